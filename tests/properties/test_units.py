"""A unit changes how a run is reported, and not the run."""

import pytest
from attrs import evolve
from hypothesis import strategies as st

import desim
from desim import InputError
from desim.model.changes.conversion import in_unit
from tests.drawn import EXAMPLES, any_model, assert_mostly, outcomes
from tests.support import decision, kinds

MINUTES_IN = {"ms": 1 / 60_000, "s": 1 / 60, "h": 60, "d": 1440, "wk": 10_080}
TIMES = {"wait", "first_wait", "service", "sojourn", "held", "time_to_clear"}


def in_minutes(result, unit="min"):
    """Return every figure of every part, with times in minutes and rates by the minute."""
    minutes = MINUTES_IN.get(unit, 1)
    figures = {}
    for where, part in result.parts():
        for name, estimate in part.measures.items():
            scale = minutes if name in TIMES else 1 / minutes if name == "throughput" else 1
            if estimate.mean is not None:
                figures[str(where), name] = estimate.mean * scale
        for estimate in part.wait_exceeds.values():
            if estimate.mean is not None:
                figures[str(where), "wait_exceeds"] = estimate.mean
    return figures


def check_another_unit(model, unit, length):
    model = evolve(model, time_unit="min")
    options = {"replications": 2, "engine": "fast", "wait_exceeds": ["1min"], **length}
    try:
        usual = desim.simulate(model, **options)
    except InputError as error:
        with pytest.raises(InputError) as again:  # a deadlock, or a day that ends with no server
            desim.simulate(in_unit(model, unit), **options)
        assert again.value.place == error.place
        return "refused"

    other = desim.simulate(in_unit(model, unit), **options)
    assert other.counts == usual.counts
    assert in_minutes(other, unit) == pytest.approx(in_minutes(usual), rel=1e-9, abs=1e-9)
    assert kinds(other) == kinds(usual)
    waits = other.journeys().to_pandas().wait * MINUTES_IN[unit]
    expected = usual.journeys().to_pandas().wait
    assert waits.tolist() == pytest.approx(expected.tolist(), abs=1e-9, nan_ok=True)
    return "compared"


LENGTHS = st.sampled_from(
    [{"customers": 150}, {"until": "70min", "warmup": "31min"}, {"day": "33min"}]
)


def test_another_unit_gives_the_same_figures_scaled():
    units = st.sampled_from(list(MINUTES_IN))
    counts = outcomes(check_another_unit, any_model(), units, LENGTHS, examples=EXAMPLES)
    assert_mostly("compared", counts)


def test_a_rule_from_the_command_line_is_in_the_files_unit(cli):
    line = "run --replications 50 --engine fast"
    usual = cli.json(line, decision("unit"))
    own_rule = "--set 'desk.pace=1.5 if now > 240 else 1'"
    hours = cli.json(f"{line} --unit h {own_rule}", decision("unit"))
    assert hours["counts"] == usual["counts"]
    assert 60 * hours["measures"]["wait"]["mean"] == pytest.approx(
        usual["measures"]["wait"]["mean"]
    )


@pytest.mark.parametrize("unit", MINUTES_IN)
def test_slots_that_just_fit_turn_nobody_away_in_any_unit(unit, cli):
    found = cli.json(f"run --unit {unit} --replications 2", decision("slots"))
    assert found["counts"]["left"] == 0 and "rounding" not in kinds(found)


def test_the_same_slots_written_in_hours_warn_of_rounding(cli, tmp_path):
    desim.save(in_unit(desim.load(decision("slots")), "h"), tmp_path / "hours.toml")
    assert "rounding" in kinds(cli.json("run hours.toml --replications 2"))


def test_a_rule_that_is_saved_in_another_unit_keeps_its_meaning(tmp_path):
    model = desim.load(decision("unit"))
    desim.save(in_unit(model, "h"), tmp_path / "hours.toml")
    options = {"replications": 20, "engine": "step"}
    saved = desim.simulate(desim.load(tmp_path / "hours.toml"), **options)
    assert saved.counts == desim.simulate(model, **options).counts
    assert saved.counts.balked > 0

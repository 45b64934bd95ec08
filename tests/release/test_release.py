"""Programs written against a release keep working. Only here are expected values from the code."""

import json
import sys

import pytest

import desim
from tests.release import surface
from tests.support import FIXTURES, ROOT

RELEASES = {x.stem: json.loads(x.read_text()) for x in sorted(FIXTURES.glob("release/*.json"))}
FREE = {"notes", "text", "method", "reason", "hypothesis", "engine"}  # wording, and speed
ATTRIBUTES = {
    "State": "now finished shop pending schedule",
    "Estimate": "mean low high theory deviation",
    "Result": "measures wait_exceeds service_level periods counts notes stable precision_met model "
    "theory seed engine replications warmup journeys sample warnings stations classes pools "
    "to_pandas data_range",
    "Comparison": "results differences labels warnings to_pandas",
    "Solution": "measures stable exact method fewest_servers erlang_b erlang_c pn wait_exceeds "
    "sojourn_exceeds wait_quantile sojourn_quantile service_level stations classes pools "
    "data_range",
    "Fit": "arrival_rate service_rate time_unit model arrivals service patience "
    "observed_wait warnings data_range",
    "Staffing": "servers scheduled service_level measures exact choices chosen model warnings "
    "to_pandas cost proven stations pools data_range",
    "Sweep": "points to_pandas",
}


def pinned(part):
    """Run a test on each item of this part of every release, unless an earlier one had the same."""
    cases = {}
    for version, release in RELEASES.items():
        for key, value in release.get(part, {}).items():
            case = pytest.param(key, value, id=f"{version} {key}")
            cases.setdefault(json.dumps([key, value]), case)
    return pytest.mark.parametrize(("key", "released"), cases.values())


@pinned("names")
def test_names_and_arguments(key, released):
    today = surface.names(key)
    for name, arguments in released.items():
        now = {argument: (kind, optional) for argument, kind, optional in today[name]}
        in_order = [x for x, kind, _ in arguments if kind.startswith("POSITIONAL")]
        assert list(now)[: len(in_order)] == in_order, name
        for argument, kind, optional in arguments:
            assert now[argument][0] == kind and now[argument][1] >= optional, (name, argument)
        added = now.keys() - {argument for argument, *_ in arguments} if arguments else ()
        assert all(now[x][1] or now[x][0].startswith("VAR") for x in added), name


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_attributes(name):
    assert [x for x in ATTRIBUTES[name].split() if not hasattr(getattr(desim, name), x)] == []


def test_the_chosen_number_of_servers():
    """Erlang C gives a mean wait of 0.351 with three servers, and of 0.053 with four."""
    model = desim.kendall("M/M/1", arrival_rate=10, service_rate=4)
    plan = desim.staff(model, max_wait=0.1)
    assert plan.chosen in plan.choices
    assert (plan.chosen.servers, plan.chosen.meets) == (4, True)
    assert plan.chosen.measures["wait"].mean == pytest.approx(0.0533, abs=1e-4)
    assert (plan.chosen.simulated, plan.chosen.warnings) == (None, ())


@pinned("flags")
def test_flags(key, released):
    assert set(released) <= set(surface.flags(key))


CORRECTED = {"--warmup 0": {"theory", "deviation"}}  # a day was set beside steady-state theory


def assert_holds(released, today, path, free, rel=1e-6):
    """Keys may be added, and what was not known may become known. All else stays."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in today, f"{path}.{key}"
            if key == "warnings":  # there may be more reasons to doubt the same figures
                assert {x["kind"] for x in value} <= {x["kind"] for x in today[key]}, path
            elif key not in free:
                assert_holds(value, today[key], f"{path}.{key}", free, rel)
    elif isinstance(released, list):
        for index, pair in enumerate(zip(released, today, strict=True)):
            assert_holds(*pair, f"{path}[{index}]", free, rel)
    elif isinstance(released, float):
        assert today == pytest.approx(released, rel=rel), path
    elif released is not None:
        assert today == released, path


@pinned("json")
def test_json(key, released):
    free = FREE.union(*(keys for words, keys in CORRECTED.items() if words in key))
    assert_holds(released, surface.document(key), "", free)


def test_the_keys_of_check(cli):
    _, out, _ = cli.run("check 3 --cases 1 --json --", sys.executable, ROOT / "levels/main3.py")
    keys = "passed input expected actual finding rule cases out_of_time seed "
    keys += "verdict runnable kind errors pass_rates"
    assert set(keys.split()) <= set(json.loads(out))


@pinned("csv")
def test_csv_columns(key, released):
    assert surface.columns(key)[: len(released)] == released


@pinned("journeys")
def test_seeded_journeys(key, released):
    assert surface.journeys(key) == pytest.approx(released, rel=1e-12)


@pinned("visits")
@pytest.mark.parametrize("engine", ["step", "fast"])
def test_seeded_visits(key, released, engine):
    assert_holds(released, surface.visits(key, engine), "", (), rel=1e-10)


@pytest.mark.parametrize("name", [*surface.MODEL_FILES, *surface.NETWORK_FILES])
def test_a_model_is_saved_in_its_own_version(name, tmp_path):
    model = desim.load(ROOT / name)
    desim.save(model, tmp_path / "copy.toml")
    assert (tmp_path / "copy.toml").read_text().splitlines()[0] in (ROOT / name).read_text()
    assert desim.load(tmp_path / "copy.toml") == model

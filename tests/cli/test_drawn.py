"""Properties of whole commands, over drawn shops and networks."""

import contextlib
import io
import json
from functools import partial
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume
from hypothesis import strategies as st
from scipy import stats

import desim
from desim import Network
from desim.cli import main
from desim.experiment.planning.plan import make_plan
from desim.experiment.planning.settings import Settings
from desim.model.periods import last_arrival
from tests.drawn import (
    EXAMPLES,
    any_model,
    assert_mostly,
    at_load,
    outcomes,
    with_arrival_rate,
)
from tests.network.strategies import sometimes
from tests.support import kinds


def some(*options):
    return st.lists(st.sampled_from(options), max_size=3, unique=True).map(" ".join)


LENGTHS = st.sampled_from(
    [
        "--customers 1",
        "--customers 5 --warmup 0",
        "--customers 200",
        "--customers 200 --warmup auto",
        "--until 0.01",
        "--until 30 --warmup 0",
        "--until 90 --warmup auto",
        "--until 90 --warmup 20",
        "--day 9",
    ]
)
TARGETS = ["--max-wait 1", "--max-wait 5", "--max-sojourn 30", "--service-level 0.4 --within 1"]
# Most models refuse these, as when nobody can give up.
RARELY_POSSIBLE = ["--max-wait 0", "--max-abandon 0.2", "--max-blocked 0.2", "--by-period"]


@st.composite
def staffing(draw):
    """Mostly a question that has an answer, in a run that is long enough to give it."""
    long_enough = st.just("--until 200 --replications 5 --engine fast")
    words = [draw(st.sampled_from(TARGETS))]
    words.append(draw(some("--max-utilisation 0.6", "--shrinkage 0.2", "--save plan.toml")))
    if draw(st.integers(0, 3)) == 3:
        words.append(draw(st.sampled_from(RARELY_POSSIBLE)))
    words.append(draw(runs() if draw(st.integers(0, 3)) == 3 else long_enough))
    return " ".join(words)


@st.composite
def runs(draw):
    run = f"{draw(LENGTHS)} --replications {draw(st.sampled_from([1, 2, 5]))} --engine fast"
    return run + draw(sometimes(st.just(" --precision 30% --max-replications 8"), ""))


@st.composite
def options(draw, command, model):
    is_network = isinstance(model, Network)
    where = draw(st.sampled_from([*model.stations])) if is_network else None
    at, part = (f"{where}.", f"--station {where}") if is_network else ("", "")
    run = draw(runs())
    shown = some("--json", "--wait-exceeds 1", "--by-period", "--quantile 0.9")
    more = some("--distributions", "--journeys out.csv", part)
    change = draw(st.sampled_from([f"{at}servers=2", "arrival-rate=0.3", f"{at}service-time=3"]))
    plots = st.sampled_from([""] * 9 + ["--plots ."])
    whom = some(part, "--class k0" if is_network else "", "--json")
    return {
        "run": f"{run} {draw(shown)} {draw(more)} {draw(plots)}",
        "theory": draw(shown),
        "sweep": f"{run} --vary {change},4 {draw(some('--json', '--csv out.csv', part))}",
        "compare": f"{run} --set {change} {draw(some('--json', '--csv out.csv'))}",
        "staff": f"{draw(staffing())} {draw(whom)}",
        "explore": "--steps 60",
    }[command]


def check_a_command(command, model, data):
    assume("lambda" not in repr(model))  # which no file can hold
    words = data.draw(options(command, model)).split()
    out, err = io.StringIO(), io.StringIO()
    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        desim.save(model, Path("model.toml"))
        assert desim.load("model.toml") == model
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main([command, "model.toml", *words])
    if status:
        assert status == 2 and err.getvalue().startswith("error: ")
        assert err.getvalue().count("\n") == 1
        return "refused"
    assert json.loads(out.getvalue()) if "--json" in words else out.getvalue()
    return "answered"


@st.composite
def staffable(draw):
    """No plan can help a station whose shifts are swamped, so these models have few customers."""
    model = draw(any_model())
    assume(isinstance(model, Network) or len(model.lanes) == 1)
    return at_load(model, 0.3) if model.load > 0 else with_arrival_rate(model, 0.1)


@pytest.mark.long
@pytest.mark.parametrize("command", ["run", "theory", "sweep", "compare", "staff", "explore"])
def test_every_command_answers_or_refuses_in_one_line(command):
    models = staffable() if command == "staff" else any_model()
    counts = outcomes(partial(check_a_command, command), models, st.data(), examples=EXAMPLES)
    assert_mostly("answered", counts)


def slowed(station, factor):
    """Stretch shifts and breakdowns, so that a run of the usual length sees only a few."""
    staff, wear = station.servers, station.breakdowns
    if isinstance(staff, desim.Shifts):
        staff = evolve(staff, durations=[factor * x for x in staff.durations])
    if wear:
        up, down = wear.up.with_mean(factor * wear.up.mean), wear.down.with_mean(factor / 30)
        wear = evolve(wear, up=up, down=down)
    return evolve(station, servers=staff, breakdowns=wear)


@st.composite
def long_runs(draw):
    """A model with no end, at one of several loads, whose shifts and breakdowns may be slow."""
    model = draw(any_model())
    factor = draw(st.sampled_from([1, 300, 30_000]))
    if isinstance(model, Network) and factor > 1:
        stations = {name: slowed(station, factor) for name, station in model.stations.items()}
        model = evolve(model, stations=stations, day=None)
    assume(last_arrival(model) == inf)
    if model.load > 0:
        model = at_load(model, draw(st.sampled_from([0.3, 0.6, 0.9, 1.1])))
    model = evolve(model, day=None)
    assume(model.stable is not False)  # which is sure to warn
    assume(make_plan(model, Settings()).expected_events < 20_000 * EXAMPLES)
    return model


# These warnings say nothing against the length of a run, and so excuse no figure.
NO_EXCUSE = {"ignored", "rounding", "rare_event"}


def standard_error(estimate, replications):
    return (estimate.high - estimate.low) / 2 / stats.t.ppf(0.975, replications - 1)


def check_against_a_longer_run(model):
    options = {"engine": "fast", "workers": 1}
    try:
        usual = desim.simulate(model, **options)
        assume(kinds(usual) <= NO_EXCUSE)  # so this example does not count, and another is drawn
        plan = usual.plan
        length = {"until": 10 * plan.until} if plan.by_time else {"customers": 10 * plan.customers}
        longer = desim.simulate(model, seed=2, replications=4, **options, **length)
    except desim.DeadlockError:
        assume(False)

    assert usual.stable and "growing" not in kinds(longer)
    rare = " ".join(note.text for note in usual.warnings if note.kind == "rare_event")
    compared = 0
    for name in ("wait", "in_system", "throughput", "p_blocked", "p_abandon"):
        one, other = usual.measures[name], longer.measures[name]
        if name not in rare and one.low is not None and other.low is not None:
            error = np.hypot(standard_error(one, 10), standard_error(other, 4))
            # Once in 100,000 by chance. Edges of the window also shift a figure by a few customers.
            allowed = stats.t.isf(0.5e-5, 9) * error + 1e-3 * other.mean
            assert abs(one.mean - other.mean) <= allowed, (name, one, other)
            compared += 1
    return "compared" if compared else "nothing varies"


@pytest.mark.long
def test_a_default_run_agrees_with_a_much_longer_one_or_warns():
    counts = outcomes(check_against_a_longer_run, long_runs(), examples=EXAMPLES // 8)
    assert_mostly("compared", counts)

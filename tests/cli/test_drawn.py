"""Properties of whole commands, over drawn shops and networks.

DESIM_EXAMPLES sets how many are drawn. Run it with some thousands after adding a feature.
"""

import contextlib
import io
import json
import os
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import desim
from desim import InputError, Lane, Model, Network, RateProfile
from desim.cli import main
from desim.experiment.planning.plan import make_plan
from desim.experiment.planning.settings import Settings
from desim.model.periods import last_arrival
from desim.model.vary import vary
from tests.network.strategies import GAPS, TIMES, any_network, sometimes

EXAMPLES = int(os.environ.get("DESIM_EXAMPLES", 100))
SLOW = st.sampled_from([RateProfile(rates=[1, 2], durations=[60_000, 9000]), "lognormal(1, 2)"])


@st.composite
def shops(draw):
    servers, rooms = (
        st.sampled_from([1, 2, 5, float("inf")]),
        st.sampled_from([None, None, 0, 3, 10**6]),
    )
    sizes = draw(
        st.lists(st.tuples(servers, rooms, sometimes(st.booleans(), False)), min_size=1, max_size=2)
    )
    try:
        return Model(
            arrivals=draw(GAPS | SLOW),
            service=draw(TIMES | st.just("pareto(2.5, 1)")),
            lanes=[Lane(servers=n, waiting_room=room, rests=rests) for n, room, rests in sizes],
            rest=draw(TIMES | st.just("exponential(500)")) if any(x[2] for x in sizes) else None,
            rest_probability=draw(st.sampled_from([1, 0.001])),
            patience=draw(sometimes(TIMES)),
            greedy=draw(st.sampled_from([0, 0.5, 1])),
            population=draw(sometimes(st.integers(1, 6))),
            day=draw(sometimes(st.just(12))),
        )
    except InputError:
        assume(False)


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
TARGETS = some(
    *("--max-wait 1", "--max-wait 0", "--max-sojourn 9", "--service-level 0.7 --within 1"),
    *("--max-abandon 0.2", "--max-blocked 0.2", "--max-utilisation 0.6", "--shrinkage 0.2"),
    *("--by-period", "--save plan.toml"),
)


@st.composite
def options(draw, command, model):
    is_network = isinstance(model, Network)
    where = draw(st.sampled_from([*model.stations])) if is_network else None
    at, part = (f"{where}.", f"--station {where}") if is_network else ("", "")
    run = f"{draw(LENGTHS)} --replications {draw(st.sampled_from([1, 2, 5]))} --engine fast"
    run += draw(sometimes(st.just(" --precision 30% --max-replications 8"), ""))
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
        "staff": f"{run} {draw(TARGETS) or '--max-wait 2'} {draw(whom)}",
        "explore": "--steps 60",
    }[command]


@pytest.mark.parametrize("command", ["run", "theory", "sweep", "compare", "staff", "explore"])
@settings(max_examples=EXAMPLES // 5)
@given(shops() | any_network(), st.data())
def test_every_command_answers_or_refuses_in_one_line(command, model, data):
    words = data.draw(options(command, model)).split()
    out, err = io.StringIO(), io.StringIO()
    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        assume("lambda" not in repr(model))
        desim.save(model, Path("model.toml"))
        assert desim.load("model.toml") == model
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main([command, "model.toml", *words])
    if status:
        assert status == 2 and err.getvalue().startswith("error: ")
        assert err.getvalue().count("\n") == 1
    else:
        assert json.loads(out.getvalue()) if "--json" in words else out.getvalue()


def at_load(model, load):
    """Scale the arrivals, so that most drawn models are neither idle nor swamped."""
    try:
        return vary(model, {"arrival_rate": model.arrival_rate * load / model.load})
    except (InputError, ZeroDivisionError):
        return model


def slowed(station, factor):
    """Stretch shifts and breakdowns, so that a run of the usual length sees only a few."""
    staff, wear = station.servers, station.breakdowns
    if isinstance(staff, desim.Shifts):
        staff = evolve(staff, durations=[factor * x for x in staff.durations])
    if wear:
        up, down = wear.up.with_mean(factor * wear.up.mean), wear.down.with_mean(factor / 30)
        wear = evolve(wear, up=up, down=down)
    return evolve(station, servers=staff, breakdowns=wear)


@settings(max_examples=EXAMPLES // 10)
@given(
    shops() | any_network(),
    st.sampled_from([0.3, 0.6, 0.9, 1.1]),
    st.sampled_from([1, 300, 30_000]),
)
def test_a_default_run_agrees_with_a_much_longer_one_or_warns(model, load, factor):
    if isinstance(model, Network) and factor > 1:
        stations = {name: slowed(station, factor) for name, station in model.stations.items()}
        model = evolve(model, stations=stations, day=None)
    assume(last_arrival(model) == float("inf"))
    model = evolve(at_load(model, load) if model.load > 0 else model, day=None)
    assume(make_plan(model, Settings()).expected_events < 12_000 * EXAMPLES)
    try:
        usual = desim.simulate(model, engine="fast", workers=1)
        if usual.warnings:
            return
        plan = usual.plan
        length = {"until": 10 * plan.until} if plan.by_time else {"customers": 10 * plan.customers}
        longer = desim.simulate(model, engine="fast", workers=1, seed=2, replications=4, **length)
    except InputError:  # a deadlock
        return
    assert usual.stable and "growing" not in {x.kind for x in longer.warnings}
    for name in ("wait", "in_system", "throughput", "p_blocked", "p_abandon"):
        one, other = usual.measures[name], longer.measures[name]
        if one.low is not None and other.low is not None:
            errors = [
                (x.high - x.low) / 2 / stats.t.ppf(0.975, n) for x, n in ((one, 9), (other, 3))
            ]
            # Once in 100,000 by chance. Edges of the window also shift a figure by a few customers.
            allowed = stats.t.isf(0.5e-5, 9) * np.hypot(*errors) + 1e-3 * other.mean
            assert abs(one.mean - other.mean) <= allowed, (name, one, other)

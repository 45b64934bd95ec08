"""A run is a value: it is the same whenever and wherever it is made, and stays what it was."""

import pandas as pd
import pytest
from attrs import evolve
from hypothesis import strategies as st

import desim
from desim import Network
from tests.drawn import EXAMPLES, any_model, assert_mostly, outcomes
from tests.network.strategies import tried

SEEDS = st.integers(0, 2**32)
ENGINES = st.sampled_from(["step", "fast"])


def with_a_dial(model):
    """Return a model whose stations work at a pace that is read from a list, and that list."""
    dial = [1.0]
    if not isinstance(model, Network):
        return model, dial
    stations = {
        name: station if station.pace else tried(station, pace=lambda view: dial[0])
        for name, station in model.stations.items()
    }
    return evolve(model, stations=stations), dial


def short(model):
    return {"replications": 2} if model.day else {"replications": 2, "customers": 60}


def all_journeys(result):
    numbers = range(1, result.replications + 1)
    return pd.concat([result.journeys(number).to_pandas() for number in numbers])


def assert_adds_up(journeys, table):
    """Hold one queue's journeys against its table."""
    assert len(journeys) == table.counts.arrived
    assert (journeys.outcome == "served").sum() == table.counts.served
    measured = journeys[(journeys.outcome == "served") & ~journeys.warmup]
    for name in ("wait", "service"):
        mean = table.measures[name].mean
        if measured.empty:
            assert mean is None
        else:
            assert measured[name].mean() == pytest.approx(mean, rel=1e-9, abs=1e-9)


def check_a_kept_result(model, seed, engine):
    model, dial = with_a_dial(model)
    options = {"seed": seed, "engine": engine, **short(model)}
    try:
        kept = desim.simulate(model, **options)
        dial[0] = 2.0
        desim.simulate(model, **options)  # which fills every cache with something else
    except desim.DeadlockError:
        return "deadlock"

    journeys = all_journeys(kept)
    if isinstance(model, Network):
        for name, station in kept.stations.items():
            assert_adds_up(journeys[journeys.station == name], station)
    else:
        assert_adds_up(journeys, kept)

    dial[0] = 1.0
    assert desim.simulate(model, **options) == kept
    return "compared"


def test_the_same_call_gives_the_same_result_whose_journeys_add_up_whatever_has_changed():
    counts = outcomes(check_a_kept_result, any_model(), SEEDS, ENGINES, examples=EXAMPLES)
    assert_mostly("compared", counts)


def check_workers(model, seed, engine):
    model, dial = with_a_dial(model)
    dial[0] = 1.25

    def outcome(workers):
        try:
            return desim.simulate(model, seed=seed, engine=engine, workers=workers, **short(model))
        except desim.DeadlockError:
            return None

    alone = outcome(workers=1)
    assert outcome(workers=2) == alone
    return "deadlock" if alone is None else "compared"


@pytest.mark.long
def test_any_number_of_workers_gives_the_same_result(monkeypatch):
    # Replications as short as these would otherwise all go to one worker.
    monkeypatch.setattr("desim.experiment.running.workers._SHARE_EVENTS", 1)
    counts = outcomes(check_workers, any_model(), SEEDS, ENGINES, examples=EXAMPLES)
    assert_mostly("compared", counts)

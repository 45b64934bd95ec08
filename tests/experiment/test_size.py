"""Time and memory grow no faster than the job, and what cannot fit is refused at the start."""

import json
import tracemalloc
from functools import reduce
from math import inf
from operator import add

import numpy as np
import pytest

import desim
from desim import CustomerClass, InputError, Network, RateProfile, Station
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.sums import Sums, ratios
from desim.model.networks.staff import Breakdowns
from desim.report.documents import dumps
from tests.support import ROOT

ONE = "deterministic(1)"


@pytest.mark.parametrize("shares", [1, 7, 60])
def test_sums_that_are_added_up_are_those_of_all_the_rows(shares):
    totals = 1e6 + np.random.default_rng(1).random((60, 1, 2, t.LATE))
    found = reduce(add, (Sums.of(x, 1, False) for x in np.array_split(totals, shares)))
    waits, served = totals[:, 0, 0, t.WAIT], totals[:, 0, 0, t.SERVED]
    misses = waits - waits.sum() / served.sum() * served
    squares = found.squares[list(ratios(found.totals)).index("wait"), 0, 0, 0]
    assert (found.count, squares) == (60, pytest.approx(misses @ misses, rel=1e-6))


def test_memory_does_not_grow_with_the_days():
    centre = desim.load(ROOT / "examples/treatment_centre.toml")

    def peak(days):
        tracemalloc.start()
        desim.simulate(centre, replications=days, by_period=True, engine="fast", workers=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    desim.simulate(centre, replications=2, engine="fast")  # so that compiling is not counted
    assert peak(300) < 1.1 * peak(100)


def test_streams_that_are_held_in_pieces_give_the_same_bits(monkeypatch):
    model = desim.load(ROOT / "benchmarks/network.toml")
    whole = desim.simulate(model, customers=20_000, replications=1, engine="fast")
    monkeypatch.setattr("desim.engine.fast.network.blocks._MOST_ROWS", 5 * 333)
    assert desim.simulate(model, customers=20_000, replications=1, engine="fast") == whole


def test_json_of_very_many_estimates_is_the_same_but_for_its_indenting():
    one = desim.Estimate(1.0, 0.5, inf, 2.0)
    few, many = (dumps({"periods": [one] * count}) for count in (1, 60_000))
    spelt = {"mean": 1, "low": 0.5, "high": None, "theory": 2, "deviation": -0.5}
    assert json.loads(few) == {"periods": [spelt]} and "\n" in few
    assert json.loads(many) == {"periods": [spelt] * 60_000} and "\n" not in many


def test_what_would_take_gigabytes_is_refused():
    wear = Breakdowns(up="exponential(1e9)", down=ONE)
    huge = Station(servers=100_000, service=ONE, breakdowns=wear)
    names = list("abcdefghijk")
    worn = Network(
        stations=dict.fromkeys(names, huge), classes={"x": CustomerClass(arrivals=ONE, route=names)}
    )
    with pytest.raises(InputError, match="1,000,000 servers may have breakdowns"):
        desim.simulate(worn, customers=10)
    detailed = Network(
        arrivals=RateProfile(rates=[1, 2] * 5000, durations=[1] * 10_000),
        stations=dict.fromkeys(names, Station(service="exponential(0.1)")),
        classes={"x": CustomerClass(share=1, route=names)},
    )
    with pytest.raises(InputError, match="10,000 periods are too many"):
        desim.simulate(detailed, by_period=True)

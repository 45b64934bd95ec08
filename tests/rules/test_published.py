"""Models from other simulators' guides and from textbooks, against their exact or known values."""

import numpy as np
import pytest
from scipy import stats

import desim
from desim import CustomerClass, Estimate, Network, Station
from tests.network.test_against_others import assert_near, example
from tests.support import assert_agrees


def simulated(**keys):
    return desim.simulate(Network(**keys), engine="fast", workers=1)


def test_the_shortest_queue():
    result = example("shortest_queue")
    assert_agrees(result.stations["slower"].measures["wait"], 0.226341)
    assert_agrees(result.stations["faster"].measures["wait"], 0.160935)
    assert_agrees(result.stations["slower"].measures["throughput"], 4.51409)
    assert result.stable and not result.theory.measures and not result.warnings


def test_balking():
    desk = Station(
        service="exponential(rate=10)", balk="0 if present <= 2 else 0.5 if present < 7 else 1"
    )
    found = simulated(arrivals="exponential(rate=5)", stations={"desk": desk}).measures
    for name, value in {"p_balk": 0.0435669, "in_system": 0.810955, "wait": 0.0695791}.items():
        assert_agrees(found[name], value)


def test_discouraged_arrivals_at_a_load_of_three():
    desk = Station(service="exponential(1)", balk="present / (present + 1)")
    result = simulated(arrivals="exponential(rate=3)", stations={"desk": desk})
    assert result.stable and result.model.stable is None and not result.warnings
    for count, share in enumerate(result.sample.pn()[:6]):
        assert_agrees(share, stats.poisson.pmf(count, 3))


def test_able_and_baker():
    result = example("able_and_baker")
    assert_near(result.measures["wait"], 0.869, 0.0015, 10)
    for name, busy in {"able": 0.8749, "baker": 0.7586}.items():
        assert_near(result.pools[name].measures["utilisation"], busy, 0.0002, 10)


def test_a_job_shop_whose_jobs_keep_their_machine():
    def station(rate, **keys):
        return Station(servers=np.inf, service=f"exponential(rate={rate})", **keys)

    stations = {
        "run": station(1, takes=["machines"], next={"retool": 0.2, "reset": 0.8}),
        "retool": station(2, needs=["operatives"], next={"reset": 1}),
        "reset": station(3, needs=["operatives"]),
        "other": station(1, needs=["operatives"]),
    }
    classes = {
        "jobs": CustomerClass(arrivals="exponential(rate=5)"),
        "tasks": CustomerClass(arrivals="exponential(rate=1)", enter="other"),
    }
    result = simulated(stations=stations, classes=classes, pools={"machines": 10, "operatives": 5})
    assert_near(result.stations["run"].measures["wait"], 0.173, 0.0025, 10)


def test_promotion_while_waiting():
    low = CustomerClass(
        arrivals="exponential(rate=5)",
        priority=1,
        patience={"desk": "deterministic(1.5)"},
        give_up={"desk": "desk as high"},
    )
    result = simulated(
        stations={"desk": Station(servers=2, service="exponential(rate=6)")},
        classes={"high": CustomerClass(arrivals="exponential(rate=5)"), "low": low},
    )
    assert_agrees(result.measures["wait"], 0.3788)
    assert_near(result.stations["desk"].classes["low"].measures["throughput"], 4.30, 0.025, 10)


def test_a_call_centre_with_two_skills():
    """Nobody is lost, so the three groups together do all the work: 6 + 4 erlangs."""
    result = example("call_centre")
    assert_agrees(result.measures["in_service"], 10)
    assert sum(x.measures["in_service"].mean for x in result.pools.values()) == pytest.approx(
        result.measures["in_service"].mean
    )


def test_batches_that_may_be_empty():
    """Each of a Poisson batch finds on average 0.25 of its own batch ahead."""
    desk = Station(service="deterministic(0.01)")
    result = simulated(arrivals="deterministic(1)", batch="poisson(0.5)", stations={"desk": desk})
    assert_agrees(result.measures["throughput"], 0.5)
    assert_agrees(result.measures["wait"], 0.0025)
    assert result.counts.arrived == 500_000


def test_an_interval_for_a_fold_of_ones_own():
    model = desim.kendall("M/M/1", arrival_rate=1, service_rate=1)
    firsts = [desim.step(desim.start(model, replication=k))[0].time for k in range(1, 201)]
    assert_agrees(desim.estimate(firsts), 1, 200)
    assert desim.estimate([3]) == Estimate(3)
    with pytest.raises(desim.InputError, match="value 2 is nan"):
        desim.estimate([1, np.nan])

"""The new mechanisms against values from the literature: by formula, by chain and by simulation."""

from math import inf

import numpy as np
import pytest
from attrs import evolve
from pytest import approx

import desim
from desim import CustomerClass, Network, Station
from desim.theory.solve import NO_CHAIN, solved
from tests.mechanisms.making import EXP, fixed, forked, one_station, poisson, simulated
from tests.support import assert_agrees


def thinking_users():
    speed = "present / (1 + 0.1 * (present - 1) + 0.02 * present * (present - 1))"
    stations = {
        "think": Station(servers=inf, service="exponential(3)", next={"desk": 1}),
        "desk": Station(service=fixed(1), discipline="shared", speed=speed),
    }
    return Network(population=12, stations=stations)


def with_direct_customers():
    classes = {
        "hedged": CustomerClass(arrivals=poisson(0.8), enter="both"),
        "direct": CustomerClass(arrivals=poisson(0.4), enter="b"),
    }
    return evolve(forked(1, wait_for=1, cancel=True), arrivals=None, enter=None, classes=classes)


def dispatched(rate, names, **keys):
    stations = dict.fromkeys(names, Station(service=EXP))
    return Network(arrivals=poisson(rate), stations=stations, enter=list(names), **keys)


# Each has a model, and its values: of the whole, or of a station or a class.
CASES = {
    "shared": (one_station(0.5, service=fixed(1), discipline="shared"), {"sojourn": 2}),
    "scalability law": (thinking_users(), {"throughput": 2.459790, "desk.sojourn": 1.878465}),
    "speed": (one_station(1.2, speed="2 if present > 2 else 1"), {"in_system": 2.379310}),
    "srpt": (one_station(0.8, discipline="srpt"), {"sojourn": 2.352773}),
    "up to three": (
        one_station(2, bulk={"most": 3}),
        {"wait": 1.953921, "desk.group_size": 2.189464},
    ),
    "exactly three": (one_station(2, bulk={"least": 3, "most": 3}), {"wait": 1.639020}),
    "a time for each": (
        one_station(2, service=fixed(1), bulk={"most": 8, "each": 0.25}),
        {"wait": 1.163564, "sojourn": 3.449856},
    ),
    "timeout": (
        one_station(1, service=fixed(0), bulk={"least": 4, "most": 4, "timeout": 2}),
        {"wait": 1.086500},
    ),
    "Welch": (one_station(0.5, setup={"time": fixed(2)}), {"wait": 2.5, "desk.setup": 0.25}),
    "both": (forked(0.5), {"sojourn": 2.875}),
    "the first": (forked(0.5, wait_for=1), {"sojourn": 1.125}),
    "Gardner": (with_direct_customers(), {"hedged.sojourn": 1.25, "direct.sojourn": 2.291667}),
    "two choices": (dispatched(2.4, "abc", choose="present", among=2), {"sojourn": 2.510000}),
    "in turn": (dispatched(1.6, "ab", choose="admitted"), {"wait": 2.84398}),
    # Least work left is one queue for all the servers, and so M/M/2.
    "least work": (dispatched(1.6, "ab", choose="work"), {"wait": 16 / 9}),
}


def figure(whole, name):
    part, _, measure = name.rpartition(".")
    return {**whole.stations, **whole.classes, "": whole}[part].measures[measure]


@pytest.mark.parametrize("case", CASES)
def test_by_simulation(case):
    model, values = CASES[case]
    result = simulated(model)
    for name, value in values.items():
        assert_agrees(figure(result, name), value, samples=20)
    whole = {name: estimate.mean for name, estimate in result.measures.items()}
    assert whole["in_system"] == approx(whole["throughput"] * whole["sojourn"], rel=0.01)
    assert whole["in_queue"] == approx(whole["throughput"] * whole["wait"], rel=0.01)


@pytest.mark.parametrize("case", ["shared", "srpt", "Welch", "both", "the first"])
def test_by_formula(case):
    model, values = CASES[case]
    solution = solved(model, NO_CHAIN)
    assert solution.exact and solution.stable
    assert {name: figure(solution, name) for name in values} == approx(values, rel=1e-6)


SLOW = pytest.param("two choices", marks=pytest.mark.long)


@pytest.mark.parametrize("case", ["speed", "up to three", "exactly three", "both", SLOW])
def test_by_chain(case):
    model, values = CASES[case]
    solution = desim.chain(model).solution
    assert {name: figure(solution, name) for name in values} == approx(values, rel=1e-6)


def test_the_mean_square_of_a_shared_sojourn():
    result = simulated(CASES["shared"][0])
    stays = [stretch.measured for stretch in result.sample.stretches]
    squares = [np.mean((stay.end - stay.arrival) ** 2) for stay in stays]
    assert_agrees(desim.estimate(squares), 5.620460, samples=20)


def assert_all_agree(model):
    """Every figure that a formula gives, for the whole and for each part."""
    result = simulated(model, customers=20_000)
    assert result.theory.exact and "chain" not in result.theory.method
    checked = 0
    for _, part in result.parts():
        for estimate in part.measures.values():
            if estimate.theory is not None and estimate.low is not None:
                assert_agrees(estimate, samples=20)
                checked += 1
    assert checked >= 10


CORES = Station(servers=2, discipline="shared", service="uniform(0, 2)", next={"disk": 0.5})
DISK = Station(service="exponential(0.5)", next={"cores": 1})
LONG_JOBS = CustomerClass(arrivals=poisson(0.1), service={"cores": fixed(3)})
FORMULAS = {
    "a shop": desim.kendall("M/E3/2-PS", arrival_rate=1.4, service_time=1),
    "a limit": desim.kendall("M/D/2/5/PS", arrival_rate=2.5, service_time=1),
    "a population": desim.kendall("D/E2/1/inf/5/PS", interarrival_time=4, service_time=1),
    "Jackson": Network(
        stations={"cores": CORES, "disk": DISK},
        classes={"long": LONG_JOBS, "short": CustomerClass(arrivals=poisson(0.4))},
    ),
    "closed": Network(stations={"cores": CORES, "disk": DISK}, population=4),
    "srpt with ties": one_station(0.3, service="discrete([1, 4], [0.6, 0.4])", discipline="srpt"),
    "srpt": one_station(0.7, service="gamma(shape=0.5, mean=1)", discipline="srpt"),
    "setups": one_station(0.5, service="uniform(0, 2)", setup={"time": "exponential(3)"}),
    "a fork": forked(0.6, wait_for=1),
}


@pytest.mark.parametrize("case", FORMULAS)
def test_formulas_against_simulation(case):
    assert_all_agree(FORMULAS[case])


def test_heavy_tails_give_a_shared_server_or_srpt_a_finite_mean():
    service = "pareto(shape=1.5, mean=1)"
    shared = desim.solve(desim.kendall("M/G/1/PS", arrival_rate=0.5, service=service))
    srpt = desim.solve(one_station(0.5, service=service, discipline="srpt"))
    assert shared.measures["sojourn"] == approx(2)
    assert 1 < srpt.measures["sojourn"] < 2  # no order does better than SRPT


@pytest.mark.parametrize(
    ("model", "stable"),
    [
        (one_station(1.1, discipline="shared"), False),
        (one_station(1.1, discipline="srpt"), False),
        (one_station(3.1, bulk={"most": 3}), False),
        (one_station(2.9, bulk={"most": 3}), None),
        (one_station(2.1, bulk={"most": inf, "each": 0.5}), False),
        (one_station(2.1, speed=2), False),
        (one_station(5, speed="present"), None),
        (one_station(1.1, setup={"time": EXP}), False),
        (evolve(one_station(1, service=fixed(1), discipline="shared"), arrivals=fixed(1)), True),
        (forked(0.9), True),
        (forked(1.1, wait_for=1), False),
        (forked(1.9, wait_for=1, cancel=True), None),
        # One customer goes round faster than either station can serve the copies left behind.
        (evolve(forked(1, wait_for=1), arrivals=None, population=1), None),
    ],
)
def test_what_is_claimed_of_stability(model, stable):
    assert model.stable is stable


def test_among_draws_every_pair_of_ways_alike():
    """The later of two ways out of four is the second, third or fourth, as 1 to 2 to 3."""
    result = simulated(dispatched(0.6, "abcd", choose="-option", among=2), customers=5000)
    assert result.stations["a"].counts.arrived == 0
    for name, rate in {"b": 0.1, "c": 0.2, "d": 0.3}.items():
        assert_agrees(result.stations[name].measures["throughput"], rate, samples=20)

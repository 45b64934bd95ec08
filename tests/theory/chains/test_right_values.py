"""Chains against values from chains that were written by hand, and against every formula."""

from math import exp, factorial

import numpy as np
import pytest
from scipy.linalg import expm, null_space

import desim
from desim import CustomerClass, Network, Station
from desim.theory.solve import NO_CHAIN, solved
from tests.network.records import RECORDS, translated
from tests.network.records import part as part_of
from tests.support import ROOT
from tests.theory.chains.test_against_the_engine import parts_of


def to_six_digits(value):
    return pytest.approx(value, rel=3e-6)


def one_station(rate, **keys):
    desk = Station(**{"service": "exponential(1)"} | keys)
    return Network(arrivals=f"exponential(rate={rate})", stations={"desk": desk})


def by_hand(rates_from, first):
    """Return the states and the generator that follow from a function which lists the rates."""
    states = [first]
    entries = []
    for source, state in enumerate(states):
        for target, rate in rates_from(*state):
            if target not in states:
                states.append(target)
            entries.append((source, states.index(target), rate))
    generator = np.zeros((len(states), len(states)))
    for source, target, rate in entries:
        generator[source, target] += rate
        generator[source, source] -= rate
    return states, generator


def mean_of(function, states, generator):
    chances = null_space(generator.T)[:, 0]
    return sum(p * function(*state) for p, state in zip(chances, states, strict=True)) / sum(
        chances
    )


@pytest.mark.long
def test_the_shortest_queue():
    stations = desim.solve(desim.load(ROOT / "examples/shortest_queue.toml")).stations
    assert stations["slower"].measures["wait"] == to_six_digits(0.226341)
    assert stations["faster"].measures["wait"] == to_six_digits(0.160935)


def test_balking_in_steps():
    balk = "0 if present <= 2 else 0.5 if present <= 6 else 1"
    solution = desim.solve(one_station(5, service="exponential(rate=10)", balk=balk))
    assert solution.method == "Exact: a Markov chain of 8 states." and solution.stable
    assert solution.measures["p_balk"] == to_six_digits(0.0435669)
    assert solution.measures["in_system"] == to_six_digits(0.810955)


@pytest.mark.parametrize(
    "balk", ["present / (present + 1)", lambda view: 1 - 1 / (view.present + 1)]
)
def test_discouraged_arrivals_are_poisson(balk):
    solution = desim.solve(one_station(3, balk=balk))
    poisson = [exp(-3) * 3**count / factorial(count) for count in range(20)]
    assert solution.exact and "cut where" in solution.method
    assert solution.pn(20) == pytest.approx(poisson, rel=1e-9)


def test_two_unequal_servers():
    by_pool = {"quick": "exponential(rate=2)", "slow": "exponential(rate=1)"}
    desk = Station(served_by=["quick", "slow"], service_by=by_pool, capacity=5)
    model = Network(
        arrivals="exponential(rate=3)", stations={"desk": desk}, pools={"quick": 1, "slow": 1}
    )
    solution = desim.solve(model)
    assert solution.measures["in_system"] == pytest.approx(30 / 11)
    assert solution.measures["p_blocked"] == pytest.approx(2 / 11)
    assert solution.pools["slow"].measures["utilisation"] == pytest.approx(9 / 11)


def test_patience_holding_and_breakdowns():
    wear = {"up": "exponential(20)", "down": "exponential(2)"}
    stations = {
        "a": Station(service="exponential(1)", patience=5, next={"b": 0.8}),
        "b": Station(service="exponential(1)", capacity=3, breakdowns=wear),
    }
    solution = desim.solve(Network(arrivals="exponential(rate=0.7)", stations=stations))
    assert solution.stations["a"].measures["in_system"] == to_six_digits(1.253527)
    assert solution.stations["b"].measures["in_system"] == to_six_digits(0.926341)
    assert solution.stations["b"].measures["downtime"] == pytest.approx(2 / 22)
    # Little's law would give the wait of all who queue, which is not that of the served.
    assert "wait" not in solution.stations["a"].measures and "sojourn" not in solution.measures
    assert "wait" in solution.stations["b"].measures


def test_redials():
    stations = {
        "desk": Station(service="exponential(1)", patience=2, give_up="away"),
        "away": Station(service="exponential(4)", servers=float("inf"), next={"desk": 1}),
    }
    solution = desim.solve(Network(arrivals="exponential(rate=0.7)", stations=stations))
    assert solution.stations["desk"].measures["in_system"] == to_six_digits(1.555796)
    assert solution.stations["away"].measures["in_system"] == to_six_digits(1.711593)
    assert solution.measures["sojourn"] == to_six_digits((1.555796 + 1.711593) / 0.7)


def test_rivals_for_a_pool_go_in_the_order_in_which_they_came_to_their_stations():
    """One worker serves at both. Who is done at a joins the back of the line, not the front."""

    def rates_from(*line):
        if len(line) < 4:
            yield (*line, "a"), 0.6
        if line[:1] == ("a",):
            yield (*line[1:], "b"), 2.0
        if line[:1] == ("b",):
            yield line[1:], 1.25

    stations = {
        "door": Station(service="exponential(rate=0.6)", next={"a": 1}),
        "a": Station(service="exponential(rate=2)", needs=["worker"], next={"b": 1}),
        "b": Station(service="exponential(rate=1.25)", needs=["worker"]),
    }
    solution = desim.solve(Network(population=4, stations=stations, pools={"worker": 1}))
    expected = mean_of(lambda *line: line.count("b"), *by_hand(rates_from, ()))
    assert solution.stations["b"].measures["in_system"] == pytest.approx(expected, rel=1e-9)


def _worker_is_done(places, line, held):
    """Return the state after the first in the worker's line is served. See the test below."""
    done, *line = line
    if places[done] != "b":  # they leave, and those who entered after them move up
        line, held = ([each - (each > done) for each in those] for those in (line, held))
        return places[:done] + places[done + 1 :], tuple(line), tuple(held)
    places = [*places[:done], "c", *places[done + 1 :]]
    joining = [done, *held[:1]]
    if held:
        places[held[0]] = "b"
    if line:  # the worker turns to another, so these two have waited equally long
        joining.sort()
    return tuple(places), (*line, *joining), held[1:]


def test_a_tie_among_rivals_goes_to_whoever_entered_first():
    """One moves from b to c as one who was held at a moves to b. At a, either may overtake.

    A state has each customer's place, in the order of entering, the line for the worker who serves
    b, c and d, and the line of those who are held.
    """

    def rates_from(places, line, held):
        if places.count("a") < 2:
            yield ((*places, "a"), line, held), 1.0
        if "d" not in places:
            yield ((*places, "d"), (*line, len(places)), held), 1.0
        for who, place in enumerate(places):
            if place == "a" and who not in held and "b" in places:
                yield (places, line, (*held, who)), 2.0
            elif place == "a" and who not in held:
                yield ((*places[:who], "b", *places[who + 1 :]), (*line, who), held), 2.0
        if line:
            yield _worker_is_done(places, line, held), {"b": 3, "c": 1, "d": 2}[places[line[0]]]

    stations = {
        "a": Station(service="exponential(rate=2)", servers=2, capacity=2, next={"b": 1}),
        "b": Station(service="exponential(rate=3)", capacity=1, needs=["worker"], next={"c": 1}),
        "c": Station(service="exponential(rate=1)", capacity=3, needs=["worker"]),
        "d": Station(service="exponential(rate=2)", capacity=1, needs=["worker"]),
    }
    classes = {name: CustomerClass(arrivals="exponential(1)", enter=name) for name in "ad"}
    solution = desim.solve(Network(stations=stations, classes=classes, pools={"worker": 1}))
    expected = mean_of(lambda places, *_: places.count("c"), *by_hand(rates_from, ((), (), ())))
    assert solution.stations["c"].measures["in_system"] == pytest.approx(expected, rel=1e-9)


def test_two_ends_that_hardly_ever_meet():
    """A short queue is shunned and a long one is not. The middle has a chance of 1e-36."""
    balk = "15 / 16 if present < 60 else 0"
    solution = desim.solve(one_station(4, capacity=121, balk=balk))
    weights = np.cumprod([1.0] + [0.25] * 60 + [4.0] * 61)
    assert solution.pn(122) == pytest.approx(weights / weights.sum(), rel=1e-9, abs=0)


def two_classes(servers=1, low_service=1, **keys):
    classes = {
        "high": CustomerClass(arrivals="exponential(rate=0.15)"),
        "low": CustomerClass(
            arrivals="exponential(rate=0.2)",
            priority=1,
            service={"desk": f"exponential({low_service})"},
        ),
    }
    desk = Station(servers=servers, service="exponential(1)", **keys)
    return Network(stations={"desk": desk}, classes=classes)


def wearing(clock):
    return {"up": "exponential(9)", "down": "exponential(1.5)", "clock": clock}


def pair(**keys):
    stations = {
        "a": Station(service="exponential(0.5)", next={"a": 0.2, "b": 0.5}),
        "b": Station(service="exponential(1)", servers=2, next={"a": 0.25}),
    }
    return Network(stations=stations, **keys)


WITH_A_FORMULA = {
    "M/M/1": desim.kendall("M/M/1", arrival_rate=0.95, service_rate=1),
    "M/M/c": desim.kendall("M/M/40", arrival_rate=35, service_rate=1),
    "M/M/c/K": desim.kendall("M/M/2/900", arrival_rate=5, service_rate=1),
    "M/M/c/c": desim.kendall("M/M/5/5", arrival_rate=4, service_rate=1),
    "M/M/inf": desim.kendall("M/M/inf", arrival_rate=20, service_rate=1),
    "M/M/c+M": desim.kendall("M/M/3", arrival_rate=4, service_rate=1, patience=2),
    "M/M/c/K/N": desim.kendall("M/M/2/6/6", arrival_rate=0.3, service_rate=1),
    "Jackson": pair(arrivals="exponential(rate=0.5)"),
    "Gordon and Newell": pair(population=7),
    "Cobham": two_classes(low_service=1.5),
    "White and Christie": two_classes(low_service=1.5, preempt="resume"),
    "Cobham, with two servers": two_classes(servers=2),
    "Buzen and Bondi": two_classes(servers=2, preempt="resume"),
    "Gaver": one_station(0.5, breakdowns=wearing("always")),
    "Gaver, wearing when busy": one_station(0.5, breakdowns=wearing("busy")),
    "last come, first served": one_station(0.5, discipline="lifo"),
    "random order": one_station(0.5, discipline="random"),
    **{
        f"Burke, {batch}": Network(
            arrivals="exponential(5)", batch=batch, stations=one_station(1).stations
        )
        for batch in (3, "discrete([1, 4], [0.75, 0.25])")
    },
}


@pytest.mark.parametrize("name", WITH_A_FORMULA)
def test_a_formula_and_the_chain_agree(name):
    formula = solved(WITH_A_FORMULA[name], NO_CHAIN)
    chain = dict(parts_of(desim.chain(WITH_A_FORMULA[name]).solution))
    assert formula.exact and {"in_system", "in_queue"} <= chain["the whole"].measures.keys()
    for place, part in parts_of(formula):
        for measure in part.measures.keys() & chain[place].measures.keys():
            exact = pytest.approx(part.measures[measure], rel=1e-7, abs=1e-12)
            assert chain[place].measures[measure] == exact, (place, measure)
        if part.pn(9) is not None:
            assert chain[place].pn(9) == pytest.approx(part.pn(9), rel=1e-7, abs=1e-12)


SMALL_RECORDS = ("tandem", "machine_repair", "closed_mva-1", "mm1_breakdowns-1", "mxm1-1")


@pytest.mark.parametrize("name", [name for name in RECORDS if name.startswith(SMALL_RECORDS)])
def test_independent_values_to_seven_digits(name):
    model, exact = translated(RECORDS[name])
    found = desim.chain(model).solution
    values = {key: part_of(found, *key[:2]).measures[key[2]] for key in exact}
    assert values == pytest.approx(exact, rel=2e-8, abs=1e-11)


def test_batches_of_poisson_size():
    """In M[X]/M/1, the mean number present is rho (1 + E[X^2] / E[X]) / (2 (1 - rho))."""
    model = Network(arrivals="exponential(4)", batch="poisson(2)", stations=one_station(1).stations)
    assert desim.solve(model).measures["in_system"] == pytest.approx(2.0, rel=1e-7)


@pytest.mark.long
def test_a_chain_that_is_too_wide_to_eliminate():
    """Closed and balanced, so each of its 12,341 states is as likely as any other."""
    names = "abcd"
    stations = {
        name: Station(service="exponential(1)", next={later: 1})
        for name, later in zip(names, "bcda", strict=True)
    }
    chain = desim.chain(Network(population=40, stations=stations))
    assert chain.stationary == pytest.approx(np.full(12_341, 1 / 12_341), rel=1e-8)


# At a given time


def test_four_are_here_now():
    model = desim.kendall("M/M/2/6", arrival_rate=1.5, service_rate=1)
    assert desim.solve(model, at=2, start=4).measures["in_system"] == to_six_digits(3.036527)


@pytest.mark.parametrize("time", [0, 0.7, 30, 1e12])
def test_unlimited_servers_forget_their_start_exponentially(time):
    model = desim.kendall("M/M/inf", arrival_rate=5, service_rate=0.5)
    expected = 10 + (60 - 10) * exp(-0.5 * time)
    found = desim.solve(model, at=time, start=60).measures["in_system"]
    assert found == pytest.approx(expected, rel=1e-8)


def test_an_overloaded_queue_has_a_future_too():
    """It is all but sure never to empty, so it grows by the difference of the rates."""
    model = desim.kendall("M/M/1", arrival_rate=3, service_rate=1)
    assert desim.solve(model, at=50, start=40).measures["in_system"] == pytest.approx(140, rel=1e-8)


@pytest.mark.parametrize("start", ["saw=2,drill=1", {"drill": 1, "saw": 2}])
def test_a_line_from_a_given_start(start):
    def rates_from(saw, drill, is_held):
        if saw < 2:
            yield (saw + 1, drill, is_held), 1
        if saw and not is_held:
            yield ((saw, 1, True) if drill else (saw - 1, 1, False)), 2
        if drill:
            yield ((saw - 1, 1, False) if is_held else (saw, 0, False)), 3

    states, generator = by_hand(rates_from, (2, 1, False))
    chances = expm(0.4 * generator)[0]
    expected = sum(chance * saw for chance, (saw, _, _) in zip(chances, states, strict=True))

    model = desim.load(ROOT / "examples/blocked_line.toml")
    found = desim.solve(model, at=0.4, start=start).stations["saw"].measures["in_system"]
    chain = desim.chain(model)
    at_the_saw = [state.present["saw"] for state in chain.states]
    assert [found, chain.at(0.4, start) @ at_the_saw] == pytest.approx([expected] * 2, rel=1e-9)


def test_a_time_that_is_far_ahead_of_the_quickest_rate():
    wear = {"up": "exponential(1e9)", "down": "exponential(1e9)"}
    model = one_station(1000, service="exponential(0.001)", capacity=2, breakdowns=wear)
    downtime = desim.solve(model, at=1e9).stations["desk"].measures["downtime"]
    assert downtime == pytest.approx((1 - exp(-2)) / 2, rel=1e-8)


@pytest.mark.parametrize("load", [0.5, 0.9])
def test_a_distant_time_is_the_long_run(load):
    found = desim.solve(one_station(load), at=1e20).measures["in_system"]
    assert found == pytest.approx(load / (1 - load), rel=1e-7)


@pytest.mark.long
def test_a_busy_line_does_not_pile_up_against_the_cut():
    stations = {
        "a": Station(service="exponential(1)", next={"b": 1}),
        "b": Station(service="exponential(1)"),
    }
    chain = desim.chain(Network(arrivals="exponential(rate=0.87)", stations=stations))
    assert chain.solution.measures["in_system"] == pytest.approx(2 * 0.87 / 0.13, rel=1e-7)
    assert len(chain.states) < 36_000  # three times as many as have a chance above 1e-11

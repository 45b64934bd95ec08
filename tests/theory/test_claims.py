"""Exact, stable and unstable are said only under conditions that are listed."""

import pytest

import desim
from desim import CustomerClass, Lane, Model, Network, Shifts, Station, load, simulate, solve
from desim.model.changes.vary import vary
from desim.model.features import Feature
from desim.model.networks import stations as station_keys
from tests.support import FIXTURES, decision, kinds


@pytest.mark.parametrize(
    "coming", [{"arrivals": "exponential(2)"}, {"arrivals": "exponential(0.5)"}, {"population": 3}]
)
@pytest.mark.parametrize("onward", [{}, {"b": 0.5}])
def test_a_forgotten_discipline_earns_no_claim(coming, onward, monkeypatch):
    monkeypatch.setattr(station_keys, "DISCIPLINES", ("fifo", "longest"))
    stations = {"a": Station(service="exponential(1)", discipline="longest", next=onward)}
    found = solve(Network(stations=stations | {"b": Station(service="exponential(1)")}, **coming))
    assert (found.exact, found.measures, found.stable) == (False, {}, None)


def test_repairs_that_end_off_shift(cli):
    """Each morning the machine is up, and works for the lesser of its life and 8 hours."""
    found = cli.json("run --engine fast", decision("night_repair"))
    assert found["load"] == pytest.approx(4 / (8 * (1 - 2.718281828**-1)), rel=0.005)
    assert found["stable"] and not kinds(found)
    assert solve(vary(load(decision("night_repair")), {"arrival_rate": 0.45})).stable is False


@pytest.mark.parametrize("name", ["nobuffer", "triangle"])
def test_loads_below_one_that_cannot_be_carried(name):
    result = simulate(load(decision(name)), customers=10_000, engine="fast")
    assert result.stable is None and solve(result.model).stable is None
    assert "growing" in kinds(result) and "to spare" not in str(result)


@pytest.mark.parametrize(("name", "by_theory"), [("nobuffer", None), ("triangle", True)])
def test_the_same_with_less_work(name, by_theory):
    model = vary(load(decision(name)), {"arrival_rate": 0.4})
    assert model.stable is by_theory and solve(model).stable  # which a chain shows too
    assert simulate(model, customers=10_000, engine="fast").stable is True


def test_stations_that_starve_each_other():
    """The routes of Rybko and Stolyar's network, which can be unstable at loads of 0.7."""

    def way(first, second):
        services = {first: "exponential(0.1)", second: "exponential(0.6)"}
        return CustomerClass(arrivals="exponential(1)", route=[first, second], service=services)

    stations = {name: Station() for name in "ab"}
    crossing = Network(stations=stations, classes={"x": way("a", "b"), "y": way("b", "a")})
    in_line = Network(stations=stations, classes={"x": way("a", "b")})
    assert (crossing.stable, in_line.stable) == (None, True)


def lanes(rate, room=None, greedy=1):
    return Model(
        arrivals=f"exponential(rate={rate})",
        service="exponential(1)",
        greedy=greedy,
        lanes=[Lane(waiting_room=room)] * 2,
    )


def test_greedy_lanes():
    result = simulate(lanes(2.4, 10**6), engine="fast")
    assert result.stable is None and "growing" in kinds(result)
    assert [lanes(2.4).stable, lanes(1.6).stable, lanes(1.6, greedy=0.1).stable] == [
        False,
        True,
        None,
    ]
    assert "Unstable" in solve(lanes(2.4)).method
    free, limited = (simulate(lanes(1.6, room), engine="fast") for room in (None, 10**6))
    assert free.measures["wait"] == limited.measures["wait"]
    with pytest.raises(desim.InputError, match="or greedy"):
        lanes(1, greedy=0)


def test_a_backlog_that_clears_each_week_is_not_growing():
    desk = Station(servers=Shifts(counts=[3, 0], durations=[500, 500]), service="exponential(1)")
    result = simulate(Network(arrivals="exponential(1)", stations={"desk": desk}), engine="fast")
    assert result.stable and not kinds(result)


@pytest.mark.parametrize(
    ("urgent", "kind"), [(0.6, "infinite_mean"), (0.4, "heavy_tail"), (0.1, None)]
)
def test_restarts(urgent, kind):
    """A job of length S takes exp(rate x S) tries, whose square has a mean if 2 x rate < 1."""
    model = vary(load(decision("restart")), {"urgent.arrival_rate": urgent})
    result = simulate(model, customers=10_000, engine="fast")
    assert kinds(result) & {"infinite_mean", "heavy_tail"} == {kind} - {None}
    assert (result.classes["routine"].measures["wait"].low is None) == (kind == "infinite_mean")
    assert result.classes["urgent"].measures["wait"].low is not None


def test_a_heavy_tail_in_a_network():
    stations = {
        "a": Station(service="exponential(0.5)", next={"b": 1}),
        "b": Station(service="pareto(shape=1.8, mean=0.5)"),
    }
    found = solve(Network(arrivals="exponential(1)", stations=stations))
    assert found.stations["b"].measures["wait"] == found.measures["wait"] == float("inf")
    assert "wait" not in found.stations["a"].measures


def test_two_moments_are_declined_where_they_mislead():
    assert solve(load(decision("appointments"))).measures == {}
    coach = simulate(
        vary(load(decision("coach")), {"desk.servers": 50}), customers=5000, engine="fast"
    )
    assert {x.deviation for x in coach.measures.values()} == {None}


def test_a_service_level_is_about_the_first_start():
    """Erlang C for five servers and 1.1 of work, with repairs, gives about 0.996."""
    result = simulate(load(decision("stalls")), wait_exceeds=[1], engine="fast")
    assert result.service_level[1].mean == pytest.approx(0.996, abs=0.001)
    assert result.wait_exceeds[1].high > 1 / 3  # a failure comes first in 1 service of 3


def test_every_key_of_a_model_file_is_a_listed_feature():
    for version in (1, 2, 3):
        model = desim.load(FIXTURES / f"models/version{version}.toml")
        assert model.features and Feature.UNLISTED not in model.features

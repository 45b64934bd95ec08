"""Rules, changes of class and kept units where they meet older features."""

import pytest

import desim
from desim import CustomerClass, InputError, Network, Station, Timetable
from tests.support import assert_agrees

ENGINES = pytest.mark.parametrize("engine", ["step", "fast"])


@ENGINES
def test_a_closed_class_changes_class(engine):
    """Three who go round two like servers have a throughput of 3/4."""
    model = Network(
        stations={
            "a": Station(service="exponential(1)", next={"b as y": 1}),
            "b": Station(service="exponential(1)", next={"a as x": 1}),
        },
        classes={"x": CustomerClass(population=3), "y": CustomerClass()},
    )
    result = desim.simulate(model, customers=400, engine=engine, workers=1)
    assert_agrees(result.measures["throughput"], 0.75)


@ENGINES
def test_giving_up_is_no_way_out_of_a_deadlock(engine):
    again = {"patience": "deterministic(1)", "give_up": "b"}
    model = Network(
        arrivals=Timetable(at=[0]),
        pools={"bed": 1},
        stations={
            "a": Station(service="deterministic(1)", takes=["bed"], next=["b"]),
            "b": Station(service="deterministic(1)", needs=["bed"], **again),
        },
    )
    with pytest.raises(InputError, match=r"from time 1 .* deadlock"):
        desim.simulate(model, engine=engine, replications=1)


def test_a_backlog_has_no_utilisation_to_staff_for():
    model = Network(
        arrivals=Timetable(at=[0] * 3), stations={"a": Station(service="exponential(1)")}
    )
    with pytest.raises(InputError, match="no time over which"):
        desim.staff(model, max_utilisation=0.5)
    assert "1e-30" not in str(desim.simulate(model, replications=2))


def test_staff_finds_that_fewer_slow_servers_do_better():
    laws = {"slow": "exponential(5)", "quick": "exponential(1)"}
    desk = Station(served_by=["slow", "quick"], service_by=laws)
    model = Network(arrivals="exponential(1)", pools={"slow": 1, "quick": 1}, stations={"a": desk})
    plan = desim.staff(model, max_sojourn=2.1, customers=5000, engine="fast", workers=1)
    assert plan.model.pools == {"slow": 1, "quick": 2}


def test_a_list_whose_first_never_fills_leads_nowhere_else():
    stations = {
        "a": Station(service="exponential(1)", next=["a", "b"]),
        "b": Station(service="exponential(1)"),
    }
    with pytest.raises(InputError, match="can never leave"):
        Network(arrivals="exponential(1)", stations=stations)


def test_a_range_of_paces_and_the_periods_of_a_timetable(cli, write):
    lines = ["version = 3", "arrivals = { at = [0], repeat = 8 }", "[stations.a]"]
    path = write("\n".join([*lines, 'service = "deterministic(6)"']), "m.toml")
    points = cli.json("sweep --customers 20 --vary a.pace=1..3", path)["points"]
    assert [x["measures"]["service"]["mean"] for x in points] == [6, 3, 2]
    periods = cli.json("run --until 80 --by-period", path)["periods"]
    assert [x["measures"]["utilisation"]["mean"] for x in periods] == [1] * 6 + [0] * 2


def test_what_is_no_number():
    desk = Station(service="exponential(1)", order=lambda view: (1, 2))
    with pytest.raises(InputError, match=r"gave '\(1, 2\)', which is not a number"):
        desim.simulate(Network(arrivals="exponential(1)", stations={"a": desk}), customers=50)
    for values in ("12", {1: 2, 3: 4}):
        with pytest.raises(InputError):
            desim.estimate(values)


def test_somewhere_to_give_up_for_needs_version_3(tmp_path):
    plain = Station(service="exponential(1)")
    stations = {"a": Station(service="exponential(1)", patience=1, give_up="b"), "b": plain}
    desim.save(Network(arrivals="exponential(2)", stations=stations), tmp_path / "m.toml")
    assert "version = 3" in (tmp_path / "m.toml").read_text()


def test_one_who_circles_for_the_unit_that_they_keep_stops_the_run():
    """They come back to the ward for a second bed, give up, visit the desk, and try again."""
    ward = desim.Station(
        service="deterministic(1)", takes=["bed"], patience=1, give_up="desk", next={"desk": 0.99}
    )
    desk = desim.Station(service="deterministic(1)", next={"ward": 1})
    model = desim.Network(
        arrivals="exponential(1)", stations={"ward": ward, "desk": desk}, pools={"bed": 1}
    )
    with pytest.raises(desim.InputError, match="nobody has come or left"):
        desim.simulate(model, customers=1, engine="fast")

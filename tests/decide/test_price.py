"""A plan shows its price, and claims only what was shown."""

import pytest

import desim
from desim import InputError, Network, Shifts, Station, kendall, load, staff
from tests.support import ROOT, decision, kinds

TARGET = "--service-level 0.8 --within 20s"
QUICK = {"customers": 5000, "engine": "fast"}


@pytest.mark.long
def test_one_busy_day_a_week(cli):
    """The forward equations of the week give service levels of 0.792 for 58, and 0.804 for 59."""
    found = cli.json(
        f"staff {TARGET} --workers 1 --until 3wk --replications 25", decision("monday")
    )
    assert (found["servers"], found["warnings"]) == (59, [])


def test_a_period_that_was_never_run_is_not_said_to_meet_its_target(cli):
    found = cli.json("staff --max-wait 1min --by-period --until 5000min", decision("monday"))
    assert [x["meets"] for x in found["intervals"]] == [True, None]
    assert kinds(found) >= {"partial_cycle", "close_call"}
    found = cli.json("staff --max-wait 1min --by-period --replications 2", decision("daily"))
    assert all(x["meets"] and 0 < x["wait"] <= 1 for x in found["intervals"])


def test_losses_are_shown_and_warned_of():
    found = staff(load(decision("starve")), max_wait=5, **QUICK)
    assert kinds(found) == {"losses"} and "% of all customers" in found.warnings[0].text
    assert "p_abandon" in found.table().header
    bounded = staff(load(decision("starve")), max_wait=5, max_abandon=0.1, **QUICK)
    assert "losses" not in kinds(bounded)
    upstream = staff(load(decision("starve")), station="back", service_level=0.9, within=1, **QUICK)
    assert kinds(upstream) == {"losses", "held_back"}


def test_losses_in_one_queue_and_in_a_plan_by_interval(cli):
    assert kinds(
        staff(kendall("M/M/1", arrival_rate=4, service_time=3, patience=2), max_wait=5)
    ) == {"losses"}
    line = "staff --service-time 3min --patience 1min --max-wait 60s --counts"
    found = cli.json(line, ROOT / "examples/calls.csv")
    assert "losses" in kinds(found) and all(x["p_abandon"] > 0.1 for x in found["intervals"])


def test_a_station_is_not_starved_into_meeting_its_target_by_an_overload_before_it():
    """The desk has 3 erlangs of work. One clerk would pass on so few that two doctors would do."""
    found = staff(
        load(decision("throttle")), station="doctor", max_wait=10, replications=50, engine="fast"
    )
    assert found.stations["desk"].servers >= 4 and found.stations["doctor"].servers >= 6
    assert not staff(load(ROOT / "examples/cafe.toml"), station="till", max_wait=0.1).warnings


def test_time_held_is_no_way_to_meet_a_wait():
    stations = {
        "a": Station(servers=float("inf"), service="exponential(1)", next={"b": 1}),
        "b": Station(service="exponential(0.8)", waiting_room=0),
    }
    found = staff(Network(arrivals="exponential(1)", stations=stations), max_wait=1, **QUICK)
    assert any(x.kind == "held_back" and "'a'" in x.text for x in found.warnings)


def test_a_coach_needs_far_more_than_its_mean_work():
    """The first 45 of 50 are 90%, less those who find the last coach still there."""
    found = staff(
        load(decision("coach")), service_level=0.9, within=1, engine="fast", customers=20_000
    )
    assert found.servers == 46 and isinstance(found, desim.Staffing)


def test_an_infinite_mean_meets_no_target():
    assert (
        staff(load(decision("restart")), customer_class="routine", max_wait=40, **QUICK).servers
        == 2
    )


def test_cannot_be_met_is_said_only_when_it_is_so():
    """With two servers or more, the first station floods a second whose staff is fixed."""
    fixed = Station(servers=Shifts(counts=[1], durations=[1]), service="exponential(1)")
    first = Station(service="exponential(2)", waiting_room=50, next={"b": 1})
    stations = {"a": first, "b": fixed}
    model = Network(arrivals="exponential(0.5)", stations=stations, day=100)
    assert staff(model, station="b", max_wait=2, replications=200, engine="fast").cost == 2
    with pytest.raises(InputError, match="no plan was found"):
        staff(model, station="b", max_wait=0.01, replications=20, engine="fast")
    regular = kendall("G/G/1", arrivals="uniform(1, 2)", service="uniform(2, 2.9)")
    assert staff(regular, max_wait=0, customers=3000).servers == 3


def test_a_sojourn_as_short_as_the_service_allows_no_wait():
    """Of the line's customers half go on, so service takes 1 + 0.5 x 3 on average."""
    first, second = Station(service="exponential(1)", next={"b": 0.5}), "exponential(3)"
    line = Network(arrivals="exponential(1)", stations={"a": first, "b": Station(service=second)})
    for model, bound, where in (
        (kendall("M/M/1", arrival_rate=2, service_rate=1), 1, None),
        (line, 2.5, None),
        (line, 3, "b"),
    ):
        with pytest.raises(InputError, match="cannot be met by any number"):
            staff(model, max_sojourn=bound, station=where)


@pytest.mark.parametrize("target", [{"max_wait": 0}, {"max_sojourn": 1}])
def test_nobody_waits_where_there_is_a_server_for_every_place(target):
    desk = Station(service="exponential(1)", capacity=5)
    assert staff(Network(arrivals="exponential(0.5)", stations={"a": desk}), **target).cost == 5


def test_noise_adds_no_servers(cli, write):
    """Erlang C gives 0.78 for 55 servers, and 0.84 for 56."""
    slots = (
        f"2026-03-0{day} {hour:02}:{x},500"
        for day in (1, 2)
        for hour in range(9, 17)
        for x in ("00", "30")
    )
    path = write("time,calls\n" + "\n".join(slots))
    found = cli.json(f"staff --service-time 3min {TARGET} --carry-over --workers 1 --counts", path)
    assert {(x["servers"], x["meets"]) for x in found["intervals"]} == {(56, True)}


def test_a_close_call_gets_more_replications():
    """This Weibull law is the exponential one, for which three servers give a wait of 4/9."""
    model = kendall("M/G/1", arrival_rate=2, service="weibull(shape=1, scale=1)")
    found = staff(model, max_wait=4 / 9 * 1.04, customers=10_000, engine="fast")
    assert (found.servers, found.proven) == (3, True)
    few = staff(model, max_wait=4 / 9 * 1.04, customers=1000, replications=4)
    assert (few.servers, few.proven, kinds(few)) == (4, False, {"close_call"})


def test_a_target_that_only_losses_can_meet_is_not_called_impossible():
    """One slow server turns most long jobs away: (0.5 x 1.5 + 0.045 x 20) / 0.545 is 3.04."""
    stations = {
        "a": Station(service="deterministic(1)"),
        "b": Station(service="deterministic(20)", waiting_room=0),
    }
    classes = {x: desim.CustomerClass(arrivals="exponential(2)", enter=x) for x in stations}
    found = staff(Network(stations=stations, classes=classes), max_sojourn=5, **QUICK)
    assert found.servers == 2 and "losses" in kinds(found)

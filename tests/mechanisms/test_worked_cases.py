"""Small runs with fixed times, worked out by hand, for each of the textbook's mechanisms."""

from math import inf

import pytest
from pytest import approx

import desim
from desim import CustomerClass, DeadlockError, Fork, Network, Shifts, Station
from tests.mechanisms.making import at, fixed


class Run:
    """One run to its end, measured from time 0 to `until`."""

    def __init__(self, engine, stations, classes, until=40, **keys):
        if not isinstance(classes, dict):
            classes = {f"k{number}": own for number, own in enumerate(classes)}
        self.model = Network(stations=stations, classes=classes, day=until, **keys)
        self.result = desim.simulate(self.model, replications=1, engine=engine)
        visits = self.result.journeys().to_pandas()
        self.visits = visits.sort_values(["customer", "arrival", "station"], kind="stable")

    def column(self, name, station=None):
        visits = self.visits[self.visits.station == station] if station else self.visits
        return visits[name].tolist()

    def mean(self, measure, station=None):
        return self.result.at(station).measures[measure].mean

    @property
    def stays(self):
        """When each customer leaves the network, in the order of their coming."""
        return self.result.sample.stretches[0].measured.end.tolist()


@pytest.fixture(params=["step", "fast"])
def run(request):
    return lambda *parts, **keys: Run(request.param, *parts, **keys)


def jobs(*rows, **keys):
    """A class for each arrival and its work at the desk."""
    return [at(time, service={"desk": fixed(work)}, **keys) for time, work in rows]


def desk(service=None, **keys):
    return {"desk": Station(service=None if service is None else fixed(service), **keys)}


THREE_JOBS = jobs((0, 4), (1, 2), (2, 0.5))

# Speeds


def test_a_shared_server(run):
    found = run(desk(discipline="shared"), THREE_JOBS, until=10)
    assert found.column("end") == approx([6.5, 5.5, 3.5])
    assert found.column("wait") == [0, 0, 0]
    assert found.column("service") == approx([6.5, 4.5, 1.5])
    assert found.mean("utilisation") == found.mean("utilisation", "desk") == approx(0.65)
    assert found.mean("in_service") == approx(1.25)


def test_two_shared_servers_slow_nobody_until_a_third_comes(run):
    found = run(desk(discipline="shared", servers=2), THREE_JOBS, until=10)
    assert found.column("end") == approx([4.25, 3.25, 2.75])
    assert found.mean("utilisation") == approx(6.5 / 20)


def test_shared_servers_follow_their_shifts_even_to_none(run):
    rota = Shifts(counts=[1, 0, 2], durations=[2, 3, 100])
    assert run(desk(3, discipline="shared", servers=rota), [at(0, 0)]).column("end") == [7, 7]


def test_a_shared_station_turns_away_beyond_its_capacity(run):
    found = run(desk(1, discipline="shared", capacity=2), [at(0, 0, 0)])
    assert found.column("outcome") == ["served", "served", "left"]


def test_speed_is_asked_again_when_someone_comes_or_goes(run):
    found = run(desk(4, speed="2 if present > 1 else 1"), [at(0, 1)])
    assert found.column("end") == [2.5, 6.5]
    assert found.column("service") == [2.5, 4]


def test_speed_is_asked_again_when_someone_gives_up(run):
    found = run(desk(4, speed="present", patience=fixed(1)), [at(0, 1)])
    assert found.column("end") == [3, 2]


def test_two_cores_for_at_most_three_jobs(run):
    found = run(desk(2, servers=3, speed="min(1, 2 / busy)"), [at(0, 0, 0, 0)])
    assert found.column("end") == approx([3, 3, 3, 5])


def test_time_displaced_is_no_part_of_a_service_whose_speed_changes(run):
    classes = [*jobs((0, 4), priority=1), *jobs((1, 2))]
    found = run(desk(preempt="resume", speed="present"), classes)
    assert found.column("end") == [5, 2]
    assert found.column("service") == [4, 1]
    assert found.column("wait") == [1, 0]


def test_the_least_remaining_work_goes_first(run):
    assert run(desk(discipline="srpt"), THREE_JOBS).column("end") == [6.5, 3.5, 2.5]


def test_srpt_goes_by_what_remains_and_a_tie_displaces_nobody(run):
    found = run(desk(discipline="srpt"), jobs((0, 4), (2, 2), (3, 1.5)))
    assert found.column("end") == [4, 7.5, 5.5]


def test_srpt_displaces_the_one_with_most_left(run):
    found = run(desk(discipline="srpt", servers=2), jobs((0, 9), (1, 4), (2, 1)))
    assert found.column("end") == [10, 5, 3]


# Bulk service


def test_groups_with_a_timeout(run):
    bulk = {"least": 2, "most": 3, "timeout": 4, "each": 1}
    found = run(desk(2, bulk=bulk), [at(0, 1, 2, 3, 3.5, 4, 20)])
    assert found.column("end") == [5, 5, 10, 10, 10, 13, 27]
    assert found.mean("group_size", "desk") == 7 / 4
    assert found.mean("utilisation") == found.mean("utilisation", "desk") == approx(15 / 40)


def test_those_who_come_together_are_served_together(run):
    stations = {
        "oven": Station(service=fixed(1), bulk={"most": 5}, next={"van": 1}),
        "van": Station(service=fixed(2), bulk={"most": inf}),
    }
    assert run(stations, [at(0, 0, 0)]).stays == [3, 3, 3]


def test_a_group_takes_the_time_of_its_first_member(run):
    found = run(desk(bulk={"least": 2, "most": 2}), jobs((0, 5), (1, 2)))
    assert found.column("end") == [6, 6]


def test_the_timeout_is_that_of_whoever_has_waited_longest(run):
    classes = [at(0, priority=1), at(3)]
    found = run(desk(1, bulk={"least": 3, "most": 3, "timeout": 4}), classes)
    assert found.column("start") == [4, 4]


def test_one_who_gives_up_takes_their_timeout_with_them(run):
    bulk = {"least": 3, "most": 3, "timeout": 1}
    classes = [at(0), at(2, patience={"desk": fixed(2)}), at(5.5)]
    assert run(desk(5, bulk=bulk), classes).column("end") == [6, 4, 11.5]


def test_a_short_group_starts_once_nobody_else_can_come(run):
    stations = {
        "mix": Station(service=fixed(1), next={"oven": 1}),
        "oven": Station(service=fixed(1), bulk={"least": 2, "most": 2}, next={"cool": 1}),
        "cool": Station(service=fixed(20), servers=inf),
    }
    assert run(stations, [at(0, 1, 5)]).column("start", "oven") == [2, 2, 6]
    assert run(stations, [at(0, 5)]).column("start", "oven") == [6, 6]  # the last is on their way


def test_a_short_group_waits_for_closing_time_while_anyone_may_come(run):
    regulars = CustomerClass(arrivals=fixed(3))
    found = run(desk(1, bulk={"least": 2, "most": 2}), [regulars], until=10)
    assert found.column("start") == [6, 6, 10]


def test_a_population_that_is_too_small_for_a_group_still_goes_round(run):
    found = run(desk(4, bulk={"least": 3, "most": 3}), [CustomerClass(population=2)], until=10)
    assert found.column("start") == [0, 0, 4, 4, 8, 8]


def test_a_server_is_kept_until_the_last_member_has_gone(run):
    stations = desk(1, bulk={"most": 2}, next={"gate": 1})
    stations["gate"] = Station(service=fixed(3), capacity=1)
    found = run(stations, [at(0, 0, 0.5)])
    assert found.column("departure", "desk") == [1, 4, 7]
    assert found.column("start", "desk") == [0, 0, 4]


def test_a_group_that_waits_for_its_own_beds_is_a_deadlock(run):
    stations = {
        "ward": Station(service=fixed(1), takes=["bed"], next={"desk": 1}),
        **desk(1, bulk={"least": 3, "most": 3}),
    }
    with pytest.raises(DeadlockError, match="left at 'desk', 'ward'"):
        run(stations, [at(0, 0, 0)], pools={"bed": 2})


# Setups


def test_a_setup_after_idling(run):
    found = run(desk(2, setup={"time": fixed(1), "after": "idle"}), [at(0, 1, 10)], until=20)
    assert found.column("end") == [3, 5, 13]
    assert found.column("wait") == [1, 2, 1]
    assert (found.mean("setup", "desk"), found.mean("utilisation")) == approx((0.1, 0.3))


def test_a_server_who_is_taken_as_they_come_free_has_not_idled(run):
    assert run(desk(2, setup={"time": fixed(1)}), [at(0, 3)]).column("end") == [3, 5]
    assert run(desk(2, setup={"time": fixed(1)}), [at(0, 3.25)]).column("end") == [3, 6.25]


CHANGEOVER = {"time": fixed(1), "after": "change"}


def test_a_setup_after_a_change(run):
    found = run(desk(2, setup=CHANGEOVER), {"A": at(0, 1), "B": at(0.5, 7.5)})
    assert found.column("end") == [2, 5, 8, 11]


def test_of_the_idle_servers_one_who_needs_no_setup_is_taken(run):
    found = run(desk(2, servers=2, setup=CHANGEOVER), {"A": at(0, 6, 20), "B": at(3, 9, 21)})
    assert found.column("wait") == [0] * 6


def test_a_setup_has_the_units_that_the_service_needs(run):
    stations = desk(2, servers=2, setup={"time": fixed(1)}, needs=["tool"])
    found = run(stations, [at(0, 0)], pools={"tool": 1}, until=10)
    assert found.column("end") == [3, 5]
    assert found.result.pools["tool"].measures["utilisation"].mean == approx(0.5)


# Forks

TWO_STATIONS = {"left": Station(), "right": Station()}
TWO_CUSTOMERS = [
    at(0, service={"left": fixed(4), "right": fixed(2)}),
    at(1, service={"left": fixed(1), "right": fixed(5)}),
]


def both(**keys):
    return {"enter": "both", "forks": {"both": Fork(to=["left", "right"], **keys)}}


@pytest.mark.parametrize(
    ("keys", "stays", "waits"),
    [
        ({}, [4, 7], [0, 1]),
        ({"wait_for": 1}, [2, 5], [0, 3]),
        ({"wait_for": 1, "cancel": True}, [2, 3], [0, 1]),
    ],
)
def test_a_customer_counts_once_with_the_times_of_the_copy_that_joined(run, keys, stays, waits):
    found = run(TWO_STATIONS, TWO_CUSTOMERS, until=10, **both(**keys))
    sojourns = [stays[0], stays[1] - 1]
    assert found.stays == stays
    assert found.result.sample.waits.tolist() == waits
    assert found.result.counts.arrived == found.result.counts.served == 2
    assert found.mean("in_system") == approx(sum(sojourns) / 10)
    assert found.mean("in_queue") == approx(sum(waits) / 10)
    assert found.mean("service") == approx((sum(sojourns) - sum(waits)) / 2)


def test_cancelled_copies_free_their_servers_and_count_towards_the_utilisation(run):
    found = run(TWO_STATIONS, TWO_CUSTOMERS, until=10, **both(wait_for=1, cancel=True))
    assert found.column("outcome") == ["cancelled", "served", "served", "cancelled"]
    assert found.mean("p_cancelled", "left") == 0.5
    assert found.result.stations["right"].counts.cancelled == 1
    assert found.mean("utilisation") == approx(6 / 20)


def test_a_copy_that_is_cancelled_in_service_had_started_in_time(run):
    found = run(TWO_STATIONS, TWO_CUSTOMERS, **both(wait_for=1, cancel=True))
    assert found.column("start", "left") == [0, 2]
    assert found.column("wait", "left") == [0, 1]
    result = desim.simulate(found.model, replications=1, wait_exceeds=[0.5, 1])
    for station in result.stations.values():
        assert [level.mean for level in station.service_level.values()] == [0.5, 1]


def test_copies_follow_next_and_the_customer_goes_on_from_the_join(run):
    stations = {
        "left": Station(service=fixed(1), next={"more": 1}),
        "more": Station(service=fixed(2)),
        "right": Station(service=fixed(2)),
        "pack": Station(service=fixed(1)),
    }
    found = run(stations, [at(0)], **both(next={"pack": 1}))
    assert found.column("arrival", "pack") == [3]
    assert found.mean("service") == 4


def test_a_customer_is_lost_once_too_few_copies_are_left(run):
    stations = {"left": Station(service=fixed(5), capacity=1), "right": Station(service=fixed(2))}
    for keys, served in (({}, 1), ({"wait_for": 1}, 2)):
        counts = run(stations, [at(0, 1)], **both(**keys)).result.counts
        assert (counts.served, counts.left) == (served, 2 - served)
    found = run(stations, [at(0, 1)], **both(cancel=True))
    assert found.column("outcome", "right") == ["served", "cancelled"]


def test_a_customer_keeps_their_units_while_at_a_fork(run):
    stations = {
        "desk": Station(service=fixed(1), takes=["thread"], next={"both": 1}),
        "left": Station(service=fixed(2)),
        "right": Station(service=fixed(3)),
    }
    forks = both()["forks"]
    assert run(stations, [at(0, 0)], forks=forks, pools={"thread": 1}).stays == [4, 8]


def test_a_fork_on_a_route(run):
    stations = {name: Station(service=fixed(1)) for name in ("a", "left", "right")}
    assert run(stations, [at(0, route=["a", "both", "a"])], forks=both()["forks"]).stays == [3]


# The wider view


def test_least_work_left(run):
    services = [(0, 9), (1, 3), (2, 3), (3, 3), (4, 1)]
    classes = [at(time, service=dict.fromkeys("ab", fixed(work))) for time, work in services]
    found = run({"a": Station(), "b": Station()}, classes, enter=["a", "b"], choose="work")
    assert found.column("station") == ["a", "b", "b", "b", "a"]


def test_work_falls_as_a_service_goes_on(run):
    found = run(desk(4, balk="work > 2"), [at(0, 1, 3)])
    assert found.column("outcome") == ["served", "balked", "served"]


def test_round_robin(run):
    stations = {"a": Station(service=fixed(9)), "b": Station(service=fixed(0.5))}
    found = run(stations, [at(0, 1, 2, 3, 4)], enter=["a", "b"], choose="admitted")
    assert found.column("station") == ["a", "b", "a", "b", "a"]


def test_a_rule_may_take_a_remainder(run):
    found = run(desk(1, balk="now % 24 >= 12"), [at(1, 13, 25, 37)])
    assert found.column("outcome") == ["served", "balked"] * 2

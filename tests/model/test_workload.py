"""The least load under any steering, on networks where it can be worked by hand."""

from math import inf

import pytest

from desim import CustomerClass, Network, Station, Timetable
from desim.model.loads.workload import least_workload


def timed(mean, **keys):
    return Station(service=f"exponential(mean={mean})", **keys)


def least(network):
    return least_workload(network, network.traffic.capacities)


def test_two_desks_to_choose_from_serve_at_the_sum_of_their_rates():
    stations = {"quick": timed(1), "slow": timed(4)}
    network = Network(
        arrivals="exponential(rate=1)", enter=[*stations], choose="present", stations=stations
    )
    assert least(network).load == pytest.approx(1 / 1.25)
    assert {name for _, name in least(network).resources} == {"quick", "slow"}


def test_a_list_without_a_rule_never_gets_past_a_station_that_has_room():
    stations = {"quick": timed(1), "slow": timed(4)}
    network = Network(arrivals="exponential(rate=1.1)", enter=[*stations], stations=stations)
    assert least(network).load == pytest.approx(1.1) and network.stable is False


def skills(rate_of_hard):
    """Experts take either kind of call, and juniors only the easy ones."""
    return Network(
        pools={"juniors": 2, "experts": 2},
        stations={
            "easy": timed(1, served_by=["juniors", "experts"]),
            "hard": timed(1, served_by=["experts"]),
        },
        classes={
            "easy": CustomerClass(arrivals="exponential(rate=1.5)", enter="easy"),
            "hard": CustomerClass(arrivals=f"exponential(rate={rate_of_hard})", enter="hard"),
        },
    )


@pytest.mark.parametrize(("rate", "load"), [(0.5, 2 / 4), (1.8, 1.8 / 2), (2, 1)])
def test_the_load_of_skills_is_that_of_the_busiest_group(rate, load):
    assert least(skills(rate)).load == pytest.approx(load)
    assert skills(rate).stable is (False if load == 1 else None)


def test_a_pool_serves_at_its_own_speed():
    desk = Station(
        served_by=["able", "baker"],
        service_by={"able": "exponential(2)", "baker": "exponential(3)"},
    )
    network = Network(
        arrivals="exponential(rate=1)", pools={"able": 1, "baker": 1}, stations={"desk": desk}
    )
    assert least(network).load == pytest.approx(1 / (1 / 2 + 1 / 3))


def test_a_kept_unit_is_in_use_for_every_service_until_it_is_returned():
    stations = {
        "admit": timed(1, servers=9, takes=["bed"], next={"ward": 0.5}),
        "ward": timed(8, servers=inf, returns=["bed"], next={"home": 1}),
        "home": timed(50, servers=inf),
    }
    network = Network(arrivals="exponential(rate=1)", pools={"bed": 4}, stations=stations)
    assert least(network).load == pytest.approx((1 + 0.5 * 8) / 4)
    assert str(network.overload) == "the pool 'bed' has a load of 1.25"


@pytest.mark.parametrize(
    "relief",
    [{"patience": 3}, {"balk": "present > 9"}, {"waiting_room": 9}, {"pace": "present + 1"}],
)
def test_nothing_is_overloaded_where_work_can_be_shed(relief):
    def network(**keys):
        desk = timed(2, served_by=["clerk"], servers=1, **keys)
        return Network(arrivals="exponential(1)", pools={"clerk": 1}, stations={"desk": desk})

    assert network().stable is False
    assert network(**relief).stable is not False


@pytest.mark.parametrize(("service", "stable"), [(20, None), (21, False)])
def test_clockwork_may_keep_up_with_a_full_load(service, stable):
    arrivals = Timetable(at=[0, 20, 40], repeat=60)
    scan = Station(service=f"deterministic({service})")
    assert Network(arrivals=arrivals, stations={"scan": scan}).stable is stable

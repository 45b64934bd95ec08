"""Figures count each customer who balks, is turned away or gives up, and count them once."""

from math import sqrt

import pytest
from scipy import stats

import desim
from desim import CustomerClass, Estimate, Network, Station, Timetable, plots
from tests.report.drawn import curve, fixed, model, points, texts
from tests.support import assert_agrees

BALKING = "1 if busy >= servers else 0"
REFUSALS = [{"waiting_room": 0, "when_full": "leave"}, {"balk": BALKING}]


def at_once(sweep, station=None):
    return points(plots.delay_and_utilisation(sweep, station=station), "served at once")


def test_those_who_balk_are_not_served_at_once():
    """To balk when all are busy is Erlang's loss system, here with an offered load of 3."""
    sweep = desim.sweep(model("balk"), {"desk.servers": [1, 2, 3, 4]}, customers=400)
    for servers, (share, half) in enumerate(zip(*at_once(sweep), strict=True), start=1):
        lost = stats.poisson.pmf(servers, 3) / stats.poisson.cdf(servers, 3)
        assert_agrees(Estimate(share, share - half, share + half), 1 - lost)


def three_at_a_time(refusal):
    """Three come every 10, and leave the first station after 1, 2 and 3.

    The second station is busy from 1 to 2.5. So the first customer never queues, the second
    queues and is then lost, and the third queues and stays until 4.5.
    """
    stations = {
        "first": Station(service=fixed(1), next={"second": 1}),
        "second": Station(service=fixed(1.5), **refusal),
    }
    return Network(arrivals=fixed(10), batch=3, stations=stations)


@pytest.mark.parametrize("refusal", REFUSALS)
def test_one_who_queues_and_is_lost_later_counts_once(refusal):
    sweep = desim.sweep(three_at_a_time(refusal), {"first.servers": [1]}, customers=30, warmup=3)
    assert at_once(sweep)[0] == pytest.approx([1 / 3])
    assert at_once(sweep, "second")[0] == pytest.approx([2 / 3])


def test_one_who_gives_up_counts_once():
    """Of two who come together, one is served at once, and the other queues and gives up."""
    desk = Station(service=fixed(2), patience=fixed(1))
    pairs = Network(arrivals=fixed(10), batch=2, stations={"desk": desk})
    sweep = desim.sweep(pairs, {"desk.servers": [1]}, customers=20, warmup=2)
    assert at_once(sweep)[0] == pytest.approx([1 / 2])


@pytest.mark.parametrize("station", [None, "desk"])
def test_one_who_queues_and_is_displaced_for_good_counts_once(station):
    """The second queues until 2. At 3 the urgent one displaces them, and the third has the place.

    That leaves the first and the urgent one, of four.
    """
    classes = {
        "routine": CustomerClass(arrivals=Timetable(at=[0, 1, 2.5]), priority=2),
        "urgent": CustomerClass(arrivals=Timetable(at=[3]), priority=1),
    }
    desk = Station(service=fixed(2), waiting_room=1, preempt="resume")
    network = Network(stations={"desk": desk}, classes=classes)
    sweep = desim.sweep(network, {"desk.servers": [1]}, replications=1)
    assert at_once(sweep, station)[0] == pytest.approx([2 / 4])


def test_littles_law_leaves_out_those_who_balk():
    """A quarter of 3 arrivals in a unit of time get in. Their count varies less than Poisson's."""
    ax = plots.littles_law(desim.simulate(model("balk"), customers=4000, replications=1))
    counts, ratios = curve(ax, "simulated")
    rate = pytest.approx(0.75, rel=4.5 / sqrt(counts[-1]))
    assert ratios[-1] == rate
    assert curve(ax, "rate of admitted arrivals")[1][0] == rate


@pytest.mark.parametrize("refusal", REFUSALS)
@pytest.mark.parametrize(("station", "rate"), [(None, 0.3), ("second", 0.2)])
def test_littles_law_counts_those_who_are_lost_later(refusal, station, rate):
    """All three get into the network, and two into its second station."""
    run = {"until": 1005, "warmup": 5, "replications": 1}
    sweep = desim.sweep(three_at_a_time(refusal), {"first.servers": [1]}, **run)
    ax = plots.littles_law(sweep.points[0].result, station=station)
    assert curve(ax, "rate")[1][0] == pytest.approx(rate)
    assert curve(ax, "simulated")[1][-1] == pytest.approx(rate, rel=0.01)  # one round of the 100
    rates, ratios = curve(plots.littles_law_by_rate(sweep, station=station), "simulated")
    assert [*rates, *ratios] == pytest.approx([rate, rate])


def test_littles_law_counts_the_stay_of_those_who_give_up():
    """One comes every 2 and is served for 3, so every other one gives up after a half."""
    shop = desim.kendall("D/D/1", arrival_rate=0.5, service_time=3, patience=fixed(0.5))
    sweep = desim.sweep(shop, {"servers": [1]}, until=401, warmup=1, replications=1)
    rates, ratios = curve(plots.littles_law_by_rate(sweep), "simulated")
    assert [*rates, *ratios] == pytest.approx([0.5, 0.5], rel=0.01)  # one round of the 100


def test_the_diagram_says_where_customers_are_lost():
    result = desim.simulate(three_at_a_time(REFUSALS[1]), until=105, warmup=5, replications=1)
    shown = texts(plots.network(result))
    assert shown[-3:] == ["0.3", "0.3", "0.2"]
    assert "1 server, 30%\nwait 0 \n33.3% unserved" in shown


def test_a_closed_class_enters_again_after_being_lost():
    """One customer goes round once in each unit of time, and always balks at the second station."""
    stations = {
        "first": Station(service=fixed(1), next={"second": 0.5}),
        "second": Station(service=fixed(1), balk="1"),
    }
    loop = Network(population=1, stations=stations)
    result = desim.simulate(loop, until=1000.5, warmup=0.5, replications=1)
    entering = texts(plots.network(result))[-3]
    assert float(entering) == pytest.approx(1, abs=0.005)  # one customer at either edge, of 500

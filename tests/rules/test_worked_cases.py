"""Rules, destinations, pools and timetables, in runs that can be worked out by hand."""

import pytest

import desim
from desim import CustomerClass, InputError, Network, Station, Timetable


def fixed(time):
    return f"deterministic({time})"


@pytest.fixture(params=["step", "fast"])
def run(request):
    def running(stations, *times, **keys):
        keys |= {"arrivals": Timetable(at=times)} if times else {}
        result = desim.simulate(
            Network(stations=stations, **keys), replications=1, engine=request.param
        )
        return result, result.journeys().to_pandas().sort_values(
            ["customer", "arrival"], kind="stable"
        )

    return running


def leaving(visits):
    return visits.groupby("customer").departure.max().tolist()


TWO = {name: Station(service=fixed(10)) for name in "ab"}


@pytest.mark.parametrize("rule", ["present", lambda view: view.present])
def test_the_shorter_queue(run, rule):
    _, visits = run(TWO, 0, 1, 2, enter=["a", "b"], choose=rule)
    assert (visits.station.tolist(), leaving(visits)) == (["a", "b", "a"], [10, 11, 20])


def test_a_list_without_a_rule_takes_the_first_with_room(run):
    stations = {name: Station(service=fixed(10), capacity=2) for name in "ab"}
    _, visits = run(stations, *[0] * 5, enter=["b", "a"])
    assert visits.station.tolist() == list("bbaab") and visits.outcome.tolist()[-1] == "left"


def test_the_counts_leave_out_the_one_who_chooses(run):
    """With themselves counted, the way back to a would cost 1, and lose to b."""
    first = Station(service=fixed(1), next=["a", "b"], choose="present + (now > 2) * (1 - option)")
    _, visits = run({"a": first, "b": Station(service=fixed(1))}, 0)
    assert visits.station.tolist() == list("aaab")


def test_the_longest_job_first(run):
    classes = {
        x: CustomerClass(arrivals=Timetable(at=[0]), service={"desk": fixed(x)}) for x in "123"
    }
    assert leaving(run({"desk": Station(order="-service")}, classes=classes)[1]) == [1, 6, 4]


def test_a_server_who_hurries(run):
    result, visits = run({"desk": Station(service=fixed(6), pace="1 + queueing")}, 0, 0, 0)
    assert leaving(visits) == [6, 9, 15] and result.measures["service"].mean == 5
    assert result.measures["time_to_clear"].mean == 15 and result.measures["in_queue"].mean is None


def test_balking_is_a_loss_of_its_own(run):
    result, visits = run({"desk": Station(service=fixed(5), balk="present >= 2")}, 0, 1, 2, 3)
    assert visits.outcome.tolist() == ["served", "served", "balked", "balked"]
    assert (result.measures["p_balk"].mean, result.measures["p_blocked"].mean) == (0.5, 0)
    assert (result.counts.arrived, result.counts.balked) == (4, 2)


@pytest.mark.parametrize(("returns", "left"), [([], [6, 12]), (["bed"], [6, 11])])
def test_a_bed_is_kept(run, returns, left):
    first = Station(service=fixed(1), takes=["bed"], next={"b": 1}, returns=returns)
    result, visits = run({"a": first, "b": Station(service=fixed(5))}, 0, 0, 20, pools={"bed": 1})
    assert leaving(visits)[:2] == left
    assert result.pools["bed"].measures["utilisation"].mean == (2 if returns else 12) / 20


def test_the_first_pool_that_is_free_serves_at_its_own_speed(run):
    desk = Station(served_by=["able", "baker"], service_by={"able": fixed(2), "baker": fixed(5)})
    _, visits = run({"desk": desk}, 0, 0, 0, 9, pools={"able": 1, "baker": 1})
    assert leaving(visits) == [2, 5, 4, 11]


def test_those_who_keep_what_the_other_needs_are_a_deadlock(run):
    stations = {x: Station(servers=2, service=fixed(1), takes=[x + "s"]) for x in "ab"}
    classes = {
        x: CustomerClass(arrivals=Timetable(at=[0, 50]), route=list(x)) for x in ("ab", "ba")
    }
    with pytest.raises(
        InputError, match=r"deadlock at time 1 .*'a', 'b' keep every unit of 'as', 'bs'"
    ):
        run(stations, classes=classes, pools={"as": 1, "bs": 1})


def test_giving_up_for_another_station(run):
    first = Station(service=fixed(10), patience=fixed(2), give_up="b")
    result, visits = run({"a": first, "b": Station(service=fixed(1))}, 0, 1)
    assert leaving(visits) == [10, 4] and result.measures["wait"].mean == 1
    assert [x.measures["p_abandon"].mean for x in (result, result.stations["a"])] == [0, 0.5]


def test_a_change_of_class(run):
    """The second becomes urgent, and passes the third at b. From door to door both are plain."""
    classes = {
        "plain": CustomerClass(
            arrivals=Timetable(at=[1]), priority=1, next={"a": {"b as urgent": 1}}
        ),
        "other": CustomerClass(arrivals=Timetable(at=[0, 1.5, 20]), priority=1, enter="b"),
        "urgent": CustomerClass(service={"b": fixed(2)}),
    }
    stations = {"a": Station(service=fixed(1)), "b": Station(service=fixed(4))}
    result, visits = run(stations, classes=classes)
    assert leaving(visits)[:3] == [4, 6, 10] and visits["class"].tolist()[1:3] == [
        "plain",
        "urgent",
    ]
    assert list(result.classes) == ["plain", "other"]
    assert result.classes["plain"].measures["in_system"].mean == 5 / 20
    assert result.stations["b"].classes["urgent"].measures["wait"].mean == 2


@pytest.mark.parametrize("clock", ["always", "busy"])
def test_a_break_waits_for_the_service_in_hand(run, clock):
    rest = {"up": fixed(3), "down": fixed(4), "finish_first": True, "clock": clock}
    assert leaving(run({"desk": Station(service=fixed(5), breakdowns=rest)}, 0, 0)[1]) == [5, 14]


def test_no_new_round_of_a_timetable_begins_at_closing():
    book = Timetable(at=[0, 0, 0, 15, 30], repeat=480)
    shop = desim.kendall("G/D/1", arrivals=book, service_time=10)
    assert [desim.simulate(shop, day=x, replications=1).counts.arrived for x in (480, 500)] == [
        5,
        9,
    ]
    assert desim.simulate(shop).measures["wait"].mean == (10 + 20 + 15 + 10) / 5


@pytest.mark.parametrize(
    ("key", "rule", "what"),
    [
        ("pace", "1 / queueing", "raised ZeroDivisionError"),
        ("balk", "present + 0.5", "gave 1.5, which is not from 0 to 1"),
        ("order", "inf - inf", "gave nan"),
        ("order", lambda view: (1, 2)[view.present + 1], "raised IndexError"),
        ("order", lambda view: None, "which is not a number"),
    ],
)
def test_a_wrong_answer_stops_both_engines_in_the_same_words(key, rule, what):
    model = Network(arrivals=fixed(1), stations={"desk": Station(service=fixed(5), **{key: rule})})
    errors = set()
    for engine in ("step", "fast"):
        with pytest.raises(
            InputError, match=f"stations.desk.{key} at time .*{what}.*busy="
        ) as error:
            desim.simulate(model, customers=9, engine=engine)
        errors.add(str(error.value))
    assert len(errors) == 1

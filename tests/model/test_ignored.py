"""A setting that can do nothing is warned of, and one that is warned of does nothing."""

from math import inf

import pytest
from attrs import evolve, fields_dict

import desim
from desim import CustomerClass, Fork, InputError, Lane, Model, Network, Shifts, Station, Timetable
from desim.model.ignored import ignored_in
from tests.drawn import EXAMPLES, assert_mostly, outcomes
from tests.mechanisms.making import forked
from tests.network.strategies import any_network
from tests.support import ROOT, decision, kinds

TIME = "exponential(1)"


def places(model):
    return [".".join(setting.path) for setting in ignored_in(model)]


def desk(pools=None, day=None, **keys):
    station = Station(**{"service": TIME} | keys)
    return Network(
        arrivals="exponential(2)", stations={"desk": station}, pools=pools or {}, day=day
    )


def visitors(**keys):
    """One class, which may come to `a` and go on to `b`. Two others keep every station in use."""
    stations = {"a": Station(service=TIME, next={"b": 0.5}), "b": Station(service=TIME)}
    stations["c"] = Station(servers=inf, service=TIME)
    classes = {
        "own": CustomerClass(**{"arrivals": "exponential(4)"} | keys),
        "other": CustomerClass(arrivals="exponential(4)", route=["c"]),
        "plain": CustomerClass(arrivals="exponential(4)"),
    }
    return Network(stations=stations, classes=classes)


def shop(waiting_room=None, lanes=1, **keys):
    lane = Lane(waiting_room=waiting_room)
    return Model(arrivals="exponential(2)", service=TIME, lanes=[lane] * lanes, **keys)


ROTA = {"counts": [2, 1], "durations": [10, 10]}
AT_A_STATION = [
    ("patience", desk(patience=1, waiting_room=0), desk(patience=1, waiting_room=1)),
    ("patience", desk(patience=1, servers=inf), desk(patience=1, servers=9)),
    (
        "patience",
        desk(patience=1, capacity=2, servers=Shifts(counts=[2, 2], durations=[10, 10])),
        desk(patience=1, capacity=2, servers=Shifts(**ROTA)),
    ),
    ("discipline", desk(discipline="lifo", capacity=2), desk(discipline="lifo", capacity=3)),
    (
        "discipline",
        desk(discipline="shortest", service="deterministic(1)"),
        desk(discipline="shortest"),
    ),
    ("order", desk(order="3"), desk(order="-service")),
    ("order", desk(order="mean_service + priority"), desk(order="entered")),
    ("balk", desk(balk=0), desk(balk=0.1)),
    ("pace", desk(pace="2 - 1"), desk(pace=2)),
    ("speed", desk(speed=1), desk(speed=2)),
    ("discipline", desk(discipline="shared", servers=inf), desk(discipline="shared")),
    ("discipline", desk(discipline="srpt", servers=inf), desk(discipline="srpt")),
    ("preempt", desk(discipline="srpt", preempt="resume"), desk(discipline="srpt")),
    (
        "bulk.timeout",
        desk(bulk={"most": 3, "timeout": 1}),
        desk(bulk={"least": 2, "most": 3, "timeout": 1}),
    ),
    ("setup", desk(setup={"time": TIME, "after": "change"}), desk(setup={"time": TIME})),
    ("when_full", desk(when_full="leave"), desk()),
    ("when_full", desk(when_full="leave", capacity=3), desk(capacity=3)),
    ("waiting_room", desk(servers=inf, waiting_room=3), desk(servers=inf, capacity=3)),
    ("cost", desk(servers=inf, cost=2), desk(cost=2)),
    ("servers", desk({"p": 2}, servers=3, needs=["p"]), desk({"p": 3}, servers=3, needs=["p"])),
    (
        "servers.interrupt",
        desk(servers=Shifts(counts=[2, 2], durations=[1, 1], interrupt=True)),
        desk(servers=Shifts(**ROTA, interrupt=True)),
    ),
    ("servers", desk(day=10, servers=Shifts(**ROTA)), desk(day=11, servers=Shifts(**ROTA))),
]
OF_A_CLASS = [
    ("service.c", visitors(service={"c": TIME}), visitors(service={"b": TIME})),
    ("patience.c", visitors(route=["c"], patience={"c": 1}), visitors(patience={"a": 1})),
    (
        "among",
        visitors(enter=["a", "b"], choose="present", among=2),
        visitors(enter=["a", "b", "c"], choose="present", among=2),
    ),
    ("priority", visitors(route=["c"], priority=1), visitors(priority=1)),
]
ELSEWHERE = [
    ("forks.both.cancel", forked(0.5, cancel=True), forked(0.5, cancel=True, wait_for=1)),
    ("pools.spare", desk({"spare": 1}), desk({"spare": 1}, needs=["spare"])),
    ("patience", shop(patience=1, waiting_room=0), shop(patience=1)),
    ("greedy", shop(greedy=0.5), shop(greedy=0.5, waiting_room=1, lanes=2)),
    ("rest_probability", shop(rest_probability=0.5), shop()),
    ("waiting_room", shop(population=3, waiting_room=5), shop(population=9, waiting_room=5)),
    (
        "arrivals.at",
        evolve(desk(day=10), arrivals=Timetable(at=[0, 11])),
        evolve(desk(day=10), arrivals=Timetable(at=[0, 10])),
    ),
]
CASES = [
    *((f"stations.desk.{key}", *models) for key, *models in AT_A_STATION),
    *((f"classes.own.{key}", *models) for key, *models in OF_A_CLASS),
    *ELSEWHERE,
]


@pytest.mark.parametrize(("place", "idle", "working"), CASES, ids=[case[0] for case in CASES])
def test_a_setting_is_named_only_where_it_can_do_nothing(place, idle, working):
    assert places(idle) == [place]
    assert places(working) == []


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("top_choose", "choose has no effect"),
        ("service_by", "stations.desk.service has no effect"),
        ("idle_preempt", "stations.a.preempt has no effect"),
        ("beds", "pools.beds has no effect beyond 1"),
    ],
)
@pytest.mark.parametrize(
    "command",
    [
        "run --customers 50",
        "theory",
        "compare --customers 50 --set arrival-rate=0.1",
        "sweep --customers 50 --vary arrival-rate=0.1,0.2",
    ],
)
def test_every_command_says_so(command, name, words, cli):
    assert words in cli.text(command, decision(name))


def test_a_sweep_that_changes_nothing_says_so(cli):
    line = "sweep --customers 200 --vary"
    assert "varying desk.service_time changed no figure" in cli.text(
        f"{line} desk.service-time=0.5,1.5", decision("service_by")
    )
    assert "changed no figure" not in cli.text(f"{line} senior=1,2", decision("service_by"))


def test_appointments_that_fall_in_the_warm_up_ask_for_a_day(cli):
    assert "give its length with --day" in cli.text("run --customers 2000", decision("no_day"))
    assert "ignored" not in kinds(cli.json("run --day 240 --replications 5", decision("no_day")))


def test_breaks_that_wait_for_a_service_are_no_cycle(cli):
    found = cli.json("run --until 1920 --warmup 1440", decision("breaks"))
    assert "partial_cycle" not in kinds(found)


@pytest.mark.parametrize("change", ["doc.pace=2", "batch=2"])
def test_the_datas_range_is_not_given_for_a_model_that_is_no_longer_the_fitted_one(change, cli):
    line = "run --customers 3000 --engine fast"
    assert cli.json(line, decision("fitted"))["data_range"]
    assert cli.json(f"{line} --set {change}", decision("fitted"))["data_range"] is None


def test_settings_for_a_precision_need_one():
    result = desim.simulate(shop(), customers=50, max_replications=20)
    assert any(
        note.kind == "ignored" and "max_replications" in note.text for note in result.warnings
    )


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.name)
def test_no_example_has_a_setting_that_does_nothing(path):
    assert places(desim.load(path)) == []


def without(network, path):
    """Return a network in which a key of a station or a class has its default, if it can."""
    table, name, key, *station = path
    owners = getattr(network, table)
    if key == "bulk":
        value = evolve(owners[name].bulk, timeout=None)
    elif table == "forks":
        value = getattr(Fork(to=["a", "b"]), key)
    elif station:
        value = {
            other: own for other, own in getattr(owners[name], key).items() if other != station[0]
        }
    elif key == "service":
        value = "deterministic(77)"
    else:
        value = getattr(Station() if table == "stations" else CustomerClass(), key)
    return evolve(network, **{table: {**owners, name: evolve(owners[name], **{key: value})}})


def visits_in(network, digits=None):
    length = {} if network.day else {"customers": 80}
    try:
        result = desim.simulate(network, replications=1, engine="fast", **length)
    except InputError as error:
        return error.place
    visits = result.journeys().to_pandas()
    return (visits if digits is None else visits.round(digits)).to_csv()


def check_that_nothing_changes(network):
    compared = 0
    for setting in ignored_in(network):
        is_a_whole_key = len(setting.path) > 2 and not setting.extent
        if not is_a_whole_key or setting.path[2] == "servers":
            continue
        try:
            plainer = without(network, setting.path)
        except InputError:  # another key cannot stand without it
            continue
        # A shared station adds up the same times in another order, by its work clock.
        table, name, key, *_ = setting.path
        is_of_sharing = table == "stations" and key == "discipline"
        digits = 8 if is_of_sharing and network.stations[name].is_shared else None
        assert visits_in(plainer, digits) == visits_in(network, digits), str(setting)
        compared += 1
    return "compared" if compared else "nothing to take away"


def test_taking_away_an_ignored_setting_changes_no_journey():
    counts = outcomes(check_that_nothing_changes, any_network(), examples=EXAMPLES)
    assert_mostly("compared", counts)


def test_every_key_has_been_asked_whether_it_can_do_nothing():
    """A new key fails this. Give it a case in `desim/model/ignored`, and then add it here."""
    asked = {
        Station: "servers service patience capacity waiting_room next discipline preempt when_full "
        "breakdowns needs served_by service_by takes returns give_up choose balk order pace cost "
        "speed bulk setup among",
        CustomerClass: "arrivals share population batch priority route enter choose next service "
        "patience give_up among",
        Fork: "to wait_for cancel next",
    }
    for kind, keys in asked.items():
        assert set(fields_dict(kind)) == set(keys.split())

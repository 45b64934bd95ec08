"""Each mechanism in files, in other units, in every command, and where it is refused."""

import tomllib
from itertools import product

import pytest
from attrs import evolve
from pytest import approx

import desim
from desim import CustomerClass, Fork, InputError, Network, Shifts, Station
from desim.model.changes.conversion import in_unit
from desim.model.changes.vary import vary
from desim.report.figures.route_flows import route_flows
from tests.mechanisms.making import EXP, fixed, forked, one_station, poisson, simulated
from tests.support import ROOT, kinds

BULK = {"least": 2, "most": 3, "timeout": 4, "each": 0.25}
SETUP = {"time": EXP, "after": "change"}
TWO_WAYS = {"stations": dict.fromkeys("abc", Station(service=EXP)), "enter": ["a", "b", "c"]}
OF_VERSION_4 = {
    "shared": one_station(0.5, discipline="shared"),
    "a shared shop": desim.kendall("M/D/2/5/PS", arrival_rate=1, service_rate=1),
    "srpt": one_station(0.5, discipline="srpt"),
    "speed": one_station(0.5, speed="present"),
    "bulk": one_station(0.5, bulk=BULK),
    "any size of group": one_station(0.5, bulk={"most": "inf"}),
    "setup": one_station(0.5, setup=SETUP),
    "fork": forked(0.5, wait_for=1, cancel=True, next={"a": 0.1}),
    "among": Network(arrivals=EXP, choose="present", among=2, **TWO_WAYS),
    "work": Network(arrivals=EXP, choose="work", **TWO_WAYS),
    "remainder": one_station(0.5, balk="now % 2 > 1"),
}


@pytest.mark.parametrize("name", OF_VERSION_4)
def test_a_file_holds_it_and_needs_version_4(name, tmp_path):
    path = tmp_path / "model.toml"
    desim.save(OF_VERSION_4[name], path)
    assert tomllib.loads(path.read_text())["version"] == 4
    assert desim.load(path) == OF_VERSION_4[name]
    path.write_text(path.read_text().replace("version = 4", "version = 3"))
    with pytest.raises(InputError, match="write: version = 4"):
        desim.load(path)


def test_a_model_with_none_of_them_keeps_its_older_version(tmp_path):
    desim.save(one_station(0.5, balk="present > 3"), tmp_path / "model.toml")
    assert tomllib.loads((tmp_path / "model.toml").read_text())["version"] == 3


def test_a_groups_times_have_units():
    model = desim.load(ROOT / "examples/inference_server.toml")
    bulk = in_unit(model, "s").stations["accelerator"].bulk
    assert (bulk.timeout, bulk.each, bulk.most) == approx((0.015, 0.001, 16))


def test_a_rule_on_work_is_saved_in_the_new_unit(tmp_path):
    model = evolve(one_station(0.9, balk="work > 3"), time_unit="min")
    desim.save(in_unit(model, "h"), tmp_path / "hours.toml")
    balked = [
        desim.simulate(each, customers=200, replications=1).counts.balked
        for each in (model, desim.load(tmp_path / "hours.toml"))
    ]
    assert balked[0] == balked[1] > 0


@pytest.mark.parametrize("notation", ["M/M/2/PS", "m/m/2-ps", "M/M/2/inf/inf/PS"])
def test_the_spellings_of_processor_sharing(notation):
    model = desim.kendall(notation, arrival_rate=1, service_rate=1)
    assert (model.discipline, model.notation) == ("shared", "M/M/2/PS")


SETTINGS = {
    "shared": {"discipline": "shared"},
    "srpt": {"discipline": "srpt"},
    "speed": {"speed": "present"},
    "bulk": {"bulk": BULK},
    "setup": {"setup": SETUP},
    "patience": {"patience": 1},
    "a room": {"waiting_room": 5},
    "a small room": {"waiting_room": 1},
    "resume": {"preempt": "resume"},
    "restart": {"preempt": "restart"},
    "cuts": {"servers": Shifts(counts=[2, 1], durations=[1, 1], interrupt=True)},
    "failures": {"breakdowns": {"up": EXP, "down": EXP}},
    "breaks": {"breakdowns": {"up": EXP, "down": EXP, "finish_first": True}},
    "pool": {"needs": ["p"]},
    "pace": {"pace": 2},
    "unlimited": {"servers": "inf"},
}
INTERRUPTIONS = {"resume", "restart", "cuts", "failures", "breaks"}
REFUSED = {
    "shared": INTERRUPTIONS | {"patience", "a room", "a small room", "pool", "bulk", "setup"},
    "srpt": {"restart", "pace", "pool", "bulk", "setup"},
    "speed": {"breaks"},
    "bulk": INTERRUPTIONS | {"shared", "srpt", "pool", "pace", "setup", "a small room"},
    "setup": INTERRUPTIONS | {"shared", "srpt", "bulk", "unlimited"},
}


def test_just_the_pairs_in_the_manual_are_refused():
    for new, other in product(REFUSED, SETTINGS):
        if SETTINGS[new].keys() == SETTINGS[other].keys():
            continue
        try:
            Station(**SETTINGS[new], **SETTINGS[other])
        except InputError:
            assert other in REFUSED[new], (new, other)
        else:
            assert other not in REFUSED[new], (new, other)


def with_stations(model, **stations):
    return evolve(model, stations={**model.stations, **stations})


IMPATIENT = {"k": CustomerClass(arrivals=EXP, patience={"desk": 1})}
CLOSED_FORK = evolve(forked(1), arrivals=None, population=2)
BAD = {
    "least: is 4, but most is only 3": lambda: Station(bulk={"least": 4, "most": 3}),
    "'most' is missing": lambda: Station(bulk={"least": 4}),
    "'now' is not known to speed": lambda: Station(speed="now"),
    "among: needs choose": lambda: Network(arrivals=EXP, among=2, **TWO_WAYS),
    "wait_for: is 3, but there are only 2": lambda: forked(1, wait_for=3),
    "forks.both.next: unknown station 'c'": lambda: forked(1, next="c"),
    "forks.both.next: .* can never leave": lambda: forked(1, next="both"),
    "forks.both: has the name of a station": lambda: with_stations(forked(1), both=Station()),
    "a copy cannot fork again": lambda: with_stations(
        forked(1), a=Station(service=EXP, next={"both": 0.5})
    ),
    "go round .* in no time": lambda: with_stations(
        CLOSED_FORK, a=Station(service=EXP, capacity=1)
    ),
    "the patience of 'k'": lambda: evolve(OF_VERSION_4["shared"], arrivals=None, classes=IMPATIENT),
    "nobody queues": lambda: desim.kendall("M/M/1/PS", arrival_rate=1, service_rate=2, patience=1),
    "to: needs from 2": lambda: Fork(to=["a"]),
    "stations.desk.speed .* gave 0": lambda: desim.simulate(one_station(1, speed="queueing")),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_named(message):
    with pytest.raises(InputError, match=message):
        BAD[message]()


def test_parameters_that_can_be_varied():
    oven = vary(OF_VERSION_4["bulk"], {"desk.bulk.least": 5, "desk.bulk.most": 9})
    assert oven == one_station(0.5, bulk=BULK | {"least": 5, "most": 9})
    press = vary(OF_VERSION_4["setup"], {"desk.setup.time": 3, "desk.setup.after": "idle"})
    assert press == one_station(0.5, setup={"time": "exponential(3)"})
    swept = desim.sweep(forked(0.5, wait_for=1), {"both.cancel": ["false", True]}, customers=20)
    assert [point.result.model.forks["both"].cancel for point in swept.points] == [False, True]


def test_shared_servers_are_staffed_by_the_sojourn(cli):
    """M/M/2 at an offered load of 1.5 has a sojourn of 16/7, and M/M/3 one of 22/19."""
    line = "staff M/D/c/PS --arrival-rate 1.5 --service-time 1"
    plan = cli.json(f"{line} --max-sojourn 2")
    assert (plan["servers"], plan["measures"]["sojourn"]) == (3, approx(22 / 19))
    for target in ("--max-wait 1", "--service-level 0.8 --within 1"):
        assert "--max-sojourn" in cli.error(f"{line} {target}")


def test_a_target_on_the_wait_warns_that_it_does_not_see_a_shared_station():
    cores = Station(discipline="shared", service=fixed(1), next={"disk": 1})
    model = Network(arrivals=poisson(0.9), stations={"cores": cores, "disk": Station(service=EXP)})
    assert "held_back" in kinds(desim.staff(model, max_wait=1))
    assert "held_back" not in kinds(desim.staff(model, max_sojourn=4))
    with pytest.raises(InputError, match="max_sojourn"):
        desim.staff(model, max_wait=1, station="cores")


def test_a_server_who_is_always_busy_with_small_groups_may_be_enough():
    """With room for all, an arrival waits for what is left of one fixed service, or for nothing."""
    model = one_station(8, service=fixed(1), bulk={"most": 100})
    assert desim.staff(model, max_wait=0.6, engine="fast", customers=3000).servers == 1


def test_a_fork_is_staffed_at_each_branch():
    """Two M/M/1 queues give 2.875, and one of them alone gives 2 before any wait for the other."""
    options = {"engine": "fast", "customers": 5000}
    assert desim.staff(forked(0.5), max_sojourn=3, **options).servers == 2
    assert desim.staff(forked(0.5), max_sojourn=2, **options).servers == 4


def test_the_diagram_of_a_fork_shows_the_copies_that_come_back():
    result = simulated(forked(0.5, wait_for=1, cancel=True, next={}), customers=2000)
    expected = {(None, "both"): 0.5, ("both", None): 0.5, ("both", "a"): 0.5, ("both", "b"): 0.5}
    expected |= {("a", "both"): 0.25, ("b", "both"): 0.25}
    # Of 40,000 fair coins, the share of heads has a standard error of 0.5% of itself.
    assert route_flows(result) == approx(expected, rel=4.5 * 0.005)
    texts = [text.get_text() for text in desim.plots.network(result).texts]
    assert "waits for 1 of 2\ncancels the rest" in texts


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (
            "web_service",
            ["sharing 4", "forks at ask_both", "is cancelled", "completes the join"],
        ),
        ("inference_server", ["takes a group of", "a timeout at accelerator"]),
        ("changeovers", ["being set up"]),
    ],
)
def test_the_explorer_tells_what_happens(name, words):
    html = desim.explore(desim.load(ROOT / f"examples/{name}.toml"), steps=400).html
    assert [word for word in words if word not in html] == []


def test_json_and_journeys_count_the_cancelled(cli, tmp_path):
    line = "run --customers 50 --replications 1 --journeys visits.csv"
    found = cli.json(line, ROOT / "examples/web_service.toml")
    assert list(found["stations"]) == ["cores", "east", "west"]
    cancelled = [found["stations"][name]["counts"]["cancelled"] for name in ("east", "west")]
    assert sum(cancelled) == 50 == (tmp_path / "visits.csv").read_text().count("cancelled")
    assert found["counts"]["arrived"] == found["counts"]["served"] == 50


def test_no_number_of_shared_servers_makes_the_sojourn_as_short_as_the_work(cli):
    line = "staff M/M/c/PS --arrival-rate 3 --service-rate 1 --max-sojourn 1"
    assert "cannot be met by any number" in cli.error(line)
    with pytest.raises(InputError, match="cannot be met by any number"):
        desim.staff(one_station(3, discipline="shared"), max_sojourn=1)


def test_setups_after_idling_are_no_sign_of_overload():
    """One server cannot do a load of 1.6. With two, nobody waits much longer than one setup."""
    model = one_station(16, service=fixed(0.1), setup={"time": fixed(3)})
    assert desim.staff(model, max_wait=2.5, engine="fast", customers=20_000).servers == 2


def test_a_queue_that_only_gathers_is_not_taken_for_one_that_is_slow_to_settle():
    model = one_station(10, service=fixed(1), bulk={"least": 50, "most": 1000})
    result = desim.simulate(model, engine="fast", customers=20_000)
    assert result.stable and "unsettled" not in kinds(result)
    assert desim.simulate(one_station(0.5, setup={"time": EXP}), customers=20).stable  # by Welch


HEAVY = "pareto(shape=1.5, mean=1)"


@pytest.mark.parametrize(
    "model",
    [
        with_stations(forked(0.5), a=Station(service=HEAVY)),
        one_station(0.5, service=HEAVY, setup={"time": fixed(1)}),
        one_station(0.5, setup={"time": HEAVY}),
    ],
)
def test_an_infinite_mean_wait_is_seen_behind_a_fork_or_a_setup(model):
    assert "infinite_mean" in kinds(desim.simulate(model, customers=20))


def test_but_a_fork_that_waits_for_the_first_can_escape_it():
    model = with_stations(forked(0.5, wait_for=1), a=Station(service=HEAVY))
    assert "infinite_mean" not in kinds(desim.simulate(model, customers=20))


def test_overtime_is_allowed_for_only_as_far_as_it_can_go():
    """Shared servers do none. But a group that starts as a shift ends may outlast the break."""
    half_time = Shifts(counts=[1, 0], durations=[5, 5])
    assert one_station(0.6, discipline="shared", servers=half_time).stable is False
    bulk = {"most": 100, "each": 1}
    assert one_station(0.8, service=fixed(0.1), servers=half_time, bulk=bulk).stable is None


def test_a_plan_for_shared_servers_shows_the_sojourn(cli, write):
    counts = write("time,calls\n09:00,30\n09:30,60\n")
    line = "staff M/M/c/PS --service-time 2min --max-sojourn 3min --replications 5 --counts"
    assert "real_sojourn" in cli(line, counts) and "real_wait" not in cli(line, counts)


def test_none_takes_a_setting_away():
    assert vary(OF_VERSION_4["bulk"], {"desk.bulk": "none"}) == one_station(0.5)
    assert vary(OF_VERSION_4["setup"], {"desk.setup": "none"}) == one_station(0.5)
    patient = vary(OF_VERSION_4["bulk"], {"desk.bulk.timeout": "none"})
    assert patient == one_station(0.5, bulk={"least": 2, "most": 3, "each": 0.25})


def test_a_sweep_can_take_a_timeout_away():
    """Without one, every other customer waits 10 for a partner. With one, each waits it out."""
    oven = desim.Station(service="deterministic(1)", bulk={"least": 2, "most": 2, "timeout": 1})
    model = desim.Network(arrivals="deterministic(10)", stations={"oven": oven})
    swept = desim.sweep(model, {"oven.bulk.timeout": ["none", 3]}, customers=20, replications=2)
    assert [point.result.measures["wait"].mean for point in swept.points] == pytest.approx([5, 3])

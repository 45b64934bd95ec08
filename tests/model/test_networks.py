import json
from math import inf

import pytest

import desim
from desim import CustomerClass, InputError, Network, RateProfile, Shifts, Station
from desim.model.changes.conversion import in_unit
from desim.model.changes.vary import vary
from desim.model.reading.model_file import parse
from tests.support import FIXTURES, ROOT

VERSION_2 = FIXTURES / "models/version2.toml"
SMALL = """version = 2
arrivals = "exponential(rate=1)"
[pools]
nurses = 2
[stations.triage]
service = "exponential(0.5)"
next = { doctor = 0.5 }
[stations.doctor]
service = "exponential(1)"
"""
CLASSES = "[classes.a]\nshare = 0.5\n[classes.b]\n"


def test_a_version_2_file_opens_whole():
    breakdowns = {"up": "exponential(200)", "down": "deterministic(15)", "clock": "busy"}
    stations = {
        "desk": Station(
            servers=inf,
            service="uniform(1, 3)",
            needs=["nurses", "rooms"],
            next={"doctor": 0.75, "x-ray room": 0.25},
        ),
        "doctor": Station(
            servers=Shifts(counts=[2, 3], durations=[120, 120], interrupt=True),
            service="lognormal(10, 4)",
            patience=60,
            preempt="resume",
            cost=4,
        ),
        "x-ray room": Station(
            service="normal(6, 1)", waiting_room=2, discipline="shortest", breakdowns=breakdowns
        ),
        "store": Station(service="exponential(30)", capacity=4, when_full="leave"),
    }
    classes = {
        "walk_in": CustomerClass(share=0.75, priority=2, next={"doctor": {"x-ray room": 0.25}}),
        "family": CustomerClass(
            share=0.25,
            batch="discrete([2, 3], [0.5, 0.5])",
            priority=2,
            enter="doctor",
            patience={"doctor": 30},
        ),
        "urgent": CustomerClass(
            arrivals="exponential(100)",
            priority=1,
            route=["doctor", "x-ray room", "doctor"],
            service={"doctor": "pareto(4, 9)"},
        ),
        "porter": CustomerClass(population=2, enter="store"),
    }
    assert desim.load(VERSION_2) == Network(
        name="Clinic",
        time_unit="min",
        day=480,
        arrivals=RateProfile(rates=[0.1, 0.2], durations=[240, 240]),
        pools={"nurses": Shifts(counts=[2, 1], durations=[300, 180]), "rooms": 3},
        stations=stations,
        classes=classes,
    )


@pytest.mark.parametrize(
    "path", [VERSION_2, *sorted(ROOT.glob("examples/*.toml"))], ids=lambda x: x.name
)
def test_save_and_load_give_an_equal_model(path, tmp_path):
    desim.save(model := desim.load(path), tmp_path / "copy.toml")
    assert desim.load(tmp_path / "copy.toml") == model


LAST = 'service = "exponential(1)"\n'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "doctor = 0.5",
            "docter = 0.5",
            "line 7, stations.triage.next: unknown station 'docter'; did you mean 'doctor'?",
        ),
        (
            LAST,
            LAST + 'needs = ["nurse"]',
            "line 10, stations.doctor.needs: unknown pool 'nurse'; did you mean 'nurses'?",
        ),
        (
            "doctor = 0.5",
            "doctor = 0.6, triage = 0.5",
            "line 7, stations.triage.next: the chances add up to 1.1",
        ),
        (
            "doctor = 0.5",
            "doctor = 2",
            "line 7, stations.triage.next.doctor: must be between 0 and 1",
        ),
        (
            LAST,
            LAST + CLASSES + "share = 0.4",
            "line 13, classes.b.share: the shares add up to 0.9, not 1",
        ),
        (
            LAST,
            LAST + CLASSES + 'share = 0.5\nroute = ["x"]',
            "line 14, classes.b.route: unknown station 'x'",
        ),
        (LAST, LAST + CLASSES, "line 12, classes.b.arrivals: a class needs"),
        (LAST, "", "line 8, stations.doctor: has no service for the class 'all'"),
        (
            LAST,
            LAST + "next = { doctor = 1 }",
            "line 10, stations.doctor.next: the class 'all' can never leave",
        ),
        (
            LAST,
            'service = "deterministic(0)"\nnext = { doctor = 0.5 }',
            "line 8, stations.doctor: a customer could go round 'doctor' -> 'doctor' in no time",
        ),
        (
            LAST,
            LAST + "servers = { counts = [0, 0], durations = [1, 1] }",
            "line 10, stations.doctor.servers.counts: nobody is ever on duty",
        ),
        (
            "[pools]\nnurses = 2\n[stations.triage]",
            "day = 2\n[stations.triage]\nservers = { counts = [1, 0], durations = [1, 1] }",
            "line 5, stations.triage.servers: the last shift",
        ),
        (
            LAST,
            LAST + 'needs = ["nurses"]\npreempt = "resume"',
            "line 10, stations.doctor.needs: cannot go together",
        ),
        (
            LAST,
            LAST + 'discipline = "lfio"',
            "line 10, stations.doctor.discipline: unknown choice 'lfio'; did you mean 'lifo'?",
        ),
        (LAST, LAST + "sevrers = 2", "line 10, stations.doctor.sevrers: unknown key"),
        (
            LAST,
            LAST + 'breakdowns = { up = "exponential(1)" }',
            "line 10, stations.doctor.breakdowns: the key 'down' is missing",
        ),
        (LAST, 'service = "exponential(1min)"', "give units to all or to none"),
        (
            'arrivals = "exponential(rate=1)"',
            "population = 2e6",
            "line 2, population: must be from 1 to 1,000,000",
        ),
        ("[pools]", "batch = 1.5\n[pools]", "line 3, batch: must be a whole number"),
        (
            'arrivals = "exponential(rate=1)"\n[pools]\nnurses = 2\n[stations.triage]',
            "population = 3\n[stations.triage]\ncapacity = 2",
            "line 4, stations.triage.capacity: the closed class 'all' enters here",
        ),
        ("version = 2", "version = 1", "line 5, stations: needs version 2"),
    ],
)
def test_bad_networks(old, new, message, cli, write):
    assert message in cli.error("run", write(SMALL.replace(old, new), "bad.toml"))


def test_the_line_of_a_name_in_quotes():
    with pytest.raises(InputError, match=r'line 27, stations\."x-ray room"\.waiting_room'):
        parse(VERSION_2.read_text().replace("waiting_room = 2", "waiting_room = -2"), "f")


def test_the_traffic_equations_name_the_overloaded_station(cli, write):
    path = write(SMALL.replace("exponential(1)", "exponential(2.5)"), "slow.toml")
    found = cli.json("run --customers 300", path)
    assert (found["stable"], found["load"], found["bottleneck"]) == (False, 1.25, "doctor")
    assert [x["kind"] for x in found["warnings"]] == ["ignored", "unstable"]  # no nurse is needed
    assert "'doctor' has a load of 1.25" in cli.text("theory", path)


@pytest.mark.parametrize(
    ("keys", "stable"),
    [
        ({"breakdowns": {"up": "exponential(3)", "down": "exponential(1)"}}, False),
        ({"servers": Shifts(counts=[1, 0], durations=[300, 100])}, False),
        ({"servers": Shifts(counts=[1, 0], durations=[0.3, 0.1])}, None),  # overtime may do it
        ({"servers": 5, "needs": ["half"]}, False),
        ({"servers": 5, "needs": ["half"], "patience": 1}, True),
    ],
)
def test_stability_at_a_load_of_four_fifths(keys, stable):
    stations = {"desk": Station(service="exponential(0.8)", **keys)}
    pools = {"half": Shifts(counts=[1, 0], durations=[500, 500])}
    assert Network(arrivals="exponential(1)", stations=stations, pools=pools).stable == stable


@pytest.mark.parametrize(("rate", "kinds"), [(0.8, ["growing"]), (0.4, [])])
def test_a_queue_that_holding_overloads_is_warned_of_from_the_run(rate, kinds):
    """Two exponential servers with no room between them pass 2/3 of what either could."""
    first = Station(service="exponential(1)", next={"second": 1})
    stations = {"first": first, "second": Station(service="exponential(1)", waiting_room=0)}
    model = Network(arrivals=f"exponential(rate={rate})", stations=stations)
    result = desim.simulate(model, customers=20_000, engine="fast")
    assert [x.kind for x in result.warnings] == kinds and all(
        "at first" in x.text for x in result.warnings
    )


def test_varying():
    model = parse(SMALL, "")
    changes = {"doctor.servers": 3, "nurses": 1, "arrival_rate": 4, "triage.next.doctor": 0.25}
    found = vary(model, changes | {"doctor.discipline": "lifo", "triage.service_time": 2})
    text = SMALL.replace("rate=1", "rate=4").replace("= 2\n[s", "= 1\n[s").replace("(0.5)", "(2)")
    assert found == parse(text.replace("= 0.5", "= 0.25") + 'servers = 3\ndiscipline = "lifo"', "")


def test_another_unit():
    hours = in_unit(desim.load(VERSION_2), "h")
    assert (hours.day, hours.stations["doctor"].servers.durations) == (8, (2, 2))
    assert hours.classes["family"].patience["doctor"].mean == 0.5
    assert hours.classes["family"].mean_batch == 2.5 and hours.arrivals.rates == (6, 12)


def test_every_option_of_run(cli, tmp_path):
    line = "run --replications 6 --by-period --wait-exceeds 5 --quantile 0.9 --distributions"
    found = cli.json(f"{line} --station doctor --journeys visits.csv --plots figures", VERSION_2)
    doctor = found["stations"]["doctor"]
    assert {"measures", "wait_exceeds", "periods", "classes", "wait_quantiles"} <= set(doctor)
    assert [x["end"] for x in doctor["periods"]] == [120, 240, 300, 360, 480]
    assert {"first_wait", "overtime", "held"} <= set(doctor["measures"]) and "urgent" in doctor[
        "classes"
    ]
    assert found["stations"]["desk"]["measures"]["utilisation"]["mean"] is None
    assert set(found["pools"]["nurses"]["measures"]) == {"in_service", "utilisation", "overtime"}
    rows = (tmp_path / "visits.csv").read_text().splitlines()
    assert len(rows) - 1 == sum(x["counts"]["arrived"] for x in found["stations"].values())
    assert (tmp_path / "figures/network.png").exists()


@pytest.mark.parametrize("length", [{"customers": 600}, {"until": 900}])
def test_the_sample_agrees_with_the_measures(length):
    result = desim.simulate(parse(SMALL, ""), replications=2, **length)
    for part in (result, result.stations["doctor"]):
        assert part.sample.waits.mean() == pytest.approx(part.measures["wait"].mean)
        assert part.sample.pn()[0].mean == pytest.approx(part.measures["p_empty"].mean)


def test_warm_up_precision_and_batches(cli, write):
    path = write(SMALL, "small.toml")
    assert cli.json("run --customers 4000 --warmup auto --precision 10% --engine fast", path)[
        "precision_met"
    ]
    assert cli.json("run --customers 900 --replications 1", path)["measures"]["wait"]["low"] > 0


def test_a_sweep(cli, write, tmp_path):
    line, path = "sweep --customers 200 --vary doctor.servers=1..2", write(SMALL, "small.toml")
    points = cli.json(f"{line} --vary doctor.discipline=fifo,lifo --csv s.csv --plots f", path)[
        "points"
    ]
    assert points[-1]["parameters"] == {"doctor.servers": 2, "doctor.discipline": "lifo"}
    assert len({json.dumps(x["stations"]["triage"]["measures"]["wait"]) for x in points}) == 1
    assert "doctor.wait_high" in (tmp_path / "s.csv").read_text()
    assert "At doctor" in cli(f"{line} --station doctor", path)
    assert "did you mean 'doctor'" in cli.error("sweep --vary docter.servers=1", path)
    assert "'triage.servers'; give it by --set" in cli.error("run --servers 2", path)


def test_names_stay_text(cli, write, tmp_path):
    name = json.dumps("=1+1,\x1b[2J$\\frac$<b>")
    path = write(SMALL.replace("doctor", name), "odd.toml")
    out = cli("run --customers 60 --replications 2 --journeys j.csv --plots f", path)
    assert "\x1b" not in out and "\\x1b[2J" in out
    assert ",\"'=1+1,\\x1b" in (tmp_path / "j.csv").read_text()
    result = desim.simulate(desim.load(path), customers=9)
    assert "<b>" not in result._repr_html_() and json.loads(name) in set(result.to_pandas().station)

"""A model that has no chain is told why, and nothing is called exact that may not be."""

import functools
import random

import pytest
from attrs import evolve

import desim
from desim import CustomerClass, Network, Station
from desim.model.changes.conversion import in_unit
from desim.model.changes.snapshots import snapshot_of
from desim.theory.chains import graph
from desim.theory.solve import QUICK_CHAIN, solved
from tests.support import ROOT, kinds
from tests.theory.chains.test_right_values import one_station, two_classes

BREAKS = {"up": "exponential(9)", "down": "exponential(1)", "finish_first": True}


def shy(**keys):
    """A rule sees to it that no formula applies."""
    return one_station(0.5, **{"balk": "0.1"} | keys)


def hiding_what_it_reads(view):
    try:
        return 0.5 * (view[0] > 100)
    except Exception:
        return 0.0


def counting():
    calls = []
    return lambda view: calls.append(1) or (len(calls) > 10**6)


NO_CHAIN = {
    "service is not exponential": shy(service="erlang(2, mean=1)"),
    "patience is not exponential": shy(patience="deterministic(2)"),
    "time down is not": shy(breakdowns={"up": "exponential(9)", "down": "uniform(0, 1)"}),
    "gaps between arrivals are not": evolve(shy(), arrivals="deterministic(2)"),
    "profile goes": evolve(shy(), arrivals=desim.RateProfile(rates=[1, 0], durations=[1, 2])),
    "timetable goes": evolve(shy(), arrivals=desim.Timetable(at=[0], repeat=3)),
    "shifts go": shy(servers=desim.Shifts(counts=[1, 2], durations=[1, 1])),
    "shortest first": shy(discipline="shortest"),
    "restarts": two_classes(preempt="restart", capacity=3),
    "a break": shy(breakdowns=BREAKS),
    "random order": evolve(
        two_classes(discipline="random", capacity=4),
        classes={name: CustomerClass(arrivals="exponential(4)") for name in "xy"},
    ),
    "reads now": shy(balk="now > 1e9"),
    "reads service": shy(order="-service"),
    "reads entered": shy(pace=lambda view: 1 + min(view.entered, 1)),
    "stations.desk.balk reads now": shy(balk=hiding_what_it_reads),
    "not a pure function": shy(balk=counting()),
    "is not a pure": shy(balk=lambda view: random.random() < 1e-9),
    "a pure function of": shy(balk=lambda view: random.Random().random() < 0.02),
    "balk reads now": shy(balk=lambda view: len(f"{view.now:.0f}") > 3),
    "may never recover once": shy(pace="1 if queueing < 500 else 0.1"),
    "too many things can happen": evolve(shy(balk="0.5", capacity=30), batch=25),
}


@pytest.mark.parametrize("reason", NO_CHAIN)
def test_the_reason_is_given(reason):
    solution = desim.solve(NO_CHAIN[reason])
    assert not solution.exact and reason in solution.method
    with pytest.raises(desim.InputError, match=reason):
        desim.chain(NO_CHAIN[reason])


def test_a_queue_that_slows_but_still_keeps_up_is_solved():
    solution = desim.solve(shy(pace="1 if queueing < 500 else 0.9"))
    assert solution.measures["in_system"] == pytest.approx(0.45 / 0.55, rel=1e-7)


def test_a_rule_that_herds_customers_far_out():
    tills = {name: Station(service="exponential(1)") for name in "ab"}
    choose = "present if present < 300 else -1"
    model = Network(
        arrivals="exponential(rate=1.2)", stations=tills, enter=["a", "b"], choose=choose
    )
    assert "more attractive" in desim.solve(model).method


def test_a_day_and_several_lanes():
    with pytest.raises(desim.InputError, match="of one day"):
        desim.chain(evolve(shy(), day=8))
    lanes = [desim.Lane(waiting_room=1)] * 2
    with pytest.raises(desim.InputError, match="several lanes"):
        desim.chain(desim.Model(arrivals="exponential(1)", service="exponential(1)", lanes=lanes))


def circle(capacity, rate):
    def sending_to(other):
        return Station(service="exponential(1)", capacity=capacity, next={other: 0.3})

    stations = {"a": sending_to("b"), "b": sending_to("a")}
    return Network(arrivals=f"exponential(rate={rate})", stations=stations)


def test_a_deadlock_is_found_however_rare():
    model = circle(capacity=12, rate=0.01)
    solution = desim.solve(model)
    assert "can deadlock" in solution.method and not (solution.exact or solution.measures)
    with pytest.raises(desim.DeadlockError, match="held at 'a', 'b'"):
        desim.chain(model)


def test_a_run_that_escapes_a_deadlock_is_warned():
    result = desim.simulate(circle(capacity=3, rate=0.01), customers=200, engine="step")
    assert "deadlock" in kinds(result) and result.theory.stable is False


def test_one_that_could_lie_beyond_the_cut_gets_no_figures():
    again = Station(service="exponential(1)", takes=["bed"], next={"ward": 0.1})
    beds = Network(arrivals="exponential(100)", pools={"bed": 20}, stations={"ward": again})
    for model in (circle(capacity=5000, rate=0.1), beds):
        solution = solved(model, QUICK_CHAIN)
        assert "deadlock" in solution.method and not solution.measures


def test_units_that_are_taken_in_one_order_cannot_deadlock():
    stations = {
        "ward": Station(service="exponential(0.2)", takes=["bed"], next={"theatre": 1}),
        "theatre": Station(service="exponential(1)", waiting_room=0, takes=["table"]),
    }
    model = Network(arrivals="exponential(3)", pools={"bed": 2, "table": 1}, stations=stations)
    assert "cut where" in desim.solve(model).method


def overflowing(slow_capacity):
    """Once `quick` is full, the clerk is kept at `slow` by urgent customers, so it stays full."""
    stations = {
        "quick": Station(service="exponential(1)", capacity=100, needs=["clerk"]),
        "slow": Station(service="exponential(10)", capacity=slow_capacity, needs=["clerk"]),
    }
    classes = {
        "low": CustomerClass(arrivals="exponential(2)", priority=1, enter=["quick", "slow as vip"]),
        "vip": CustomerClass(),
    }
    return Network(stations=stations, classes=classes, pools={"clerk": 1})


def test_a_trap_behind_an_overflow():
    """`slow` is then M/M/1/100 at a load of 5, which is short of full by 1 / (5 - 1)."""
    assert desim.solve(overflowing(100)).measures["in_system"] == pytest.approx(199.75)
    assert "once 'quick' is full" in desim.solve(overflowing(None)).method


TIRING = "1 if present < 100 else 0.3"
TIRING_LESS = "1 if present < 100 else 0.55"


@pytest.mark.parametrize(
    "keys",
    [
        {"served_by": ["p"], "pace": TIRING},
        {"servers": 3, "needs": ["p"], "pace": TIRING},
        {"breakdowns": {"up": "exponential(4)", "down": "exponential(1)"}, "pace": TIRING_LESS},
        {"pace": "1 if present < 100 else 0.5"},
        {"pace": "1 if present < 100 else 0"},
    ],
)
def test_a_far_slowing_that_cannot_be_borne(keys):
    desk = Station(service="exponential(1)", **keys)
    model = Network(arrivals="exponential(2)", stations={"desk": desk}, pools={"p": 1})
    solution = solved(model, QUICK_CHAIN)
    assert not solution.exact and "may never recover" in solution.method


@pytest.mark.parametrize(
    "keys",
    [
        {"balk": "present / 200"},
        {"pace": "1 / (1 + present / 100)", "patience": 1, "balk": None},
        {"balk": functools.cache(lambda view: 0.1)},
    ],
)
def test_rules_that_do_no_harm_far_out(keys):
    assert desim.solve(shy(**keys)).exact


def test_a_rule_sees_the_unit_in_which_it_was_written():
    """Nobody joins two, and half join one. So 0, 1 and 2 are present as 2 is to 2 is to 1."""
    model = one_station(0.2, service="exponential(5)", balk="min(1, present * mean_service / 10)")
    in_hours = in_unit(evolve(model, time_unit="min"), "h")
    assert desim.solve(in_hours).pn(3) == pytest.approx([0.4, 0.4, 0.2])


def test_a_rule_that_fails_is_named():
    assert "stations.desk.balk, the rule" in desim.solve(shy(balk="present * 0.75")).method


def heavy_line(stations):
    names = "abcdefgh"[:stations]
    line = {
        name: Station(service="exponential(1)", balk="0.01", next={later: 1} if later else None)
        for name, later in zip(names, [*names[1:], None], strict=True)
    }
    return Network(arrivals="exponential(rate=0.9)", stations=line)


@pytest.fixture
def explored(monkeypatch):
    """The states that are explored, which measure the work on any machine."""
    numbers = []
    explore = graph.Graph.explore

    def counted(self, number):
        numbers.append(number)
        return explore(self, number)

    monkeypatch.setattr(graph.Graph, "explore", counted)
    return numbers


HOPELESS = {
    "five busy stations": heavy_line(5),
    "unstable, by a rule": one_station(2, pace="1 + 0.5 * (queueing > 2)"),
    "two classes in any order": Network(
        stations={"desk": Station(service="exponential(1)", capacity=40, balk="0.01")},
        classes={name: CustomerClass(arrivals="exponential(2)") for name in "xy"},
    ),
}


@pytest.mark.parametrize("name", HOPELESS)
def test_a_run_soon_gives_up_on_a_large_chain(name, explored):
    assert "desim theory will try" in solved(HOPELESS[name], QUICK_CHAIN).method
    assert len(explored) < 300


@pytest.mark.long
@pytest.mark.parametrize("name", HOPELESS)
def test_and_so_does_theory(name, explored):
    solution = desim.solve(HOPELESS[name])
    assert not solution.exact and "too large" in solution.method
    assert len(explored) < 10_000


def test_a_chain_does_not_disturb_the_rule_that_a_run_uses():
    generator = random.Random(1)
    model = snapshot_of(shy(balk=lambda view: generator.random()))
    assert "not a pure function" in solved(model, QUICK_CHAIN).method
    (snapshot,) = model.snapshots.values()
    assert not snapshot.has_changed_itself


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (2, "must say where they are"),
        ("saw=3", "more than 'saw' has room for"),
        ("sow=1", "did you mean 'saw'"),
        ("saw=1,drill", "expected such as"),
        ("saw=1,saw=1", "twice"),
        ("saw=-1", "must be from 0"),
    ],
)
def test_a_start_that_makes_no_sense(start, cause):
    with pytest.raises(desim.InputError, match=cause):
        desim.solve(desim.load(ROOT / "examples/blocked_line.toml"), at=1, start=start)


def test_starts_with_classes_and_populations():
    model = two_classes()
    with pytest.raises(desim.InputError, match="desk as high=1"):
        desim.solve(model, at=1, start=2)
    classes = desim.solve(model, at=0, start="desk as low=2,desk as high=1").classes
    assert classes["low"].measures["in_service"] == classes["high"].measures["in_queue"] == 1
    closed = Network(population=3, stations=one_station(1).stations)
    with pytest.raises(desim.InputError, match="the population is 3"):
        desim.solve(closed, at=1, start=2)
    with pytest.raises(desim.InputError, match="leaves out"):
        desim.chain(one_station(0.1)).at(1, start=500)

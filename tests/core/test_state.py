import gc
import os
import pickle
import tracemalloc
from itertools import islice

import pytest
from attrs import frozen

import desim
from desim.core import (
    Constant,
    Customer,
    Event,
    GiveUp,
    Leave,
    Listed,
    Serve,
    Shop,
    add_server,
    advance,
    begin,
    customers,
    step,
    trace,
)
from tests.support import ROOT, python


def story(state):
    return [(event.time, type(event).__name__, event.customer.number) for event, _ in trace(state)]


def starts(state):
    return [event.time for event, _ in trace(state) if isinstance(event, Serve)]


def test_an_exact_trace():
    shop = Shop(customers([0.5, 0.6, 0.7]), Constant(1.0)).add_lane(limit=1)
    assert story(begin(shop)) == [
        (0.5, "Arrive", 1),
        (0.5, "Serve", 1),
        (0.6, "Arrive", 2),
        (0.6, "Wait", 2),
        (0.7, "Arrive", 3),
        (0.7, "Leave", 3),
        (1.5, "Done", 1),
        (1.5, "Serve", 2),
        (2.5, "Done", 2),
    ]


def test_a_server_who_frees_as_someone_arrives_takes_them():
    shop = Shop(customers([1, 2]), Constant(1.0)).add_lane(limit=0)
    assert not any(isinstance(event, Leave) for event, _ in trace(begin(shop)))


@pytest.mark.parametrize(("patience", "served"), [(4.0, True), (3.999, False)])
def test_patience_that_ends_as_a_server_frees_is_enough(patience, served):
    shop = Shop(Listed((Customer(1, 0.0, 5.0), Customer(2, 1.0, 1.0, patience)))).add_lane()
    assert starts(begin(shop)) == ([0, 5] if served else [0])


def test_an_added_server_takes_from_the_queue_at_once():
    moment = advance(begin(Shop(customers([0, 0, 0]), Constant(10.0)).add_lane()), 2)
    assert moment.now == 2
    assert starts(add_server(moment)) == [2, 10]  # the first started at 0, before the moment
    assert starts(moment) == [10, 20]


def test_both_futures_meet_the_same_customers():
    model = desim.kendall("M/M/1", arrival_rate=1.2, service_rate=1)
    moment = advance(desim.start(model, customers=600), 50)
    met = [
        [event.customer for event, _ in trace(state) if isinstance(event, desim.Arrive)]
        for state in (moment, add_server(moment))
    ]
    assert met[0] == met[1] and len(met[0]) > 400


def test_a_server_can_be_added_to_any_lane_and_may_start_idle():
    state = begin(Shop(customers([1, 1, 1]), Constant(1.0)).add_lane(limit=0).add_lane(limit=0))
    served = [
        (x.lane, x.server) for x, _ in trace(add_server(state, lane=0)) if isinstance(x, Serve)
    ]
    assert served == [(0, 1), (0, 3), (1, 2)]
    with pytest.raises(ValueError, match="no lane 2"):
        add_server(state, lane=2)


@frozen
class Tick(Event):
    again: float | None = None

    def apply(self, shop):
        return shop, [] if self.again is None else [Tick(self.again)]


def test_events_of_ones_own_keep_the_order_in_which_they_were_scheduled():
    state = begin(Shop(customers([]))).schedule(Tick(1, again=3), Tick(1, again=2))
    assert [event for event, _ in trace(state)] == [Tick(1, 3), Tick(1, 2), Tick(2), Tick(3)]


def test_time_cannot_be_made_to_run_back():
    state = advance(begin(Shop(customers([]))), 5)
    for attempt in (
        lambda: state.schedule(Tick(4)),
        lambda: state.schedule(Tick(float("nan"))),
        lambda: step(state.schedule(Tick(6, again=5.5))),
        lambda: advance(state, 4),
    ):
        with pytest.raises(ValueError, match="cannot"):
            attempt()


@pytest.fixture(scope="module")
def crowded():
    """100,000 are queueing, and from time 200,000 on they give up, in a random order."""
    model = desim.kendall("D/D/1", arrival_rate=1, service_time=1e6, patience="uniform(2e5, 4e5)")
    return advance(desim.start(model, customers=100_001), 100_001)


def test_a_state_with_a_long_queue_pickles_and_compares(crowded):
    copy = pickle.loads(pickle.dumps(crowded))
    assert len(copy.shop.lanes[0].queue) == 100_000
    assert copy == crowded
    assert [x for x, _ in islice(trace(copy), 50)] == [x for x, _ in islice(trace(crowded), 50)]
    assert len(repr(crowded)) < 80


def test_no_step_copies_the_queue(crowded):
    """One pointer for each who queues would be 800 kB."""
    tracemalloc.start()
    kinds = {type(event) for event, _ in islice(trace(add_server(crowded)), 200)}
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert {Serve, GiveUp} <= kinds
    assert peak < 300_000


def test_no_step_makes_the_garbage_collector_read_the_queue(crowded):
    """It reads every new container whole, so a long one would cost time in proportion."""

    def containers(state):
        found, todo = {}, [state.agenda, state.shop.lanes]
        while todo:
            if id(part := todo.pop()) not in found and not isinstance(
                part, type | Event | Customer
            ):
                found[id(part)] = inside = gc.get_referents(part)
                todo += inside
        return found

    later = advance(add_server(crowded), 201_000)
    old, new = containers(crowded), containers(later)
    assert len(later.shop.lanes[0].queue) < 99_999
    assert 0 < sum(len(new[key]) for key in new.keys() - old.keys()) < 5_000


def test_a_pickle_resumes_alike_under_any_hash_seed(tmp_path):
    state = advance(desim.start(desim.load(ROOT / "examples/shop.toml"), customers=900), 40)
    (tmp_path / "state").write_bytes(pickle.dumps(state))
    script = (
        "import desim, pickle, sys; state = pickle.load(open(sys.argv[1], 'rb'));"
        "print([event for event, _ in desim.trace(state)])"
    )
    for seed in ("1", "4242"):
        done = python(
            "-c", script, tmp_path / "state", env=os.environ | {"PYTHONHASHSEED": seed}, text=True
        )
        assert done.stdout.strip() == str([event for event, _ in trace(state)])

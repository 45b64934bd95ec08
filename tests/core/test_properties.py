"""What must hold at every step of any shop. Times are halves, so that ties are everywhere."""

import pickle
from collections import defaultdict
from itertools import islice
from math import inf

from hypothesis import given, settings
from hypothesis import strategies as st

from desim.core import (
    Arrive,
    Customer,
    Deadline,
    Done,
    GiveUp,
    Leave,
    Listed,
    Resume,
    Serve,
    Shop,
    Statistics,
    Status,
    Wait,
    begin,
    step,
    trace,
)

halves = st.integers(0, 6).map(lambda count: count / 2)


@st.composite
def shops(draw):
    arrivals = sorted(draw(st.lists(st.integers(0, 12).map(lambda count: count / 2), max_size=25)))
    people = tuple(
        Customer(
            number, time, draw(st.none() | halves), draw(st.just(inf) | halves), draw(st.booleans())
        )
        for number, time in enumerate(arrivals, start=1)
    )
    times = st.lists(halves, min_size=len(people), max_size=len(people)).map(tuple).map(Listed)
    shop = Shop(Listed(people), draw(times), draw(times))
    for _ in range(draw(st.integers(0, 3))):
        limit = draw(st.sampled_from([0, 1, 2, 4, inf]))
        shop = shop.add_lane(draw(st.integers(1, 3)), limit=limit, rests=draw(st.booleans()))
    return shop


def inside(shop):
    serving = [who for who in shop.servers if isinstance(who, Customer)]
    return [who.number for who in (*serving, *(who for lane in shop.lanes for who in lane.queue))]


@settings(max_examples=200)
@given(shops())
def test_invariants_hold_at_every_step(shop):
    seen, clock = Statistics(), 0.0
    for event, state in trace(begin(shop)):
        seen, present = seen.after(event), inside(state.shop)
        at_the_door = sum(isinstance(pending, Leave | GiveUp) for pending in state.pending())
        assert seen.arrived == seen.served + seen.left + seen.abandoned + len(present) + at_the_door
        assert len(set(present)) == len(present)
        assert clock <= event.time == state.now
        clock = event.time
        assert sum(isinstance(pending, Arrive) for pending in state.pending()) <= 1
        for lane in state.shop.lanes:
            idle = [n for n in lane.servers if state.shop.servers[n - 1] is Status.IDLE]
            assert sorted(lane.idle) == idle
            assert len(lane.queue) <= lane.limit
            assert not (idle and lane.queue)
    assert (seen.arrived, seen.present) == (len(shop.arrivals.values), 0)


@given(shops())
def test_each_customer_follows_one_path(shop):
    paths = defaultdict(list)
    for event, _ in trace(begin(shop)):
        if not isinstance(event, Resume | Deadline):
            paths[event.customer].append(type(event))
    for customer, path in paths.items():
        allowed = [[Arrive, Serve, Done], [Arrive, Wait, Serve, Done], [Arrive, Leave]]
        assert path in allowed + [[Arrive, Wait, GiveUp]] * (customer.patience < inf)


@given(shops())
def test_no_server_has_two_customers_or_serves_while_resting(shop):
    busy = {}
    for event, state in trace(begin(shop)):
        if isinstance(event, Serve):
            assert event.server not in busy
            busy[event.server] = event.customer
        elif isinstance(event, Done):
            assert busy.pop(event.server) == event.customer
            if state.shop.servers[event.server - 1] is Status.RESTING:
                busy[event.server] = "rest"
        elif isinstance(event, Resume):
            assert busy.pop(event.server) == "rest"


@given(shops())
def test_lanes_are_first_in_first_out(shop):
    events = [event for event, _ in trace(begin(shop))]
    for lane in range(len(shop.lanes)):
        served = [x.customer.number for x in events if isinstance(x, Serve) and x.lane == lane]
        assert served == sorted(served)


@given(shops())
def test_nobody_waits_beyond_their_patience_or_gives_up_before_it(shop):
    for event, _ in trace(begin(shop)):
        deadline = event.customer.arrival + event.customer.patience
        assert not isinstance(event, Serve) or event.time <= deadline
        assert not isinstance(event, GiveUp) or event.time == deadline


@given(shops())
def test_step_leaves_its_argument_unchanged(shop):
    state = begin(shop)
    while not state.finished:
        copy = pickle.loads(pickle.dumps(state))
        event, later = step(state)
        assert state == copy != later
        assert step(state) == (event, later)
        state = later


@given(shops(), st.integers(0, 60))
def test_a_resumed_state_has_the_identical_future(shop, pause):
    whole = list(trace(begin(shop)))
    for _, state in islice(whole, pause, pause + 1):
        assert list(trace(pickle.loads(pickle.dumps(state)))) == whole[pause + 1 :]

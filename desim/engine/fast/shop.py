"""Any shop: the twin of `core/events.py`, less the events that only announce.

Customers are in a ring, at their number modulo its size. Which of a lane's servers serves whom
changes no journey, so the idle are only counted.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count
from math import inf
from typing import Any, NamedTuple

import numpy as np

from desim.engine import shop_draws as draws
from desim.engine.compiling import by_reference, compiled
from desim.engine.fast.agenda import EVENT, Records, drop_first, first, grown, record, schedule
from desim.engine.instants import Block
from desim.engine.journeys import Journeys, Outcome
from desim.engine.replication import Replication
from desim.model.shop import Model

_DONE, _RESUME, _DEADLINE = range(3)
_SERVED, _LEFT, _GAVE_UP, *_ = (outcome.value for outcome in Outcome)
_QUEUEING = -1  # in place of an outcome
_NOBODY = 0  # customers are numbered from 1
_NO_LANE = -1
_EVENTS = 1_000_000  # at most, before Python gets a turn

_CLOCK = record(
    pending=int, scheduled=int, is_headless=bool,  # see `agenda`
    came=int, known=int,  # how many customers have arrived, and how many have been drawn
    rested=int,  # how many of the rests in hand have been used
    is_closed=bool,  # whether the last customer has been drawn
)  # fmt: skip
_LANE = record(idle=int, limit=float, rests=bool, queueing=int, head=int, tail=int)
_CUSTOMER = record(
    number=int, arrival=float, service=float, patience=float, greedy=bool,
    start=float, end=float, outcome=np.int8, ahead=int, behind=int,
)  # fmt: skip


class Shop(NamedTuple):
    """The shop as arrays, which the loop changes in place."""

    clocks: Records  # one
    agenda: Records
    lanes: Records
    ring: Records
    rests: Any


def journeys(run: Replication[Model]) -> Iterator[Journeys]:
    """Run the compiled loop, and between its turns draw what it needs and yield what is done."""
    model = run.model
    shop = _empty_shop(model)
    clock = shop.clocks.view(np.recarray)[0]
    blocks = run.instants(model.arrivals).blocks()
    rests = (draws.rests(run, number) for number in count())
    unfinished = deque[Block]()
    while unfinished or not clock.is_closed:
        if clock.came == clock.known and not clock.is_closed:
            block = next(blocks, None)
            if block is None:
                clock.is_closed = True
            else:
                unfinished.append(block)
                shop = _with_block(shop, run, block, unfinished[0].before)
        if clock.rested == len(shop.rests):
            shop = shop._replace(rests=next(rests) if model.rest else np.zeros(1))
            clock.rested = 0
        room = clock.pending + clock.known - clock.came + model.servers + 2
        shop = shop._replace(agenda=grown(shop.agenda, room))
        compiled(loop)(shop)
        while unfinished and (chunk := _finished(shop, unfinished[0])):
            unfinished.popleft()
            yield chunk


def _empty_shop(model: Model) -> Shop:
    lanes = [(lane.servers, lane.limit, lane.rests, 0, _NOBODY, _NOBODY) for lane in model.lanes]
    return Shop(
        clocks=np.zeros(1, _CLOCK),
        agenda=np.empty(0, EVENT),
        lanes=np.array(lanes, _LANE),
        ring=np.zeros(1, _CUSTOMER),
        rests=np.empty(0),
    )


def _numbers(block: Block) -> Any:
    return np.arange(block.before + 1, block.before + len(block.arrival) + 1)


def _place(shop: Shop, number: Any) -> Any:
    """Return a number modulo the ring's size, which is a power of two."""
    return number & (len(shop.ring) - 1)


def _with_block(shop: Shop, run: Replication[Model], block: Block, gone: int) -> Shop:
    """Put a block's customers in the ring, which may forget those numbered up to `gone`."""
    known = block.before + len(block.arrival)
    shop.clocks["known"] = known
    if known - gone > len(shop.ring):
        kept = shop.ring[shop.ring["number"] > gone]
        size = 1 << (2 * (known - gone)).bit_length()
        shop = shop._replace(ring=np.zeros(size, _CUSTOMER))
        shop.ring[_place(shop, kept["number"])] = kept
    numbers = _numbers(block)
    new = np.zeros(len(numbers), _CUSTOMER)
    new["number"] = numbers
    new["arrival"] = block.arrival
    new["service"] = draws.services(run, block)
    new["outcome"] = _QUEUEING
    new["patience"] = draws.patience(run, block)
    new["greedy"] = draws.greedy(run, block)
    shop.ring.put(_place(shop, numbers), new)
    return shop


def _finished(shop: Shop, block: Block) -> Journeys | None:
    """Return a block's journeys, or None if some are not yet known."""
    places = _place(shop, _numbers(block))
    outcome = shop.ring["outcome"][places]
    if (outcome == _QUEUEING).any():
        return None
    return Journeys(block.arrival, shop.ring["start"][places], shop.ring["end"][places], outcome)


def loop(arrays: Shop) -> None:
    """Go on until more customers or more rests must be drawn."""
    shop = by_reference(arrays)
    clock = shop.clocks[0]
    agenda = shop.agenda
    for _ in range(_EVENTS):
        needs_customers = clock.came == clock.known and not clock.is_closed
        if needs_customers or clock.rested == len(shop.rests):
            return
        coming = _customer(shop, clock.came + 1).arrival if clock.came < clock.known else inf
        if clock.pending and first(agenda, clock).time <= coming:
            event = agenda[0]
            now = event.time
            number = event.rank
            what = event.what
            lane = int(event.which)
            drop_first(clock)
            if what == _DEADLINE:
                _deadline(shop, now, number, lane)
            elif what == _RESUME or not _begins_rest(shop, now, number, lane):
                _next_in_line(shop, now, lane)
        elif coming < inf:
            clock.came += 1
            _arrive(shop, coming, clock.came)
        else:
            return


def _customer(shop: Shop, number: int) -> Records:
    return shop.ring[_place(shop, number)]


def _arrive(shop: Shop, now: float, number: int) -> None:
    customer = _customer(shop, number)
    index = _choose_lane(shop, customer.greedy)
    if index == _NO_LANE:
        customer.start = now
        customer.end = now
        customer.outcome = _LEFT
        return
    lane = shop.lanes[index]
    if lane.idle:
        lane.idle -= 1
        _serve(shop, now, number, index)
        return
    customer.ahead = lane.tail
    customer.behind = _NOBODY
    if lane.queueing:
        _customer(shop, lane.tail).behind = number
    else:
        lane.head = number
    lane.tail = number
    lane.queueing += 1
    if customer.patience < inf:
        deadline = now + customer.patience
        schedule(shop.agenda, shop.clocks[0], deadline, number, _DEADLINE, 0, index, 0.0)


def _choose_lane(shop: Shop, greedy: bool) -> int:
    chosen = _NO_LANE
    for index in range(len(shop.lanes)):
        lane = shop.lanes[index]
        if lane.idle:
            return index
        is_better = chosen == _NO_LANE or (greedy and lane.queueing < shop.lanes[chosen].queueing)
        if lane.queueing < lane.limit and is_better:
            chosen = index
    return chosen


def _serve(shop: Shop, now: float, number: int, lane: int) -> None:
    customer = _customer(shop, number)
    customer.start = now
    customer.end = now + customer.service
    customer.outcome = _SERVED
    schedule(shop.agenda, shop.clocks[0], customer.end, number, _DONE, 0, lane, 0.0)


def _begins_rest(shop: Shop, now: float, number: int, lane: int) -> bool:
    """Draw whether a server who has just finished takes a rest, and if so schedule its end."""
    clock = shop.clocks[0]
    if not shop.lanes[lane].rests:
        return False
    rest: float = shop.rests[clock.rested]
    clock.rested += 1
    if rest > 0:
        schedule(shop.agenda, clock, now + rest, number, _RESUME, 0, lane, 0.0)
    return rest > 0


def _next_in_line(shop: Shop, now: float, index: int) -> None:
    lane = shop.lanes[index]
    if lane.queueing:
        number = lane.head
        _step_out(shop, number, lane)
        _serve(shop, now, number, index)
    else:
        lane.idle += 1


def _deadline(shop: Shop, now: float, number: int, index: int) -> None:
    customer = _customer(shop, number)
    if customer.number == number and customer.outcome == _QUEUEING:
        _step_out(shop, number, shop.lanes[index])
        customer.start = now
        customer.end = now
        customer.outcome = _GAVE_UP


def _step_out(shop: Shop, number: int, lane: Records) -> None:
    """Take a customer out of a queue, and link those who were on either side."""
    customer = _customer(shop, number)
    ahead = customer.ahead
    behind = customer.behind
    if ahead == _NOBODY:
        lane.head = behind
    else:
        _customer(shop, ahead).behind = behind
    if behind == _NOBODY:
        lane.tail = ahead
    else:
        _customer(shop, behind).ahead = ahead
    lane.queueing -= 1

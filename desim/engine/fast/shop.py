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
_SERVED, _LEFT, _GAVE_UP, _ = (outcome.value for outcome in Outcome)
_QUEUEING = -1  # in place of an outcome
_NOBODY = 0
_EVENTS = 1_000_000  # at most, before Python gets a turn

_CLOCK = record(
    pending=int, scheduled=int, is_headless=bool, came=int, known=int, rested=int, is_closed=bool
)
_LANE = record(idle=int, limit=float, rests=bool, queueing=int, head=int, tail=int)
_CUSTOMER = record(
    number=int, arrival=float, service=float, patience=float, greedy=bool,
    start=float, end=float, outcome=np.int8, ahead=int, behind=int,
)  # fmt: skip


class Shop(NamedTuple):
    clocks: Records  # one
    agenda: Records
    lanes: Records
    ring: Records
    rests: Any


def journeys(run: Replication[Model]) -> Iterator[Journeys]:
    model, clocks = run.model, np.zeros(1, _CLOCK)
    lanes = np.array([(x.servers, x.limit, x.rests, 0, 0, 0) for x in model.lanes], _LANE)
    blocks = run.instants(run.model.arrivals).blocks()
    rests = (draws.rests(run, x) for x in count())
    shop = Shop(clocks, np.empty(0, EVENT), lanes, np.zeros(1, _CUSTOMER), np.empty(0))
    clock, unfinished = clocks.view(np.recarray)[0], deque[Block]()
    while unfinished or not clock.is_closed:
        if clock.came == clock.known and not clock.is_closed:
            if (block := next(blocks, None)) is None:
                clock.is_closed = True
            else:
                unfinished.append(block)
                shop = _with_block(shop, run, block, unfinished[0].before)
        if clock.rested == len(shop.rests):
            shop, clock.rested = shop._replace(rests=next(rests) if model.rest else np.zeros(1)), 0
        room = clock.pending + clock.known - clock.came + model.servers + 2
        shop = shop._replace(agenda=grown(shop.agenda, room))
        compiled(loop)(shop)
        while unfinished and (chunk := _finished(shop, unfinished[0])):
            unfinished.popleft()
            yield chunk


def _places(shop: Shop, block: Block) -> tuple[Any, Any]:
    numbers = np.arange(block.before + 1, block.before + len(block.arrival) + 1)
    return numbers, numbers & len(shop.ring) - 1


def _with_block(shop: Shop, run: Replication[Model], block: Block, gone: int) -> Shop:
    known = shop.clocks["known"] = block.before + len(block.arrival)
    if known - gone > len(shop.ring):
        kept = shop.ring[shop.ring["number"] > gone]
        shop = shop._replace(ring=np.zeros(1 << (2 * (known - gone)).bit_length(), _CUSTOMER))
        shop.ring[kept["number"] & len(shop.ring) - 1] = kept
    new = np.zeros(len(block.arrival), _CUSTOMER)
    new["number"], places = _places(shop, block)
    new["arrival"] = block.arrival
    new["service"] = draws.services(run, block)
    new["outcome"] = _QUEUEING
    new["patience"], new["greedy"] = draws.patience(run, block), draws.greedy(run, block)
    shop.ring.put(places, new)
    return shop


def _finished(shop: Shop, block: Block) -> Journeys | None:
    places = _places(shop, block)[1]
    if ((outcome := shop.ring["outcome"][places]) == _QUEUEING).any():
        return None
    return Journeys(block.arrival, shop.ring["start"][places], shop.ring["end"][places], outcome)


def loop(arrays: Shop) -> None:
    """Go on until more customers or more rests must be drawn."""
    shop = by_reference(arrays)
    clock, agenda = shop.clocks[0], shop.agenda
    for _ in range(_EVENTS):
        if clock.rested == len(shop.rests) or (clock.came == clock.known and not clock.is_closed):
            return
        coming = _customer(shop, clock.came + 1).arrival if clock.came < clock.known else inf
        if clock.pending and first(agenda, clock).time <= coming:
            event = agenda[0]
            now, number, what, lane = event.time, event.rank, event.what, int(event.which)
            drop_first(clock)
            if what == _DEADLINE:
                _deadline(shop, now, number, lane)
            elif what == _RESUME or not _rests(shop, now, number, lane):
                _next_in_line(shop, now, lane)
        elif coming < inf:
            clock.came += 1
            _arrive(shop, coming, clock.came)
        else:
            return


def _customer(shop: Shop, number: int) -> Records:
    return shop.ring[number & len(shop.ring) - 1]


def _arrive(shop: Shop, now: float, number: int) -> None:
    customer = _customer(shop, number)
    index = _choose_lane(shop, customer.greedy)
    if index < 0:
        customer.start, customer.end, customer.outcome = now, now, _LEFT
        return
    lane = shop.lanes[index]
    if lane.idle:
        lane.idle -= 1
        _serve(shop, now, number, index)
        return
    customer.ahead, customer.behind = lane.tail, _NOBODY
    if lane.queueing:
        _customer(shop, lane.tail).behind = number
    else:
        lane.head = number
    lane.tail, lane.queueing = number, lane.queueing + 1
    if customer.patience < inf:
        schedule(
            shop.agenda, shop.clocks[0], now + customer.patience, number, _DEADLINE, 0, index, 0.0
        )


def _choose_lane(shop: Shop, greedy: bool) -> int:
    chosen = -1
    for index in range(len(shop.lanes)):
        lane = shop.lanes[index]
        if lane.idle:
            return index
        is_better = chosen < 0 or (greedy and lane.queueing < shop.lanes[chosen].queueing)
        if lane.queueing < lane.limit and is_better:
            chosen = index
    return chosen


def _serve(shop: Shop, now: float, number: int, lane: int) -> None:
    customer = _customer(shop, number)
    customer.start, customer.end, customer.outcome = now, now + customer.service, _SERVED
    schedule(shop.agenda, shop.clocks[0], customer.end, number, _DONE, 0, lane, 0.0)


def _rests(shop: Shop, now: float, number: int, lane: int) -> bool:
    """Return whether a server who has just finished takes a rest."""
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
        customer.start, customer.end, customer.outcome = now, now, _GAVE_UP


def _step_out(shop: Shop, number: int, lane: Records) -> None:
    ahead, behind = _customer(shop, number).ahead, _customer(shop, number).behind
    if ahead == _NOBODY:
        lane.head = behind
    else:
        _customer(shop, ahead).behind = behind
    if behind == _NOBODY:
        lane.tail = ahead
    else:
        _customer(shop, behind).ahead = ahead
    lane.queueing -= 1

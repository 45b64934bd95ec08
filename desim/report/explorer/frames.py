"""A fold from a run to the frames that the page displays.

As in the states themselves, what a step did not change is stored once: a frame holds indexes
into one list of pieces.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice
from operator import is_
from typing import Any, cast

from attrs import define, field, frozen

from desim.core import (
    Customer,
    CustomerEvent,
    Event,
    GiveUp,
    Leave,
    Resume,
    Shop,
    State,
    Statistics,
    trace,
)
from desim.engine.stepping import Endless
from desim.errors import InputError
from desim.report.explorer.narrator import Narrator

MOST_STEPS = 10_000
# How much of a large shop is drawn. The rest is counted.
_LANES, _SERVERS, _QUEUE, _AGENDA, _GONE = 12, 24, 12, 8, 8


@frozen
class Recording:
    """explorer.js names the items of a frame, and of each kind of piece, as it unpacks them."""

    first_step: int
    frames: list[list[Any]]
    pieces: list[Hashable]
    goes_on: bool


@define
class _Recorder:
    narrator: Narrator
    pieces: dict[Hashable, int] = field(factory=dict)
    statistics: Statistics = Statistics()
    gone: tuple[int, ...] = ()

    def observe(self, event: Event) -> None:
        self.statistics = self.statistics.after(event)
        if isinstance(event, Leave | GiveUp):
            self.gone = (*self.gone, event.customer.number)[-_GONE:]

    def frame(self, before: State | None, event: Event | None, state: State) -> list[Any]:
        seen, words, shop = self.statistics, self.narrator, state.shop
        who = 0
        if isinstance(event, CustomerEvent) and not isinstance(event, Resume):
            who = event.customer.number
        changed, shared = _compare(before, state, words) if before else ([], [])
        return [
            float(f"{state.now:.12g}"),
            who,
            self._piece(type(event).__name__ if event else "Start"),
            words.line(event, shop) if event else f"{words.time(0)} (the shop opens)",
            [self._lane(shop, index) for index in range(min(len(shop.lanes), _LANES))],
            [self._piece(words.brief(pending)) for pending in islice(state.pending(), _AGENDA)],
            len(state.agenda),
            [seen.arrived, seen.served, seen.left, seen.abandoned, seen.present],
            self._piece(words.time(seen.mean_wait) if seen.started else "-"),
            self._piece(self.gone),
            list(map(self._piece, changed)),
            list(map(self._piece, shared)),
        ]

    def _lane(self, shop: Shop, index: int) -> int:
        lane = shop.lanes[index]
        numbers, idle = _servers_of(shop, index)
        servers = tuple(
            self._piece((self._piece(self.narrator.server(number)), _doing(shop, number)))
            for number in numbers[:_SERVERS]
        )
        queue = tuple(customer.number for customer in islice(lane.queue, _QUEUE))
        limit = None if lane.limit == float("inf") else lane.limit
        name = self._piece(self.narrator.lane(index))
        parts = (self._piece(servers), len(numbers), self._piece(queue), len(lane.queue))
        return self._piece((name, *parts, limit, idle))

    def _piece(self, piece: Hashable) -> int:
        return self.pieces.setdefault(piece, len(self.pieces))


def _servers_of(shop: Shop, index: int) -> tuple[Sequence[int], int]:
    """Return a lane's servers, and how many are idle. Of unlimited ones, those used so far."""
    lane = shop.lanes[index]
    if isinstance(idle := cast(object, lane.idle), Endless):
        return range(1, len(shop.servers) + 1), len(idle.idle)
    return lane.servers, len(lane.idle)


def _doing(shop: Shop, server: int) -> int | str:
    who = shop.servers[server - 1]
    return who.number if isinstance(who, Customer) else who.value


def _compare(before: State, after: State, words: Narrator) -> tuple[list[str], list[str]]:
    """Say what is new in a state, and what is the very same object as in the one before."""
    old, new = before.shop, after.shop
    changed = ["the clock moved on"] if after.now != before.now else []
    changed.append(f"agenda: 1 event taken, {after.scheduled - before.scheduled} added")
    shared = [f"{len(before.agenda) - 1} of the pending events"] if len(before.agenda) > 1 else []
    if new is old:
        return changed, ["the whole shop", *shared]
    parts = list(_changed_parts(old, new, words))
    for name, was, now in (("lanes", old.lanes, new.lanes), ("servers", old.servers, new.servers)):
        same = len(now) if now is was else sum(map(is_, was, now))
        if same:
            shared.append(f"{same} of {len(now)} {name}")
    for name in ("arrivals", "services", "rests"):
        if getattr(new, name) is getattr(old, name):
            shared.append(f"the stream of {name}")
        else:
            parts.append(f"the stream of {name} moved on")
    return changed + parts, shared


def _changed_parts(old: Shop, new: Shop, words: Narrator) -> Iterator[str]:
    def doing(shop: Shop, server: int) -> str:
        who = _doing(shop, server)
        return who if isinstance(who, str) else "busy"

    drawn = False
    for index, (was, lane) in enumerate(islice(zip(old.lanes, new.lanes, strict=True), _LANES)):
        if lane.queue is not was.queue:
            drawn = True
            yield f"queue of lane {index + 1}: {len(was.queue)} \u2192 {len(lane.queue)}"
        for server in _servers_of(old, index)[0][:_SERVERS]:
            if new.servers[server - 1] is not old.servers[server - 1]:
                drawn, states = True, (doing(old, server), doing(new, server))
                change = "next customer" if states == ("busy", "busy") else " \u2192 ".join(states)
                yield f"{words.server(server)}: {change}"
    if not drawn and (new.lanes is not old.lanes or new.servers is not old.servers):
        yield "a part of the shop that is not drawn"


def record(
    state: State, narrator: Narrator, first_step: int = 0, steps: int = MOST_STEPS
) -> Recording:
    """Record the state after `first_step` steps, and up to `steps` more."""
    recorder, number = _Recorder(narrator), 0
    frames = [recorder.frame(None, None, state)] if first_step == 0 else []
    for number, (event, after) in enumerate(islice(trace(state), first_step + steps), start=1):
        recorder.observe(event)
        if number >= first_step:
            frames.append(recorder.frame(state, event, after))
        state = after
    if not frames:
        raise InputError("from_step", f"the run has only {number:,} steps")
    return Recording(first_step, frames, list(recorder.pieces), not state.finished)

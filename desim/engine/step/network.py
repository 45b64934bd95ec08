"""A network as a `State`, and its log as a fold over the events."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from attrs import define, field

from desim import network
from desim.core import Event, State, trace
from desim.engine import log
from desim.engine.blueprint import blueprint_of
from desim.engine.replication import Replication
from desim.engine.step.cursor import Cursor
from desim.model.networks.network import Network
from desim.network import events
from desim.network.layout import Layout
from desim.network.site import Copy, Door

_ROWS = 2048  # in a chunk, which is then a moment's work
_WHAT = {
    events.Arrive: log.ARRIVE,
    events.Serve: log.SERVE,
    events.Resume: log.SERVE,
    events.Interrupt: log.INTERRUPT,
    events.Done: log.DONE,
    events.Depart: log.DEPART,
    events.Leave: log.LEAVE,
    events.GiveUp: log.GIVE_UP,
    events.Balk: log.BALK,
    events.Take: log.TAKE,
    events.GiveBack: log.RETURN,
    events.Fail: log.FAIL,
    events.Repair: log.REPAIR,
    events.Shift: log.SHIFT,
    events.Cancel: log.CANCEL,
    events.SetUp: log.SET_UP,
    events.SetUpEnds: log.SET_UP_ENDS,
    events.StartGroup: log.GROUP,
    events.EndGroup: log.GROUP_ENDS,
    events.Branch: log.COPY,
    events.Rejoin: log.JOIN,
}
# What each row does to the units that a station `needs`, which have no events of their own.
_OF_THE_UNITS = {
    log.SERVE: log.TAKE,
    log.SET_UP: log.TAKE,
    log.DONE: log.RETURN,
    log.INTERRUPT: log.RETURN,
    log.SET_UP_ENDS: log.RETURN,
}


def initial_state(run: Replication[Network]) -> State:
    blueprint = blueprint_of(run.model)
    streams = (Cursor(draws, run) for draws in blueprint.draws)
    return network.begin(blueprint.layout, streams, Door(run.customers, run.until))


def logs(run: Replication[Network]) -> Iterator[log.Log]:
    happenings = (event for event, _ in trace(initial_state(run)))
    return observe(happenings, blueprint_of(run.model).layout)


def observe(happenings: Iterable[Event], layout: Layout) -> Iterator[log.Log]:
    """Turn events into chunks of the log. Those that `_WHAT` does not list leave no row."""
    writer = _LogWriter(layout)
    for event in happenings:
        what = _WHAT.get(type(event))
        if what is not None:
            writer.write(what, event)
            if len(writer.rows) >= _ROWS:
                yield writer.take_chunk()
    yield writer.take_chunk()


@define
class _LogWriter:
    """Gathers rows, and gives each customer and each copy a slot."""

    layout: Layout
    rows: list[tuple[float, ...]] = field(factory=list)
    slots: dict[tuple[int, Copy | None], int] = field(factory=dict)  # by customer or copy
    spare: list[int] = field(factory=list)

    def take_chunk(self) -> log.Log:
        chunk = np.array(self.rows, log.ROW)
        self.rows = []
        return chunk

    def write(self, what: int, event: Any) -> None:
        if what <= log.EXIT:
            self._write_customer(what, event)
        elif what in (log.COPY, log.JOIN):
            self._write_copy(what, event)
        elif what == log.SHIFT:
            _, on_duty = self.layout.schedules[event.resource].change(event.number)
            self._write_place(event.time, what, event.resource, on_duty)
        elif what in (log.TAKE, log.RETURN):
            self._write_place(event.time, what, event.pool)
        else:
            size = event.size if what == log.GROUP else 0
            self._write_place(event.time, what, event.station, size)
        if what in _OF_THE_UNITS:
            for pool in self.layout.stations[event.station].needs:
                self._write_place(event.time, _OF_THE_UNITS[what], pool)

    def _write_place(self, now: float, what: int, place: int, value: float = 0) -> None:
        self.rows.append((now, what, place, 0, 0, 0, value))

    def _write_customer(self, what: int, event: Any) -> None:
        """Write an event's row, and the rows of the door, which have no event."""
        now = event.time
        customer = event.customer
        who = customer.number, customer.copy
        door = len(self.layout.schedules)
        origin = self.layout.classes[customer.class_index].origin
        write = self.rows.append
        if who not in self.slots:
            write((now, log.ENTER, door, origin, self._new_slot(who), 0, customer.number))
        slot = self.slots[who]
        value = customer.service if what == log.DONE else 0
        write((now, what, event.station, customer.class_index, slot, 0, value))
        goes_out = what >= log.DEPART and getattr(event, "bound_for", None) is None
        if goes_out and customer.copy is None:
            write((now, log.EXIT, door, origin, slot, 0, 0))
            self.spare.append(self.slots.pop(who))

    def _write_copy(self, what: int, event: Any) -> None:
        """A copy has its slot from `Branch` to `Rejoin`. It has a last row only if it completes."""
        customer = event.customer
        who = customer.number, customer.copy
        if what == log.COPY:
            slot = self._new_slot(who)
        else:
            slot = self.slots.pop(who)
            self.spare.append(slot)
        if what == log.COPY or event.completes:
            original = self.slots[customer.number, None]
            self.rows.append((event.time, what, customer.copy.fork, 0, slot, original, 0))

    def _new_slot(self, who: tuple[int, Copy | None]) -> int:
        self.slots[who] = self.spare.pop() if self.spare else len(self.slots)
        return self.slots[who]

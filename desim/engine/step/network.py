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
from desim.network.site import Door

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
    """Gathers rows, and gives each customer a slot just as the fast engine does."""

    layout: Layout
    rows: list[tuple[float, ...]] = field(factory=list)
    slots: dict[int, int] = field(factory=dict)  # by customer
    spare: list[int] = field(factory=list)

    def take_chunk(self) -> log.Log:
        chunk = np.array(self.rows, log.ROW)
        self.rows = []
        return chunk

    def write(self, what: int, event: Any) -> None:
        if what <= log.EXIT:
            self._write_customer(what, event)
        elif what == log.SHIFT:
            _, on_duty = self.layout.schedules[event.resource].change(event.number)
            self.rows.append((event.time, what, event.resource, 0, 0, on_duty))
        else:
            place = event.pool if what in (log.TAKE, log.RETURN) else event.station
            self.rows.append((event.time, what, place, 0, 0, 0))

    def _write_customer(self, what: int, event: Any) -> None:
        """Write an event's row, and the rows of the door and of `needs`, which have no event."""
        now = event.time
        customer = event.customer
        number = customer.number
        door = len(self.layout.schedules)
        origin = self.layout.classes[customer.class_index].origin
        write = self.rows.append
        if number not in self.slots:
            self.slots[number] = self.spare.pop() if self.spare else len(self.slots)
            write((now, log.ENTER, door, origin, self.slots[number], number))
        slot = self.slots[number]
        value = customer.service if what == log.DONE else 0
        write((now, what, event.station, customer.class_index, slot, value))
        if what in (log.SERVE, log.DONE):
            for pool in self.layout.stations[event.station].needs:
                write((now, log.TAKE if what == log.SERVE else log.RETURN, pool, 0, 0, 0))
        ends_visit = what >= log.DEPART
        if ends_visit and getattr(event, "bound_for", None) is None:
            write((now, log.EXIT, door, origin, slot, 0))
            self.spare.append(self.slots.pop(number))

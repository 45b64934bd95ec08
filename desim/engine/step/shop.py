"""A shop as a `State`, and its journeys as a fold over the events."""

from collections.abc import Iterator
from math import inf
from typing import cast

import numpy as np
from attrs import frozen

from desim.core import (
    Constant,
    Done,
    Event,
    GiveUp,
    Leave,
    PriorityQueue,
    Shop,
    State,
    begin,
    trace,
)
from desim.engine.journeys import Journeys, Outcome
from desim.engine.replication import Replication
from desim.engine.shop_draws import CustomerDraws, RestDraws
from desim.engine.step.cursor import Cursor
from desim.model.shop import Model


@frozen
class Endless:
    """In place of a lane's idle servers: those who have fallen idle, and then always a new one."""

    idle: PriorityQueue[int] = PriorityQueue()
    hired: int = 0

    def add(self, server: int) -> "Endless":
        return Endless(self.idle.add(server), self.hired)

    def poll(self) -> tuple[int, "Endless"]:
        if not self.idle:
            return self.hired + 1, Endless(self.idle, self.hired + 1)
        server, idle = self.idle.poll()
        return server, Endless(idle, self.hired)


def initial_state(run: Replication[Model]) -> State:
    rests = Cursor(RestDraws(), run) if run.model.rest else Constant(0.0)
    shop = Shop(Cursor(CustomerDraws(), run), rests=rests)
    if run.model.servers == inf:
        shop = shop.add_lane()
        endless = cast(PriorityQueue[int], Endless())
        return begin(shop.with_lane(0, shop.lanes[0].with_idle(endless)))
    for lane in run.model.lanes:
        shop = shop.add_lane(lane.servers, limit=lane.limit, rests=lane.rests)
    return begin(shop)


def journeys(run: Replication[Model]) -> Iterator[Journeys]:
    return observe(trace(initial_state(run)), run)


def observe(steps: Iterator[tuple[Event, State]], run: Replication[Model]) -> Iterator[Journeys]:
    """Fold a run into a chunk of journeys for each block, just as the fast engine cuts them."""
    gone: dict[int, tuple[float, float, int]] = {}  # those who finished ahead of their turn
    served, left, abandoned, *_ = (outcome.value for outcome in Outcome)
    for block in run.instants(run.model.arrivals).blocks():
        rows: list[float] = []
        for number in range(block.before + 1, block.before + len(block.arrival) + 1):
            while number not in gone:
                event, _ = next(steps)
                if type(event) is Done:
                    gone[event.customer.number] = event.started, event.time, served
                elif type(event) is Leave:
                    gone[event.customer.number] = event.time, event.time, left
                elif type(event) is GiveUp:
                    gone[event.customer.number] = event.time, event.time, abandoned
            rows += gone.pop(number)
        start, end, outcome = np.reshape(rows, (-1, 3)).T.copy()
        yield Journeys(block.arrival, start, end, outcome.astype(np.int8))

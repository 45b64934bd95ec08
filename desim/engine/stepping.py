"""The step engine: a model as a `State` of the pure core, and its journeys as a fold."""

from collections.abc import Iterator
from math import inf
from typing import cast

import numpy as np
from attrs import field, frozen

from desim.core import (
    Constant,
    Customer,
    Done,
    Event,
    ExhaustedError,
    GiveUp,
    Leave,
    PriorityQueue,
    Shop,
    State,
    begin,
    trace,
)
from desim.engine.crowd import Crowd
from desim.engine.instants import Block
from desim.engine.journeys import Journeys, Outcome


@frozen
class SeededCustomers:
    """A cursor over a crowd. `rows` follows from the rest, so it takes no part in equality."""

    crowd: Crowd
    block: Block | None = None
    rows: tuple[tuple[int, float, float, float, bool], ...] = field(
        default=(), eq=False, repr=False
    )
    index: int = 0

    def draw(self) -> tuple[Customer, "SeededCustomers"]:
        if self.index == len(self.rows):
            return self._next_block().draw()
        rest = SeededCustomers(self.crowd, self.block, self.rows, self.index + 1)
        return Customer(*self.rows[self.index]), rest

    def _next_block(self) -> "SeededCustomers":
        crowd, block = self.crowd, self.crowd.instants.block_after(self.block)
        if block is None:
            raise ExhaustedError
        numbers = np.arange(len(block.arrival)) + block.before + 1
        own = (crowd.services(block), crowd.patience(block), crowd.greedy(block))
        columns = (column.tolist() for column in (numbers, block.arrival, *own))
        return SeededCustomers(crowd, block, tuple(zip(*columns, strict=True)))


@frozen
class SeededRests:
    crowd: Crowd
    block: int = -1
    lengths: tuple[float, ...] = field(default=(), eq=False, repr=False)
    index: int = 0

    def draw(self) -> tuple[float, "SeededRests"]:
        if self.index == len(self.lengths):
            lengths = tuple(self.crowd.rests(self.block + 1).tolist())
            return SeededRests(self.crowd, self.block + 1, lengths).draw()
        rest = SeededRests(self.crowd, self.block, self.lengths, self.index + 1)
        return self.lengths[self.index], rest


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


def initial_state(crowd: Crowd) -> State:
    rests = SeededRests(crowd) if crowd.model.rest else Constant(0.0)
    shop = Shop(SeededCustomers(crowd), rests=rests)
    if crowd.model.servers == inf:
        shop = shop.add_lane()
        endless = cast(PriorityQueue[int], Endless())
        return begin(shop.with_lane(0, shop.lanes[0].with_idle(endless)))
    for lane in crowd.model.lanes:
        shop = shop.add_lane(lane.servers, limit=lane.limit, rests=lane.rests)
    return begin(shop)


def journeys(crowd: Crowd) -> Iterator[Journeys]:
    return observe(trace(initial_state(crowd)), crowd)


def observe(steps: Iterator[tuple[Event, State]], crowd: Crowd) -> Iterator[Journeys]:
    """Fold a run into a chunk of journeys for each block, just as the kernel cuts them."""
    gone: dict[int, tuple[float, float, int]] = {}  # those who finished ahead of their turn
    served, left, abandoned = (outcome.value for outcome in Outcome)
    for block in crowd.instants.blocks():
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

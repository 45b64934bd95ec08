"""One lane without rests, by the recursion of Lindley, and of Kiefer and Wolfowitz.

In one first-in, first-out lane nobody is held up by a later arrival. So each journey follows
from the earlier ones: service starts on arrival or when the first server is free, whichever is
later. The only arithmetic is the same two additions that `step` makes, so the bits agree.
"""

from collections.abc import Iterator
from math import inf

import numpy as np
from numpy.typing import NDArray

from desim.arrays import Floats
from desim.engine import shop_draws as draws
from desim.engine.compiling import compiled
from desim.engine.journeys import Journeys, Outcome
from desim.engine.replication import Replication
from desim.model.shop import Model

_LEFT, _ABANDONED = Outcome.LEFT.value, Outcome.ABANDONED.value


def journeys(run: Replication[Model]) -> Iterator[Journeys]:
    # Freeing one large block teaches glibc to keep memory. Otherwise it hands each block's
    # arrays back to the system, and faulting them in again takes a third of the run.
    np.empty(2**21)
    (lane,) = run.model.lanes
    if lane.servers == inf:
        for block in run.instants(run.model.arrivals).blocks():
            end = block.arrival + draws.services(run, block)
            yield Journeys(block.arrival, block.arrival, end, np.zeros(len(end), np.int8))
        return
    free = np.zeros(lane.servers)  # a heap of when each server is next free
    exits, queueing = np.empty(0), 0  # a heap of when each of those who are queueing stops
    for block in run.instants(run.model.arrivals).blocks():
        size = len(block.arrival)
        if lane.limit < inf and len(exits) < min(queueing + size, lane.limit):
            exits = np.concatenate([exits, np.empty(len(exits) + size)])
        patience = draws.patience(run, block) if run.model.patience else np.empty(0)
        start, end, outcome = np.empty(size), np.empty(size), np.zeros(size, np.int8)
        queueing = compiled(serve)(
            (block.arrival, draws.services(run, block), patience),
            (free, exits, queueing, float(lane.limit)),
            (start, end, outcome),
        )
        yield Journeys(block.arrival, start, end, outcome)


def serve(
    customers: tuple[Floats, Floats, Floats],
    lane: tuple[Floats, Floats, int, float],
    results: tuple[Floats, Floats, NDArray[np.int8]],
) -> int:
    """Fill in `results`, update the lane's two heaps in place, and return how many queue."""
    arrival, service, patience = customers
    free, exits, queueing, limit = lane
    start, end, outcome = results
    limited, impatient = limit < inf, len(patience) > 0
    soonest = free[0]
    for i in range(len(arrival)):
        now = arrival[i]
        begins = max(now, soonest)
        if limited and begins > now:
            while queueing > 0 and exits[0] <= now:
                queueing -= 1
                _replace_least(exits, queueing, exits[queueing])
            if queueing >= limit:
                start[i], end[i], outcome[i] = now, now, _LEFT
                continue
            _insert(exits, queueing, min(begins, now + patience[i]) if impatient else begins)
            queueing += 1
        if impatient and now + patience[i] < begins:
            start[i], end[i], outcome[i] = now + patience[i], now + patience[i], _ABANDONED
        else:
            ends = begins + service[i]
            start[i], end[i] = begins, ends
            _replace_least(free, len(free), ends)
            soonest = ends if len(free) == 1 else free[0]  # one server need not wait on memory
    return queueing


def _replace_least(heap: Floats, size: int, value: float) -> None:
    hole, child = 0, 1
    while child < size:
        child += heap[min(child + 1, size - 1)] < heap[child]
        if heap[child] >= value:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = value


def _insert(heap: Floats, size: int, value: float) -> None:
    hole = size
    while hole > 0 and value < heap[(hole - 1) // 2]:
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    heap[hole] = value

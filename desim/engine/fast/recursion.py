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
from desim.engine.fast.memory import keep_freed_memory
from desim.engine.journeys import Journeys, Outcome
from desim.engine.replication import Replication
from desim.model.shop import Model

_LEFT = Outcome.LEFT.value
_ABANDONED = Outcome.ABANDONED.value


def journeys(run: Replication[Model]) -> Iterator[Journeys]:
    """Yield the journeys of each block of customers in turn."""
    keep_freed_memory()
    (lane,) = run.model.lanes
    if lane.servers == inf:
        for block in run.instants(run.model.arrivals).blocks():
            end = block.arrival + draws.services(run, block)
            yield Journeys(block.arrival, block.arrival, end, np.zeros(len(end), np.int8))
        return
    free = np.zeros(lane.servers)  # a heap of when each server is next free
    exits = np.empty(0)  # a heap of when each of those who are queueing stops
    queueing = 0
    for block in run.instants(run.model.arrivals).blocks():
        size = len(block.arrival)
        if lane.limit < inf and len(exits) < min(queueing + size, lane.limit):
            exits = np.concatenate([exits, np.empty(len(exits) + size)])
        patience = draws.patience(run, block) if run.model.patience else np.empty(0)
        start = np.empty(size)
        end = np.empty(size)
        outcome = np.zeros(size, np.int8)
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
    is_limited = limit < inf
    is_impatient = len(patience) > 0
    soonest = free[0]
    for i in range(len(arrival)):
        now = arrival[i]
        begins = max(now, soonest)
        if is_limited and begins > now:
            while queueing > 0 and exits[0] <= now:
                queueing -= 1
                _replace_least(exits, queueing, exits[queueing])
            if queueing >= limit:
                start[i] = now
                end[i] = now
                outcome[i] = _LEFT
                continue
            stops_queueing = min(begins, now + patience[i]) if is_impatient else begins
            _insert(exits, queueing, stops_queueing)
            queueing += 1
        if is_impatient and now + patience[i] < begins:
            gives_up = now + patience[i]
            start[i] = gives_up
            end[i] = gives_up
            outcome[i] = _ABANDONED
        else:
            ends = begins + service[i]
            start[i] = begins
            end[i] = ends
            _replace_least(free, len(free), ends)
            soonest = ends if len(free) == 1 else free[0]  # one server need not wait on memory
    return queueing


def _replace_least(heap: Floats, size: int, value: float) -> None:
    """Drop the least of a heap's first `size` values, and put this value among them."""
    hole = 0
    child = 1
    while child < size:
        # Go to the lesser child. Adding 0 or 1 avoids a branch that the processor cannot predict.
        right = min(child + 1, size - 1)
        child += heap[right] < heap[child]
        if heap[child] >= value:
            break
        heap[hole] = heap[child]
        hole = child
        child = 2 * child + 1
    heap[hole] = value


def _insert(heap: Floats, size: int, value: float) -> None:
    """Add a value to a heap that holds `size` values."""
    hole = size
    while hole > 0 and value < heap[(hole - 1) // 2]:
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    heap[hole] = value

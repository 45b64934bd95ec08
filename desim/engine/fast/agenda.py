"""The agenda: a binary heap in an array, in order of time, then rank, then when scheduled."""

from typing import Any

import numpy as np

Records = Any  # an array of records, or one of them: compiled code reads their fields by name


def record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# What `who`, `which` and `value` mean depends on `what` the event is.
EVENT = record(time=float, rank=int, serial=int, what=int, who=int, which=int, value=float)


def grown(array: Records, size: int) -> Records:
    """Return the array, or a longer copy if it has fewer than `size` places."""
    if len(array) >= size:
        return array
    longer = np.empty((2 * size, *array.shape[1:]), array.dtype)
    longer[: len(array)].view(np.uint8)[...] = array.view(np.uint8)  # and not field by field
    return longer


def schedule(
    agenda: Records,
    clock: Records,
    time: float,
    rank: int,
    what: int,
    who: int,
    which: int,
    value: float,
) -> None:
    """`clock` counts the events that are `pending`, and all that were ever `scheduled`."""
    hole = clock.pending
    while hole > 0:
        parent = agenda[(hole - 1) >> 1]
        if parent.time < time or (parent.time == time and parent.rank <= rank):
            break
        _copy(parent, agenda[hole])
        hole = (hole - 1) >> 1
    event = agenda[hole]
    event.time, event.rank, event.serial = time, rank, clock.scheduled
    event.what, event.who, event.which, event.value = what, who, which, value
    clock.pending += 1
    clock.scheduled += 1


def drop_first(agenda: Records, clock: Records) -> None:
    clock.pending -= 1
    size = clock.pending
    last, hole, child = agenda[size], 0, 1
    while child < size:  # the hole sinks all the way, which takes no branch that chance decides
        child += _before(agenda[min(child + 1, size - 1)], agenda[child])
        _copy(agenda[child], agenda[hole])
        hole, child = child, 2 * child + 1
    while hole > 0 and _before(last, agenda[(hole - 1) >> 1]):
        _copy(agenda[(hole - 1) >> 1], agenda[hole])
        hole = (hole - 1) >> 1
    _copy(last, agenda[hole])


def _copy(event: Records, to: Records) -> None:
    """Numba would copy a whole record byte by byte."""
    to.time, to.rank, to.serial, to.what = event.time, event.rank, event.serial, event.what
    to.who, to.which, to.value = event.who, event.which, event.value


def _before(one: Records, other: Records) -> Any:
    if one.time != other.time:
        return one.time < other.time
    return one.rank < other.rank or (one.rank == other.rank and one.serial < other.serial)

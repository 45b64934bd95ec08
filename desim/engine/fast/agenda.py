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
    if clock.is_headless:
        hole, clock.is_headless = _sunk(agenda, hole + 1, time, rank, clock.scheduled), False
    else:
        while hole > 0 and not _before(agenda[(hole - 1) >> 1], time, rank, clock.scheduled):
            _copy(agenda[(hole - 1) >> 1], agenda[hole])
            hole = (hole - 1) >> 1
    event = agenda[hole]
    event.time, event.rank, event.serial = time, rank, clock.scheduled
    event.what, event.who, event.which, event.value = what, who, which, value
    clock.pending += 1
    clock.scheduled += 1


def first(agenda: Records, clock: Records) -> Records:
    if clock.is_headless:
        last, clock.is_headless = agenda[clock.pending], False
        _copy(last, agenda[_sunk(agenda, clock.pending, last.time, last.rank, last.serial)])
    return agenda[0]


def drop_first(clock: Records) -> None:
    """Leave a hole at the top. Most events schedule another, which then fills it in one go."""
    clock.pending, clock.is_headless = clock.pending - 1, True


def _sunk(agenda: Records, size: int, time: float, rank: int, serial: int) -> int:
    """Move the hole down from the top to where such an event belongs."""
    hole, child = 0, 1
    while child < size:
        left = agenda[child]
        child += _before(agenda[min(child + 1, size - 1)], left.time, left.rank, left.serial)
        if not _before(agenda[child], time, rank, serial):
            break
        _copy(agenda[child], agenda[hole])
        hole, child = child, 2 * child + 1
    return hole


def _copy(event: Records, to: Records) -> None:
    """Numba would copy a whole record byte by byte."""
    to.time, to.rank, to.serial, to.what = event.time, event.rank, event.serial, event.what
    to.who, to.which, to.value = event.who, event.which, event.value


def _before(event: Records, time: float, rank: int, serial: int) -> Any:
    if event.time != time:
        return event.time < time
    return event.rank < rank or (event.rank == rank and event.serial < serial)

"""The agenda: a binary heap in an array, in order of time, then rank, then when scheduled."""

from typing import Any

import numpy as np

Records = Any  # an array of records, or one of them: compiled code reads their fields by name


def record(**fields: Any) -> np.dtype[Any]:
    """Return the type of a record with these fields."""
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
    """Add an event. `clock` counts those that are `pending`, and all that were ever `scheduled`."""
    hole = clock.pending
    if clock.is_headless:  # `drop_first` left a hole at the top
        hole = _sunk(agenda, hole + 1, time, rank, clock.scheduled)
        clock.is_headless = False
    else:
        while hole > 0:
            parent = (hole - 1) >> 1
            if _before(agenda[parent], time, rank, clock.scheduled):
                break
            _copy(agenda[parent], agenda[hole])
            hole = parent
    event = agenda[hole]
    event.time = time
    event.rank = rank
    event.serial = clock.scheduled
    event.what = what
    event.who = who
    event.which = which
    event.value = value
    clock.pending += 1
    clock.scheduled += 1


def first(agenda: Records, clock: Records) -> Records:
    """Return the next event. If there is still a hole at the top, the last event fills it."""
    if clock.is_headless:
        clock.is_headless = False
        last = agenda[clock.pending]
        hole = _sunk(agenda, clock.pending, last.time, last.rank, last.serial)
        _copy(last, agenda[hole])
    return agenda[0]


def drop_first(clock: Records) -> None:
    """Leave a hole at the top. Most events schedule another, which then fills it in one go."""
    clock.pending -= 1
    clock.is_headless = True


def _sunk(agenda: Records, size: int, time: float, rank: int, serial: int) -> int:
    """Move the hole down from the top to where such an event belongs."""
    hole = 0
    child = 1
    while child < size:
        left = agenda[child]
        right = agenda[min(child + 1, size - 1)]
        # Go to the sooner child. Adding 0 or 1 avoids a branch that the processor cannot predict.
        child += _before(right, left.time, left.rank, left.serial)
        if not _before(agenda[child], time, rank, serial):
            break
        _copy(agenda[child], agenda[hole])
        hole = child
        child = 2 * child + 1
    return hole


def _copy(event: Records, to: Records) -> None:
    """Copy an event field by field, since Numba would copy a whole record byte by byte."""
    to.time = event.time
    to.rank = event.rank
    to.serial = event.serial
    to.what = event.what
    to.who = event.who
    to.which = event.which
    to.value = event.value


def _before(event: Records, time: float, rank: int, serial: int) -> Any:
    """Return whether an event comes before one with this time, rank and serial number."""
    if event.time != time:
        return event.time < time
    return event.rank < rank or (event.rank == rank and event.serial < serial)

"""Rows as they were understood, in words, so that a misreading shows at a glance."""

from collections.abc import Iterator
from math import isnan

import numpy as np

from desim.arrays import Indices, Mask
from desim.errors import quoted
from desim.logs.cells.instants import DAY, WEEKDAYS, clock, date_of
from desim.logs.records.log import Log
from desim.logs.roles.times import Times
from desim.model.times.units import in_words
from desim.tables import figure


def some_of(rows: Mask) -> list[int]:
    """Return the first, the middle and the last of these rows."""
    marked = np.flatnonzero(rows)
    if not len(marked):
        return []
    return list(dict.fromkeys(marked[[0, len(marked) // 2, -1]].tolist()))


def day_in_words(seconds: float) -> str | None:
    day = date_of(seconds // DAY)
    return f"{day.day} {day:%b %Y}" if day else None


def customers(log: Log, rows: Mask, lines: Indices) -> Iterator[str]:
    """Retell a few rows of a log that is still in the order of its file."""
    has_unit = any(column and column.in_seconds for column in (log.arrivals, log.services))
    for row in some_of(rows):
        place = f"line {lines[row]}"
        if log.arrivals and log.arrivals.dated and (day := day_in_words(log.arrivals.values[row])):
            place += f" ({day})"
        yield f"{place}: {_story(log, row, 's' if has_unit else None)}"


def _story(log: Log, row: int, unit: str | None) -> str:
    parts = []
    if log.arrivals:
        parts.append(f"arrived {_when(log.arrivals, row, unit)}")
    if log.waits is not None and not isnan(log.waits[row]):
        parts.append(f"waited {in_words(log.waits[row], unit)}")
    if log.hung_up is not None and log.hung_up[row]:
        parts.append("gave up")
    elif log.services and not isnan(log.services.values[row]):
        parts.append(f"served for {in_words(log.services.values[row], unit)}")
    if parts and "activity" in log.labels:
        activities = log.labels["activity"]
        parts[-1] += f" at {quoted(activities.names[activities.codes[row]], 30)}"
    return ", ".join(parts)


def _when(arrivals: Times, row: int, unit: str | None) -> str:
    time = float(arrivals.values[row])
    if not arrivals.on_clock:
        return f"at {in_words(time, unit) if unit else figure(time)}"
    day = date_of(time // DAY) if arrivals.dated else None
    return f"{WEEKDAYS[day.weekday()] if day else 'at'} {clock(time)[:5]}"

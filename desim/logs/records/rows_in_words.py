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
    found = np.flatnonzero(rows)
    return list(dict.fromkeys(found[[0, len(found) // 2, -1]].tolist())) if len(found) else []


def day_in_words(seconds: float) -> str | None:
    day = date_of(seconds // DAY)
    return f"{day.day} {day:%b %Y}" if day else None


def customers(log: Log, rows: Mask, lines: Indices) -> Iterator[str]:
    """Retell a few rows of a log that is still in the order of its file."""
    unit = "s" if any(x and x.in_seconds for x in (log.arrivals, log.services)) else None
    for row in some_of(rows):
        parts, place = [], f"line {lines[row]}"
        if log.arrivals:
            day = day_in_words(log.arrivals.values[row]) if log.arrivals.dated else None
            place += f" ({day})" if day else ""
            parts.append(f"arrived {_when(log.arrivals, row, unit)}")
        if log.waits is not None and not isnan(log.waits[row]):
            parts.append(f"waited {in_words(log.waits[row], unit)}")
        if log.hung_up is not None and log.hung_up[row]:
            parts.append("gave up")
        elif log.services and not isnan(log.services.values[row]):
            parts.append(f"served for {in_words(log.services.values[row], unit)}")
        if (at := log.labels.get("activity")) and parts:
            parts[-1] += f" at {quoted(at.names[at.codes[row]], 30)}"
        yield f"{place}: {', '.join(parts)}"


def _when(arrivals: Times, row: int, unit: str | None) -> str:
    time = float(arrivals.values[row])
    if not arrivals.on_clock:
        return f"at {in_words(time, unit) if unit else figure(time)}"
    day = date_of(time // DAY) if arrivals.dated else None
    return f"{WEEKDAYS[day.weekday()] if day else 'at'} {clock(time)[:5]}"

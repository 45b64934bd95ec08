"""Tally sheets: arrivals per period, grouped durations, and counts for each interval."""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import inf

import numpy as np
from attrs import frozen

from desim.errors import InputError
from desim.logs.columns import Reading
from desim.logs.instants import DAY, clock
from desim.model.distributions import Floats

_OR_MORE = re.compile(r"(?:>=|\u2265) ?(\d+)|(\d+) ?(?:\+|or more|and over)", re.IGNORECASE)
_OPEN = {
    "",
    "inf",
    "infinity",
    "\u221e",
    "+",
    "-",
    "more",
    "or more",
    "over",
    "and over",
    "above",
    "open",
}
_MOST_IN_A_PERIOD = 1_000_000


@frozen
class Frequencies:
    """`periods[n]` is how many periods had n arrivals. The last may stand for "or more"."""

    periods: Floats
    last_is_open: bool = False


@frozen
class Classes:
    """`counts[i]` durations fell from `edges[i]` to `edges[i + 1]`. The last edge may be inf."""

    edges: Floats
    counts: Floats
    in_seconds: bool = False


@frozen
class Intervals:
    days: Sequence[Sequence[tuple[str, float]]]  # each unbroken run's labels, with their arrivals
    length: float | None  # in seconds, if the labels show it


def is_tally(reading: Reading) -> bool:
    at = reading.find("frequency")
    if at is None or reading.options.columns.keys() - {"arrival"}:
        return False
    is_classes = None not in (reading.find("from"), reading.find("to"))
    # A column "count" beside clock times is no frequency: it counts an interval's arrivals.
    return is_classes or (reading.find("slot") is None and reading.find("service") is None)


def read_tally(reading: Reading) -> Frequencies | Classes:
    reading.take("frequency")
    if reading.take("from"):
        if not reading.take("to") and len(reading.sheet.header) < 3:
            raise InputError(
                reading.sheet.source, "grouped durations need the columns from, to and frequency"
            )
        return _classes(reading)
    if not (reading.take("count", found_as="arrival") or reading.take("count")):
        cause = (
            f"beside frequency, expected arrivals, or from and to, not {reading.sheet.listing()}"
        )
        raise InputError(reading.sheet.source, cause)
    return _frequencies(reading)


def _whole(reading: Reading, role: str, most: float, text: list[str] | None = None) -> Floats:
    values = reading.numbers(role, text)
    values[(values < 0) | (values % 1 != 0) | (values > most)] = np.nan
    reading.require(values, role, f"a whole number from 0 to {most:,.0f}")
    return values


def _frequencies(reading: Reading) -> Frequencies:
    found = [(cell, _OR_MORE.fullmatch(cell)) for cell in reading.text("count")]
    text = [(more[1] or more[2]) if more else cell for cell, more in found]
    arrivals = _whole(reading, "count", _MOST_IN_A_PERIOD, text)
    periods = _whole(reading, "frequency", 1e12)
    kept = reading.kept
    is_open = np.array([bool(more) for _, more in found]) & kept
    if (arrivals[is_open] < arrivals[kept].max()).any():
        raise InputError(reading.place("count"), "only the highest count may be open")
    return Frequencies(
        np.bincount(arrivals[kept].astype(int), periods[kept]).astype(float), bool(is_open.any())
    )


def _classes(reading: Reading) -> Classes:
    if "to" not in reading.columns:
        raise InputError(
            reading.sheet.source, "grouped durations need a column 'to' with at least one bound"
        )
    counts = _whole(reading, "frequency", 1e12)
    lows, highs = reading.durations("from"), reading.durations("to")
    low = lows.values
    high = np.where([cell.casefold() in _OPEN for cell in reading.text("to")], inf, highs.values)
    reading.require(np.where(low < 0, np.nan, low), "from", "a duration")
    reading.require(high, "to", "a duration")
    reading.skip(high <= low, "the class ends before it begins")
    if lows.in_seconds != highs.in_seconds:
        raise InputError(reading.place("to"), "is not in the same unit as the column 'from'")
    rows = np.flatnonzero(reading.kept)
    rows = rows[np.argsort(low[rows], kind="stable")]
    low, high, counts = low[rows], high[rows], counts[rows]
    for at in np.flatnonzero(low[1:] < high[:-1])[:1]:
        line = reading.sheet.rows[rows[at + 1]][0]
        raise InputError(
            f"{reading.sheet.source}, line {line}", "this class overlaps the one below it"
        )
    holes = low[1:] - high[:-1]
    if (
        len(holes)
        and holes.min() > 0
        and np.allclose(holes, holes[0])
        and holes[0] <= (high - low).min()
    ):
        reading.notes.append("the classes do not touch, so each bound is taken to be rounded")
        low, high = (
            np.maximum(low - holes[0] / 2, 0),
            np.append(low[1:] - holes[0] / 2, high[-1] + holes[0] / 2),
        )
    edges = np.union1d(np.concatenate([low, high]), [0, inf])  # what is not listed had no count
    tallied = np.bincount(edges.searchsorted(low), counts, len(edges) - 1).astype(float)
    return Classes(edges, tallied, lows.in_seconds)


def read_intervals(reading: Reading, average_days: bool) -> Intervals:
    """Read a count for each interval, and if asked take the mean over days for each time of day."""
    if not reading.take("count"):
        cause = f"no column of counts is recognised among {reading.sheet.listing()}"
        raise InputError(reading.sheet.source, f"{cause}; name it with `count_column`")
    has_slot, has_day = reading.take("slot"), reading.take("day")
    counts = reading.numbers("count")
    reading.require(np.where(counts < 0, np.nan, counts), "count", "a count")
    starts = reading.instants("slot") if has_slot else None
    if starts is None or not starts.on_clock:
        if average_days:
            raise InputError("average_days", "needs a column with each interval's clock time")
        starts, rows = None, np.flatnonzero(reading.kept)
    else:
        reading.require(starts.values, "slot", "a clock time")
        rows = np.flatnonzero(reading.kept)
        rows = rows[np.argsort(starts.values[rows], kind="stable")]
    parts = [reading.text(role) for role, taken in (("day", has_day), ("slot", has_slot)) if taken]
    if has_day:
        parts[0] = [f"day {label}" if label.isdigit() else label for label in parts[0]]
    labels = [" ".join(part[row] for part in parts) or str(at + 1) for at, row in enumerate(rows)]
    if starts is None:
        return Intervals([list(zip(labels, counts[rows].tolist(), strict=True))], None)
    steps = np.diff(np.unique(np.round(starts.values[rows], 3)))
    lengths, often = np.unique(steps, return_counts=True)
    length = float(lengths[often.argmax()]) if len(steps) else None
    if not average_days:
        return _in_runs(labels, counts[rows], starts.values[rows], length)
    times, slot = np.unique(np.round(starts.values[rows] % DAY), return_inverse=True)
    means = np.bincount(slot, counts[rows]) / np.bincount(slot)
    return _in_runs(list(map(clock, times)), means, times, length)


def _in_runs(labels: list[str], counts: Floats, starts: Floats, length: float | None) -> Intervals:
    rows = list(zip(labels, counts.tolist(), strict=True))
    breaks = (np.flatnonzero(np.diff(starts) > 1.5 * (length or inf)) + 1).tolist()
    return Intervals([rows[a:b] for a, b in pairwise([0, *breaks, len(rows)])], length)

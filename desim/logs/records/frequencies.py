"""Tally sheets: arrivals per period, and grouped durations."""

import re
from math import inf

import numpy as np
from attrs import frozen

from desim.arrays import Floats
from desim.errors import InputError
from desim.logs.roles.columns import Reading
from desim.logs.roles.times import durations
from desim.logs.sheets.grid import Column

_OR_MORE = re.compile(r"(?:>=|\u2265) ?(\d+)|(\d+) ?(?:\+|or more|and over)", re.IGNORECASE)
_OPEN = {  # the ways to write that a class has no upper bound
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
_LARGEST_FREQUENCY = 1e12


@frozen
class Frequencies:
    """`periods[n]` is how many periods had n arrivals. The last may stand for "or more"."""

    periods: Floats
    last_is_open: bool = False
    period: float | None = None  # in seconds, if the table shows it


@frozen
class Classes:
    """`counts[i]` durations fell from `edges[i]` to `edges[i + 1]`. The last edge may be inf."""

    edges: Floats
    counts: Floats
    in_seconds: bool = False


@frozen
class MeanService:
    """The handling time of a table of counts, in seconds, over this many customers."""

    mean: float
    count: float


def is_tally(reading: Reading) -> bool:
    """Whether a sheet says how often each count, or each class of durations, was seen."""
    if "frequency" in reading.named:
        return True
    names_other_roles = reading.options.columns.keys() - {"arrival", "from", "to"}
    if reading.find("frequency") is None or names_other_roles:
        return False
    is_classes = None not in (reading.find("from"), reading.find("to"))
    # A column "count" beside clock times is no frequency: it counts an interval's arrivals.
    return is_classes or (reading.find("slot") is None and reading.find("service") is None)


def read_tally(reading: Reading) -> Frequencies | Classes:
    reading.take("frequency")
    reading.applied.add("time_unit")
    if reading.take("from"):
        if not reading.take("to") and len(reading.sheet.header) < 3:
            raise InputError(
                reading.sheet.source, "grouped durations need the columns from, to and frequency"
            )
        return _classes(reading)
    if not (reading.take("count") or reading.take("count", found_as="arrival")):
        cause = (
            f"beside frequency, expected arrivals, or from and to, not {reading.sheet.listing()}; "
            "name them with `count_column`, or `from_column` and `to_column`"
        )
        raise InputError(reading.sheet.source, cause)
    return _frequencies(reading)


def _whole(reading: Reading, role: str, most: float, text: Column | None = None) -> Floats:
    """Read a column of whole numbers, and skip the rows that hold anything else."""
    values = reading.numbers(text or reading.text(role))
    values[(values < 0) | (values % 1 != 0) | (values > most)] = np.nan
    reading.require(values, role, f"a whole number from 0 to {most:,.0f}")
    return values


def _frequencies(reading: Reading) -> Frequencies:
    text = reading.text("count").changed(lambda cell: _OR_MORE.sub(r"\1\2", cell[:40]))
    arrivals = _whole(reading, "count", _MOST_IN_A_PERIOD, text)
    periods = _whole(reading, "frequency", _LARGEST_FREQUENCY)
    kept = reading.kept
    is_open = reading.text("count").where(_OR_MORE.fullmatch) & kept
    if (arrivals[is_open] < arrivals[kept].max()).any():
        raise InputError(reading.place("count"), "only the highest count may be open")
    by_count = np.bincount(arrivals[kept].astype(int), weights=periods[kept])
    return Frequencies(by_count.astype(float), last_is_open=bool(is_open.any()))


def _classes(reading: Reading) -> Classes:
    if "to" not in reading.columns:
        cause = "grouped durations need a column 'to' with at least one bound"
        raise InputError(reading.sheet.source, cause)
    counts = _whole(reading, "frequency", _LARGEST_FREQUENCY)
    lows = durations(reading, "from")
    highs = durations(reading, "to")
    is_open = [cell.casefold() in _OPEN for cell in reading.text("to")]
    low = lows.values
    high = np.where(is_open, inf, highs.values)
    reading.require(np.where(low < 0, np.nan, low), "from", "a duration")
    reading.require(high, "to", "a duration")
    reading.skip(high <= low, "the class ends before it begins")
    if lows.in_seconds != highs.in_seconds:
        raise InputError(reading.place("to"), "is not in the same unit as the column 'from'")

    rows = np.flatnonzero(reading.kept)
    rows = rows[np.argsort(low[rows], kind="stable")]
    overlapping = rows[1:][low[rows[1:]] < high[rows[:-1]]]
    if len(overlapping):
        place = f"{reading.sheet.source}, line {reading.sheet.grid.lines[overlapping[0]]}"
        raise InputError(place, "this class overlaps the one below it")
    low, high = _touching(reading, low[rows], high[rows])
    edges = np.union1d(np.concatenate([low, high]), [0, inf])  # what is not listed had no count
    tallied = np.bincount(edges.searchsorted(low), weights=counts[rows], minlength=len(edges) - 1)
    return Classes(edges, tallied.astype(float), lows.in_seconds)


def _touching(reading: Reading, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Widen classes such as 0-4 and 5-9 until they touch. Leave any others as they are."""
    holes = low[1:] - high[:-1]
    are_even = len(holes) and holes.min() > 0 and np.allclose(holes, holes[0])
    if not (are_even and holes[0] <= (high - low).min()):
        return low, high
    reading.notes.append("the classes do not touch, so each bound is taken to be rounded")
    half = holes[0] / 2
    return np.maximum(low - half, 0), np.append(low[1:] - half, high[-1] + half)

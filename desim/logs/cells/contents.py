"""What a column holds, judged by its values alone."""

from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np
from attrs import frozen

from desim.arrays import Floats
from desim.logs.cells import numbers
from desim.logs.cells.instants import COMPACT, DAY, HOUR, Calendar, from_serials, with_colons
from desim.logs.sheets.grid import Column

INSTANTS, DATES, DURATIONS = "instants", "dates", "durations"
RISING, WHOLE, NUMBERS = "rising numbers", "whole numbers", "numbers"
IDENTIFIERS, LABELS, NOTHING = "identifiers", "labels", "nothing"
AMOUNTS = (DURATIONS, NUMBERS, WHOLE)  # what may be a length of time, for all that the values show
_ROWS = 2000
_ZERO_DAYS = (-25_569, -25_568)  # since 1970: what a spreadsheet puts before a time with no date

Reader = Callable[[list[str]], Floats]


@frozen(eq=False)
class Contents:
    kind: str
    values: Floats  # of the first rows, with NaN for what is not of this kind. Times are in seconds
    is_bare: bool = False  # whether the cells are plain numbers
    is_dated: bool = False

    @property
    def known(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @property
    def are_hours(self) -> bool:
        """Whether these may be hours of the day, which step up by one and come round again."""
        known = self.known
        is_short = self.is_bare and len(known) > 2 and not (known % 1).any() and known.max() <= 24
        return bool(is_short and (np.diff(known) == 1).mean() > 0.7 and (np.diff(known) < 0).any())

    @property
    def cannot_be_lengths(self) -> bool:
        """Durations have no date, and do not follow the clock through the day."""
        is_late = (
            self.kind == INSTANTS and len(self.known) >= 8 and np.median(self.known) > 3 * HOUR
        )
        return self.is_dated or bool(is_late and drifts(self.known))

    def since(self, earlier: "Contents") -> Floats:
        """Return the time from another column to this one, in the rows that have both."""
        spans = self.values - earlier.values
        spans = spans[~np.isnan(spans)]
        is_whole = self.is_bare or (self.is_dated and earlier.is_dated)
        return spans if is_whole else (spans + DAY / 2) % DAY - DAY / 2


def contents_of(column: Column) -> Contents:
    """Take the first reading that suits most cells."""
    sample, head = column.sample, list(islice(column, _ROWS))

    def suiting(*readers: Reader) -> tuple[Floats, Floats] | None:
        """Return the sample's values and the first rows', by the reader that reads the most."""
        found, read = max(((x(sample), x) for x in readers), key=lambda x: (~np.isnan(x[0])).sum())
        known = found[~np.isnan(found)]
        return (known, read(head)) if 2 * len(known) > len(sample) else None

    if not sample:
        return Contents(NOTHING, np.full(len(head), np.nan))
    is_compact = all(map(COMPACT.fullmatch, sample[:50]))
    if not is_compact and (
        found := suiting(*(partial(numbers.numbers, decimal=mark) for mark in ".,"))
    ):
        return _of_numbers(*found)
    if found := suiting(*(partial(_instants, Calendar(order)) for order in ("dmy", "mdy"))):
        return _of_times(*found, says_pm=any("p" in cell.lower() for cell in sample))
    if found := suiting(lambda texts: np.array([numbers.seconds(x, "mm:ss", "") for x in texts])):
        return Contents(INSTANTS if is_in_order(found[0]) else DURATIONS, found[1])
    kind = IDENTIFIERS if 2 * len(set(sample)) > len(sample) else LABELS
    return Contents(kind, np.full(len(head), np.nan))


def _instants(calendar: Calendar, texts: list[str]) -> Floats:
    day, time = calendar.read([x if calendar.day(x) > 0 else with_colons(x) for x in texts]).T
    return np.asarray(time + np.where(np.isin(day / DAY, _ZERO_DAYS), 0, np.nan_to_num(day)))


def _of_numbers(known: Floats, values: Floats) -> Contents:
    if from_serials(known) is not None:
        return Contents(INSTANTS, (values - 25_569) * DAY, is_dated=True)
    kind = NUMBERS if (known % 1).any() else WHOLE
    if kind == WHOLE and len(known) > 2 and (abs(np.diff(known)) == 1).mean() >= 0.8:
        comes_round = Contents(kind, known, is_bare=True).are_hours
        kind = IDENTIFIERS if is_in_order(known) and not comes_round else kind
    elif is_in_order(known):
        kind = RISING
    return Contents(kind, values, is_bare=True)


def _of_times(known: Floats, values: Floats, says_pm: bool) -> Contents:
    if np.median(abs(known)) > 2 * DAY:
        return Contents(INSTANTS if (known % DAY).any() else DATES, values, is_dated=True)
    is_clock = says_pm or known.min() >= 5 * HOUR or (np.median(known) > 3 * HOUR and drifts(known))
    return Contents(INSTANTS if is_clock or is_in_order(known) else DURATIONS, values)


def is_in_order(values: Floats) -> bool:
    """Whether values go one way down the rows, but for a few steps back or a fresh start."""
    steps = np.sign(np.diff(values))
    if len(values) < 3 or np.count_nonzero(steps) < 0.3 * len(steps):
        return False
    is_steady = abs(steps.sum()) >= 0.7 * np.count_nonzero(steps)
    return bool(is_steady or abs(agreement(values, np.arange(len(values), dtype=float))) >= 0.9)


def drifts(values: Floats) -> bool:
    """Whether each value is like the one before, beyond chance."""
    return len(values) > 3 and agreement(values[1:], values[:-1]) > 0.15 + 1.5 / len(values) ** 0.5


def agreement(one: Floats, other: Floats) -> float:
    """Return the correlation of ranks, over the rows that have both."""
    both = ~np.isnan(one + other)
    ranks = np.array([np.unique(x[both], return_inverse=True)[1] for x in (one, other)], float)
    return float(np.corrcoef(ranks)[0, 1]) if ranks.any(axis=1).all() else 0.0

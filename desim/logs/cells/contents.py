"""What a column holds, judged by its values alone."""

from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np
from attrs import frozen

from desim.arrays import Floats, Indices
from desim.logs.cells import numbers
from desim.logs.cells.instants import (
    COMPACT,
    DAY,
    HOUR,
    SERIAL_OF_1970,
    Calendar,
    from_serials,
    with_colons,
)
from desim.logs.sheets.grid import Column

INSTANTS, DATES, DURATIONS = "instants", "dates", "durations"
RISING, WHOLE, NUMBERS = "rising numbers", "whole numbers", "numbers"
IDENTIFIERS, LABELS, NOTHING = "identifiers", "labels", "nothing"
AMOUNTS = (DURATIONS, NUMBERS, WHOLE)  # what may be a length of time, for all that the values show
_ROWS = 2000  # that are looked at
# The days since 1970 that a spreadsheet puts before a time with no date.
_ZERO_DAYS = (-SERIAL_OF_1970, 1 - SERIAL_OF_1970)

Reader = Callable[[list[str]], Floats]


@frozen(eq=False)
class Contents:
    holds: str  # INSTANTS, DATES, DURATIONS and so on
    values: Floats  # of the first rows, with NaN for what is something else. Times are in seconds
    is_bare: bool = False  # whether the cells are plain numbers
    is_dated: bool = False

    @property
    def known(self) -> Floats:
        return _without_nan(self.values)

    @property
    def are_hours(self) -> bool:
        """Whether these may be hours of the day, which step up by one and come round again."""
        known = self.known
        if not self.is_bare or len(known) < 3 or (known % 1).any() or known.max() > 24:
            return False
        steps = np.diff(known)
        return bool((steps == 1).mean() > 0.7 and (steps < 0).any())

    @property
    def cannot_be_lengths(self) -> bool:
        """Whether these have dates, or follow the clock through the day. Durations do neither."""
        if self.is_dated:
            return True
        return self.holds == INSTANTS and len(self.known) >= 8 and _follow_the_clock(self.known)

    def since(self, earlier: "Contents") -> Floats:
        """Return the time from another column to this one, in the rows that have both."""
        spans = _without_nan(self.values - earlier.values)
        if self.is_bare or (self.is_dated and earlier.is_dated):
            return spans
        return (spans + DAY / 2) % DAY - DAY / 2  # on a clock, go the shorter way round


def contents_of(column: Column) -> Contents:
    """Try numbers, then instants, then durations, and take the first that suits most cells."""
    sample = column.sample
    head = list(islice(column, _ROWS))
    unknown = np.full(len(head), np.nan)
    if not sample:
        return Contents(NOTHING, unknown)

    def by_best(readers: list[Reader]) -> tuple[Floats, Floats] | None:
        """Return the sample's values and the first rows', by the reader that reads the most."""
        attempts = [_without_nan(read(sample)) for read in readers]
        best = max(range(len(readers)), key=lambda index: len(attempts[index]))
        if 2 * len(attempts[best]) <= len(sample):
            return None
        return attempts[best], readers[best](head)

    is_compact = all(map(COMPACT.fullmatch, sample[:50]))  # 202603160902 is no number
    number_readers: list[Reader] = [partial(numbers.numbers, decimal=mark) for mark in ".,"]
    if not is_compact and (as_numbers := by_best(number_readers)):
        return _of_numbers(*as_numbers)
    if as_times := by_best([partial(_instants, Calendar(order)) for order in ("dmy", "mdy")]):
        return _of_times(*as_times, says_pm=any("p" in cell.lower() for cell in sample))
    if as_durations := by_best([_durations]):
        known, values = as_durations
        return Contents(INSTANTS if is_in_order(known) else DURATIONS, values)
    are_mostly_distinct = 2 * len(set(sample)) > len(sample)
    return Contents(IDENTIFIERS if are_mostly_distinct else LABELS, unknown)


def _without_nan(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _durations(texts: list[str]) -> Floats:
    return np.array([numbers.seconds(text, "mm:ss", "") for text in texts])


def _instants(calendar: Calendar, texts: list[str]) -> Floats:
    spelled = [text if calendar.day(text) > 0 else with_colons(text) for text in texts]
    day, time = calendar.read(spelled).T
    is_no_date = np.isin(day / DAY, _ZERO_DAYS)
    return np.asarray(time + np.where(is_no_date, 0, np.nan_to_num(day)))


def _of_numbers(known: Floats, values: Floats) -> Contents:
    if from_serials(known) is not None:
        return Contents(INSTANTS, (values - SERIAL_OF_1970) * DAY, is_dated=True)
    are_whole = not (known % 1).any()
    step_by_one = are_whole and len(known) > 2 and (abs(np.diff(known)) == 1).mean() >= 0.8
    if not is_in_order(known):
        holds = WHOLE if are_whole else NUMBERS
    elif not step_by_one:
        holds = RISING
    elif Contents(WHOLE, known, is_bare=True).are_hours:
        holds = WHOLE
    else:
        holds = IDENTIFIERS
    return Contents(holds, values, is_bare=True)


def _of_times(known: Floats, values: Floats, says_pm: bool) -> Contents:
    if np.median(abs(known)) > 2 * DAY:
        return Contents(INSTANTS if (known % DAY).any() else DATES, values, is_dated=True)
    is_clock = says_pm or known.min() >= 5 * HOUR or _follow_the_clock(known)
    return Contents(INSTANTS if is_clock or is_in_order(known) else DURATIONS, values)


def _follow_the_clock(seconds: Floats) -> bool:
    """Whether times are long for durations, and each is like the one before."""
    return bool(np.median(seconds) > 3 * HOUR and drifts(seconds))


def is_in_order(values: Floats) -> bool:
    """Whether values go one way down the rows, but for a few steps back or a fresh start."""
    steps = np.sign(np.diff(values))
    if len(values) < 3 or np.count_nonzero(steps) < 0.3 * len(steps):
        return False
    is_steady = abs(steps.sum()) >= 0.7 * np.count_nonzero(steps)
    return bool(is_steady or abs(agreement(values, np.arange(len(values), dtype=float))) >= 0.9)


def drifts(values: Floats) -> bool:
    """Whether each value is like the one before, beyond chance."""
    if len(values) <= 3:
        return False
    by_chance: float = 1.5 / len(values) ** 0.5
    return agreement(values[1:], values[:-1]) > 0.15 + by_chance


def agreement(one: Floats, other: Floats) -> float:
    """Return the correlation of ranks, over the rows that have both."""
    both = ~np.isnan(one + other)
    ranks = np.array([_ranks(one[both]), _ranks(other[both])], float)
    do_both_vary = ranks.any(axis=1).all()
    return float(np.corrcoef(ranks)[0, 1]) if do_both_vary else 0.0


def _ranks(values: Floats) -> Indices:
    _, ranks = np.unique(values, return_inverse=True)
    return ranks

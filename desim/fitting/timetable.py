"""A log's time as a grid: a row for each day, and a column for each part of the day."""

from collections.abc import Sequence
from math import ceil, inf, log

import numpy as np
from attrs import frozen

from desim.arrays import Floats, Mask
from desim.logs.cells.instants import DAY, HOUR
from desim.logs.cells.numbers import resolution
from desim.logs.records.opening_hours import SHORTEST_CLOSURE, gaps_within, quiet_hours

_MOST_DAYS = 1e5  # that a grid may span
_MOST_BINS = 1e7  # in which arrivals are counted, to judge bursts
_FEWEST_IN_A_PART = 20  # arrivals, on average
_RANDOM = 0.5  # with less burstiness than this, arrivals are regular


@frozen(eq=False)
class Timetable:
    """If the log shows no days, each open spell is a row, from its first arrival."""

    times: Floats  # every arrival
    firsts: Floats  # of each open spell
    lasts: Floats
    origins: Floats  # of each row, at its midnight
    edges: Floats  # of the parts, from a row's origin
    by_day: bool
    on_clock: bool
    burstiness: float  # the scv of neighbouring gaps, which is 1 for Poisson arrivals at any rate

    @property
    def closes(self) -> bool:
        return len(self.firsts) > 1

    @property
    def inside(self) -> Mask:
        """The arrivals that the time between firsts and lasts may be credited with.

        A first arrival only starts the watch. Where random arrivals were stopped by closing, the
        last only ends it: to count that one too would make a rush at the end of every day.
        """
        counted = np.ones(len(self.times), bool)
        counted[self.times.searchsorted(self.firsts)] = False
        can_spare_one = len(self.times) > 3 * len(self.firsts)
        if self.closes and self.burstiness > _RANDOM and can_spare_one:
            counted[self.times.searchsorted(self.lasts, "right") - 1] = False
        return counted

    def counts(self, who: Mask) -> Floats:
        """Return how many of the marked arrivals fall in each part of each row."""
        bounds = np.add.outer(self.origins, self.edges)
        if self.by_day:
            bounds[:, 0] -= 1  # so that rounding loses nobody at the edge
        bounds[:, -1] = np.inf
        next_row_begins = np.append(bounds[1:, 0], np.inf)
        bounds = np.minimum(bounds, next_row_begins[:, None])
        return np.asarray(np.diff(self.times[who].searchsorted(bounds)), float)

    def exposure(self, opened: Floats, closed: Floats) -> Floats:
        """Return for how long each part of each row lay in these spells."""
        if not self.by_day:
            return np.diff(np.minimum(self.edges, (closed - opened)[:, None]))
        # Open time so far rises during each spell, and is level between them.
        by_closing = np.cumsum(closed - opened)
        by_opening = by_closing - (closed - opened)
        instants = np.column_stack([opened, closed]).ravel()
        so_far = np.column_stack([by_opening, by_closing]).ravel()
        bounds = np.add.outer(self.origins, self.edges)
        return np.diff(np.interp(bounds, instants, so_far)).round(4)

    def hours(self) -> tuple[Floats, Floats]:
        """Stretch each spell to the usual opening and closing, unless too few came for that."""
        if not (self.by_day and self.closes):
            return self.firsts, self.lasts
        by_part = self.counts(np.ones(len(self.times), bool)).sum(axis=0)
        usual = np.append(0, by_part.cumsum()) / len(self.origins)  # who have come by each edge
        rows = (self.origins + self.edges[0] - 1).searchsorted([self.firsts, self.lasts], "right")
        first_days, last_days = self.origins[rows - 1]

        # How many usually come before a spell's first arrival, and after its last.
        before = np.interp(self.firsts - first_days, self.edges, usual)
        after = usual[-1] - np.interp(self.lasts - last_days, self.edges, usual)
        most = log(len(self.firsts)) + 5  # where n usually come, none do with a chance of exp(-n)
        begins_a_day = np.append(True, first_days[1:] > last_days[:-1])
        ends_a_day = np.roll(begins_a_day, -1)
        opened = np.where((before < most) & begins_a_day, first_days + self.edges[0], self.firsts)
        closed = np.where((after < most) & ends_a_day, last_days + self.edges[-1], self.lasts)
        return opened, closed


def timetable(spells: Sequence[Floats], in_seconds: bool, on_clock: bool) -> Timetable:
    """Lay out the arrivals of these open spells: by day if they show days, and else by spell."""
    times = spells[0] if len(spells) == 1 else np.concatenate(spells)
    firsts = np.array([spell[0] for spell in spells])
    lasts = np.array([spell[-1] for spell in spells])
    span = times[-1] - times[0]
    burstiness = _burstiness(spells, in_seconds)

    may_show_days = on_clock or (in_seconds and span > DAY)
    by_day = bool(may_show_days and np.ptp(times % DAY) > 0)
    if by_day and len(spells) > 1 and _keeps_no_hours(times):
        by_day = on_clock = False
    if span > _MOST_DAYS * DAY:
        by_day = False
    if by_day:
        origins, opens, closes = _days(times, firsts, lasts)
    else:
        origins, opens, closes = firsts, 0, float((lasts - firsts).max())
    edges = _parts(opens, closes, len(times), in_seconds)
    return Timetable(times, firsts, lasts, origins, edges, by_day, on_clock, burstiness)


def _days(times: Floats, firsts: Floats, lasts: Floats) -> tuple[Floats, float, float]:
    """Return the midnight of each open day, and the earliest and the latest arrival from it."""
    middle, quiet = quiet_hours(times)
    has_nights = quiet >= SHORTEST_CLOSURE
    dawn = middle if has_nights else 0.0  # when one working day gives way to the next
    if has_nights or times[-1] - times[0] <= DAY:
        of_day = (times - dawn) % DAY + dawn
        opens = float(of_day.min())
        closes = float(of_day.max())
    else:
        opens, closes = 0, DAY
    days: set[int] = set()
    for first, last in zip(firsts, lasts, strict=True):
        days.update(range(int((first - dawn) // DAY), int((last - dawn) // DAY) + 1))
    late = DAY if opens >= DAY else 0  # the place opens only after the midnight that follows dawn
    return np.array(sorted(days)) * DAY + late, opens - late, closes - late


def _keeps_no_hours(times: Floats) -> bool:
    """Whether days are short sessions at different hours, such as mornings or afternoons."""
    middle, quiet = quiet_hours(times)
    days, of_day = np.divmod(times - middle, DAY)
    _, firsts, sizes = np.unique(days, return_index=True, return_counts=True)
    opens = of_day[firsts]
    closes = of_day[firsts + sizes - 1]
    is_short = np.median(closes - opens) < 0.6 * (DAY - quiet)

    # Count the days that are not open at the hour when the most are.
    together = np.arange(1, len(opens) + 1) - np.sort(closes).searchsorted(np.sort(opens))
    apart = len(opens) - together.max()
    by_chance = float((0.5 ** (sizes - 1.0)).sum())  # that all of a day's fall on one side of it
    is_plain = apart >= max(2, len(opens) / 20, by_chance + 3 * by_chance**0.5)
    return bool(quiet >= SHORTEST_CLOSURE and is_short and is_plain)


def _parts(first: float, last: float, arrivals: int, hourly: bool) -> Floats:
    """Cut at whole hours where there are enough of them, and otherwise into equal parts."""
    most = int(np.clip(arrivals // _FEWEST_IN_A_PART, 1, 24))
    if not hourly or not 4 * HOUR <= last - first <= DAY:
        return np.linspace(first, last, min(most, 12) + 1)
    step = ceil((last - first) / HOUR / most) * HOUR
    hours = np.arange(first // HOUR * HOUR, last, step)
    inner = hours[(hours > first + step / 4) & (hours < last - step / 4)]
    return np.concatenate([[first], inner, [last]])


def _burstiness(spells: Sequence[Floats], in_seconds: bool) -> float:
    """Return how much arrivals come in bursts, where 1 is as much as Poisson arrivals do."""
    gaps = gaps_within(spells)
    by_gaps = _scv_of_neighbours(gaps)
    if by_gaps < 2:
        return by_gaps
    # A coarse clock, or a few long gaps, can pass for bursts. So let counts set a ceiling.
    width = min(10 * gaps.mean(), HOUR if in_seconds else inf)
    tick = resolution(gaps)
    if tick:
        width = max(round(width / tick), 1) * tick
    if gaps.sum() / width > _MOST_BINS:
        return by_gaps
    by_spell = [
        np.bincount(((spell - spell[0] + tick / 2) // width).astype(int)) for spell in spells
    ]
    steps = sum(float(np.square(np.diff(counts)).sum()) for counts in by_spell)
    level = sum(float((counts[1:] + counts[:-1]).sum()) for counts in by_spell)
    if not level:
        return by_gaps
    return min(by_gaps, max(2 * steps / level, 2))


def _scv_of_neighbours(gaps: Floats) -> float:
    """Return the scv from neighbouring gaps, in which a slow change of rate does not show."""
    if together := 2 * float(gaps[1:] @ gaps[:-1]):
        return float(np.square(np.diff(gaps)).sum()) / together
    return float(gaps.var() / gaps.mean() ** 2) if len(gaps) > 1 else 1.0  # all come in groups

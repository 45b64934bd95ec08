"""A log's time as a grid: a row for each day, and a column for each part of the day."""

from collections.abc import Sequence
from math import ceil, inf, log

import numpy as np
from attrs import frozen

from desim.arrays import Floats, Mask
from desim.logs.cells.instants import DAY, HOUR
from desim.logs.cells.numbers import resolution
from desim.logs.records.opening_hours import SHORTEST_CLOSURE, gaps_within, quiet_hours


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
        if self.closes and self.burstiness > 0.5 and len(self.times) > 3 * len(self.firsts):
            counted[self.times.searchsorted(self.lasts, "right") - 1] = False
        return counted

    def counts(self, who: Mask) -> Floats:
        grid, times = np.add.outer(self.origins, self.edges), self.times[who]
        grid[:, 0] -= 1 if self.by_day else 0  # so that rounding loses nobody at the edge
        grid[:, -1] = np.inf
        grid = np.minimum(grid, np.append(grid[1:, 0], np.inf)[:, None])
        return np.asarray(np.diff(times.searchsorted(grid)), float)

    def exposure(self, opened: Floats, closed: Floats) -> Floats:
        """Return for how long each part of each row lay in these spells."""
        if not self.by_day:
            return np.diff(np.minimum(self.edges, (closed - opened)[:, None]))
        lengths = np.cumsum(closed - opened)
        passed = np.column_stack([lengths - (closed - opened), lengths]).ravel()
        bounds = np.column_stack([opened, closed]).ravel()
        return np.diff(np.interp(np.add.outer(self.origins, self.edges), bounds, passed)).round(4)

    def hours(self) -> tuple[Floats, Floats]:
        """Stretch each spell to the usual opening and closing, unless too few came for that."""
        if not (self.by_day and self.closes):
            return self.firsts, self.lasts
        usual = np.append(0, self.counts(np.ones(len(self.times), bool)).sum(axis=0).cumsum())
        usual /= len(self.origins)
        rows = (self.origins + self.edges[0] - 1).searchsorted([self.firsts, self.lasts], "right")
        opens, closes = self.origins[rows - 1]
        before = np.interp(self.firsts - opens, self.edges, usual)
        after = usual[-1] - np.interp(self.lasts - closes, self.edges, usual)
        most, is_new_day = log(len(self.firsts)) + 5, np.append(True, opens[1:] > closes[:-1])
        return (
            np.where((before < most) & is_new_day, opens + self.edges[0], self.firsts),
            np.where((after < most) & np.roll(is_new_day, -1), closes + self.edges[-1], self.lasts),
        )


def timetable(spells: Sequence[Floats], in_seconds: bool, on_clock: bool) -> Timetable:
    times = spells[0] if len(spells) == 1 else np.concatenate(spells)
    firsts, lasts = (np.array([spell[at] for spell in spells]) for at in (0, -1))
    span, burstiness = times[-1] - times[0], _burstiness(spells, in_seconds)
    by_day = bool((on_clock or (in_seconds and span > DAY)) and np.ptp(times % DAY) > 0)
    if by_day and len(spells) > 1 and _keeps_no_hours(times):
        by_day = on_clock = False
    if not by_day or span > 1e5 * DAY:
        edges = _parts(0, float((lasts - firsts).max()), len(times), in_seconds)
        return Timetable(times, firsts, lasts, firsts, edges, False, on_clock, burstiness)
    middle, quiet = quiet_hours(times)
    dawn = middle if quiet >= SHORTEST_CLOSURE else 0.0
    places = (times - dawn) % DAY + dawn
    first, last = float(places.min()), float(places.max())
    if quiet < SHORTEST_CLOSURE and span > DAY:
        first, last = 0, DAY
    runs = (
        range(int((a - dawn) // DAY), int((b - dawn) // DAY) + 1)
        for a, b in zip(firsts, lasts, strict=True)
    )
    late = DAY if first >= DAY else 0
    origins = np.array(sorted({day for run in runs for day in run})) * DAY + late
    edges = _parts(first - late, last - late, len(times), in_seconds)
    return Timetable(times, firsts, lasts, origins, edges, True, on_clock, burstiness)


def _keeps_no_hours(times: Floats) -> bool:
    """Whether days are short sessions at different hours, such as mornings or afternoons."""
    middle, quiet = quiet_hours(times)
    days, places = np.divmod(times - middle, DAY)
    firsts, sizes = np.unique(days, return_index=True, return_counts=True)[1:]
    opens, closes = places[firsts], places[firsts + sizes - 1]
    together = np.arange(1, len(opens) + 1) - np.sort(closes).searchsorted(np.sort(opens))
    apart, by_chance = len(opens) - together.max(), float((0.5 ** (sizes - 1.0)).sum())
    is_short = np.median(closes - opens) < 0.6 * (DAY - quiet)
    is_plain = apart >= max(2, len(opens) / 20, by_chance + 3 * by_chance**0.5)
    return bool(quiet >= SHORTEST_CLOSURE and is_short and is_plain)


def _parts(first: float, last: float, arrivals: int, hourly: bool) -> Floats:
    """Cut at whole hours where there are enough of them, and otherwise into equal parts."""
    most = int(np.clip(arrivals // 20, 1, 24))
    if not hourly or not 4 * HOUR <= last - first <= DAY:
        return np.linspace(first, last, min(most, 12) + 1)
    step = ceil((last - first) / HOUR / most) * HOUR
    hours = np.arange(first // HOUR * HOUR, last, step)
    inner = hours[(hours > first + step / 4) & (hours < last - step / 4)]
    return np.concatenate([[first], inner, [last]])


def _burstiness(spells: Sequence[Floats], in_seconds: bool) -> float:
    """A coarse clock, or a few long gaps, can pass for bursts. Counts then set a ceiling."""
    gaps = gaps_within(spells)
    if (by_gaps := _scv_of_neighbours(gaps)) < 2:
        return by_gaps
    width, tick = min(10 * gaps.mean(), HOUR if in_seconds else inf), resolution(gaps)
    width = max(round(width / tick), 1) * tick if tick else width
    if gaps.sum() / width > 1e7:
        return by_gaps
    counts = [np.bincount(((x - x[0] + tick / 2) // width).astype(int)) for x in spells]
    steps = sum(float(np.square(np.diff(x)).sum()) for x in counts)
    level = sum(float((x[1:] + x[:-1]).sum()) for x in counts)
    return min(by_gaps, max(2 * steps / level, 2)) if level else by_gaps


def _scv_of_neighbours(gaps: Floats) -> float:
    """Taking the scv from neighbouring gaps keeps a slow change of rate from passing for bursts."""
    if together := 2 * float(gaps[1:] @ gaps[:-1]):
        return float(np.square(np.diff(gaps)).sum()) / together
    return float(gaps.var() / gaps.mean() ** 2) if len(gaps) > 1 else 1.0  # all come in groups

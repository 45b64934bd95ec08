"""Cutting a run's window into cells: a cell is one period of a repeating cycle, in one batch.

Totals have a row for each cell, and a last row for whatever falls outside the window.
`Cuts` are the edges of the batches, and the ends of the cycle's periods if it has any.
"""

from collections.abc import Sequence
from functools import cached_property
from math import inf

import numpy as np
from attrs import frozen

from desim.arrays import Floats
from desim.experiment.tallying.totals import LATE
from desim.model.changes.conversion import Conversion

Cuts = tuple[Floats, Floats]
OUTSIDE = -1


@frozen
class Breakdown:
    """How finely to tally: in batches, and by the periods of a repeating cycle."""

    batches: int = 1
    periods: Sequence[float] = ()
    wait_exceeds: Sequence[float] = ()

    @cached_property
    def ends(self) -> Floats:
        return np.cumsum(self.periods, dtype=float)

    def converted(self, conversion: Conversion) -> "Breakdown":
        periods = tuple(map(conversion.time, self.periods))
        return Breakdown(self.batches, periods, tuple(map(conversion.time, self.wait_exceeds)))

    def blank(self, *leading: int) -> Floats:
        """Return totals of zero, by cell and column, after any `leading` axes."""
        cells = self.batches * max(len(self.periods), 1)
        return np.zeros((*leading, cells + 1, LATE + 2 * len(self.wait_exceeds)))


def evenly(start: float, end: float, batches: int) -> Floats:
    """Return the edges of equal batches. `linspace` is slow beside a short day, which has one."""
    return np.linspace(start, end, batches + 1) if batches > 1 else np.array([start, end], float)


def section(cuts: Cuts, time: float) -> tuple[int, float, float]:
    """Return an instant's cell, and from when to when it lasts. An edge opens a section."""
    edges, ends = cuts
    batch = _passed(edges, time) - 1
    if batch < 0:
        return OUTSIDE, -inf, edges[0]
    if batch == len(edges) - 1:
        return OUTSIDE, edges[-1], inf
    if len(ends) == 0:
        return batch, edges[batch], edges[batch + 1]
    dawn = np.floor(time / ends[-1]) * ends[-1]  # when this cycle began
    period = min(_passed(ends, time - dawn), len(ends) - 1)
    begins = dawn + ends[period - 1] if period else dawn
    closes = max(dawn + ends[period], np.nextafter(time, inf))  # whatever the rounding
    return batch * len(ends) + period, max(begins, edges[batch]), min(closes, edges[batch + 1])


def cell_closed_by(cuts: Cuts, time: float) -> int:
    """Return the cell of something that ends at this instant. An edge closes a section."""
    return section(cuts, np.nextafter(time, -inf))[0]


def cell_of_arrival(cuts: Cuts, time: float) -> int:
    """Return an arrival's cell. One who comes as the window ends, or later, is in the last."""
    edges = cuts[0]
    last_instant = np.nextafter(edges[-1], -inf)
    cell, _, _ = section(cuts, min(time, last_instant))
    return max(cell, 0)


def spread(totals: Floats, column: int, cuts: Cuts, begin: float, end: float, sign: float) -> None:
    """Add the time from `begin` to `end` to the cells in which it passes, or by -1 take it off."""
    edges, ends = cuts
    while begin < end:
        cell, _, closes = section(cuts, begin)
        if len(ends) and cell != OUTSIDE:  # take whole cycles at once, however many
            batch = cell // len(ends)
            cycles = np.floor((min(end, edges[batch + 1]) - begin) / ends[-1])
            if begin + cycles * ends[-1] > begin:
                for period in range(len(ends)):
                    length = ends[period] - ends[period - 1] if period else ends[0]
                    totals[batch * len(ends) + period][column] += sign * cycles * length
                begin += cycles * ends[-1]
                continue
        totals[cell][column] += sign * (min(end, closes) - begin)
        begin = closes


def _passed(edges: Floats, time: float) -> int:
    """Return how many edges are at or before this time, by binary search."""
    low, high = 0, len(edges)
    while low < high:
        middle = (low + high) // 2
        if edges[middle] <= time:
            low = middle + 1
        else:
            high = middle
    return low

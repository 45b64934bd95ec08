"""How much work a station or pool does in a unit of time, when it is never short of work."""

from functools import lru_cache
from itertools import pairwise
from math import fsum

import numpy as np
import scipy
from attrs import frozen

from desim.arrays import Floats
from desim.model.networks.staff import Breakdowns, Shifts, Staff, mean_of, most_of
from desim.model.times.distributions import Distribution

_CELLS = 480  # into which a cycle is cut
_CYCLES = 50  # over which a repair is followed
_ERROR = 0.02  # that so coarse a grid may cause


@frozen
class Capacity:
    """A load is reckoned from the `likely` figure. Only the bounds can prove anything."""

    least: float
    likely: float
    most: float


def capacity(
    staff: Staff, breakdowns: Breakdowns | None, residual: float, day: float | None
) -> Capacity:
    """`residual` bounds the mean of what is left of a service at any instant."""
    on_duty = mean_of(staff, day)
    working = breakdowns.availability if breakdowns else 1
    at_best = working
    if breakdowns and breakdowns.finish_first:  # a break waits, which lengthens the time up
        at_best = 1 - breakdowns.down.mean / (breakdowns.up.mean + residual + breakdowns.down.mean)
    if day or not isinstance(staff, Shifts):
        return Capacity(on_duty * working, on_duty * working, on_duty * at_best)
    most = min(on_duty + _overtime(staff, residual), most_of(staff) * at_best)
    if not breakdowns:
        return Capacity(on_duty, on_duty, most)
    likely = _worn_by_work(staff, breakdowns) if breakdowns.clock == "busy" else on_duty * working
    if most_of(staff) == 1 and staff.interrupt and breakdowns.up.is_exponential:
        return Capacity(likely * (1 - _ERROR), likely, likely * (1 + _ERROR))
    return Capacity(0.0, likely, most)


def _overtime(staff: Shifts, residual: float) -> float:
    """Bound the servers gained by finishing the service in hand at each cut (Lorden's bound)."""
    changes = pairwise((staff.counts[-1], *staff.counts))
    cuts = sum(max(before - after, 0) for before, after in changes)
    return cuts * residual / fsum(staff.durations) if cuts and not staff.interrupt else 0.0


@lru_cache(maxsize=64)
def _worn_by_work(staff: Shifts, breakdowns: Breakdowns) -> float:
    """Servers fail only on duty, but are repaired off duty too, which then costs nothing.

    With failures at a constant rate, the chance of being down at a time of the cycle adds up the
    earlier failures whose repair lasts until then. On a grid, that is a linear system.
    """
    counts = np.array(staff.counts)
    ends = np.append(0, np.cumsum(staff.durations))
    cell = ends[-1] / _CELLS
    still_down = scipy.linalg.circulant(_repairing(breakdowns.down, cell)) / breakdowns.up.mean

    # Servers are on duty from the lowest number up, so those between two counts share their hours.
    total = 0.0
    levels = np.unique([0, *counts])
    for level, servers in zip(levels[1:], np.diff(levels), strict=True):
        hours = np.append(0, np.cumsum((counts >= level) * np.diff(ends)))
        on_duty = np.diff(np.interp(np.arange(_CELLS + 1) * cell, ends, hours)) / cell
        up = np.linalg.solve(np.eye(_CELLS) + still_down * on_duty, np.ones(_CELLS))
        total += float(servers * (on_duty * up).mean())
    return total


def _repairing(down: Distribution, cell: float) -> Floats:
    """Return how much of one repair falls in each cell of the cycle, counted from the failure."""
    lags = np.maximum(np.arange(_CELLS * _CYCLES + 1) - 0.5, 0) * cell
    grid = np.union1d(lags, down.mean * np.geomspace(1e-6, 1e6, 4000))  # fine for short repairs too
    middles = (grid[1:] + grid[:-1]) / 2
    lasted = np.append(0, np.cumsum(down.exceeds(middles) * np.diff(grid)))
    in_each: Floats = np.diff(np.interp(lags, grid, lasted)).reshape(_CYCLES, _CELLS).sum(axis=0)
    in_each += max(down.mean - in_each.sum(), 0) / _CELLS  # whatever lasts longer is spread evenly
    return in_each

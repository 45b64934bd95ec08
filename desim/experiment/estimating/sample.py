"""Distributions from a run: quantiles, the number in the system, and the sample path."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from math import ceil

import numpy as np
import scipy
from attrs import evolve, frozen
from numpy.typing import NDArray

from desim.arrays import Floats
from desim.engine.journeys import Journeys, joined
from desim.errors import InputError
from desim.experiment.estimating.estimates import Estimate, around
from desim.experiment.planning.effort import visits_each
from desim.experiment.planning.length import BATCHES
from desim.experiment.planning.plan import Plan, Window
from desim.theory.solution import Solution, quantile_share

MOST_CUSTOMERS = 2_000_000
_MOST_WHOLE = 10_000_000  # visits in a day or a cycle, of which a sample holds at least one


def extent(plan: Plan, replications: int) -> tuple[int, int]:
    """Return how many replications to sample, and the most customers to take from each.

    In a steady queue any stretch is as good as another. Otherwise it takes a whole cycle, or all.
    """
    visits = visits_each(plan.runs_as)
    budget, unit = MOST_CUSTOMERS / visits, 1.0
    measured = plan.expected_customers * (1 - plan.warmup / plan.length)
    if plan.is_finite or plan.is_overloaded:
        unit = measured if plan.is_finite else min(measured, budget / 2)
    elif plan.cycle:
        unit = min(measured, plan.cycle * plan.runs_as.arrival_rate)
    if unit * visits > _MOST_WHOLE:
        cause = (
            f"quantiles and figures need a whole day or cycle, of at most {_MOST_WHOLE:,} visits"
        )
        raise InputError("sample", cause)
    count = min(replications, ceil(budget / unit))
    most = unit * max(budget // count // unit, 1)
    return count, plan.customers if most >= measured else ceil(most)


@frozen(eq=False)
class Stretch:
    """The measured start of one replication: all who were in the shop during its window."""

    journeys: Journeys
    window: Window  # its `skip` counts those of `journeys` who came in the warm-up

    @classmethod
    def taken(cls, chunks: Iterable[Journeys], window: Window, most: int) -> "Stretch":
        """Keep up to `most` customers after the warm-up, and end the window with them."""
        early, measured, seen, end = [], [], 0, window.end
        for chunk in chunks:
            cut = window.unmeasured(chunk, seen)
            seen += len(chunk)
            early.append(chunk[:cut][chunk.end[:cut] > window.start])
            if cut < len(chunk):
                measured.append(chunk[cut:][:most])
                if len(chunk) - cut > most:
                    end = float(chunk.arrival[cut + most])
                    break
                most -= len(chunk) - cut
        return cls(joined(early + measured), Window(window.start, end, sum(map(len, early))))

    def scaled(self, factor: float) -> "Stretch":
        window = evolve(self.window, start=self.window.start * factor, end=self.window.end * factor)
        return Stretch(self.journeys.scaled(factor), window)

    @property
    def measured(self) -> Journeys:
        return self.journeys[self.window.skip :]

    def path(self) -> tuple[Floats, NDArray[np.int64]]:
        """Return instants across the window, and the number in the system between each two."""
        stays = self.journeys[self.journeys.end > self.journeys.arrival]
        times = np.concatenate([stays.end, stays.arrival])  # at a tie, departures come first
        order = np.argsort(times, kind="stable")
        times, present = times[order], np.append(0, np.cumsum(np.where(order < len(stays), -1, 1)))
        start, end = self.window.start, self.window.end
        first = int(times.searchsorted(start, "right"))
        last = max(first, int(times.searchsorted(end, "left")))
        return np.concatenate([[start], times[first:last], [end]]), present[first : last + 1]


@frozen(eq=False, repr=False)
class Sample:
    """The measured customers of a run, up to about two million."""

    stretches: tuple[Stretch, ...]
    _theory: Solution
    _plan: Plan

    @cached_property
    def waits(self) -> Floats:
        """Those of served customers."""
        return np.concatenate([served.start - served.arrival for served in self._served()])

    @cached_property
    def sojourns(self) -> Floats:
        return np.concatenate([served.end - served.arrival for served in self._served()])

    def wait_quantile(self, share: float) -> Estimate:
        """Estimate the wait that this share of served customers do not exceed."""
        share = quantile_share(share)
        theory = self._theory.wait_quantile(share)
        if not len(self.waits):
            return Estimate(None, theory=theory)
        whole = float(np.quantile(self.waits, share, method="inverted_cdf"))
        parts = [np.quantile(x, share, method="inverted_cdf") for x in self._parts() if len(x)]
        return evolve(around(whole, np.array(parts) - whole), theory=theory)

    def pn(self) -> list[Estimate]:
        """Estimate the share of time with 0, 1, 2, ... in the system, up to the most seen."""
        return self.pn_of(range(len(self.shares[0])))

    def pn_of(self, numbers: range) -> list[Estimate]:
        theory = self._theory.pn(numbers.stop)
        columns = [*self.shares, np.full(numbers.stop, np.nan) if theory is None else theory]
        parts = (column[numbers.start : numbers.stop] for column in columns)
        return list(
            map(Estimate, *(np.where(np.isnan(x), np.array(None), x).tolist() for x in parts))
        )

    @cached_property
    def shares(self) -> tuple[Floats, Floats, Floats]:
        """Pn with its lows and highs, as `ratio` gives them, for what may be millions of n."""
        rows = [row for stretch in self.stretches for row in self._time_at_each_number(stretch)]
        lengths, width = np.array([x.sum() for _, x in rows]), max(at + len(x) for at, x in rows)
        times, squares, weighted = np.zeros((3, width))
        for (at, row), length in zip(rows, lengths, strict=True):
            for total, weight in ((times, 1), (squares, row), (weighted, length)):
                total[at : at + len(row)] += row * weight
        mean, count = np.minimum(times / (lengths.sum() or np.nan), 1), len(rows)
        if not self._plan.has_intervals or count < 2:
            return mean, mean * np.nan, mean * np.nan
        misses = np.maximum(squares - 2 * mean * weighted + mean**2 * (lengths @ lengths), 0)
        error = np.sqrt(misses / (count - 1) / count) / (lengths.mean() or np.nan)
        student = scipy.special.stdtrit(count - 1, 0.975)
        half = np.where(error > 1e-7 * mean, error, np.nan) * student
        return mean, np.maximum(mean - half, 0), np.minimum(mean + half, 1)

    def _parts(self) -> list[Floats]:
        """Cut the waits into independent parts, each large enough to have the whole's quantiles."""
        waits = [served.start - served.arrival for served in self._served()]
        if not self._plan.has_intervals:
            return []
        is_small = len(waits) > BATCHES and len(self.waits) < 1000 * len(waits)
        if self._plan.is_finite or is_small:
            return [np.concatenate(waits[at::BATCHES]) for at in range(min(BATCHES, len(waits)))]
        return [part for own in waits for part in np.array_split(own, self._plan.batches)]

    def _served(self) -> Iterator[Journeys]:
        return (stretch.measured[stretch.measured.served] for stretch in self.stretches)

    def _time_at_each_number(self, stretch: Stretch) -> Iterator[tuple[int, Floats]]:
        """For each batch, yield the least number present, and the time at each from there up."""
        times, present = stretch.path()
        parts = (np.array_split(column, self._plan.batches) for column in (present, np.diff(times)))
        for numbers, lengths in zip(*parts, strict=True):
            least = int(numbers.min()) if len(numbers) else 0
            yield least, np.bincount(numbers - least, lengths, 1).astype(float)

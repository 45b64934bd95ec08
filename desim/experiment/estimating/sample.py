"""Distributions from a run: quantiles, and the number in the system."""

from collections.abc import Iterator
from functools import cached_property
from math import ceil

import numpy as np
from attrs import evolve, frozen

from desim.arrays import Floats
from desim.engine.journeys import Journeys
from desim.errors import InputError
from desim.experiment.estimating.estimates import Estimate, around, student
from desim.experiment.planning.length import BATCHES
from desim.experiment.planning.plan import Plan
from desim.experiment.runners.stretch import Stretch
from desim.theory.solution import Solution, quantile_share

MOST_CUSTOMERS = 2_000_000
_MOST_WHOLE = 10_000_000  # visits in a day or a cycle, of which a sample holds at least one
_ENOUGH_WAITS = 1000  # in a replication, for it to have quantiles of its own
_ROUNDING = 1e-7  # an error below this share of its mean is nothing but rounding


def extent(plan: Plan, replications: int) -> tuple[int, int]:
    """Return how many replications to sample, and the most customers to take from each."""
    visits = plan.runner.visits_each
    budget = MOST_CUSTOMERS / visits
    measured = plan.expected_customers * (1 - plan.warmup / plan.length)
    # The unit is how many customers must be taken together, to stand for the whole run.
    if plan.is_finite:
        unit = measured
    elif plan.is_overloaded:
        unit = min(measured, budget / 2)
    elif plan.cycle:
        unit = min(measured, plan.cycle * plan.runs_as.arrival_rate)
    else:
        unit = 1.0  # in a steady queue, any stretch is as good as another
    if unit * visits > _MOST_WHOLE:
        cause = "quantiles and figures need a whole day or cycle"
        raise InputError("sample", f"{cause}, of at most {_MOST_WHOLE:,} visits")
    count = min(replications, ceil(budget / unit))
    most = unit * max(budget // count // unit, 1)
    return count, plan.customers if most >= measured else ceil(most)


@frozen(eq=False, repr=False)
class Sample:
    """The measured customers of a run, up to about two million, as `Result.sample` gives them.

    Attributes:
        waits: The wait of each served customer, as a NumPy array.
        sojourns: The whole stay of each served customer, as a NumPy array.

    Example:
        >>> import desim
        >>> sample = desim.replay([0, 1, 2], [10, 10, 10], servers=1).sample
        >>> sample.waits.tolist(), sample.wait_quantile(0.5).mean
        ([0.0, 9.0, 18.0], 9.0)
    """

    stretches: tuple[Stretch, ...]
    _theory: Solution
    _plan: Plan

    @cached_property
    def waits(self) -> Floats:
        """The wait of each served customer."""
        return np.concatenate([served.start - served.arrival for served in self._served()])

    @cached_property
    def sojourns(self) -> Floats:
        """The time from arrival to departure of each served customer."""
        return np.concatenate([served.end - served.arrival for served in self._served()])

    def wait_quantile(self, share: float) -> Estimate:
        """Estimate the wait that this share of served customers do not exceed.

        Args:
            share: Between 0 and 1, such as 0.95.

        Returns:
            An `Estimate`, whose mean is None if nobody was served.
        """
        share = quantile_share(share)
        theory = self._theory.wait_quantile(share)
        if not len(self.waits):
            return Estimate(None, theory=theory)

        def quantile(waits: Floats) -> float:
            return float(np.quantile(waits, share, method="inverted_cdf"))

        of_all = quantile(self.waits)
        of_parts = np.array([quantile(part) for part in self._parts() if len(part)])
        return evolve(around(of_all, of_parts - of_all), theory=theory)

    def pn(self) -> list[Estimate]:
        """Estimate the share of time with 0, 1, 2, ... in the system, up to the most seen.

        Returns:
            A list, in which item n is the `Estimate` for n customers.
        """
        means, _, _ = self.shares
        return self.pn_of(range(len(means)))

    def pn_of(self, numbers: range) -> list[Estimate]:
        """Estimate the share of time with each of these numbers in the system."""
        theory = self._theory.pn(numbers.stop)
        if theory is None:
            theory = np.full(numbers.stop, np.nan)
        wanted = slice(numbers.start, numbers.stop)
        columns = [_with_none_for_nan(column[wanted]) for column in (*self.shares, theory)]
        return list(map(Estimate, *columns))

    @cached_property
    def shares(self) -> tuple[Floats, Floats, Floats]:
        """The means, lows and highs of `pn()` as arrays, with NaN for what is not known."""
        # This is the delta method of `Estimator.ratio`, for what may be millions of numbers.
        batches = [
            batch for stretch in self.stretches for batch in self._time_at_each_number(stretch)
        ]
        count = len(batches)
        lengths = np.array([spent.sum() for _, spent in batches])
        width = max(least + len(spent) for least, spent in batches)
        times, squares, products = np.zeros((3, width))
        for (least, spent), length in zip(batches, lengths, strict=True):
            numbers = slice(least, least + len(spent))
            times[numbers] += spent
            squares[numbers] += spent * spent
            products[numbers] += spent * length

        mean = np.minimum(times / (lengths.sum() or np.nan), 1)
        if not self._plan.has_intervals or count < 2:
            return mean, np.full(width, np.nan), np.full(width, np.nan)
        # The sum of (spent - mean * length) squared, multiplied out.
        misses = np.maximum(squares - 2 * mean * products + mean**2 * (lengths @ lengths), 0)
        error = np.sqrt(misses / (count - 1) / count) / (lengths.mean() or np.nan)
        half_width = np.where(error > _ROUNDING * mean, error, np.nan) * student(count)
        return mean, np.maximum(mean - half_width, 0), np.minimum(mean + half_width, 1)

    def _parts(self) -> list[Floats]:
        """Cut the waits into independent parts, each large enough to have the whole's quantiles."""
        if not self._plan.has_intervals:
            return []
        by_run = [served.start - served.arrival for served in self._served()]
        are_small = len(by_run) > BATCHES and len(self.waits) < _ENOUGH_WAITS * len(by_run)
        if self._plan.is_finite or are_small:  # deal the runs out, as cards are dealt
            hands = min(BATCHES, len(by_run))
            return [np.concatenate(by_run[hand::BATCHES]) for hand in range(hands)]
        return [part for waits in by_run for part in np.array_split(waits, self._plan.batches)]

    def _served(self) -> Iterator[Journeys]:
        return (stretch.measured[stretch.measured.served] for stretch in self.stretches)

    def _time_at_each_number(self, stretch: Stretch) -> Iterator[tuple[int, Floats]]:
        """For each batch, yield the least number present, and the time at each from there up."""
        times, present = stretch.path()
        numbers_by_batch = np.array_split(present, self._plan.batches)
        lengths_by_batch = np.array_split(np.diff(times), self._plan.batches)
        for numbers, lengths in zip(numbers_by_batch, lengths_by_batch, strict=True):
            least = int(numbers.min()) if len(numbers) else 0
            yield least, np.bincount(numbers - least, weights=lengths, minlength=1).astype(float)


def _with_none_for_nan(values: Floats) -> list[float | None]:
    return list(np.where(np.isnan(values), np.array(None), values).tolist())

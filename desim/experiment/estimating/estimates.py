"""From sums to estimates with 95% intervals."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from math import inf, sqrt

import numpy as np
import scipy
from attrs import frozen

from desim.arrays import Floats
from desim.errors import InputError
from desim.experiment.tallying.sums import Key, ratios
from desim.tables import figure

SHARES = ("utilisation", "p_empty", "p_wait", "p_blocked", "p_abandon", "p_balk", "downtime")


@frozen
class Estimate:
    """A simulated value, its 95% interval, and what theory says. None stands for not known."""

    mean: float | None
    low: float | None = None
    high: float | None = None
    theory: float | None = None

    @property
    def deviation(self) -> float | None:
        """(simulated - theory) / theory, unless theory is next to nothing beside the run."""
        if self.mean is None or not self.theory:
            return None
        deviation = (self.mean - self.theory) / self.theory
        return deviation if deviation < 1000 else None

    def figures(self) -> dict[str, float | None]:
        known = {"mean": self.mean, "low": self.low, "high": self.high, "theory": self.theory}
        return known | {"deviation": self.deviation}


def standard_error(residuals: Floats) -> float:
    count = len(residuals)
    return sqrt(float(residuals @ residuals) / (count - 1) / count) if count > 1 else 0.0


def around(mean: float, residuals: Floats, most: float = inf) -> Estimate:
    """Return Student's interval from independent residuals, or none if they show no spread."""
    return _within(mean, standard_error(residuals), len(residuals), most)


def _within(mean: float, error: float, count: int, most: float) -> Estimate:
    if error <= 1e-11 * mean:  # nothing but rounding
        return Estimate(mean)
    half = _student(count) * error
    return Estimate(mean, max(mean - half, 0.0), min(mean + half, most))


@cache
def _student(count: int) -> float:
    return float(scipy.special.stdtrit(count - 1, 0.975))


def estimate(values: Iterable[float]) -> Estimate:
    """Return the mean of independent values, with Student's 95% interval if there are two or more.

    >>> found = estimate([1.0, 2.0, 3.0])
    >>> found.mean, round(found.low, 2), round(found.high, 2)
    (2.0, -0.48, 4.48)
    """
    try:
        numbers = np.array([] if isinstance(values, str | bytes | Mapping) else list(values), float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not len(numbers):
        raise InputError("values", "expected one number or more")
    for at in np.flatnonzero(~np.isfinite(numbers))[:1]:
        raise InputError("values", f"value {at + 1} is {numbers[at]}, which is not a finite number")
    mean = float(numbers.mean())
    if numbers.min() == numbers.max():  # which shows nothing of the spread
        return Estimate(mean)
    half = _student(len(numbers)) * standard_error(numbers - mean)
    return Estimate(mean, mean - half, mean + half)


@frozen
class Estimator:
    """Turns the sums of one part of a model, over one period, into estimates."""

    sums: Mapping[Key, Sequence[float]]  # each measure's top and bottom, and its squared misses
    count: int  # of the replications or batches that these are over
    fixed: Collection[str] = ()  # the measures that are certain
    intervals: bool = True

    @property
    def arrived(self) -> float:
        return self.sums["p_wait"][1]

    def ratio(self, key: Key, most: float = inf) -> Estimate:
        """Estimate top / bottom, with an interval by the delta method."""
        (top, bottom, squares), count = self.sums[key], self.count
        if not bottom:
            return Estimate(None)
        error = sqrt(max(squares, 0) * count / (count - 1)) / bottom if count > 1 else 0.0
        return _within(min(top / bottom, most), error, count, most)

    def measures(self, names: Iterable[str], theory: Mapping[str, float]) -> dict[str, Estimate]:
        return {x: self._estimate(x, theory.get(x), x in SHARES, x in self.fixed) for x in names}

    def wait_exceeds(self, index: int, theory: float | None) -> Estimate:
        return self._estimate(("late", index), theory, True, "wait" in self.fixed)

    def service_level(self, index: int, theory: float | None) -> Estimate:
        return self._estimate(("in_time", index), theory, True, False)

    def _estimate(self, key: Key, theory: float | None, share: bool, fixed: bool) -> Estimate:
        found = self.ratio(key, 1.0 if share else inf)
        mean, low, high = found.mean, found.low, found.high
        if mean is None or not self.intervals or theory == inf:
            low = high = None
        elif fixed:
            low = high = mean
        elif share and low is None and is_all_or_nothing(mean):
            # The rule of three: what was never seen in n trials may still have a chance of 3 / n.
            margin = 3 / max(self.arrived, 3)
            low, high = (0.0, margin) if mean < 0.5 else (1 - margin, 1.0)
        elif share and high is not None and mean < 0.001 and is_rare(found):
            high = min(max(high, self._rare_bound(key)), 1.0)
        return Estimate(mean, low, high, theory)

    def _rare_bound(self, key: Key) -> float:
        """Poisson's upper bound, for as many equal bursts as would give this mean and spread."""
        top, bottom, squares = self.sums[key]
        burst = squares * self.count / (self.count - 1) / bottom / top
        return float(burst * scipy.special.gammaincinv(top / bottom / burst + 1, 0.975))


def residuals(rows: Floats, measure: str | int) -> Floats:
    """Return how far each row pulls a measure, or the share of late waits with this index."""
    top, bottom = ratios(rows)[measure if isinstance(measure, str) else ("late", measure)]
    return np.asarray((top - top.sum() / bottom.sum() * bottom) / bottom.mean())


def is_rare(share: Estimate) -> bool:
    """Whether a share rests on so few events that its error is far from normal."""
    if share.mean is None or share.high is None:
        return False
    return share.mean < 0.01 and share.high > 1.4 * share.mean


def is_all_or_nothing(share: float) -> bool:
    """Whether a share is 0 or 1, but for rounding."""
    return min(share, 1 - share) < 1e-9


def interval(estimate: Estimate) -> str | None:
    return None if estimate.low is None else f"{figure(estimate.low)} to {figure(estimate.high)}"

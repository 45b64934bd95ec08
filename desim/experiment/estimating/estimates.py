"""From sums to estimates with 95% intervals."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from math import inf, sqrt

import numpy as np
import scipy
from attrs import frozen

from desim.arrays import Floats
from desim.errors import InputError
from desim.experiment.tallying.sums import Key, ratios
from desim.hints import UsuallyFloat
from desim.keywords import checks_keywords
from desim.tables import figure

SHARES = (
    "utilisation",
    "p_empty",
    "p_wait",
    "p_blocked",
    "p_abandon",
    "p_balk",
    "downtime",
    "p_cancelled",
    "setup",
)

_UPPER_END = 0.975  # of a 95% interval, as a quantile
_ROUNDED_ERROR = 1e-11  # an error below this share of its mean is nothing but rounding
_ROUNDED_SHARE = 1e-9  # and so is a share's distance from 0 or 1, below this
_MOST_DEVIATION = 1000  # beyond it, theory is next to nothing beside the run
_RARE = 0.01  # a share below this may rest on few events
_WIDE = 1.4  # and does, if its interval reaches this many times its mean
_VERY_RARE = 0.001  # below this, such a share gets Poisson's upper bound


@frozen
class Estimate:
    """A simulated value, its 95% interval, and what theory says. None stands for not known.

    Attributes:
        mean: The estimate itself. It is None if there was nothing to measure, such as the wait in
            a run that served nobody.
        low: The lower end of the 95% interval. It is None if no interval is claimed, as for a
            replay or an overloaded queue.
        high: The upper end of that interval, or None likewise.
        theory: The value by queueing theory, exact or approximate, or None if there is none.
        deviation: How far the estimate is from theory, as a share of theory.

    Example:
        >>> import desim
        >>> desim.Estimate(mean=2.5, low=1.5, high=3.5, theory=2.0).deviation
        0.25
    """

    mean: UsuallyFloat
    low: UsuallyFloat = None
    high: UsuallyFloat = None
    theory: UsuallyFloat = None

    @property
    def deviation(self) -> UsuallyFloat:
        """(mean - theory) / theory. None if either is unknown, or theory is next to nothing."""
        if self.mean is None or not self.theory:
            return None
        deviation = (self.mean - self.theory) / self.theory
        return deviation if deviation < _MOST_DEVIATION else None

    def figures(self) -> dict[str, float | None]:
        """Return the mean, low, high, theory and deviation, by name."""
        return {
            "mean": self.mean,
            "low": self.low,
            "high": self.high,
            "theory": self.theory,
            "deviation": self.deviation,
        }


def standard_error(residuals: Floats) -> float:
    """Return the standard error of a mean, from how far each independent value is from it."""
    count = len(residuals)
    return sqrt(float(residuals @ residuals) / (count - 1) / count) if count > 1 else 0.0


def around(mean: float, residuals: Floats, most: float = inf) -> Estimate:
    """Return Student's interval from independent residuals, or none if they show no spread."""
    return _within(mean, standard_error(residuals), len(residuals), most)


def _within(mean: float, error: float, count: int, most: float) -> Estimate:
    """Return Student's interval for this standard error, kept between 0 and `most`."""
    if error <= _ROUNDED_ERROR * mean:
        return Estimate(mean)
    half_width = student(count) * error
    return Estimate(mean, max(mean - half_width, 0.0), min(mean + half_width, most))


@cache
def student(count: int) -> float:
    """Return how many standard errors a 95% interval reaches, for a mean of `count` values."""
    return float(scipy.special.stdtrit(count - 1, _UPPER_END))


@checks_keywords
def estimate(values: Iterable[float]) -> Estimate:
    """Return the mean of independent values, with Student's 95% interval.

    Args:
        values: One number or more, such as a figure of your own from each replication. The waits
            of successive customers are not independent, and would give too narrow an interval.

    Returns:
        An `Estimate` with no theory. It has no interval if all the values are equal.

    Raises:
        InputError: If there is no value, or one is not a finite number.

    Example:
        >>> import desim
        >>> result = desim.estimate([1.0, 2.0, 3.0])
        >>> result.mean, round(result.low, 2), round(result.high, 2)
        (2.0, -0.48, 4.48)
    """
    numbers = _finite_numbers(values)
    mean = float(numbers.mean())
    if numbers.min() == numbers.max():  # which shows nothing of the spread
        return Estimate(mean)
    half_width = student(len(numbers)) * standard_error(numbers - mean)
    return Estimate(mean, mean - half_width, mean + half_width)


def _finite_numbers(values: Iterable[float]) -> Floats:
    numbers = np.empty(0)
    if not isinstance(values, str | bytes | Mapping):
        with suppress(TypeError, ValueError):
            numbers = np.array(list(values), float)
    if numbers.ndim != 1 or not len(numbers):
        raise InputError("values", "expected one number or more")
    is_finite = np.isfinite(numbers)
    if not is_finite.all():
        first = int(is_finite.argmin())
        cause = f"value {first + 1} is {numbers[first]}, which is not a finite number"
        raise InputError("values", cause)
    return numbers


@frozen
class Estimator:
    """Turns the sums of one part of a model, over one period, into estimates."""

    sums: Mapping[Key, Sequence[float]]  # each measure's top and bottom, and its squared misses
    count: int  # of the replications or batches that these are over
    fixed: Collection[str] = ()  # the measures that are certain
    intervals: bool = True

    @property
    def arrived(self) -> float:
        """How many measured customers came."""
        _, bottom, _ = self.sums["p_wait"]
        return bottom

    @property
    def time(self) -> float:
        """How much time was measured."""
        _, bottom, _ = self.sums["in_queue"]
        return bottom

    def ratio(self, key: Key, most: float = inf) -> Estimate:
        """Estimate top / bottom, with an interval by the delta method."""
        top, bottom, squares = self.sums[key]
        count = self.count
        if not bottom:
            return Estimate(None)
        error = sqrt(max(squares, 0) * count / (count - 1)) / bottom if count > 1 else 0.0
        return _within(min(top / bottom, most), error, count, most)

    def measures(self, names: Iterable[str], theory: Mapping[str, float]) -> dict[str, Estimate]:
        return {
            name: self._estimate(name, theory.get(name), name in SHARES, name in self.fixed)
            for name in names
        }

    def wait_exceeds(self, index: int, theory: float | None) -> Estimate:
        return self._estimate(("late", index), theory, is_share=True, is_fixed="wait" in self.fixed)

    def service_level(self, index: int, theory: float | None) -> Estimate:
        return self._estimate(("in_time", index), theory, is_share=True, is_fixed=False)

    def _estimate(self, key: Key, theory: float | None, is_share: bool, is_fixed: bool) -> Estimate:
        """Estimate a ratio, and mend its interval where Student's would be wrong."""
        plain = self.ratio(key, most=1.0 if is_share else inf)
        mean, low, high = plain.mean, plain.low, plain.high
        if mean is None or not self.intervals or theory == inf:
            low = high = None
        elif is_fixed:
            low = high = mean
        elif is_share and low is None and is_all_or_nothing(mean):
            # The rule of three: what was never seen in n trials may still have a chance of 3 / n.
            margin = 3 / max(self.arrived, 3)
            low, high = (0.0, margin) if mean < 0.5 else (1 - margin, 1.0)
        elif is_share and mean < _VERY_RARE and is_rare(plain):
            high = min(max(high, self._rare_bound(key)), 1.0)
        return Estimate(mean, low, high, theory)

    def _rare_bound(self, key: Key) -> float:
        """Return Poisson's upper bound, for as many equal bursts as give this mean and spread."""
        top, bottom, squares = self.sums[key]
        burst = squares * self.count / (self.count - 1) / bottom / top
        bursts = top / bottom / burst
        return float(burst * scipy.special.gammaincinv(bursts + 1, _UPPER_END))


def residuals(rows: Floats, measure: str | int) -> Floats:
    """Return how far each row pulls a measure, or the share of late waits with this index."""
    key = measure if isinstance(measure, str) else ("late", measure)
    top, bottom = ratios(rows)[key]
    mean = top.sum() / bottom.sum()
    return np.asarray((top - mean * bottom) / bottom.mean())


def is_rare(share: Estimate) -> bool:
    """Whether a share rests on so few events that its error is far from normal."""
    if share.mean is None or share.high is None:
        return False
    return share.mean < _RARE and share.high > _WIDE * share.mean


def is_all_or_nothing(share: float) -> bool:
    """Whether a share is 0 or 1, but for rounding."""
    return min(share, 1 - share) < _ROUNDED_SHARE


def interval(estimate: Estimate) -> str | None:
    return None if estimate.low is None else f"{figure(estimate.low)} to {figure(estimate.high)}"

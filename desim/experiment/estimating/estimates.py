"""From totals to estimates with 95% intervals. Every measure is a ratio of two totals."""

from collections.abc import Collection, Iterable, Mapping
from math import inf, sqrt

import numpy as np
import scipy
from attrs import evolve, frozen

from desim.errors import InputError
from desim.experiment.tallying import totals as t
from desim.model.distributions import Floats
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
    count, error = len(residuals), standard_error(residuals)
    if error <= 1e-11 * mean:  # nothing but rounding
        return Estimate(mean)
    half = float(scipy.special.stdtrit(count - 1, 0.975)) * error
    return Estimate(mean, max(mean - half, 0.0), min(mean + half, most))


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
    half = float(scipy.special.stdtrit(len(numbers) - 1, 0.975)) * standard_error(numbers - mean)
    return Estimate(mean, mean - half, mean + half)


def ratio(top: Floats, bottom: Floats, most: float = inf) -> Estimate:
    """Estimate sum(top) / sum(bottom), with an interval by the delta method."""
    if not bottom.any():
        return Estimate(None)
    mean = min(float(top.sum() / bottom.sum()), most)
    return around(mean, (top - mean * bottom) / bottom.mean(), most)


@frozen
class Estimator:
    """Turns totals, with a row for each replication or batch, into estimates."""

    totals: Floats
    fixed: Collection[str] = ()  # the measures that are certain
    intervals: bool = True

    @property
    def arrived(self) -> Floats:
        return np.asarray(self.totals[:, list(t.OUTCOMES)].sum(axis=1))

    def ratios(self) -> dict[str, tuple[Floats, Floats]]:
        total, arrived = self.totals.T, self.arrived
        time, served = total[t.TIME], total[t.SERVED]
        return {
            "in_system": (total[t.QUEUEING] + total[t.SERVING] + total[t.HOLDING], time),
            "in_queue": (total[t.QUEUEING], time),
            "in_service": (total[t.SERVING], time),
            "sojourn": (total[t.WAIT] + total[t.SERVICE] + total[t.HELD], served),
            "wait": (total[t.WAIT], served),
            "service": (total[t.SERVICE], served),
            "utilisation": (total[t.SERVING] - total[t.OVERTIME], total[t.ON_DUTY]),
            "p_empty": (total[t.EMPTY], time),
            "p_wait": (total[t.QUEUED], arrived),
            "p_blocked": (total[t.BLOCKED], arrived),
            "p_abandon": (total[t.ABANDONED], arrived),
            "p_balk": (total[t.BALKED], arrived),
            "throughput": (total[t.FINISHED], time),
            "first_wait": (total[t.FIRST_WAIT], served),
            "held": (total[t.HELD], served),
            "overtime": (total[t.OVERTIME], total[t.ON_DUTY]),
            "downtime": (total[t.DOWN], total[t.INSTALLED]),
            "present_at_closing": (total[t.PRESENT_AT_CLOSING], total[t.RUNS]),
            "time_to_clear": (total[t.TIME_TO_CLEAR], total[t.RUNS]),
        }

    def measures(self, names: Iterable[str], theory: Mapping[str, float]) -> dict[str, Estimate]:
        ratios = self.ratios()
        return {
            name: self._estimate(
                *ratios[name], theory.get(name), name in SHARES, name in self.fixed
            )
            for name in names
        }

    def residuals(self, measure: str | int) -> Floats:
        """Return how far each row pulls a measure, or the share of late waits with this index."""
        if isinstance(measure, str):
            top, bottom = self.ratios()[measure]
        else:
            top, bottom = self.totals[:, t.LATE + 2 * measure], self.totals[:, t.SERVED]
        return np.asarray((top - top.sum() / bottom.sum() * bottom) / bottom.mean())

    def wait_exceeds(self, index: int, theory: float | None) -> Estimate:
        late, served = self.totals[:, t.LATE + 2 * index], self.totals[:, t.SERVED]
        return self._estimate(late, served, theory, True, "wait" in self.fixed)

    def service_level(self, index: int, theory: float | None) -> Estimate:
        in_time = self.totals[:, t.SERVED] - self.totals[:, t.LATE_START + 2 * index]
        return self._estimate(in_time, self.arrived, theory, True, False)

    def _estimate(
        self, top: Floats, bottom: Floats, theory: float | None, share: bool, fixed: bool
    ) -> Estimate:
        found = evolve(ratio(top, bottom, 1.0 if share else inf), theory=theory)
        if found.mean is None or not self.intervals or theory == inf:
            return Estimate(found.mean, theory=theory)
        if fixed:
            return evolve(found, low=found.mean, high=found.mean)
        if share and found.low is None and is_all_or_nothing(found.mean):
            # The rule of three: what was never seen in n trials may still have a chance of 3 / n.
            margin = 3 / max(float(self.arrived.sum()), 3)
            low, high = (0.0, margin) if found.mean < 0.5 else (1 - margin, 1.0)
            return evolve(found, low=low, high=high)
        if share and found.high is not None and found.mean < 0.001 and is_rare(found):
            return evolve(found, high=min(max(found.high, _rare_bound(top, bottom)), 1.0))
        return found


def is_rare(share: Estimate) -> bool:
    """Whether a share rests on so few events that its error is far from normal."""
    if share.mean is None or share.high is None:
        return False
    return share.mean < 0.01 and share.high > 1.4 * share.mean


def _rare_bound(top: Floats, bottom: Floats) -> float:
    """Poisson's upper bound, for as many equal bursts as would give this mean and spread."""
    mean = top.sum() / bottom.sum()
    burst = np.var(top - mean * bottom, ddof=1) * len(top) / bottom.sum() ** 2 / mean
    return float(burst * scipy.special.gammaincinv(mean / burst + 1, 0.975))


def is_all_or_nothing(share: float) -> bool:
    """Whether a share is 0 or 1, but for rounding."""
    return min(share, 1 - share) < 1e-9


def interval(estimate: Estimate) -> str | None:
    return None if estimate.low is None else f"{figure(estimate.low)} to {figure(estimate.high)}"

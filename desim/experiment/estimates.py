"""From totals to estimates with 95% intervals. Every measure is a ratio of two totals."""

from collections.abc import Mapping
from math import inf, sqrt

import numpy as np
import scipy
from attrs import evolve, frozen

from desim.experiment.tally import Totals
from desim.model.distributions import Floats
from desim.model.model import Model

SHARES = ("utilisation", "p_empty", "p_wait", "p_blocked", "p_abandon")


@frozen
class Estimate:
    """A simulated value, its 95% interval, and what theory says. None stands for not known."""

    mean: float | None
    low: float | None = None
    high: float | None = None
    theory: float | None = None

    @property
    def deviation(self) -> float | None:
        """(simulated - theory) / theory."""
        if self.mean is None or not self.theory:
            return None
        deviation = (self.mean - self.theory) / self.theory
        return deviation if deviation < inf else None


def around(mean: float, residuals: Floats, most: float = inf) -> Estimate:
    """Return Student's interval from independent residuals, or none if they show no spread."""
    count = len(residuals)
    error = sqrt(float(residuals @ residuals) / (count - 1) / count) if count > 1 else 0.0
    if error <= 1e-11 * mean:  # nothing but rounding
        return Estimate(mean)
    half = float(scipy.special.stdtrit(count - 1, 0.975)) * error
    return Estimate(mean, max(mean - half, 0.0), min(mean + half, most))


def ratio(top: Floats, bottom: Floats, most: float = inf) -> Estimate:
    """Estimate sum(top) / sum(bottom), with an interval by the delta method."""
    if not bottom.any():
        return Estimate(None)
    mean = min(float(top.sum() / bottom.sum()), most)
    return around(mean, (top - mean * bottom) / bottom.mean(), most)


@frozen
class Estimator:
    """Turns totals, one for each replication or batch, into a model's estimates."""

    model: Model
    totals: Totals
    intervals: bool = True

    @property
    def arrived(self) -> Floats:
        return self.totals["served"] + self.totals["blocked"] + self.totals["abandoned"]

    def measures(self, theory: Mapping[str, float]) -> dict[str, Estimate]:
        total, time, served = self.totals, self.totals["time"], self.totals["served"]
        ratios = {
            "in_system": (total["queueing"] + total["serving"], time),
            "in_queue": (total["queueing"], time),
            "in_service": (total["serving"], time),
            "sojourn": (total["wait"] + total["service"], served),
            "wait": (total["wait"], served),
            "service": (total["service"], served),
            "utilisation": (total["serving"], time * self.model.servers),
            "p_empty": (total["empty"], time),
            "p_wait": (total["queued"], self.arrived),
            "p_blocked": (total["blocked"], self.arrived),
            "p_abandon": (total["abandoned"], self.arrived),
            "throughput": (total["finished"], time),
        }
        fixed = fixed_measures(self.model)
        return {
            name: self._estimate(*parts, theory.get(name), name in SHARES, name in fixed)
            for name, parts in ratios.items()
        }

    def wait_exceeds(self, time: float, theory: float | None) -> Estimate:
        fixed = self.model.waiting_room == 0
        return self._estimate(self.totals[time], self.totals["served"], theory, True, fixed)

    def service_level(self, time: float, theory: float | None) -> Estimate:
        in_time = self.totals["served"] - self.totals[time]
        return self._estimate(in_time, self.arrived, theory, True, False)

    def _estimate(
        self, top: Floats, bottom: Floats, theory: float | None, share: bool, fixed: bool
    ) -> Estimate:
        found = evolve(ratio(top, bottom, 1.0 if share else inf), theory=theory)
        if found.mean is None or not self.intervals:
            return Estimate(found.mean, theory=theory)
        if fixed:
            return evolve(found, low=found.mean, high=found.mean)
        if share and found.low is None and is_all_or_nothing(found.mean):
            # The rule of three: what was never seen in n trials may still have a chance of 3 / n.
            margin = 3 / max(float(self.arrived.sum()), 3)
            low, high = (0.0, margin) if found.mean < 0.5 else (1 - margin, 1.0)
            return evolve(found, low=low, high=high)
        return found


def is_all_or_nothing(share: float) -> bool:
    """Whether a share is 0 or 1, but for rounding."""
    return min(share, 1 - share) < 1e-9


def fixed_measures(model: Model) -> set[str]:
    """Return the measures that the model itself fixes, so that they truly are certain."""
    cases = {
        "p_blocked": model.waiting_room == inf,
        "p_abandon": model.patience is None or model.waiting_room == 0,
        "service": model.service.scv == 0,
        "sojourn": model.service.scv == 0 and model.waiting_room == 0,
        **dict.fromkeys(("in_queue", "wait", "p_wait"), model.waiting_room == 0),
    }
    return {name for name, is_fixed in cases.items() if is_fixed}


def stacked(parts: list[Totals]) -> Totals:
    """Put the rows of several replications one under another."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

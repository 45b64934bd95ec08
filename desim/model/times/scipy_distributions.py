"""SciPy's distributions, some of whose own answers cannot be taken at their word."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from math import inf, log
from typing import Any

import numpy as np
from attrs import field, frozen
from numpy.random import Generator

from desim.arrays import Floats
from desim.model.times.distributions import Distribution
from desim.rules.snapshot import Snapshot

_MOST_ATOMS = 2**20


def _identity(law: Any) -> str:
    """SciPy's distributions compare by identity, but a model must equal its own copy."""
    given = (getattr(law, "dist", law).name, getattr(law, "args", ()), getattr(law, "kwds", {}))
    return repr((given, law.ppf(np.linspace(0.01, 0.99, 99)).tolist()))


@frozen
class FromScipy(Distribution):
    """A frozen SciPy distribution, stretched by a factor."""

    law: Any = field(eq=_identity)
    factor: float = 1.0
    snapshot: Snapshot | None = field(default=None, eq=False, repr=False)  # if `law` is its copy
    in_time_units = ("factor",)

    @cached_property
    def mean(self) -> float:
        return float(self.law.mean()) * self.factor if self._power > 1 else inf

    @cached_property
    def scv(self) -> float:
        variance = float(self.law.var())
        return (
            variance * (self.factor / self.mean) ** 2 if variance >= 0 and self._power > 2 else inf
        )

    @cached_property
    def _power(self) -> float:
        """That at which the tail falls, if it is a power. SciPy may give moments beyond it."""
        if hasattr(self.law, "pmf"):
            return inf
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            near, far = -np.diff(self.law.logsf(self.law.median() * np.array([1e20, 1e30, 1e40])))
            is_power = far > 0.1 and abs(near - far) < 1e-3 * far
        return round(float(far) / log(1e10), 6) if is_power else inf

    def sample(self, random: Generator, size: int) -> Floats:
        times = self.law.rvs(size=size, random_state=random)
        if (
            times.dtype.kind == "i"
        ):  # SciPy has dropped the fraction of a discrete distribution's `loc`
            times = times + self._fraction
        return np.asarray(np.maximum(times * self.factor, 0.0))

    @cached_property
    def _fraction(self) -> float:
        return float(self.law.median()) % 1

    @cached_property
    def atoms(self) -> tuple[Floats, Floats] | None:
        """A discrete distribution's values and their chances, unless there are too many to list."""
        if not hasattr(self.law, "pmf"):
            return None
        if hasattr(listed := getattr(self.law, "dist", self.law), "xk"):
            return (listed.xk - listed.xk[0] + self.law.support()[0]) * self.factor, listed.pk
        values = self.law.ppf(1e-15) + np.arange(_MOST_ATOMS)
        for count in (4096, _MOST_ATOMS):  # `pmf` would miss a value that `loc` has rounded
            chances = (
                np.diff(self.law.cdf(values[:count] + 0.5), prepend=0)
                if self._fraction
                else self.law.pmf(values[:count])
            )
            if chances.sum() > 1 - 1e-13:
                break
        values, rest = values[: len(chances)] * self.factor, 1 - chances.sum()
        if rest > 1e-5:
            return None
        if rest > 1e-13:  # a long tail is lumped where it keeps the mean
            far = (self.mean - values @ chances) / rest
            return np.append(values, far), np.append(chances, rest)
        return values, chances

    @property
    def corners(self) -> Sequence[float] | None:
        ends = [end * self.factor for end in self.law.support() if 0 < end < inf]
        return None if hasattr(self.law, "pmf") else ends

    def exceeds(self, times: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(np.nan_to_num(self.law.sf(times / self.factor)))

    def __str__(self) -> str:
        return f"SciPy's {getattr(self.law, 'dist', self.law).name} with mean {self.mean:.6g}"

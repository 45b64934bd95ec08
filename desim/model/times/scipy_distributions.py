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
_NEXT_TO_NONE = 1e-13  # a chance that is left over
_TOO_MUCH_TO_LUMP = 1e-5


def _identity(original: Any) -> str:
    """SciPy's distributions compare by identity, but a model must equal its own copy."""
    given = (
        getattr(original, "dist", original).name,
        getattr(original, "args", ()),
        getattr(original, "kwds", {}),
    )
    return repr((given, original.ppf(np.linspace(0.01, 0.99, 99)).tolist()))


@frozen
class FromScipy(Distribution):
    """A frozen SciPy distribution, stretched by a factor."""

    original: Any = field(eq=_identity)
    factor: float = 1.0
    # The snapshot that `original` was copied from, if it was.
    snapshot: Snapshot | None = field(default=None, eq=False, repr=False)
    in_time_units = ("factor",)

    @cached_property
    def mean(self) -> float:
        return float(self.original.mean()) * self.factor if self._power > 1 else inf

    @cached_property
    def scv(self) -> float:
        variance = float(self.original.var())
        is_finite = variance >= 0 and self._power > 2
        return variance * (self.factor / self.mean) ** 2 if is_finite else inf

    @cached_property
    def _power(self) -> float:
        """That at which the tail falls, if it is a power. SciPy may give moments beyond it."""
        if hasattr(self.original, "pmf"):
            return inf
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            # A power falls by the same factor in any ten orders of magnitude, far enough out.
            far_out = self.original.median() * np.array([1e20, 1e30, 1e40])
            near, far = -np.diff(self.original.logsf(far_out))
            is_power = far > 0.1 and abs(near - far) < 1e-3 * far
        return round(float(far) / log(1e10), 6) if is_power else inf

    def sample(self, random: Generator, size: int) -> Floats:
        times = self.original.rvs(size=size, random_state=random)
        if times.dtype.kind == "i":  # SciPy has dropped the fraction of a discrete one's `loc`
            times = times + self._fraction
        return np.asarray(np.maximum(times * self.factor, 0.0))

    @cached_property
    def _fraction(self) -> float:
        return float(self.original.median()) % 1

    @cached_property
    def atoms(self) -> tuple[Floats, Floats] | None:
        """A discrete distribution's values and their chances, unless there are too many to list."""
        if not hasattr(self.original, "pmf"):
            return None
        listed = getattr(self.original, "dist", self.original)
        if hasattr(listed, "xk"):  # as in `rv_discrete(values=...)`
            return (listed.xk - listed.xk[0] + self.original.support()[0]) * self.factor, listed.pk
        values = self.original.ppf(1e-15) + np.arange(_MOST_ATOMS)
        for count in (4096, _MOST_ATOMS):  # `pmf` would miss a value that `loc` has rounded
            chances = (
                np.diff(self.original.cdf(values[:count] + 0.5), prepend=0)
                if self._fraction
                else self.original.pmf(values[:count])
            )
            if chances.sum() > 1 - _NEXT_TO_NONE:
                break
        values = values[: len(chances)] * self.factor
        rest = 1 - chances.sum()
        if rest > _TOO_MUCH_TO_LUMP:
            return None
        if rest > _NEXT_TO_NONE:  # a long tail is lumped where it keeps the mean
            far = (self.mean - values @ chances) / rest
            return np.append(values, far), np.append(chances, rest)
        return values, chances

    @property
    def corners(self) -> Sequence[float] | None:
        ends = [end * self.factor for end in self.original.support() if 0 < end < inf]
        return None if hasattr(self.original, "pmf") else ends

    def exceeds(self, times: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(np.nan_to_num(self.original.sf(times / self.factor)))

    def __str__(self) -> str:
        family = getattr(self.original, "dist", self.original)
        return f"SciPy's {family.name} with mean {self.mean:.6g}"

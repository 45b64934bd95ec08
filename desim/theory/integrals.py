"""Integrals of functions that are smooth between given edges, by Gauss and Legendre's rule."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from desim.arrays import Floats
from desim.model.times.distributions import Distribution

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_POINTS, _WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2
# From a panel's six values to its integral as far as each of its points.
_POWERS = np.arange(1, 7)
_VANDERMONDE = _POINTS[:, None] ** (_POWERS - 1)
_PARTIAL = (_POINTS[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(_VANDERMONDE)


@frozen(eq=False)
class Panels:
    """A function is given by its values at `points`, which has a row for each panel."""

    edges: Floats

    @classmethod
    def for_law(cls, law: Distribution, edges: Floats) -> "Panels":
        """Add edges at the law's corners, and fine ones across its bulk however narrow that is."""
        spread = min(np.sqrt(law.scv), 1) if law.mean else 0
        bulk = law.mean * (1 + spread * np.linspace(-8, 8, 200))
        more = np.concatenate([law.corners or [], bulk])
        return cls(np.union1d(edges, more[(more > edges[0]) & (more < edges[-1])]))

    @property
    def points(self) -> Floats:
        return self.edges[:-1, None] + np.diff(self.edges)[:, None] * _POINTS

    def at_points(self, function: Callable[[Floats], Floats]) -> Floats:
        return function(self.points.ravel()).reshape(-1, len(_POINTS))

    def each(self, values: Floats) -> Floats:
        return np.asarray(np.diff(self.edges) * (values @ _WEIGHTS))

    def total(self, values: Floats) -> float:
        return float(self.each(values).sum())

    def running(self, values: Floats) -> Floats:
        """Return the integral from the first edge to each point."""
        before = np.append(0, np.cumsum(self.each(values))[:-1])
        return np.asarray(before[:, None] + np.diff(self.edges)[:, None] * (values @ _PARTIAL.T))

    def beyond(self, values: Floats, time: float) -> float:
        """Return the integral from this time to the last edge."""
        at = int(self.edges.searchsorted(time, "right")) - 1
        if not 0 <= at < len(values):
            return self.total(values) if at < 0 else 0.0
        share = (time - self.edges[at]) / (width := self.edges[at + 1] - self.edges[at])
        fitted = np.linalg.solve(_POINTS[:, None] ** (_POWERS - 1), values[at])
        rest = width * ((1 - share**_POWERS) / _POWERS) @ fitted
        return max(float(rest + self.each(values)[at + 1 :].sum()), 0.0)

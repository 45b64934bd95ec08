"""Integrals of functions that are smooth between given edges, by Gauss and Legendre's rule."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from desim.arrays import Floats
from desim.model.times.distributions import Distribution

_ORDER = 6  # points in a panel
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(_ORDER)  # for the range from -1 to 1
_POINTS = (_POINTS + 1) / 2  # and so from 0 to 1
_WEIGHTS = _WEIGHTS / 2
_BULK = np.linspace(-8, 8, 200)  # edges about a distribution's mean, in standard deviations

# `_PARTIAL` takes a panel's values to its integral as far as each of its points.
_POWERS = np.arange(1, _ORDER + 1)
_VANDERMONDE = _POINTS[:, None] ** (_POWERS - 1)
_PARTIAL = (_POINTS[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(_VANDERMONDE)


@frozen(eq=False)
class Panels:
    """A range that is cut into panels at `edges`.

    A function is given by its values at `points`, which has a row for each panel.
    """

    edges: Floats

    @classmethod
    def for_distribution(cls, distribution: Distribution, edges: Floats) -> "Panels":
        """Add edges at a distribution's corners, and fine ones across its bulk however narrow."""
        spread = min(np.sqrt(distribution.scv), 1) if distribution.mean else 0
        bulk = distribution.mean * (1 + spread * _BULK)
        more = np.concatenate([distribution.corners or [], bulk])
        return cls(np.union1d(edges, more[(more > edges[0]) & (more < edges[-1])]))

    @property
    def points(self) -> Floats:
        return self.edges[:-1, None] + np.diff(self.edges)[:, None] * _POINTS

    def at_points(self, function: Callable[[Floats], Floats]) -> Floats:
        return function(self.points.ravel()).reshape(-1, len(_POINTS))

    def each(self, values: Floats) -> Floats:
        """Return the integral over each panel."""
        return np.asarray(np.diff(self.edges) * (values @ _WEIGHTS))

    def total(self, values: Floats) -> float:
        return float(self.each(values).sum())

    def running(self, values: Floats) -> Floats:
        """Return the integral from the first edge to each point."""
        before = np.append(0, np.cumsum(self.each(values))[:-1])
        return np.asarray(before[:, None] + np.diff(self.edges)[:, None] * (values @ _PARTIAL.T))

    def beyond(self, values: Floats, time: float) -> float:
        """Return the integral from this time to the last edge."""
        panel = int(self.edges.searchsorted(time, "right")) - 1
        if panel < 0:
            return self.total(values)
        if panel >= len(values):
            return 0.0
        # Within the time's own panel, integrate the polynomial through its values.
        width = self.edges[panel + 1] - self.edges[panel]
        share = (time - self.edges[panel]) / width
        coefficients = np.linalg.solve(_VANDERMONDE, values[panel])
        rest = width * ((1 - share**_POWERS) / _POWERS) @ coefficients
        return max(float(rest + self.each(values)[panel + 1 :].sum()), 0.0)

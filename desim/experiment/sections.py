"""Adding things up by the section of a run in which they fall."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from desim.model.distributions import Floats

Weights = Floats | NDArray[np.bool_]


@frozen
class Sections:
    """Time cut at `edges`. Each method returns one total for each section."""

    edges: Floats

    def at(self, times: Floats, weights: Weights) -> Floats:
        """Add up weights by their instants, given in order. One on an edge opens a section."""
        firsts = np.append(0, times.searchsorted(self.edges[1:-1]))
        totals = np.add.reduceat(np.append(weights, 0.0), firsts)
        return np.where(np.diff(firsts, append=len(times)) > 0, totals, 0.0)

    def ending(self, times: Floats, weights: Weights) -> Floats:
        """Likewise in any order, but one on an edge closes a section, and none outside counts."""
        inside = (times > self.edges[0]) & (times <= self.edges[-1])
        return self._add(self.edges[1:-1].searchsorted(times, "left"), weights * inside)

    def during(self, begin: Floats, end: Floats) -> Floats:
        """Add up the time that the intervals spend in each section."""
        begin, end = (np.clip(times, self.edges[0], self.edges[-1]) for times in (begin, end))
        first, last = self._section(begin), self._section(end)
        heads = self._add(first, np.minimum(end, self.edges[first + 1]) - begin)
        crosses = last > first
        first, last, end = first[crosses], last[crosses], end[crosses]
        tails = self._add(last, end - self.edges[last])
        spanning = np.cumsum(self._add(first + 1, None) - self._add(last, None))
        return heads + spanning * np.diff(self.edges) + tails

    def _section(self, times: Floats) -> NDArray[np.intp]:
        return self.edges[1:-1].searchsorted(times, "right")

    def _add(self, sections: NDArray[np.intp], weights: Weights | None) -> Floats:
        return np.bincount(sections, weights, len(self.edges) - 1).astype(float)


class OneSection:
    """The same totals when everything falls inside one section, as in most of a long run."""

    def at(self, times: Floats, weights: Weights) -> float:
        return float(np.count_nonzero(weights) if weights.dtype == bool else weights.sum())

    ending = at

    def during(self, begin: Floats, end: Floats) -> float:
        return float((end - begin).sum())

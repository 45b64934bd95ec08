"""Pearson's chi-square test of fit."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf

import numpy as np
import scipy
from attrs import frozen

from desim.arrays import Floats
from desim.fitting.laws import class_shares
from desim.logs.cells.numbers import resolution
from desim.logs.records.frequencies import Frequencies
from desim.model.times.distributions import Distribution
from desim.tables import Cell, Table, figure

LEVEL = 0.05
SIDE_LEVEL = 0.01  # for further tests of the same arrivals, so that false alarms do not pile up
_LEAST_EXPECTED = 5  # in a cell, for the statistic to follow the chi-square distribution
_ROUNDING = 1e-9  # so that a cell which expects exactly five is not found short
_MOST_CELLS = 15  # for a sample


@frozen
class Pool:
    """A cell of the test: from `low`, up to but not including `high`."""

    low: float
    high: float
    observed: float
    expected: float


@frozen
class ChiSquare:
    hypothesis: str
    cells: Sequence[Pool]
    fitted: int  # how many parameters were estimated from the same data
    level: float = LEVEL
    of_counts: bool = False
    dispersion: float = 1.0  # how much more the cells vary than Poisson counts, by their nature

    @property
    def statistic(self) -> float:
        terms = ((cell.observed - cell.expected) ** 2 / cell.expected for cell in self.cells)
        return sum(terms) / self.dispersion

    @property
    def degrees_of_freedom(self) -> int:
        return max(len(self.cells) - 1 - self.fitted, 0)

    @property
    def p_value(self) -> float | None:
        """None if there are too few cells to test anything."""
        freedom = self.degrees_of_freedom
        return float(scipy.special.chdtrc(freedom, self.statistic)) if freedom else None

    @property
    def rejected(self) -> bool:
        return self.p_value is not None and self.p_value < self.level

    def verdict(self) -> str:
        if self.p_value is None:
            return f"{self.hypothesis}: too few data to test."
        chance = f"p = {self.p_value:.3g}" if self.p_value > 1e-300 else "p < 1e-300"
        size = f"chi-square {self.statistic:.2f} on {self.degrees_of_freedom} degrees of freedom"
        outcome = "rejected" if self.rejected else "not rejected"
        return f"{self.hypothesis}: {outcome} at {self.level:.0%} ({size}, {chance})."

    def table(self) -> Table:
        rows: list[list[Cell]] = [
            [self.label(cell), round(cell.observed), f"{cell.expected:.2f}"] for cell in self.cells
        ]
        header = ["arrivals" if self.of_counts else "time", "observed", "expected"]
        return Table([self.verdict()], header, rows)

    def label(self, cell: Pool) -> str:
        if cell.high == inf:
            return f"{figure(cell.low, 4)} or more"
        high = cell.high - 1 if self.of_counts else cell.high
        if high == cell.low:
            return figure(high, 4)
        return f"{figure(cell.low, 4)} to {figure(high, 4)}"


def pooled(edges: Floats, observed: Floats, expected: Floats) -> list[Pool]:
    """Join neighbouring cells until each expects at least five."""
    ends = []
    running = 0.0
    for end, count in enumerate(expected.tolist(), start=1):
        running += count
        if running >= _LEAST_EXPECTED - _ROUNDING:
            ends.append(end)
            running = 0.0
    cuts = [0, *ends[:-1], len(expected)]  # what is left over joins the last pool
    return [
        Pool(
            low=float(edges[first]),
            high=float(edges[end]),
            observed=float(observed[first:end].sum()),
            expected=float(expected[first:end].sum()),
        )
        for first, end in pairwise(cuts)
    ]


def judge_poisson(table: Frequencies, mean: float, hypothesis: str) -> ChiSquare:
    """Test whether the arrivals per period are Poisson counts with this mean."""
    # Counts that were never seen have cells too, whether or not the table lists them.
    beyond = 0 if table.last_is_open else int(10 * mean**0.5) + 10
    observed = np.pad(table.periods, (0, beyond))
    edges = np.append(np.arange(len(observed), dtype=float), inf)
    shares = -np.diff(scipy.stats.poisson.sf(edges - 1, mean))
    cells = pooled(edges, observed, shares * observed.sum())
    return ChiSquare(hypothesis, cells, fitted=1, of_counts=True)


def judge_classes(
    distribution: Distribution,
    edges: Floats,
    observed: Floats,
    hypothesis: str,
    level: float = LEVEL,
) -> ChiSquare:
    """Test whether grouped durations follow a distribution that was fitted to them."""
    expected = class_shares(distribution, edges) * observed.sum()
    cells = pooled(edges, observed, expected)
    return ChiSquare(hypothesis, cells, len(distribution.parameters), level)


def judge_sample(
    distribution: Distribution, values: Floats, hypothesis: str, level: float = LEVEL
) -> ChiSquare:
    """Test in cells of equal probability, with edges between the values that can be logged."""
    wanted = min(2 * len(values) ** 0.4, len(values) / _LEAST_EXPECTED)
    count = int(np.clip(wanted, 1, _MOST_CELLS))
    inner = distribution.to_scipy().ppf(np.arange(1, count) / count)
    if tick := resolution(values):
        inner = (np.floor(inner / tick) + 0.5) * tick
    edges = np.union1d(inner, [0, inf])
    observed, _ = np.histogram(values, edges)
    return judge_classes(distribution, edges, observed.astype(float), hypothesis, level)

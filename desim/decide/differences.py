"""The differences between two results, with intervals that pair their replications."""

from collections.abc import Iterator, Mapping
from math import hypot, inf
from typing import Any

import scipy
from attrs import field, frozen

from desim.arrays import Floats
from desim.experiment.estimating.estimates import Estimate, residuals, standard_error
from desim.experiment.estimating.result import Result

PARTS = {"stations": "station", "classes": "class", "pools": "pool"}  # by attribute, a column
_ROUNDING = 1e-10  # of a measure. A difference below that is none


@frozen
class Difference:
    """One model's figures less those of the first.

    Attributes:
        measures: The difference in each measure that both have.
        wait_exceeds: For each time that was asked for, the difference in the share who wait longer.
        stations: The same for each station that both have, by name.
        classes: The same for each class.
        pools: The same for each pool.
    """

    measures: Mapping[str, Estimate]
    wait_exceeds: Mapping[float, Estimate]
    stations: Mapping[str, "Difference"] = field(factory=dict)
    classes: Mapping[str, "Difference"] = field(factory=dict)
    pools: Mapping[str, "Difference"] = field(factory=dict)

    def rows(self, **names: str | None) -> Iterator[dict[str, Any]]:
        tails = {f"wait_exceeds_{time:g}": share for time, share in self.wait_exceeds.items()}
        for measure, estimate in {**self.measures, **tails}.items():
            yield {**names, "measure": measure, **estimate.figures(), "verdict": verdict(estimate)}
        for attribute, column in PARTS.items():
            for name, part in getattr(self, attribute).items():
                yield from part.rows(**names | {column: name})


def verdict(difference: Estimate) -> str | None:
    if difference.low is None or difference.high is None:
        return None
    if difference.low > 0:
        return "higher"
    if difference.high < 0:
        return "lower"
    return "the same" if difference.low == difference.high else "cannot be told from noise"


def difference_between(first: Result, other: Result, chance: float) -> Difference:
    """`chance` is that with which each interval may miss."""
    pair = _Pair(first, other, chance)
    measures = {
        name: pair.difference(name, estimate, other.measures[name])
        for name, estimate in first.measures.items()
        if name in other.measures
    }
    wait_exceeds = {
        time: pair.difference(index, estimate, other.wait_exceeds[time])
        for index, (time, estimate) in enumerate(first.wait_exceeds.items())
    }

    def in_both(ours: Mapping[str, Result], theirs: Mapping[str, Result]) -> dict[str, Difference]:
        shared = (name for name in ours if name in theirs)
        return {name: difference_between(ours[name], theirs[name], chance) for name in shared}

    return Difference(
        measures,
        wait_exceeds,
        stations=in_both(first.stations, other.stations),
        classes=in_both(first.classes, other.classes),
        pools=in_both(first.pools, other.pools),
    )


@frozen
class _Pair:
    first: Result
    other: Result
    chance: float

    def difference(self, measure: str | int, before: Estimate, after: Estimate) -> Estimate:
        """`measure` is a name, or the index of a time in `wait_exceeds`."""
        if before.mean is None or after.mean is None:
            return Estimate(None)
        mean = after.mean - before.mean
        if inf in (before.theory, after.theory):
            return Estimate(mean)

        theory = None
        is_exact = self.first.theory.exact and self.other.theory.exact
        if is_exact and before.theory is not None and after.theory is not None:
            theory = after.theory - before.theory
        if not (self.first.plan.has_intervals and self.other.plan.has_intervals):
            return Estimate(mean, theory=theory)

        assert self.first.totals is not None and self.other.totals is not None
        half = self._half_width(
            residuals(self.first.totals, measure), residuals(self.other.totals, measure)
        )
        if max(half, abs(mean)) <= _ROUNDING * max(before.mean, after.mean):
            mean = half = 0.0
        return Estimate(mean, mean - half, mean + half, theory)

    def _half_width(self, before: Floats, after: Floats) -> float:
        if len(before) == len(after):
            error = standard_error(after - before)
        else:  # single runs with different cycles are cut into batches that cannot be paired
            error = hypot(standard_error(before), standard_error(after))
        degrees_of_freedom = min(len(before), len(after)) - 1
        return float(scipy.special.stdtrit(degrees_of_freedom, 1 - self.chance / 2)) * error

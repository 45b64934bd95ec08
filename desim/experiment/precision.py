"""Adding replications until an interval is tight enough."""

from math import ceil, inf

from attrs import frozen

from desim import limits, numerals
from desim.errors import InputError, unknown
from desim.experiment.result import Result
from desim.theory.solution import MEASURES

FEWEST_REPLICATIONS = 5  # with fewer, an interval is too often narrow by luck


@frozen
class Precision:
    """The half-width of `measure`'s interval should be at most `share` of its estimate."""

    share: float
    measure: str
    budget: int  # the most replications

    @classmethod
    def read(cls, share: object, measure: str, budget: object) -> "Precision":
        wanted = numerals.probability(share, "precision")
        if wanted == 0 or (wanted == 1 and "%" not in str(share)):
            raise InputError("precision", "must be above 0 and below 1, such as 0.01 or 1%")
        if measure not in MEASURES:
            raise InputError("precision_of", unknown("measure", measure, MEASURES))
        return cls(
            wanted, measure, numerals.whole(budget, "max_replications", 2, limits.REPLICATIONS)
        )

    def reached(self, result: Result) -> float:
        found = result.measures[self.measure]
        if found.mean is None or found.low is None or found.high is None:
            return inf
        half = max(found.high - found.mean, found.mean - found.low)
        return half / found.mean if found.mean else inf if half else 0.0

    def replications_wanted(self, result: Result) -> int:
        """Return how many to have next. The width falls as the square root of their number."""
        done, shortfall = result.replications, self.reached(result) / self.share
        if shortfall <= 1:
            return done
        return min(max(ceil(done * min(shortfall, 2) ** 2), done + 2), max(self.budget, done))

    def verdict(self, result: Result) -> str:
        reached = self.reached(result)
        known = f"is known to {reached:.2%}" if reached < inf else "has no interval to narrow"
        asked = f"{self.measure} {known}, and {self.share * 100:g}% was asked for"
        if reached <= self.share:
            return f"Precision reached: {asked}. The budget was {self.budget:,} replications."
        return f"Warning: the budget of {self.budget:,} replications ran out: {asked}."

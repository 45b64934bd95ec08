"""Adding replications until an interval is tight enough."""

from collections.abc import Iterable
from math import ceil, inf

from attrs import frozen

from desim import limits, numerals
from desim.errors import InputError, unknown
from desim.experiment.estimating.result import Result
from desim.experiment.planning.plan import Plan, default_days
from desim.experiment.planning.settings import Settings
from desim.notes import Note, warning
from desim.theory.solution import DAY_MEASURES, MEASURES

FEWEST_REPLICATIONS = 5  # with fewer, an interval is too often narrow by luck
# The kinds of warning that more replications do not mend.
BIASES = ("unsettled", "heavy_tail", "infinite_mean", "growing", "starved", "partial_cycle")


@frozen
class Precision:
    """The half-width of `measure`'s interval should be at most `share` of its estimate."""

    share: float
    measure: str
    budget: int  # the most replications

    @classmethod
    def read(cls, settings: Settings, plan: Plan) -> "Precision":
        share = settings.precision
        measure = settings.precision_of
        budget = settings.max_replications
        wanted = numerals.probability(share, "precision")
        if wanted == 0 or (wanted == 1 and "%" not in str(share)):
            raise InputError("precision", "must be above 0 and below 1, such as 0.01 or 1%")
        known = [*MEASURES, *(DAY_MEASURES if plan.is_finite else ())]
        if measure not in known:
            raise InputError("precision_of", unknown("measure", measure, known))
        if budget is None:
            budget = 50 * default_days(plan) if plan.model.day else 1000
        return cls(
            wanted, measure, numerals.whole(budget, "max_replications", 2, limits.REPLICATIONS)
        )

    def reached(self, result: Result) -> float:
        found = result.measures[self.measure]
        if found.mean is None or found.low is None or found.high is None:
            return inf
        half = max(found.high - found.mean, found.mean - found.low)
        return half / found.mean if found.mean else inf if half else 0.0

    def can_narrow(self, result: Result) -> bool:
        return result.plan.has_intervals and result.measures[self.measure].theory != inf

    def replications_wanted(self, result: Result) -> int:
        """Return how many to have next. The width falls as the square root of their number."""
        done, shortfall = result.replications, self.reached(result) / self.share
        if shortfall <= 1 or not self.can_narrow(result):
            return done
        return min(max(ceil(done * min(shortfall, 2) ** 2), done + 2), max(self.budget, done))

    def verdict(self, result: Result, warnings: Iterable[Note]) -> Note:
        """More replications narrow an interval, but do not move it off a biased value."""
        reached = self.reached(result)
        known = f"is known to {reached:.2%}" if reached < inf else "has no interval to narrow"
        asked = f"{self.measure} {known}, and {self.share * 100:g}% was asked for"
        if reached > self.share:
            return warning(
                "precision", f"the budget of {self.budget:,} replications ran out: {asked}."
            )
        if any(note.kind in BIASES for note in warnings):
            why = "the interval is narrow enough, but may not be in the right place"
            return warning("precision", f"no precision is claimed for {self.measure}: {why}.")
        return Note(f"Precision reached: {asked}. The budget was {self.budget:,} replications.")

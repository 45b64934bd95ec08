"""Adding replications until an interval is tight enough."""

from collections.abc import Iterable
from math import ceil, inf

from attrs import frozen

from desim import limits, numerals
from desim.errors import InputError, unknown
from desim.experiment.estimating.result import Result
from desim.experiment.planning.plan import Plan
from desim.experiment.planning.settings import Settings
from desim.notes import Note, warning
from desim.theory.solution import DAY_MEASURES, MEASURES

FEWEST_REPLICATIONS = 5  # with fewer, an interval is too often narrow by luck
_USUAL_BUDGET = 1000  # replications
_BUDGET_OF_DAYS = 50  # times the default number of days
_MOST_NARROWING = 2  # of the interval, that one round of replications aims for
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
        share = numerals.probability(settings.precision, "precision")
        is_bare_one = share == 1 and "%" not in str(settings.precision)  # which may mean 1%
        if share == 0 or is_bare_one:
            raise InputError("precision", "must be above 0 and below 1, such as 0.01 or 1%")
        measure = settings.precision_of
        known = [*MEASURES, *DAY_MEASURES] if plan.is_finite else list(MEASURES)
        if measure not in known:
            raise InputError("precision_of", unknown("measure", measure, known))
        budget = settings.max_replications
        if budget is None:
            budget = _BUDGET_OF_DAYS * plan.default_days if plan.model.day else _USUAL_BUDGET
        budget = numerals.whole(budget, "max_replications", 2, limits.REPLICATIONS)
        return cls(share, measure, budget)

    def reached(self, result: Result) -> float:
        """Return the half-width of the measure's interval, as a share of its estimate."""
        estimate = result.measures[self.measure]
        if estimate.mean is None or estimate.low is None or estimate.high is None:
            return inf
        half_width = max(estimate.high - estimate.mean, estimate.mean - estimate.low)
        if estimate.mean == 0:
            return inf if half_width else 0.0
        return half_width / estimate.mean

    def can_narrow(self, result: Result) -> bool:
        return result.plan.has_intervals and result.measures[self.measure].theory != inf

    def replications_wanted(self, result: Result) -> int:
        """Return how many to have next. The width falls as the square root of their number."""
        done = result.replications
        shortfall = self.reached(result) / self.share
        if shortfall <= 1 or not self.can_narrow(result):
            return done
        needed = ceil(done * min(shortfall, _MOST_NARROWING) ** 2)
        allowed = max(self.budget, done)
        return min(max(needed, done + 2), allowed)

    def verdict(self, result: Result, warnings: Iterable[Note]) -> Note:
        """Say whether the precision was reached.

        More replications narrow an interval, but do not move it off a biased value.
        """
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

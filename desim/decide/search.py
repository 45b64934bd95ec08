"""Trying numbers of servers against the targets."""

from collections.abc import Mapping, Sequence
from math import ceil, isqrt

from attrs import define, evolve, field, frozen

from desim import limits
from desim.decide.targets import Target
from desim.errors import InputError
from desim.experiment.estimates import Estimate
from desim.experiment.plan import default_customers, make_plan
from desim.experiment.result import Period, Result
from desim.experiment.settings import Settings
from desim.experiment.simulate import experiment
from desim.model.model import Model
from desim.model.vary import vary
from desim.notes import Note
from desim.theory.solution import Solution
from desim.theory.solve import solve


@frozen
class Choice:
    """One number of servers. `measures` has "service_level" too, and is empty if it is unstable."""

    servers: int
    meets: bool
    measures: Mapping[str, Estimate]
    simulated: str | None = None  # how, if these figures are not from exact theory
    warnings: tuple[Note, ...] = ()


def needed(targets: Sequence[Target], within: float | None) -> set[str]:
    return {target.measure for target in targets} | (
        {"wait"} if within is None else {"service_level"}
    )


def from_theory(theory: Solution, within: float | None) -> dict[str, Estimate]:
    """Return the measures that are known exactly, with the service level if it is."""
    known = dict(theory.measures) if theory.exact else {}
    if known and within is not None and (level := theory.service_level(within)) is not None:
        known["service_level"] = level
    return {name: Estimate(value, theory=value) for name, value in known.items()}


def from_run(result: Result | Period, within: float | None) -> dict[str, Estimate]:
    level = {} if within is None else {"service_level": result.service_level[within]}
    return {**result.measures, **level}


@define
class Search:
    model: Model
    targets: Sequence[Target]
    within: float | None
    settings: Settings
    _tried: dict[int, Choice] = field(factory=dict, init=False)

    @property
    def most(self) -> int:
        return min(self.model.lanes[0].capacity or limits.SERVERS, limits.SERVERS)

    def choice(self, servers: int) -> Choice:
        if servers not in self._tried:
            self._tried[servers] = self._assess(vary(self.model, {"servers": servers}))
        return self._tried[servers]

    def fewest(self, at_least: int | None = None) -> int:
        """Stride up until there are enough, and then bisect. More servers never do harm."""
        high = min(at_least or ceil(self.model.busy_servers) + 1, self.most)
        too_few, stride = (high - 1, 1) if at_least else (0, isqrt(high) // 2 + 1)
        while not self.choice(high).meets:
            if high == self.most:
                raise self._beyond_reach()
            too_few, high, stride = high, min(high + stride, self.most), stride * 2
        while high - too_few > 1:
            middle = (too_few + high) // 2
            too_few, high = (too_few, middle) if self.choice(middle).meets else (middle, high)
        return high

    def _beyond_reach(self) -> InputError:
        best = self.choice(self.most)
        missed = (
            x for x in self.targets if not x.is_met(best.measures.get(x.measure, Estimate(None)))
        )
        longer = ", as far as a run of this length can show" if best.simulated else ""
        cause = f"cannot be met, even by {self.most:,} servers{longer}"
        return InputError(next(missed, self.targets[0]).argument, cause)

    def _assess(self, model: Model) -> Choice:
        if not model.stable:
            return Choice(model.servers, False, {})
        theory = solve(model)
        if model.has_infinite_wait:
            return Choice(
                model.servers, False, {x: Estimate(y) for x, y in theory.measures.items()}
            )
        measures, result = from_theory(theory, self.within), None
        if not all(name in measures for name in needed(self.targets, self.within)):
            times = [] if self.within is None else [self.within]
            result = experiment(model, evolve(self._alike(), wait_exceeds=times))
            measures = from_run(result, self.within)
        meets = all(target.is_met(measures[target.measure]) for target in self.targets)
        if result is None:
            return Choice(model.servers, meets, measures)
        return Choice(model.servers, meets, measures, result.how_it_ran(), result.warnings)

    def _alike(self) -> Settings:
        """Every choice gets the same length of run, and so meets the same customers."""
        settings, largest = self.settings, vary(self.model, {"servers": self.most})
        if self.model.day:
            return evolve(settings, replications=make_plan(largest, settings).replications)
        if settings.until is None and settings.customers is None:
            return evolve(settings, customers=default_customers(largest))
        return settings

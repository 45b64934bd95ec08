"""The servers at each station, and the size of each pool, of least cost that meet every target."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, permutations
from math import ceil, floor, inf

from attrs import define, evolve, field, frozen

from desim import limits
from desim.decide.search import from_run, from_theory, needed
from desim.decide.targets import Goals, Target
from desim.errors import InputError
from desim.experiment.estimates import Estimate
from desim.experiment.plan import make_plan
from desim.experiment.result import Result
from desim.experiment.settings import Settings
from desim.experiment.simulate import experiment
from desim.model.network import Network
from desim.model.stations import Shifts, mean_of
from desim.model.traffic import Crew
from desim.theory.solution import Solution
from desim.theory.solve import solve

Counts = tuple[int, ...]  # one for each crew whose size is free
_MOST_TRIED = {"exact": 3000, "simulated": 120}  # of cheaper plans, to prove that none will do


@frozen
class Trial:
    """One plan's figures. `whole` is None if it is unstable or deadlocks."""

    shortfall: float
    is_near: bool = False  # whether every target may be met, for all that this trial shows
    whole: Result | Solution | None = None
    measures: Mapping[str, Estimate] = field(factory=dict)  # of what the targets are for


@define
class Allocator:
    network: Network
    goals: Goals
    targets: Sequence[Target]
    settings: Settings
    crews: list[Crew] = field(init=False)
    _trials: dict[tuple[Counts, bool], Trial] = field(factory=dict, init=False)

    def __attrs_post_init__(self) -> None:
        network = self.network
        staff = {("station", x): y.servers for x, y in network.stations.items()}
        staff |= {("pool", x): y for x, y in network.pools.items()}
        self.crews = [x for x, y in staff.items() if not isinstance(y, Shifts) and y < inf]
        if not self.crews:
            raise InputError("model", "every station and pool has shifts or is unlimited")

    def best(self) -> tuple[Counts, bool]:
        """Return the cheapest plan found, and whether every cheaper one was tried."""
        fewest, most = self._bounds()
        if not self.meets(most):
            missed = [
                x
                for x in self.targets
                if not x.is_met(self.trial(most).measures.get(x.measure, Estimate(None)))
            ]
            cause = "cannot be met, even with servers to spare at every station"
            raise InputError((missed or self.targets)[0].argument, cause)
        start = tuple(self._fewest_with(most, at, fewest[at]) for at in range(len(most)))
        plan = self._improved(self._enough(start, most), fewest, most)
        is_exact = all(not isinstance(x.whole, Result) for x in self._trials.values())
        # In an open network that theory solves, a server more never does harm.
        lowest = start if is_exact and self.network.traffic.is_open else fewest
        budget = _MOST_TRIED["exact" if is_exact else "simulated"]
        cheaper = list(
            islice(self._within(self.cost(plan) * (1 - 1e-12), lowest, most), budget + 1)
        )
        if len(cheaper) > budget:
            return plan, False
        return next(filter(self.meets, sorted(cheaper, key=self.cost)), plan), True

    def cost(self, counts: Counts) -> float:
        return sum(count * self.price(crew) for count, crew in zip(counts, self.crews, strict=True))

    def price(self, crew: Crew) -> float:
        return self.network.stations[crew[1]].cost if crew[0] == "station" else 1.0

    def staffed(self, counts: Counts) -> Network:
        stations, pools = dict(self.network.stations), dict(self.network.pools)
        for (kind, name), count in zip(self.crews, counts, strict=True):
            if kind == "station":
                stations[name] = evolve(stations[name], servers=count)
            else:
                pools[name] = count
        return evolve(self.network, stations=stations, pools=pools)

    def meets(self, counts: Counts) -> bool:
        """A short run weeds out the plans that plainly miss."""
        return self.trial(counts, is_short=True).is_near and self.trial(counts).shortfall == 0

    def trial(self, counts: Counts, is_short: bool = False) -> Trial:
        if (counts, is_short) not in self._trials:
            self._trials[counts, is_short] = found = self._try(counts, is_short)
            if not isinstance(found.whole, Result):
                self._trials[counts, not is_short] = found
            if self.settings.progress:
                self.settings.progress(1 - 0.99 ** len(self._trials))  # the end is not known
        return self._trials[counts, is_short]

    def _try(self, counts: Counts, is_short: bool) -> Trial:
        station, kind, within = (
            self.goals.station,
            self.goals.customer_class,
            self.goals.time(self.network),
        )
        try:
            network = self.staffed(counts)
            if not network.stable:
                return Trial(inf)
            whole: Result | Solution = solve(network)
            assert isinstance(whole, Solution)
            measures = from_theory(whole.part(station, kind), within)
            if not needed(self.targets, within) - {"utilisation"} <= measures.keys():
                whole = experiment(network, self._settings(is_short, within))
                part = whole.at(station) if kind is None else whole.at(station).classes[kind]
                measures = from_run(part, within)
        except InputError as error:  # it deadlocks, or its closed class has no room
            if error.place.startswith(("deadlock", "stations")):
                return Trial(inf)
            raise
        figures = [(x, y) for x in self.targets for y in self._figures(x, whole, measures)]
        is_growing = isinstance(whole, Result) and any(x.kind == "growing" for x in whole.warnings)
        shortfall = sum(target.shortfall(x) for target, x in figures) + is_growing
        return Trial(
            shortfall, not any(target.is_missed(x) for target, x in figures), whole, measures
        )

    def _figures(
        self, target: Target, whole: Result | Solution, measures: Mapping[str, Estimate]
    ) -> list[Estimate]:
        """A ceiling on utilisation holds at each station and pool, unless a station is named."""
        if target.measure != "utilisation":
            return [measures[target.measure]]
        parts = [*whole.stations.values(), *whole.pools.values()]
        parts = [whole.stations[self.goals.station]] if self.goals.station else parts
        found = (part.measures.get("utilisation") for part in parts)
        estimates = (x if isinstance(x, Estimate) else Estimate(x) for x in found)
        return [x for x in estimates if x.mean is not None]

    def _settings(self, is_short: bool, within: float | None) -> Settings:
        plan = make_plan(self.network, self.settings)
        count = (
            min(max(plan.replications // 16, 4), plan.replications)
            if is_short
            else plan.replications
        )
        return evolve(
            self.settings,
            customers=None if plan.by_time else plan.customers,
            replications=count,
            precision=None if is_short else self.settings.precision,
            wait_exceeds=[] if within is None else [within],
            progress=None,
        )

    def _bounds(self) -> tuple[Counts, Counts]:
        """Return the fewest that could be stable, and so many that more would hardly help."""
        network, fewest, most = self.network, [], []
        ceiling = min([x.bound for x in self.targets if x.measure == "utilisation"], default=1)
        population = sum(kind.population or 0 for kind in network.kinds.values())
        for kind, name in self.crews:
            size = network.stations[name].servers if kind == "station" else network.pools[name]
            work = network.traffic.loads[kind, name] * mean_of(size)
            is_sure = network.traffic.is_exact and network.day is None
            capacity = network.stations[name].capacity if kind == "station" else None
            most.append(
                min(
                    ceil((10 * work + 30 + population) / ceiling),
                    capacity or limits.SERVERS,
                    limits.SERVERS,
                )
            )
            fewest.append(min(max(floor(work * (1 - 1e-9)) + 1, 1) if is_sure else 1, most[-1]))
        return tuple(fewest), tuple(most)

    def _fewest_with(self, others: Counts, at: int, least: int) -> int:
        """Return the fewest of one crew that may do, when all the others are to spare."""
        too_few, high, stride = least - 1, least, 1
        while high < others[at] and not self.trial(_with(others, at, high), is_short=True).is_near:
            too_few, high, stride = high, min(high + stride, others[at]), 2 * stride
        while high - too_few > 1:
            middle = (too_few + high) // 2
            may_do = self.trial(_with(others, at, middle), is_short=True).is_near
            too_few, high = (too_few, middle) if may_do else (middle, high)
        return high

    def _enough(self, plan: Counts, most: Counts) -> Counts:
        """Add the server that does most for its cost, until the targets are met."""
        while not self.meets(plan):
            now = self.trial(plan, is_short=True).shortfall
            steps = {
                at: _with(plan, at, plan[at] + 1) for at in range(len(plan)) if plan[at] < most[at]
            }
            left = {at: self.trial(step, is_short=True).shortfall for at, step in steps.items()}
            gains = {
                at: (min(now, 1e9) - x) / (self.price(self.crews[at]) + 1e-9)
                for at, x in left.items()
            }
            best = max(gains, key=gains.__getitem__)
            is_stuck = gains[best] <= 0  # as when a station and its pool must grow together
            plan = tuple(map(min, (count + 1 for count in plan), most)) if is_stuck else steps[best]
        return plan

    def _improved(self, plan: Counts, fewest: Counts, most: Counts) -> Counts:
        """Drop a server, or move one to where it is cheaper, for as long as the targets hold."""
        places, prices = range(len(plan)), [self.price(crew) for crew in self.crews]
        while True:
            fewer = {at: _with(plan, at, plan[at] - 1) for at in places if plan[at] > fewest[at]}
            moved = [
                _with(fewer[at], to, plan[to] + 1)
                for at, to in permutations(places, 2)
                if at in fewer and prices[to] < prices[at] and plan[to] < most[to]
            ]
            better = next(
                filter(self.meets, sorted([*fewer.values(), *moved], key=self.cost)), None
            )
            if better is None:
                return plan
            plan = better

    def _within(self, budget: float, lowest: Counts, most: Counts) -> Iterator[Counts]:
        """Yield each plan from `lowest` up that costs less than this."""
        todo = [(lowest, 0)]  # a plan, and the first crew that may still grow
        while todo:
            plan, first = todo.pop()
            if self.cost(plan) < budget:
                yield plan
                growing = (at for at in range(first, len(plan)) if plan[at] < most[at])
                todo += [(_with(plan, at, plan[at] + 1), at) for at in growing]


def _with(counts: Counts, at: int, count: int) -> Counts:
    return (*counts[:at], count, *counts[at + 1 :])

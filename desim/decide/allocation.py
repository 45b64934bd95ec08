"""The servers at each station, and the size of each pool, of least cost that meet every target.

The search has three steps. It finds a plan that meets the targets. It improves that plan, a server
at a time. Then, if there are few enough cheaper plans, it tries them all.

Each plan first gets a short trial, and a full one only if that leaves it *near*: not shown to miss.
A large network whose stations do not affect each other is left to `separable`, which is quicker.
"""

from collections.abc import Iterator
from itertools import islice, permutations
from math import ceil, floor, inf

from attrs import define, evolve, field

from desim import limits
from desim.decide.separable import Separable
from desim.decide.trials import Trial, Trials, fewest, free_resources, means_of
from desim.errors import InputError
from desim.experiment.estimating.result import Result
from desim.model.features import JUDGED, Feature
from desim.model.loads.traffic import ResourceName
from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts
from desim.model.periods import last_arrival
from desim.tables import figure
from desim.theory.networks import is_separable

Counts = tuple[int, ...]  # a plan: one count for each resource whose size is free

_FEW_STATIONS = 3  # which the general search handles as quickly as a special one
_MOST_TRIED_EXACTLY = 3000  # cheaper plans, to prove that none will do
_MOST_TRIED_BY_SIMULATION = 120
_TRULY_CHEAPER = 1 - 1e-12  # times a cost, so that rounding makes no equal plan a cheaper one
_JUST_BELOW = 1 - 1e-9  # times the work, so that rounding never rules out a stable plan
_HOPELESS = 1e9  # stands for an infinite shortfall, from which any finite one is a gain
_NEXT_TO_FREE = 1e-9  # is added to a price, which may be zero
_OVERFLOWS = {Feature.SERVED_BY, Feature.CHOICE, Feature.ENTRANCES, Feature.GIVE_UP}


@define
class Allocator:
    network: Network
    trials: Trials
    resources: list[ResourceName] = field(init=False)
    spare: Counts = field(init=False)  # the plan with servers to spare: more would not help

    def __attrs_post_init__(self) -> None:
        self.resources = free_resources(self.network)
        if not self.resources:
            raise InputError("model", "every station and pool has shifts or is unlimited")
        self.spare = self._to_spare()

    def best(self) -> tuple[Counts, bool]:
        """Return the cheapest plan found, and whether every cheaper one was tried."""
        if separately := self._station_by_station():
            plan, is_proven = separately
            if self.meets(plan):
                return plan, is_proven

        least = self._least()
        if self.meets(self.spare):
            needed = tuple(self._needed(at, least[at]) for at in range(len(least)))
            first = self._enough(needed)
        else:
            needed = least
            first = self._other_start(least)
        plan = self._improved(first, least)

        is_exact = not any(isinstance(trial.whole, Result) for trial in self.trials.tried.values())
        # In an open network that theory solves, a server more never does harm. So no plan can do
        # with fewer at a station than it needed while the others had servers to spare.
        lowest = needed if is_exact and self.network.traffic.is_open else least
        most_tried = _MOST_TRIED_EXACTLY if is_exact else _MOST_TRIED_BY_SIMULATION
        return self._proven(plan, lowest, most_tried)

    def _station_by_station(self) -> tuple[Counts, bool] | None:
        """Staff a large network in which each station has a formula of its own (product form)."""
        trials = self.trials
        measures = {target.measure for target in trials.targets}
        has_simple_targets = measures <= {"wait", "sojourn", "utilisation"}
        if not has_simple_targets or trials.within is not None or trials.plan.is_finite:
            return None
        if len(self.resources) <= _FEW_STATIONS or self.network.pools:
            return None
        is_for_one_class = trials.goals.customer_class is not None
        if not is_separable(self.staffed(self.spare), is_for_one_class):
            return None
        return Separable(self.network, trials, [name for _, name in self.resources]).best()

    def _other_start(self, least: Counts) -> Counts:
        """Find a plan that meets the targets, though servers to spare everywhere do not."""
        for plan in self._unlikely_plans(least):
            if self.meets(plan):
                return plan
        raise self._beyond_reach()

    def _unlikely_plans(self, least: Counts) -> Iterator[Counts]:
        yield least
        yield self._counts_in(self.network)
        if self.network.features & _OVERFLOWS:
            # Many slow servers can do worse than few, and leave nobody for those who come second.
            for at, count in enumerate(least):
                yield _with(self.spare, at, count)
            for at, count in enumerate(self.spare):
                yield _with(least, at, count)
        if not self.network.features <= JUDGED:
            # Under a rule the best number may lie anywhere, as when a queue makes servers hurry.
            more = 1
            while (plan := self._raised(least, more)) != self.spare:
                yield plan
                more *= 2

    def _proven(self, plan: Counts, lowest: Counts, most_tried: int) -> tuple[Counts, bool]:
        """Try every cheaper plan from `lowest` up, unless there are too many."""
        budget = self.cost(plan) * _TRULY_CHEAPER
        cheaper = list(islice(self._within(budget, lowest), most_tried + 1))
        if len(cheaper) > most_tried:
            return plan, False
        return self._cheapest_of(cheaper) or plan, True

    def _cheapest_of(self, plans: list[Counts]) -> Counts | None:
        """Return the cheapest of these that meets the targets."""
        return next(filter(self.meets, sorted(plans, key=self.cost)), None)

    def has_close_call(self, plan: Counts) -> bool:
        """Whether a cheaper plan was neither shown to meet the targets nor to miss them."""
        budget = self.cost(plan) * _TRULY_CHEAPER
        for (model, is_short), trial in self.trials.tried.items():
            assert isinstance(model, Network)
            if trial.is_undecided and not is_short and self.cost(self._counts_in(model)) < budget:
                return True
        return False

    def is_throttled(self, plan: Counts, station: str) -> bool:
        """Whether a station would miss its targets if the others had servers to spare."""
        its_own = {("pool", pool) for pool in self.network.stations[station].pools}
        its_own.add(("station", station))
        others_freed = tuple(
            plan[at] if resource in its_own else self.spare[at]
            for at, resource in enumerate(self.resources)
        )
        return not self.trial(others_freed).is_near

    def cost(self, counts: Counts) -> float:
        pairs = zip(counts, self.resources, strict=True)
        return sum(count * self.price(resource) for count, resource in pairs)

    def price(self, resource: ResourceName) -> float:
        resource_type, name = resource
        return self.network.stations[name].cost if resource_type == "station" else 1.0

    def staffed(self, counts: Counts) -> Network:
        stations = dict(self.network.stations)
        pools = dict(self.network.pools)
        for (resource_type, name), count in zip(self.resources, counts, strict=True):
            if resource_type == "station":
                stations[name] = evolve(stations[name], servers=count)
            else:
                pools[name] = count
        return evolve(self.network, stations=stations, pools=pools)

    def meets(self, counts: Counts) -> bool:
        return self.trial(counts, is_short=True).is_near and self.trial(counts).meets

    def trial(self, counts: Counts, is_short: bool = False) -> Trial:
        try:
            network = self.staffed(counts)
        except InputError:  # its closed class has no room
            return Trial(inf)
        return self.trials.of(network, is_short)

    def _shortfall(self, counts: Counts) -> float:
        return self.trial(counts, is_short=True).shortfall

    def _counts_in(self, network: Network) -> Counts:
        counts = []
        for resource_type, name in self.resources:
            is_station = resource_type == "station"
            staff = network.stations[name].servers if is_station else network.pools[name]
            assert not isinstance(staff, Shifts)
            counts.append(staff)
        return tuple(counts)

    def _least(self) -> Counts:
        """Return the fewest of each resource that could be stable."""
        traffic = self.network.traffic
        if not traffic.is_exact or self.trials.plan.is_finite:
            return (1,) * len(self.resources)
        stable = (floor(traffic.offered[resource] * _JUST_BELOW) + 1 for resource in self.resources)
        return tuple(map(min, stable, self.spare))

    def _most(self, resource: ResourceName) -> int:
        """A station's capacity counts those in service, so it can have no more servers."""
        resource_type, name = resource
        capacity = self.network.stations[name].capacity if resource_type == "station" else None
        return min(capacity or limits.SERVERS, limits.SERVERS)

    def _ample(self, resource: ResourceName) -> int:
        """Return a count far above the mean work."""
        network = self.network
        has_rate = last_arrival(network) == inf
        work = network.traffic.offered[resource] if has_rate else 0
        population = sum(own.population or 0 for own in network.all_classes.values())
        ceilings = [aim.bound for aim in self.trials.targets if aim.measure == "utilisation"]
        ample = (10 * work + 30 + population) / min(ceilings, default=1)
        return ceil(min(ample, self._most(resource)))

    def _to_spare(self) -> Counts:
        """Batches and peaks may need far more than the mean work, so add more while that helps."""
        counts = tuple(map(self._ample, self.resources))
        while not self.meets(counts):
            pairs = zip(counts, self.resources, strict=True)
            more = tuple(min(4 * count, self._most(resource)) for count, resource in pairs)
            if self._shortfall(more) >= self._shortfall(counts):
                break
            counts = more
        return counts

    def _beyond_reach(self) -> InputError:
        """Say why there is no plan. That none exists is a claim, which is not always proven."""
        trial = self.trial(self.spare)
        target = self.trials.missed_by(trial)
        spare = "with servers to spare at every station"
        if self._rules_out_every_plan(trial):
            return InputError(target.argument, f"cannot be met, even {spare}")

        estimate = trial.measures.get(target.measure)
        if estimate is None or trial.warns_of("growing"):
            outcome = "a queue grows or is stuck"
        elif estimate.mean is None:
            outcome = f"the run gives no {target.measure} for those whom the targets are for"
        else:
            outcome = f"{target.measure} is {figure(estimate.mean)}"
            if trial.is_near:
                outcome += ", but too unsure. Run it longer"
        return InputError(target.argument, f"no plan was found: {spare}, {outcome}")

    def _rules_out_every_plan(self, with_spare: Trial) -> bool:
        """Whether the miss of the plan with servers to spare shows that every plan misses.

        In general it does not, since fewer servers at one station can help another. It does if
        nobody can be lost, and either theory gave the figures or nobody waited at all.
        """
        if with_spare.whole is None or with_spare.is_near or not self.network.traffic.is_exact:
            return False
        means = means_of(with_spare.whole)
        nobody_is_hindered = all(
            name in means and not means[name] for name in ("wait", "p_blocked", "p_abandon")
        )
        if self.network.features & {Feature.SHARED, Feature.FORK}:  # whose waits do not show all
            nobody_is_hindered = False
        return nobody_is_hindered or not isinstance(with_spare.whole, Result)

    def _needed(self, at: int, least: int) -> int:
        """Return the fewest of one resource that may do, when all the others are to spare."""

        def may_do(count: int) -> bool:
            return self.trial(_with(self.spare, at, count), is_short=True).is_near

        return fewest(may_do, least - 1, least, self.spare[at])

    def _enough(self, plan: Counts) -> Counts:
        """Add the server that does most for its price, until the targets are met."""
        while not self.meets(plan):
            shortfall = min(self._shortfall(plan), _HOPELESS)
            gains = {}
            for at, resource in enumerate(self.resources):
                if plan[at] < self.spare[at]:
                    larger = _with(plan, at, plan[at] + 1)
                    price = self.price(resource) + _NEXT_TO_FREE
                    gains[larger] = (shortfall - self._shortfall(larger)) / price
            best = max(gains, key=gains.__getitem__)
            # No one server helps if, for example, a station and its pool must grow together.
            plan = best if gains[best] > 0 else self._raised(plan, 1)
        return plan

    def _raised(self, plan: Counts, more: int) -> Counts:
        """Return a plan with so many more of everything, as far as more can help."""
        return tuple(min(count + more, most) for count, most in zip(plan, self.spare, strict=True))

    def _improved(self, plan: Counts, least: Counts) -> Counts:
        """Drop a server, or move one to where it is cheaper, for as long as the targets hold."""
        while better := self._cheapest_of(self._cheaper_neighbours(plan, least)):
            plan = better
        return plan

    def _cheaper_neighbours(self, plan: Counts, least: Counts) -> list[Counts]:
        places = range(len(plan))
        prices = [self.price(resource) for resource in self.resources]
        dropped = {at: _with(plan, at, plan[at] - 1) for at in places if plan[at] > least[at]}
        moved = [
            _with(dropped[at], to, plan[to] + 1)
            for at, to in permutations(places, 2)
            if at in dropped and prices[to] < prices[at] and plan[to] < self.spare[to]
        ]
        return [*dropped.values(), *moved]

    def _within(self, budget: float, lowest: Counts) -> Iterator[Counts]:
        """Yield each plan from `lowest` up that costs less than the budget."""
        todo = [(lowest, 0)]  # a plan, and the first resource that may still grow
        while todo:
            plan, first = todo.pop()
            if self.cost(plan) < budget:
                yield plan
                growing = (at for at in range(first, len(plan)) if plan[at] < self.spare[at])
                todo += [(_with(plan, at, plan[at] + 1), at) for at in growing]


def _with(counts: Counts, at: int, count: int) -> Counts:
    return (*counts[:at], count, *counts[at + 1 :])

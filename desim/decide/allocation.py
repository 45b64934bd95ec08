"""The servers at each station, and the size of each pool, of least cost that meet every target."""

from collections.abc import Iterator
from itertools import islice, permutations
from math import ceil, floor, inf

from attrs import define, evolve, field

from desim import limits
from desim.decide.separable import Separable
from desim.decide.trials import Trial, Trials, fewest, free_resources, means_of
from desim.errors import InputError
from desim.experiment.estimating.result import Result
from desim.model.features import Feature
from desim.model.loads.traffic import ResourceName
from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts
from desim.model.periods import last_arrival
from desim.tables import figure
from desim.theory.networks import is_separable

Counts = tuple[int, ...]  # one for each resource whose size is free
_FEW = 3  # stations
_MOST_TRIED = {"exact": 3000, "simulated": 120}  # of cheaper plans, to prove that none will do


@define
class Allocator:
    network: Network
    trials: Trials
    resources: list[ResourceName] = field(init=False)
    spare: Counts = field(init=False)  # so many that more would not help

    def __attrs_post_init__(self) -> None:
        self.resources = free_resources(self.network)
        if not self.resources:
            raise InputError("model", "every station and pool has shifts or is unlimited")
        self.spare = self._to_spare()

    def best(self) -> tuple[Counts, bool]:
        """Return the cheapest plan found, and whether every cheaper one was tried."""
        if (found := self._one_at_a_time()) and self.meets(found[0]):
            return found
        least, most = tuple(map(min, map(self._least, self.resources), self.spare)), self.spare
        if self.meets(most):
            start = tuple(self._fewest_with(most, at, least[at]) for at in range(len(most)))
            plan = self._improved(self._enough(start, most), least, most)
        elif given := next(filter(self.meets, self._other_starts(least)), None):
            start, plan = least, self._improved(given, least, most)
        else:
            raise self._beyond_reach()
        is_exact = all(not isinstance(x.whole, Result) for x in self.trials.tried.values())
        # In an open network that theory solves, a server more never does harm.
        lowest = start if is_exact and self.network.traffic.is_open else least
        budget = _MOST_TRIED["exact" if is_exact else "simulated"]
        cheaper = list(
            islice(self._within(self.cost(plan) * (1 - 1e-12), lowest, most), budget + 1)
        )
        if len(cheaper) > budget:
            return plan, False
        return next(filter(self.meets, sorted(cheaper, key=self.cost)), plan), True

    def _one_at_a_time(self) -> tuple[Counts, bool] | None:
        """A few stations are as quickly searched, like every other network and target."""
        trials, measures = self.trials, {target.measure for target in self.trials.targets}
        is_simple = measures <= {"wait", "sojourn", "utilisation"} and trials.within is None
        if (
            len(self.resources) <= _FEW
            or not is_simple
            or trials.plan.is_finite
            or self.network.pools
        ):
            return None
        if not is_separable(self.staffed(self.spare), trials.goals.customer_class is not None):
            return None
        return Separable(self.network, trials, [name for _, name in self.resources]).best()

    def _other_starts(self, least: Counts) -> Iterator[Counts]:
        """Where there is a choice of servers, fewer of a slow kind can do better than many."""
        yield from (least, self._counts(self.network))
        if self.network.features & {Feature.SERVED_BY, Feature.CHOICE, Feature.ENTRANCES}:
            yield from (_with(self.spare, at, count) for at, count in enumerate(least))
            yield from (_with(least, at, count) for at, count in enumerate(self.spare))

    def close_calls(self, plan: Counts) -> list[Network]:
        """Return the cheaper plans that were neither shown to meet the targets nor to miss them."""
        cost, tried = self.cost(plan) * (1 - 1e-12), self.trials.tried.items()
        close = [model for (model, is_short), trial in tried if trial.is_undecided and not is_short]
        return [x for x in close if isinstance(x, Network) and self.cost(self._counts(x)) < cost]

    def is_throttled(self, plan: Counts, station: str) -> bool:
        """Whether a station would miss its targets if the others had servers to spare."""
        own = {("station", station), *(("pool", x) for x in self.network.stations[station].pools)}
        choices = zip(self.resources, plan, self.spare, strict=True)
        freed = tuple(count if resource in own else spare for resource, count, spare in choices)
        return not self.trial(freed).is_near

    def cost(self, counts: Counts) -> float:
        return sum(
            count * self.price(resource)
            for count, resource in zip(counts, self.resources, strict=True)
        )

    def price(self, resource: ResourceName) -> float:
        return self.network.stations[resource[1]].cost if resource[0] == "station" else 1.0

    def staffed(self, counts: Counts) -> Network:
        stations, pools = dict(self.network.stations), dict(self.network.pools)
        for (kind, name), count in zip(self.resources, counts, strict=True):
            if kind == "station":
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

    def _counts(self, network: Network) -> Counts:
        staff = (
            network.stations[x].servers if kind == "station" else network.pools[x]
            for kind, x in self.resources
        )
        return tuple(count for count in staff if not isinstance(count, Shifts))

    def _least(self, resource: ResourceName) -> int:
        """Return the fewest that could be stable."""
        traffic = self.network.traffic
        is_sure = traffic.is_exact and not self.trials.plan.is_finite
        return floor(traffic.offered[resource] * (1 - 1e-9)) + 1 if is_sure else 1

    def _to_spare(self) -> Counts:
        """Begin far above the mean work. Batches and peaks may need more still."""
        network, targets = self.network, self.trials.targets
        ceiling = min([x.bound for x in targets if x.measure == "utilisation"], default=1)
        population = sum(kind.population or 0 for kind in network.all_classes.values())
        capacities = (
            network.stations[x].capacity if kind == "station" else None
            for kind, x in self.resources
        )
        most = [min(capacity or inf, limits.SERVERS) for capacity in capacities]
        ample = (
            (10 * network.traffic.offered[x] * (last_arrival(network) == inf) + 30 + population)
            / ceiling
            for x in self.resources
        )
        counts = tuple(ceil(min(count, limit)) for count, limit in zip(ample, most, strict=True))
        while not self.meets(counts):
            more = tuple(
                int(min(4 * count, limit)) for count, limit in zip(counts, most, strict=True)
            )
            if (
                not self.trial(more, is_short=True).shortfall
                < self.trial(counts, is_short=True).shortfall
            ):
                break
            counts = more
        return counts

    def _beyond_reach(self) -> InputError:
        """Fewer servers at one station can help another, unless theory or the run rules it out."""
        trial = self.trial(self.spare)
        target, found = self.trials.missed_by(trial), means_of(trial.whole) if trial.whole else {}
        is_unhindered = not any(found.get(x, 1) for x in ("wait", "p_blocked", "p_abandon"))
        is_sure = self.network.traffic.is_exact and (
            is_unhindered or not isinstance(trial.whole, Result)
        )
        spare = "with servers to spare at every station"
        if trial.whole and not trial.is_near and is_sure:
            return InputError(target.argument, f"cannot be met, even {spare}")
        got = None if trial.warns_of("growing") else trial.measures.get(target.measure)
        outcome = "a queue grows or is stuck"
        if got and got.mean is None:
            outcome = f"the run gives no {target.measure} for those whom the targets are for"
        elif got:
            outcome = f"{target.measure} is {figure(got.mean)}"
        advice = ", but too unsure. Run it longer" if trial.is_near else ""
        return InputError(target.argument, f"no plan was found: {spare}, {outcome}{advice}")

    def _fewest_with(self, others: Counts, at: int, least: int) -> int:
        """Return the fewest of one resource that may do, when all the others are to spare."""

        def may_do(count: int) -> bool:
            return self.trial(_with(others, at, count), is_short=True).is_near

        return fewest(may_do, least - 1, least, others[at])

    def _enough(self, plan: Counts, most: Counts) -> Counts:
        """Add the server that does most for its cost, until the targets are met."""
        while not self.meets(plan):
            now = self.trial(plan, is_short=True).shortfall
            steps = {
                at: _with(plan, at, plan[at] + 1) for at in range(len(plan)) if plan[at] < most[at]
            }
            left = {at: self.trial(step, is_short=True).shortfall for at, step in steps.items()}
            gains = {
                at: (min(now, 1e9) - x) / (self.price(self.resources[at]) + 1e-9)
                for at, x in left.items()
            }
            best = max(gains, key=gains.__getitem__)
            is_stuck = gains[best] <= 0  # as when a station and its pool must grow together
            plan = tuple(map(min, (count + 1 for count in plan), most)) if is_stuck else steps[best]
        return plan

    def _improved(self, plan: Counts, least: Counts, most: Counts) -> Counts:
        """Drop a server, or move one to where it is cheaper, for as long as the targets hold."""
        places, prices = range(len(plan)), [self.price(resource) for resource in self.resources]
        while True:
            fewer = {at: _with(plan, at, plan[at] - 1) for at in places if plan[at] > least[at]}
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
        todo = [(lowest, 0)]  # a plan, and the first resource that may still grow
        while todo:
            plan, first = todo.pop()
            if self.cost(plan) < budget:
                yield plan
                growing = (at for at in range(first, len(plan)) if plan[at] < most[at])
                todo += [(_with(plan, at, plan[at] + 1), at) for at in growing]


def _with(counts: Counts, at: int, count: int) -> Counts:
    return (*counts[:at], count, *counts[at + 1 :])

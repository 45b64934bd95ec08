"""The cheapest plan for a network in product form, whose stations can be staffed one at a time.

The mean wait is then a weighted sum of the stations' own, and each server saves less than the last.
"""

from collections.abc import Sequence
from functools import cache
from heapq import heapify, heappop, heappush
from math import ceil, floor, inf

import numpy as np

from desim import limits
from desim.arrays import Floats, Indices
from desim.decide.trials import Trials
from desim.model.networks.network import Network
from desim.theory import markov
from desim.theory.flows import markov_queue

_MOST_PLANS = 20_000  # partial ones that are kept, to prove that none is cheaper
_JUST_ABOVE = 1 + 1e-9  # times the work, so that rounding never makes a full load look stable
_JUST_BELOW = 1 - 1e-14  # times a count, so that rounding never adds a server
_NEGLIGIBLE = 1e-12  # of the wait that is allowed


class Separable:
    """`names` are the stations whose servers are to be chosen."""

    def __init__(self, network: Network, trials: Trials, names: Sequence[str]) -> None:
        goals = trials.goals
        bounds = {target.measure: target.bound for target in trials.targets}

        def by_station(by_stage: Floats) -> list[float]:
            return [float(by_stage[network.visited.get(name, [])].sum()) for name in names]

        self.prices = [network.stations[name].cost for name in names]
        self.works = [network.traffic.offered["station", name] for name in names]
        self.rates = by_station(network.traffic.rates)
        self.weights = by_station(goals.visits(network))  # of each station's wait, in the whole

        self.least = []
        for name, work in zip(names, self.works, strict=True):
            ceiling = bounds.get("utilisation", 1) if goals.station in (None, name) else 1
            to_be_stable = floor(work * _JUST_ABOVE) + 1
            self.least.append(max(to_be_stable, ceil(work / ceiling * _JUST_BELOW)))

        left_by_sojourn = bounds.get("sojourn", inf) - goals.service(network)
        self.allowed = min(bounds.get("wait", inf), left_by_sojourn)  # as the mean wait
        self.wait = cache(self._wait)

    def _wait(self, at: int, servers: int) -> float:
        """Return what one station adds to the mean wait."""
        if not (self.weights[at] and self.works[at]):
            return 0.0
        queue = markov_queue(self.rates[at], self.works[at] / self.rates[at], servers)
        return self.weights[at] * markov.mmc(queue).measures["wait"]

    def best(self) -> tuple[tuple[int, ...], bool] | None:
        """Return the cheapest plan found and whether none is cheaper, or None if none was found."""
        if self.allowed <= 0 or max(self.least) >= limits.SERVERS or not all(self.prices):
            return None
        plan = list(self.least)
        wait = sum(self.wait(at, count) for at, count in enumerate(plan))
        offers = [(-self._saving(at, count), at) for at, count in enumerate(plan)]
        heapify(offers)

        worth = 0.0  # the wait that the last server saved, for each unit of its price
        while wait > self.allowed:  # buy the server that saves most for its price
            negated, at = heappop(offers)
            worth = -negated
            if worth <= 0 or plan[at] + 1 >= limits.SERVERS:
                return None
            wait -= worth * self.prices[at]
            plan[at] += 1
            heappush(offers, (-self._saving(at, plan[at]), at))

        # With equal prices that is the best plan. Otherwise the last server may have overshot.
        if worth == 0 or len(set(self.prices)) == 1:
            return tuple(plan), True
        return self._cheaper(plan, worth, slack=self.allowed - wait)

    def _saving(self, at: int, servers: int) -> float:
        """Return the wait that one more server saves, for each unit of its price."""
        return (self.wait(at, servers) - self.wait(at, servers + 1)) / self.prices[at]

    def _cheaper(self, plan: list[int], worth: float, slack: float) -> tuple[tuple[int, ...], bool]:
        """Try changes to a plan, a station at a time, by dynamic programming.

        At the last server's `worth`, every change loses: its wait, plus its cost times that worth.
        Changes that lose more than the `slack` in all cannot make a cheaper plan that will do.
        """
        costs: Floats = np.zeros(1)  # what each set of changes so far adds
        waits: Floats = np.zeros(1)
        steps = []
        all_were_kept = True
        for at, count in enumerate(plan):
            options = self._options(at, count, worth, slack)
            more_cost = [(option - count) * self.prices[at] for option in options]
            more_wait = [self.wait(at, option) - self.wait(at, count) for option in options]
            costs = np.add.outer(costs, more_cost).ravel()
            waits = np.add.outer(waits, more_wait).ravel()

            losses = waits + worth * costs
            kept = _unbeaten(costs, waits)
            kept = kept[losses[kept] <= slack + _NEGLIGIBLE * self.allowed]
            all_were_kept &= len(kept) <= _MOST_PLANS
            kept = kept[np.argsort(losses[kept], kind="stable")[:_MOST_PLANS]]
            costs = costs[kept]
            waits = waits[kept]
            steps.append((kept, options))

        # Follow the cheapest that will do back through the stations.
        chosen = int(np.where(waits <= slack, costs, inf).argmin())
        for at, (kept, options) in reversed(list(enumerate(steps))):
            chosen, option = divmod(int(kept[chosen]), len(options))
            plan[at] = options[option]
        return tuple(plan), all_were_kept

    def _options(self, at: int, count: int, worth: float, slack: float) -> list[int]:
        """Return the numbers of servers at one station that lose no more than the slack."""

        def may_do(servers: int) -> bool:
            if not self.least[at] <= servers <= limits.SERVERS:
                return False
            cost = (servers - count) * self.prices[at]
            return self.wait(at, servers) - self.wait(at, count) + worth * cost <= slack

        low = high = count
        while may_do(low - 1):
            low -= 1
        while may_do(high + 1) and self.wait(at, high) > _NEGLIGIBLE * self.allowed:
            high += 1
        return list(range(low, high + 1))


def _unbeaten(costs: Floats, waits: Floats) -> Indices:
    """Return, from the cheapest up, the plans that no other beats in both cost and wait."""
    order = np.lexsort((waits, costs.round(9)))  # so that rounding does not part equal costs
    least_wait_before = np.append(inf, np.minimum.accumulate(waits[order])[:-1])
    unbeaten: Indices = order[waits[order] < least_wait_before]
    return unbeaten

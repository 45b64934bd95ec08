"""The cheapest plan for a network in product form, whose stations can be staffed one at a time.

The mean wait is then a weighted sum of the stations' own, and each server saves less than the last.
"""

from collections.abc import Sequence
from functools import cache
from heapq import heapify, heappop, heappush
from math import ceil, floor, inf

import numpy as np

from desim import limits
from desim.decide.trials import Trials
from desim.model.networks.network import Network
from desim.theory import markov
from desim.theory.flows import markov_queue

_MOST_PLANS = 20_000  # partial ones that are kept, to prove that none is cheaper


class Separable:
    """`names` are the stations whose servers are to be chosen."""

    def __init__(self, network: Network, trials: Trials, names: Sequence[str]) -> None:
        goals, traffic = trials.goals, network.traffic
        self.prices = [network.stations[name].cost for name in names]
        self.works = [traffic.offered["station", name] for name in names]
        bounds = {target.measure: target.bound for target in trials.targets}
        self.least = [
            max(floor(work * (1 + 1e-9)) + 1, ceil(work / ceiling * (1 - 1e-14)))
            for name, work in zip(names, self.works, strict=True)
            for ceiling in [bounds.get("utilisation", 1) if goals.station in (None, name) else 1]
        ]
        self.rates, self.weights = (
            [float(x[network.visited.get(name, [])].sum()) for name in names]
            for x in (traffic.rates, goals.visits(network))
        )
        service = goals.service(network)
        self.allowed = min(bounds.get("wait", inf), bounds.get("sojourn", inf) - service)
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
        wait, worth, last = sum(map(self.wait, range(len(plan)), plan)), 0.0, 0
        heapify(offers := [(-self._saving(at, count), at) for at, count in enumerate(plan)])
        while wait > self.allowed:  # buy the server that saves most for its price
            worth, last = -offers[0][0], heappop(offers)[1]
            if worth <= 0 or plan[last] + 1 >= limits.SERVERS:
                return None
            wait, plan[last] = wait - worth * self.prices[last], plan[last] + 1
            heappush(offers, (-self._saving(last, plan[last]), last))
        if not worth or len(set(self.prices)) == 1:
            return tuple(plan), True
        return self._cheaper(plan, worth, self.allowed - wait)

    def _saving(self, at: int, servers: int) -> float:
        return (self.wait(at, servers) - self.wait(at, servers + 1)) / self.prices[at]

    def _cheaper(self, plan: list[int], worth: float, slack: float) -> tuple[tuple[int, ...], bool]:
        """Try changes to a plan, keeping only those that no other beats in both cost and wait.

        At the last server's `worth`, every change loses: its wait, plus its cost times that worth.
        Changes that lose more than the `slack` in all cannot make a cheaper plan that will do.
        """
        costs, waits, steps, is_whole = np.zeros(1), np.zeros(1), [], True
        for at, count in enumerate(plan):
            options = self._options(at, count, worth, slack)
            cost = np.add.outer(costs, [(x - count) * self.prices[at] for x in options]).ravel()
            wait = np.add.outer(
                waits, [self.wait(at, x) - self.wait(at, count) for x in options]
            ).ravel()
            order = np.lexsort((wait, cost.round(9)))
            is_best = wait[order] < np.append(inf, np.minimum.accumulate(wait[order])[:-1])
            kept = order[
                is_best & (wait[order] + worth * cost[order] <= slack + 1e-12 * self.allowed)
            ]
            is_whole &= len(kept) <= _MOST_PLANS
            kept = kept[np.argsort(wait[kept] + worth * cost[kept], kind="stable")[:_MOST_PLANS]]
            costs, waits = cost[kept], wait[kept]
            steps.append((kept, options))
        chosen = int(np.where(waits <= slack, costs, inf).argmin())
        for at, (kept, options) in reversed(list(enumerate(steps))):
            chosen, option = divmod(int(kept[chosen]), len(options))
            plan[at] = options[option]
        return tuple(plan), is_whole

    def _options(self, at: int, count: int, worth: float, slack: float) -> list[int]:
        def may_do(servers: int) -> bool:
            if not self.least[at] <= servers <= limits.SERVERS:
                return False
            cost = (servers - count) * self.prices[at]
            return self.wait(at, servers) - self.wait(at, count) + worth * cost <= slack

        low = high = count
        while may_do(low - 1):
            low -= 1
        while may_do(high + 1) and self.wait(at, high) > 1e-12 * self.allowed:
            high += 1
        return list(range(low, high + 1))

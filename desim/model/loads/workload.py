"""The least load that a network can have, however well its customers are steered.

Where rules, lists and pools decide who goes where, the flows are not known beforehand. But all who
cannot be lost must be served somewhere in the end, however often they try. A linear program finds
the flows that leave the busiest station or pool least busy (Harrison's static planning problem).
If even that is a full load, no run can do better.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from math import inf
from typing import TYPE_CHECKING

import scipy
from attrs import frozen

from desim.errors import quoted
from desim.model.loads.traffic import ResourceName
from desim.model.networks.staff import most_of
from desim.model.networks.stages import Junction

if TYPE_CHECKING:
    from desim.model.networks.network import Network

_SWEEPS = 20  # over the stages, to follow a kept unit. Any number gives a lower bound
_MOST_NAMED = 4
_ZERO = 1e-9  # to the solver

Sum = dict[int, float]  # so many times each variable, by its index


@frozen
class Workload:
    """However the work is shared among these resources, one of them has at least this load."""

    load: float
    resources: tuple[ResourceName, ...] = ()

    def __str__(self) -> str:
        names = [f"the {what} {quoted(name)}" for what, name in self.resources[:_MOST_NAMED]]
        if len(self.resources) > _MOST_NAMED:
            names.append(f"{len(self.resources) - _MOST_NAMED:,} more")
        if len(names) == 1:
            return f"{names[0]} has a load of {self.load:.4g}"
        return f"{', '.join(names[:-1])} and {names[-1]} together have a load of {self.load:.4g}"


def least_workload(network: "Network", resources: Collection[ResourceName]) -> Workload:
    """Return the least that the highest load among these resources can be."""
    flows = _Flows(network)
    capacities = {name: _capacity(network, name) for name in resources if flows.work[name]}
    limited = [name for name, capacity in capacities.items() if 0 < capacity < inf]
    if not limited:
        return Workload(0.0)

    # Minimise the highest load: the work of each resource, over its capacity, is at most that.
    highest = flows.new_variable()
    ceilings = []
    for name in limited:
        scale = flows.arrival_rate / capacities[name]
        ceilings.append({flow: time * scale for flow, time in flows.work[name].items()})
        ceilings[-1][highest] = -1.0
    found = scipy.optimize.linprog(
        c=_matrix([{highest: 1.0}], flows.count).toarray()[0],
        A_ub=_matrix(ceilings, flows.count),
        b_ub=[0.0] * len(ceilings),
        A_eq=_matrix([terms for terms, _ in flows.equations], flows.count),
        b_eq=[total for _, total in flows.equations],
    )
    if not found.success:  # as with numbers of wildly different sizes. Then nothing is claimed
        return Workload(0.0)
    prices = zip(limited, found.ineqlin.marginals, strict=True)
    return Workload(float(found.fun), tuple(name for name, price in prices if abs(price) > _ZERO))


class _Flows:
    """The equations that any flows obey. Each variable is a share of all the arrivals."""

    def __init__(self, network: "Network") -> None:
        self.network = network
        self.count = 0
        self.equations: list[tuple[Sum, float]] = []
        self.work: dict[ResourceName, Sum] = defaultdict(dict)  # the time that each flow takes
        self._balances: list[Sum] = [defaultdict(float) for _ in network.stages]  # in, less out
        self._kept_times: dict[str, list[float]] = {}

        entries = network.traffic.entries
        is_open = [name for name in network.entrances if not network.all_classes[name].population]
        self.arrival_rate = sum(entries[name] for name in is_open)
        for name in is_open:
            entering = self.new_variable()
            self.equations.append(({entering: 1.0}, entries[name] / (self.arrival_rate or 1)))
            self._send_on(entering, network.entrances[name])
        for at in range(len(network.stages)):
            self._add_stage(at)
        self.equations += [(balance, 0.0) for balance in self._balances]

    def new_variable(self) -> int:
        self.count += 1
        return self.count - 1

    def _add_stage(self, at: int) -> None:
        """Whoever comes is served, or gives up for somewhere else, or is lost."""
        stage = self.network.stages[at]
        if stage.branches:
            self._add_fork(at)
            return
        served = self._leaving(at)
        self._send_on(served, stage.junction)
        self._add_work(at, served)
        if stage.give_up is not None:
            self._balances[stage.give_up][self._leaving(at)] += 1
        if _can_lose(self.network, at):
            self._leaving(at)

    def _add_fork(self, at: int) -> None:
        """Whoever comes sends a copy down each branch. They go on, unless copies can be lost."""
        stages = self.network.stages
        flows = [self._leaving(at)]
        self._send_on(flows[0], stages[at].junction)
        copies = (other for other, stage in enumerate(stages) if stage.forked_at == at)
        if any(_can_be_refused_or_leave(self.network, other) for other in copies):
            flows.append(self._leaving(at))
        for flow in flows:
            for branch in stages[at].branches:
                self._balances[branch][flow] += 1

    def _leaving(self, at: int) -> int:
        flow = self.new_variable()
        self._balances[at][flow] -= 1
        return flow

    def _send_on(self, flow: int, junction: Junction) -> None:
        if not junction.is_chosen:
            for to, chance in junction.ways:
                self._balances[to][flow] += chance
            return
        destinations = self.network.ways_taken(junction)
        parts = self._split(flow, len(destinations), 1 - junction.leaving)
        for to, part in zip(destinations, parts, strict=True):
            self._balances[to][part] += 1

    def _split(self, flow: int, count: int, share: float = 1.0) -> list[int]:
        """Divide a share of a flow into parts, in whichever way suits best."""
        parts = [self.new_variable() for _ in range(count)]
        self.equations.append((dict.fromkeys(parts, 1.0) | {flow: -share}, 0.0))
        return parts

    def _add_work(self, at: int, served: int) -> None:
        name = self.network.stages[at].station
        station = self.network.stations[name]
        times = _service_times(self.network, at)
        for index, flow in enumerate(self._split(served, len(times))):
            self.work["station", name][flow] = times[index]
            for pool in (*station.needs, *station.served_by[index : index + 1]):
                self.work["pool", pool][flow] = times[index]
            for pool in station.takes:
                if pool not in self._kept_times:
                    self._kept_times[pool] = _times_kept_afterwards(self.network, pool)
                self.work["pool", pool][flow] = times[index] + self._kept_times[pool][at]


def _can_lose(network: "Network", at: int) -> bool:
    """Whether those at a stage may go unserved. At a fork, take it that they may."""
    is_a_fork = bool(network.stages[at].branches)
    return is_a_fork or network.may_cancel(at) or _can_be_refused_or_leave(network, at)


def _can_be_refused_or_leave(network: "Network", at: int) -> bool:
    stage = network.stages[at]
    leaves_for_good = stage.patience is not None and stage.give_up is None
    may_balk = network.places[stage.station].balk is not None
    return network.traffic.refusing[at] or leaves_for_good or may_balk


def _service_times(network: "Network", at: int) -> list[float]:
    """Return the least mean service, for each pool that may serve, or else for the station."""
    stage = network.stages[at]
    station = network.places[stage.station]
    by_pool = [station.service_by.get(pool, stage.service) for pool in station.served_by]
    means = [service.mean for service in by_pool or [stage.service]]
    # Whoever gives up draws a new service time when they try again. So a queue that favours short
    # services may come to serve only those.
    may_favour_the_short = station.discipline in ("shortest", "srpt") or station.order is not None
    if may_favour_the_short and stage.give_up is not None:
        return [0.0] * len(means)
    if station.bulk:  # a group takes the time of its first member, who may be the quickest
        here = (other for other in network.stages if other.station == stage.station)
        quickest = 0.0 if may_favour_the_short else min(other.service.mean for other in here)
        means = [station.bulk.least_time_each(quickest)]
    for rule in filter(None, (station.pace, station.speed)):
        factor = rule.constant
        if factor is None or factor <= 0:  # a rule that reads its view may give any number
            return [0.0] * len(means)
        means = [mean / factor for mean in means]
    return means


def _times_kept_afterwards(network: "Network", pool: str) -> list[float]:
    """For each stage, bound from below how long a unit is still kept after the service there."""
    stages = network.stages
    afterwards = [0.0] * len(stages)

    def on_coming_to(to: int) -> float:
        may_go_unserved = _can_lose(network, to) or stages[to].give_up is not None
        return 0.0 if may_go_unserved else min(_service_times(network, to)) + afterwards[to]

    for _ in range(_SWEEPS):
        before = list(afterwards)
        for at, stage in reversed(list(enumerate(stages))):
            if pool in network.places[stage.station].returns:
                continue
            if stage.junction.is_chosen:
                quickest = min(map(on_coming_to, network.ways_taken(stage.junction)))
                afterwards[at] = (1 - stage.leaving) * quickest
            else:
                afterwards[at] = sum(chance * on_coming_to(to) for to, chance in stage.onward)
        if afterwards == before:
            break
    return afterwards


def _capacity(network: "Network", resource: ResourceName) -> float:
    """A unit that is kept stays in use through a cut in its pool's shifts, for however long."""
    what, name = resource
    if what == "pool" and any(name in station.takes for station in network.stations.values()):
        return most_of(network.pools[name])
    return network.traffic.capacities[resource].most


def _matrix(sums: Sequence[Sum], variables: int) -> "scipy.sparse.dok_array":
    matrix = scipy.sparse.dok_array((len(sums), variables))
    for row, terms in enumerate(sums):
        for variable, factor in terms.items():
            matrix[row, variable] = factor
    return matrix

"""What every solver of a network finds, and the measures that follow from it by Little's law."""

from collections.abc import Mapping, Sequence
from math import inf, isnan

import numpy as np
from attrs import evolve, field, frozen

from desim.arrays import Floats
from desim.model.features import BLIND_ORDERS
from desim.model.networks.network import Network
from desim.model.networks.staff import mean_of
from desim.model.shop import Lane, Model
from desim.model.times.distributions import Exponential
from desim.theory.solution import Solution


@frozen(eq=False, kw_only=True)
class Flows:
    """The rate of visits and the mean wait of each stage, in a network that loses nobody."""

    method: str
    exact: bool = True
    rates: Floats
    waits: Floats
    stretches: Floats | float = 1.0  # the time in service over the work, which sharing raises
    by_class: bool = True  # if not, the waits hold only for all classes together
    more: Mapping[str, Floats] = field(factory=dict)  # means for each visit, such as p_wait
    stations: Mapping[str, Solution] = field(factory=dict)  # what else is known of each
    p_empty: float | None = None


def priority_of(network: Network, stage: int) -> float:
    return network.all_classes[network.stages[stage].class_name].priority


def has_priorities(network: Network) -> bool:
    return len({customer_class.priority for customer_class in network.all_classes.values()}) > 1


def is_memoryless(network: Network, stages: Sequence[int]) -> bool:
    """Whether these stages of one station make it behave as an M/M/c queue.

    They must be served at one exponential rate, in an order that is blind to length, and that
    favours no stage by letting it return ahead of the queue.
    """
    order = network.stations[network.stages[stages[0]].station].discipline
    if order != "fifo":
        is_blind = f"discipline={order}" in BLIND_ORDERS
        is_fair = len(stages) == 1 or not is_fed_back(network, stages)
        if not (is_blind and is_fair):
            return False
    services = [network.stages[stage].service for stage in stages]
    return all(service.is_exponential and service.mean == services[0].mean for service in services)


def is_fed_back(network: Network, stages: Sequence[int]) -> bool:
    """Whether someone may return at once. Out of turn, they can then start ahead of a queue."""
    station = network.stages[stages[0]].station
    onward = [to for stage in stages for to, _ in network.stages[stage].onward]
    # The members of a closed class begin again at their first stage.
    again = [
        first for name, first in network.firsts.items() if network.all_classes[name].population
    ]
    return any(network.stages[to].station == station for to in onward + again)


def markov_queue(rate: float, service: float, servers: float) -> Model:
    """Return the M/M/c queue with this arrival rate and this mean time of service."""
    return Model(
        arrivals=Exponential(1 / rate), service=Exponential(service), lanes=[Lane(servers=servers)]
    )


def _by_class(network: Network, stages: Sequence[int]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for stage in stages:
        groups.setdefault(network.stages[stage].class_name, []).append(stage)
    return groups


def solution_from(network: Network, flows: Flows) -> Solution:
    """Return the measures of the whole network, of each station and of each class."""
    parts = _Parts(network, flows)
    stations = {name: parts.station(name) for name in network.visited}
    whole = parts.door_to_door(list(network.all_classes))
    measures = dict(whole.measures)
    utilisation = _utilisation(network, stations)
    if utilisation is not None:
        measures["utilisation"] = utilisation
    if flows.p_empty is not None:
        measures["p_empty"] = flows.p_empty
    if not any(stage.onward for stage in network.stages) and len(stations) == 1:
        (whole,) = stations.values()  # with the distribution of its wait
    classes = {}
    if flows.by_class:
        present = [name for name in network.all_classes if flows.rates[network.firsts[name]]]
        classes = {name: parts.door_to_door([name]) for name in present}
    return evolve(whole, measures=measures, stations=stations, classes=classes)


def _utilisation(network: Network, stations: Mapping[str, Solution]) -> float | None:
    """Return the share of all servers who are busy, leaving out stations that have no limit."""
    servers = {name: mean_of(network.stations[name].servers) for name in stations}
    limited = [name for name in stations if servers[name] < inf]
    if not limited:
        return None
    busy = sum(stations[name].measures["utilisation"] * servers[name] for name in limited)
    return busy / sum(servers[name] for name in limited)


class _Parts:
    """Adds up the flows of some of a network's stages."""

    def __init__(self, network: Network, flows: Flows) -> None:
        self.network = network
        self.flows = flows
        self.mean_work = np.array([stage.service.mean for stage in network.stages])
        self.mean_services = self.mean_work * flows.stretches
        self.stages_of_class = _by_class(network, np.flatnonzero(flows.rates > 0).tolist())

    def station(self, name: str) -> Solution:
        """Return a station's measures, with whatever else the solver knows of it."""
        network, flows = self.network, self.flows
        stages = network.visited[name]
        visits = self._visits(stages)
        known = flows.stations.get(name, visits)
        measures = {**known.measures, **visits.measures}
        servers = mean_of(network.stations[name].servers)
        if servers < inf:
            measures["utilisation"] = float(flows.rates[stages] @ self.mean_work[stages]) / servers
        groups = _by_class(network, stages) if flows.by_class else {}
        return evolve(
            known,
            model=network,
            method=flows.method,
            exact=flows.exact,
            measures=measures,
            classes={class_name: self._visits(group) for class_name, group in groups.items()},
        )

    def door_to_door(self, class_names: Sequence[str]) -> Solution:
        """Return the measures of the whole stay of these classes."""
        network, rates = self.network, self.flows.rates
        stages = sorted(
            stage for name in class_names for stage in self.stages_of_class.get(name, ())
        )
        firsts = [network.firsts[name] for name in class_names if rates[network.firsts[name]]]
        entries = rates[firsts] / network.traffic.visits[firsts]
        is_one_visit = not any(network.stages[stage].onward for stage in stages)
        return self._by_little(stages, float(entries.sum()), is_one_visit)

    def _visits(self, stages: Sequence[int]) -> Solution:
        """Return the measures of a single visit to any of these stages."""
        return self._by_little(stages, float(self.flows.rates[stages].sum()), is_one_visit=True)

    def _by_little(self, stages: Sequence[int], throughput: float, is_one_visit: bool) -> Solution:
        flows = self.flows
        rates = flows.rates[stages]
        in_queue = float(rates @ flows.waits[stages])
        in_service = float(rates @ self.mean_services[stages])
        measures = {
            "in_system": in_queue + in_service,
            "in_queue": in_queue,
            "in_service": in_service,
            "sojourn": (in_queue + in_service) / throughput,
            "wait": in_queue / throughput,
            "service": in_service / throughput,
            "p_blocked": 0.0,
            "p_abandon": 0.0,
            "throughput": throughput,
        }
        if is_one_visit:  # a measure such as p_wait does not add up over several
            for name, values in flows.more.items():
                measures[name] = float(rates @ values[stages]) / throughput
        known = {name: value for name, value in measures.items() if not isnan(value)}
        return Solution(model=self.network, method=flows.method, exact=flows.exact, measures=known)

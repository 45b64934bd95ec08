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
    """The arrays are by stage. Nobody is lost."""

    method: str
    exact: bool = True
    rates: Floats
    waits: Floats
    by_class: bool = True  # if not, the waits hold only for all classes together
    more: Mapping[str, Floats] = field(factory=dict)  # means for each visit, such as p_wait
    stations: Mapping[str, Solution] = field(factory=dict)  # what else is known of each
    p_empty: float | None = None


def is_memoryless(network: Network, stages: Sequence[int]) -> bool:
    """Whether these stages of one station are served at one exponential rate, in an order that
    is blind to length, and that favours no stage by letting it return ahead of the queue."""
    laws = [network.stages[at].service for at in stages]
    order = network.stations[network.stages[stages[0]].station].discipline
    is_fair = order == "fifo" or len(stages) == 1 or not is_fed_back(network, stages)
    is_blind = is_fair and (order == "fifo" or f"discipline={order}" in BLIND_ORDERS)
    return is_blind and all(law.is_exponential and law.mean == laws[0].mean for law in laws)


def is_fed_back(network: Network, stages: Sequence[int]) -> bool:
    """Whether someone may return at once. Out of turn, they can then start ahead of a queue."""
    station = network.stages[stages[0]].station
    onward = [to for at in stages for to, _ in network.stages[at].onward]
    again = [at for name, at in network.firsts.items() if network.all_classes[name].population]
    return any(network.stages[to].station == station for to in onward + again)


def markov_queue(rate: float, service: float, servers: float) -> Model:
    return Model(
        arrivals=Exponential(1 / rate), service=Exponential(service), lanes=[Lane(servers=servers)]
    )


def _by_class(network: Network, stages: Sequence[int]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for at in stages:
        found.setdefault(network.stages[at].class_name, []).append(at)
    return found


def solution_from(network: Network, flows: Flows) -> Solution:
    means = np.array([stage.service.mean for stage in network.stages])
    of_class = _by_class(network, np.flatnonzero(flows.rates > 0).tolist())

    def part(stages: Sequence[int], throughput: float, each: bool) -> Solution:
        """`each` is whether every customer makes just one of these visits."""
        rates = flows.rates[stages]
        in_queue, in_service = float(rates @ flows.waits[stages]), float(rates @ means[stages])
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
        for name, values in flows.more.items() if each else ():
            measures[name] = float(rates @ values[stages]) / throughput
        measures = {name: value for name, value in measures.items() if not isnan(value)}
        return Solution(model=network, method=flows.method, exact=flows.exact, measures=measures)

    def at_station(stages: Sequence[int]) -> Solution:
        return part(stages, float(flows.rates[stages].sum()), each=True)

    def door_to_door(names: Sequence[str]) -> Solution:
        stages = sorted(at for name in names for at in of_class.get(name, ()))
        firsts = [network.firsts[name] for name in names if flows.rates[network.firsts[name]]]
        entries = flows.rates[firsts] / network.traffic.visits[firsts]
        return part(
            stages, float(entries.sum()), each=not any(network.stages[x].onward for x in stages)
        )

    stations, finite = {}, []
    for name, stages in network.visited.items():
        own, servers = at_station(stages), mean_of(network.stations[name].servers)
        known = flows.stations.get(name, own)
        measures = {**known.measures, **own.measures}
        if servers < inf:
            measures["utilisation"] = measures["in_service"] / servers
            finite.append((measures["in_service"], servers))
        kinds = _by_class(network, stages if flows.by_class else ())
        classes = {kind: at_station(own) for kind, own in kinds.items()}
        stations[name] = evolve(
            known,
            model=network,
            method=own.method,
            exact=own.exact,
            measures=measures,
            classes=classes,
        )
    whole = door_to_door(list(network.all_classes))
    measures = dict(whole.measures)
    if finite:
        measures["utilisation"] = sum(x for x, _ in finite) / sum(x for _, x in finite)
    if flows.p_empty is not None:
        measures["p_empty"] = flows.p_empty
    if not any(stage.onward for stage in network.stages) and len(stations) == 1:
        (whole,) = stations.values()  # with the law of its wait
    present = (name for name in network.all_classes if flows.rates[network.firsts[name]])
    classes = {name: door_to_door([name]) for name in present if flows.by_class}
    return evolve(whole, measures=measures, stations=stations, classes=classes)

"""What the warnings need to know of a queue, be it a shop's or a station's."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np
from attrs import frozen

from desim.model.loads.stability import may_pile_up
from desim.model.networks.network import Network
from desim.model.networks.staff import mean_of, most_of
from desim.model.networks.stations import Station
from desim.model.shop import Model
from desim.model.times.distributions import Distribution
from desim.model.times.tails import decay_of, wait_power

SERVICE_TIMES = "service times"
_NEGLIGIBLE = 1e-6  # restarts for each visit


@frozen(kw_only=True)
class QueueTraits:
    """What the model says of one queue. An scv is a variance over the square of the mean."""

    station: str | None  # None in a shop
    arrival_rate: float
    top_rate: float  # the most services in a unit of time
    gaps_scv: float
    service: float  # its mean
    service_scv: float
    room: float
    patience: float  # its mean
    wait_power: float
    distributions: Sequence[tuple[str, Distribution]]  # of what keeps a server, each with its name
    is_decided: bool  # whether the rates above tell how it behaves
    restarts_often: bool = False
    is_shared: bool = False  # so that its backlog is all in service
    gathering: float = 0.0  # how many queue for a group or a setup, however light the load


def of_shop(model: Model) -> QueueTraits:
    distributions = [(SERVICE_TIMES, model.service)]
    rest_mean = rest_square = 0.0  # for each service
    if model.rest:
        distributions.append(("rests", model.rest))
        rest_mean = model.rest.mean * model.rest_probability
        rest_square = model.rest.square * model.rest_probability
    turn = model.service.mean + rest_mean
    return QueueTraits(
        station=None,
        arrival_rate=model.arrival_rate,
        top_rate=model.arrival_rate / model.load if model.load else inf,
        gaps_scv=model.arrivals.scv if isinstance(model.arrivals, Distribution) else 1.0,
        service=model.service.mean,
        service_scv=model.service.scv + rest_square / turn**2,
        room=min(model.waiting_room, model.population or inf),
        patience=model.patience.mean if model.patience else inf,
        wait_power=model.wait_power,
        distributions=distributions,
        is_decided=bool(model.stable) and not model.population,
        is_shared=model.is_shared,
    )


def of_network(network: Network) -> Iterator[QueueTraits]:
    """Describe each station at which service takes any time."""
    members = sum(network.all_classes[name].population or inf for name in network.entrances)
    for name, stages in network.visited.items():
        means = [network.stages[index].service.mean for index in stages]
        service = _mean_over_visits(network, name, means)
        if service:
            population = inf if any(may_pile_up(network, index) for index in stages) else members
            yield _of_station(network, name, service, population)


def _of_station(network: Network, name: str, service: float, population: float) -> QueueTraits:
    traffic, station = network.traffic, network.stations[name]
    stages = [network.stages[index] for index in network.visited[name]]
    rate = float(traffic.rates[network.visited[name]].sum())
    pool_loads = [traffic.loads["pool", pool] for pool in station.pools]
    load = max([traffic.loads["station", name], *pool_loads])

    room = _waiting_room(station)
    patience = max(stage.patience.mean if stage.patience else inf for stage in stages)
    is_bounded = room is not None or min(patience, population) < inf
    spare_servers = mean_of(station.servers) - rate * service

    distributions = list(dict.fromkeys((SERVICE_TIMES, stage.service) for stage in stages))
    if station.breakdowns:
        distributions.append(("repairs", station.breakdowns.down))
    if station.setup:
        distributions.append(("setups", station.setup.time))
    gaps_scv, service_scv = _variability(network, name, service)
    return QueueTraits(
        station=name,
        arrival_rate=rate,
        top_rate=rate / load if load else inf,
        gaps_scv=gaps_scv,
        service=service,
        service_scv=service_scv,
        room=min(inf if room is None else room, population),
        patience=patience,
        wait_power=1.0 if is_bounded or station.is_shared else wait_power(spare_servers),
        distributions=distributions,
        is_decided=traffic.is_exact and load < 1 and network.stable is True and not station.pools,
        is_shared=station.is_shared,
        gathering=_gathering(station, rate, service),
        restarts_often=room is None and _restarts_often(network, name),
    )


def _mean_over_visits(network: Network, name: str, values: Sequence[float]) -> float:
    """Average a value for each of a station's stages, weighting it by how often that is visited."""
    rates = network.traffic.rates[network.visited[name]]
    return float(rates @ values) / float(rates.sum())


def _gathering(station: Station, rate: float, service: float) -> float:
    """Return about how many are in the queue for reasons that do not build up."""
    if station.bulk:
        in_one_service = min(rate * service, station.bulk.most)
        return min(station.bulk.least - 1, rate * station.bulk.longest_gathering) + in_one_service
    return rate * station.setup.time.mean if station.setup else 0.0


def _waiting_room(station: Station) -> float | None:
    if station.capacity is None:
        return station.waiting_room
    return max(station.capacity - most_of(station.servers), 0)


def _variability(network: Network, name: str, service: float) -> tuple[float, float]:
    """Return the scv of a station's gaps, with batches, and of its services, with repairs."""
    if network.traffic.is_clockwork:
        return 0.0, 0.0
    stages = [network.stages[index] for index in network.visited[name]]
    batches = [max(network.all_classes[stage.origin].mean_batch, 1) for stage in stages]
    square = _mean_over_visits(network, name, [stage.service.square for stage in stages])
    service_scv = max(square / service**2 - 1, 0.0)
    if wear := network.stations[name].breakdowns:
        service_scv += wear.down.square / (wear.up.mean + wear.down.mean) / service
    return _mean_over_visits(network, name, batches), service_scv


def _restarts_often(network: Network, name: str) -> bool:
    """Whether interrupted services start again so often that the mean wait has no sure interval.

    A service that restarts at some rate takes about exp(rate x length) tries. An interval for the
    mean wait needs the fourth power of that to have a mean.
    """
    station = network.stations[name]
    servers = most_of(station.servers)
    if station.preempt != "restart" or servers == inf:
        return False
    stages = [network.stages[index] for index in network.visited[name]]
    rates = network.traffic.rates[network.visited[name]]
    priorities = np.array([network.all_classes[stage.class_name].priority for stage in stages])
    means = [stage.service.mean for stage in stages]
    for stage, priority in zip(stages, priorities, strict=True):
        urgent_rates = rates * (priorities < priority)
        urgent_work = float(urgent_rates @ means)
        others_taken = 1.0  # Erlang B: the chance that more urgent work has all the other servers
        for count in range(1, servers):
            others_taken *= urgent_work / (count + urgent_work * others_taken)
        restarts = float(urgent_rates.sum()) * others_taken
        if restarts > _NEGLIGIBLE * rates.sum() and not 4 * restarts < decay_of(stage.service):
            return True
    return False

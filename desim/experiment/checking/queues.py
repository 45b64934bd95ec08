"""What the warnings need to know of a queue, be it a shop's or a station's."""

from collections.abc import Iterable, Iterator
from math import inf

import numpy as np
from attrs import frozen

from desim.experiment.estimating.result import Result
from desim.model.networks.network import Network
from desim.model.networks.staff import mean_of, most_of
from desim.model.shop import Model
from desim.model.times.distributions import Distribution
from desim.model.times.tails import decay_of, wait_power


@frozen(kw_only=True)
class QueueSummary:
    found: Result
    rate: float  # of arrivals
    most: float  # services in a unit of time
    gaps_scv: float = 1.0
    service: float
    service_scv: float
    room: float
    patience: float  # its mean
    wait_power: float
    laws: tuple[tuple[str, Distribution], ...]  # those that keep a server, by what they are of
    is_decided: bool = True  # whether the rates above tell how it behaves
    restarts_often: bool = False

    @property
    def memory(self) -> float:
        """Roughly how long the queue remembers its past, seen as a Brownian motion with drift."""
        if self.most == inf:
            return self.service * max(1, (1 + self.service_scv) / 2)
        variance = self.rate * self.gaps_scv + self.most * self.service_scv
        drift = self.most - self.rate
        if variance in (0, inf):
            return self.service if variance == 0 else inf
        by_drift = 2 * variance / drift**2 if drift > 0 else self.room / -drift if drift else inf
        if not self.is_decided:  # then the length of the queue tells how close to full load it is
            by_drift = 8 * (self.found.measures["in_queue"].mean or 0) ** 2 / variance
        return max(min(by_drift, self.room**2 / variance / 5, self.patience), self.service)


def places(queues: Iterable[QueueSummary]) -> str:
    """Return " at" and the first few of these stations' names, or nothing for a shop."""
    names = list(dict.fromkeys(x.found.station[:60] for x in queues if x.found.station))
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return f" at {', '.join(names[:5])}{more}" if names else ""


def queues_of(result: Result) -> list[QueueSummary]:
    model = result.model
    return [_of_shop(result, model)] if isinstance(model, Model) else [*_of_network(result, model)]


def _of_shop(result: Result, model: Model) -> QueueSummary:
    rests = model.rest.square * model.rest_probability if model.rest else 0.0
    turn = model.service.mean + (model.rest.mean * model.rest_probability if model.rest else 0.0)
    return QueueSummary(
        found=result,
        rate=model.arrival_rate,
        most=model.arrival_rate / model.load if model.load else inf,
        gaps_scv=model.arrivals.scv if isinstance(model.arrivals, Distribution) else 1.0,
        service=model.service.mean,
        service_scv=model.service.scv + rests / turn**2,
        room=min(model.waiting_room, model.population or inf),
        patience=model.patience.mean if model.patience else inf,
        wait_power=model.wait_power,
        is_decided=bool(model.stable) and not model.population,
        laws=(("service times", model.service), *([("rests", model.rest)] if model.rest else [])),
    )


def _of_network(result: Result, network: Network) -> Iterator[QueueSummary]:
    traffic = network.traffic
    population = sum(network.all_classes[name].population or inf for name in network.entrances)
    for name, own in network.visited.items():
        station, rates = network.stations[name], traffic.rates[own]
        stages, rate = [network.stages[at] for at in own], float(rates.sum())
        mean = float(rates @ [x.service.mean for x in stages]) / rate
        if not mean:
            continue
        square = float(rates @ [x.service.square for x in stages]) / rate
        load = max(
            traffic.loads[x] for x in [("station", name), *(("pool", p) for p in station.pools)]
        )
        room = station.waiting_room
        if station.capacity is not None:
            room = max(station.capacity - most_of(station.servers), 0)
        patience = max(stage.patience.mean if stage.patience else inf for stage in stages)
        spare = mean_of(station.servers) - rate * mean
        is_bounded = room is not None or min(patience, population) < inf
        repairs = [("repairs", wear.down)] if (wear := station.breakdowns) else []
        stalls = wear.down.square / (wear.up.mean + wear.down.mean) / mean if wear else 0.0
        batch = (
            float(rates @ [max(network.all_classes[x.origin].mean_batch, 1) for x in stages]) / rate
        )
        yield QueueSummary(
            found=result.stations[name],
            rate=rate,
            most=rate / load if load else inf,
            gaps_scv=0.0 if traffic.is_clockwork else batch,
            service=mean,
            service_scv=0.0 if traffic.is_clockwork else max(square / mean**2 - 1, 0.0) + stalls,
            room=min(inf if room is None else room, population),
            patience=patience,
            wait_power=1.0 if is_bounded else wait_power(spare),
            laws=(*dict.fromkeys(("service times", x.service) for x in stages), *repairs),
            is_decided=traffic.is_exact
            and load < 1
            and network.stable is True
            and not station.pools,
            restarts_often=room is None and _restarts_often(network, name),
        )


def _restarts_often(network: Network, name: str) -> bool:
    """A service that restarts at some rate takes about exp(rate x length) tries.

    An interval for the mean wait needs the fourth power of that to have a mean.
    """
    station, traffic = network.stations[name], network.traffic
    if station.preempt != "restart" or (servers := most_of(station.servers)) == inf:
        return False
    own = network.visited[name]
    ranks = np.array([network.all_classes[network.stages[at].class_name].priority for at in own])
    rates, laws = traffic.rates[own], [network.stages[at].service for at in own]
    for rank, law in zip(ranks, laws, strict=True):
        above, others_taken = rates * (ranks < rank), 1.0
        work = float(above @ [x.mean for x in laws])
        for count in range(1, servers):  # Erlang B: more urgent work has all the other servers
            others_taken *= work / (count + work * others_taken)
        rate = float(above.sum()) * others_taken
        if rate > 1e-6 * rates.sum() and not 4 * rate < decay_of(law):
            return True
    return False

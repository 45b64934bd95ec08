"""How many events a network's run takes, and how long it must be."""

from collections.abc import Iterator
from math import floor, fsum, inf, log10
from typing import NamedTuple

from desim import limits
from desim.errors import InputError, quoted
from desim.experiment.runners.runner import Delay
from desim.model.named import dotted
from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts, mean_of, most_of

_USUAL_VISITS = 250_000  # in a replication
_USUAL_MOST = 50_000  # customers in a replication
_USUAL_FEWEST = 1000
_FEWEST_IF_DEAR = 20  # customers, however many events each of them takes
_ROUNDS = 100  # for each member of a closed class


class Source(NamedTuple):
    """A cause of events."""

    events: float
    place: str  # in the model
    what: str


def sources(network: Network, time: float) -> Iterator[Source]:
    """Yield the visits, failures and changes of shift of a run whose arrivals last this long."""
    traffic = network.traffic
    customers = max(network.arrival_rate * time, 1)
    arriving = customers / network.arrival_rate  # how long they take to come
    time_each = max(traffic.loads.values()) / network.arrival_rate  # at the busiest place
    duration = max(time, customers * time_each)  # until the last has gone

    for name, stages in network.visited.items():
        visits = float(traffic.rates[stages].sum()) * arriving
        yield Source(visits, dotted("stations", name), "visits here")

    for name, station in network.stations.items():
        wear = station.breakdowns
        if not wear:
            continue
        if wear.clock == "busy":
            failures = traffic.offered["station", name] * arriving / wear.up.mean
        else:
            failures = most_of(station.servers) * duration / (wear.up.mean + wear.down.mean)
        yield Source(failures, dotted("stations", name, "breakdowns"), "failures")

    staff = {dotted("pools", name): pool for name, pool in network.pools.items()}
    for name, station in network.stations.items():
        staff[dotted("stations", name, "servers")] = station.servers
    for place, shifts in staff.items():
        if isinstance(shifts, Shifts):
            changes = len(shifts.counts) * duration / fsum(shifts.durations)
            yield Source(changes, place, "changes of shift")


def _tries(network: Network, time: float) -> Iterator[Source]:
    """Yield the tries of closed classes, who give up and are back in their first queue at once."""
    for class_name, stage_index in network.firsts.items():
        customer_class = network.all_classes[class_name]
        first = network.stages[stage_index]
        servers = mean_of(network.places[first.station].servers)
        queueing = (customer_class.population or 0) - servers
        if customer_class.returns_at_once and first.patience and 0 < queueing < inf:
            place = dotted("stations", first.station, "patience")
            yield Source(queueing * time / first.patience.mean, place, "who give up and come back")


def check_it_ends(network: Network, time: float, replications: int) -> None:
    """Refuse a run that would take hours, and would get through hardly any customers."""
    stations = network.stations.values()
    wearing = sum(most_of(station.servers) for station in stations if station.breakdowns)
    if wearing > limits.WEARING:
        raise InputError("stations", f"at most {limits.WEARING:,} servers may have breakdowns")
    largest = max([*sources(network, time), *_tries(network, time)])
    each = largest.events / max(network.arrival_rate * time, 1)
    if each > limits.EVENTS_EACH and largest.events * replications > limits.EVENTS:
        cause = f"there would be about {each:.2g} {largest.what} for each customer who is served"
        raise InputError(largest.place, f"{cause}, which is too many to simulate")


def usual_customers(network: Network, visits_each: float, affordable: float) -> int:
    """Return the length of an ordinary replication: a round number, and about a second's work."""
    usual = max(rounded(min(_USUAL_VISITS / visits_each, _USUAL_MOST)), _USUAL_FEWEST)
    most = rounded(max(affordable, _FEWEST_IF_DEAR))
    classes = network.all_classes.values()
    population = sum(customer_class.population or 0 for customer_class in classes)
    return max(min(usual, most), _ROUNDS * population)


def rounded(number: float) -> int:
    """Round a number to one significant digit."""
    return int(round(number, -floor(log10(number))))


def delays(network: Network) -> Iterator[Delay]:
    """Yield the breakdowns and the services of each station, as things that hold up its queue."""
    traffic = network.traffic
    for name, stages in network.visited.items():
        station = network.stations[name]
        visits_each = float(traffic.rates[stages].sum()) / network.arrival_rate
        weight = visits_each / mean_of(station.servers) ** 2  # the servers share each delay

        wear = station.breakdowns
        if wear and traffic.offered["station", name]:
            if wear.clock == "always":
                interval = (wear.up.mean + wear.down.mean) / most_of(station.servers)
            else:
                interval = wear.up.mean / traffic.offered["station", name]
            yield Delay(f"breakdowns at {quoted(name)}", interval, weight * wear.down.square)

        for stage_index in stages:
            stage = network.stages[stage_index]
            batch = max(network.all_classes[stage.origin].mean_batch, 1)
            counted = "batches" if batch > 1 else "visits"
            yield Delay(
                what=f"{counted} of {quoted(stage.class_name)} at {quoted(name)}",
                interval=batch / float(traffic.rates[stage_index]),
                square=weight * batch**2 * stage.service.square,
            )

"""How many events a run takes, which decides its default length and its engine."""

from collections.abc import Iterator
from math import fsum, inf

from desim import limits
from desim.errors import InputError
from desim.model.named import dotted
from desim.model.networks.network import AnyModel, Network
from desim.model.networks.staff import Shifts, mean_of, most_of

Source = tuple[float, str, str]  # a number of events, the place in the model, and what they are


def visits_each(model: AnyModel) -> float:
    if not isinstance(model, Network):
        return 1
    return float(model.traffic.rates.sum()) / model.arrival_rate


def events_in(model: AnyModel, time: float) -> float:
    """Count the visits, changes of shift and failures of a run whose arrivals last this long."""
    if not isinstance(model, Network):
        return model.arrival_rate * time
    return sum(count for count, _, _ in _sources(model, time))


def check_it_ends(model: AnyModel, time: float, replications: int) -> None:
    """Refuse a run that would take hours, and would get through hardly any customers."""
    if isinstance(model, Network):
        if (
            sum(most_of(x.servers) for x in model.stations.values() if x.breakdowns)
            > limits.WEARING
        ):
            raise InputError("stations", f"at most {limits.WEARING:,} servers may have breakdowns")
        count, place, what = max([*_sources(model, time), *_tries(model, time)])
        each = count / max(model.arrival_rate * time, 1)
        if each > limits.EVENTS_EACH and count * replications > limits.EVENTS:
            cause = f"there would be about {each:.2g} {what} for each customer who is served"
            raise InputError(place, f"{cause}, which is too many to simulate")


def _sources(network: Network, time: float) -> Iterator[Source]:
    traffic = network.traffic
    time_each = max(traffic.loads.values()) / network.arrival_rate
    customers = max(network.arrival_rate * time, 1)
    lasts, rounds = max(time, customers * time_each), customers / network.arrival_rate
    for name, stages in network.visited.items():
        yield float(traffic.rates[stages].sum()) * rounds, dotted("stations", name), "visits here"
    staff = {dotted("pools", name): pool for name, pool in network.pools.items()}
    for name, station in network.stations.items():
        staff[dotted("stations", name, "servers")] = station.servers
        if wear := station.breakdowns:
            failures = most_of(station.servers) * lasts / (wear.up.mean + wear.down.mean)
            if wear.clock == "busy":
                failures = traffic.offered["station", name] * rounds / wear.up.mean
            yield failures, dotted("stations", name, "breakdowns"), "failures"
    for place, shifts in staff.items():
        if isinstance(shifts, Shifts):
            yield len(shifts.counts) * lasts / fsum(shifts.durations), place, "changes of shift"


def _tries(network: Network, time: float) -> Iterator[Source]:
    """One of a closed class who gives up at their first station is back in its queue at once."""
    for name, at in network.firsts.items():
        kind, first = network.all_classes[name], network.stages[at]
        queueing = (kind.population or 0) - mean_of(network.stations[first.station].servers)
        if kind.returns_at_once and first.patience and 0 < queueing < inf:
            place = dotted("stations", first.station, "patience")
            yield queueing * time / first.patience.mean, place, "who give up and come back"

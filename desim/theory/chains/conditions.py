"""Which models have a chain, and what stands in the way of the others."""

from collections.abc import Iterator

from desim.errors import InputError, quoted
from desim.model.changes.shop_as_network import QUEUE, runnable, station_of
from desim.model.features import FORKS, LIMITS, SETUPS, Feature
from desim.model.networks.network import AnyModel, Network
from desim.model.shop import Model
from desim.model.times.distributions import Distribution


class NoChainError(InputError):
    """A model has no chain that can be solved. The reason can follow the word "because"."""

    def __init__(self, reason: str) -> None:
        super().__init__("model", f"has no exact chain, because {reason}")
        self.args = (reason,)
        self.reason = reason


_ALLOWED = {
    *LIMITS,
    Feature.POPULATION,
    Feature.BATCH,
    Feature.EMPTY_BATCHES,
    Feature.CHOICE,
    Feature.CHOOSE,
    Feature.ENTRANCES,
    Feature.CLASS_CHANGE,
    Feature.GREEDY,
    Feature.BALK,
    Feature.PATIENCE,
    Feature.GIVE_UP,
    Feature.PRIORITY,
    Feature.LIFO,
    Feature.RANDOM_ORDER,
    Feature.ORDER,
    Feature.PREEMPT_RESUME,
    Feature.PACE,
    Feature.BREAKDOWNS,
    Feature.WEAR_WHEN_BUSY,
    Feature.NEEDS,
    Feature.SERVED_BY,
    Feature.SERVICE_BY,
    Feature.TAKES,
    Feature.RETURNS,
    *FORKS,
    *SETUPS,
    Feature.SHARED,
    Feature.SPEED,
    Feature.BULK,
    Feature.LEAST,
    Feature.AMONG,
    Feature.REST_PROBABILITY,  # which is 0 in a shop that has got this far
}
_OBSTACLES = {
    Feature.SHIFTS: "shifts go by the clock",
    Feature.RATE_PROFILE: "a rate profile goes by the clock",
    Feature.RATE_FUNCTION: "a rate function goes by the clock",
    Feature.TIMETABLE: "a timetable goes by the clock",
    Feature.LOGGED: "logged arrivals go by the clock",
    Feature.SHORTEST_FIRST: "serving the shortest first needs each customer's own service time",
    Feature.SRPT: "serving the least remaining work first needs each customer's own service time",
    Feature.TIMEOUT: "a group's timeout goes by the clock",
    Feature.EACH: "a time for each member of a group is not exponential",
    Feature.PREEMPT_RESTART: "a service that restarts remembers its length",
    Feature.FINISH_FIRST: "a break that waits for the end of a service has no rate of its own",
}


def as_markov_network(model: AnyModel) -> Network:
    """Return the network whose chain is this model's, or raise `NoChainError`."""
    obstacle = next(_obstacles(model), None)
    if obstacle:
        raise NoChainError(obstacle)
    network = _as_network(model)
    for what, distribution in _times(network):
        if not (isinstance(distribution, Distribution) and distribution.is_exponential):
            raise NoChainError(f"{what} not exponential")
    for name, station in network.stations.items():
        if station.discipline == "random" and not _could_be_in_any_order(network, name):
            raise NoChainError(f"{quoted(name)} serves unlike customers in random order")
    obstacle = next(_entanglements(network), None)
    if obstacle:
        raise NoChainError(obstacle)
    return network


def _obstacles(model: AnyModel) -> Iterator[str]:
    if model.day is not None:
        yield "it is of one day"
    if isinstance(model, Model) and not model.is_single_queue:
        yield "it has several lanes, or rests"
    for feature, reason in _OBSTACLES.items():
        if feature in model.features:
            yield reason
    for feature in sorted(model.features - _ALLOWED):
        yield f"it uses {feature}"


def _entanglements(network: Network) -> Iterator[str]:
    """Yield the ways in which copies and groups can hang on more than a state shows."""
    features = network.features
    if Feature.TAKES in features and features & {Feature.FORK, Feature.BULK}:
        yield "those who wait for a group or a join may keep units, and so might deadlock"
    if Feature.CANCEL in features and network.can_hold_anyone:
        yield "copies that can be cancelled hide a deadlock among those who are held"
    if any(stage.is_of_copies and has_rivals(network, stage.station) for stage in network.stages):
        yield "copies compete for a pool"


def _as_network(model: AnyModel) -> Network:
    model = runnable(model)
    if isinstance(model, Network):
        return model
    return Network(arrivals=model.arrivals, stations={QUEUE: station_of(model)})


def _times(network: Network) -> Iterator[tuple[str, object]]:
    """Yield every distribution of a time that plays a part, with the start of a sentence on it."""
    away = [own.away for own in network.all_classes.values() if own.away]
    for gaps in (*network.sources, *away):
        yield "the gaps between arrivals are", gaps
    for stage in network.stages:
        station = network.places[stage.station]
        if stage.branches:  # a fork takes no time of its own
            continue
        place = f" at {quoted(stage.station)}" if len(network.stations) > 1 else ""
        for service in (stage.service, *station.service_by.values()):
            yield f"service{place} is", service
        if stage.patience:
            yield f"patience{place} is", stage.patience
        if station.setup:
            yield f"the setup{place} is", station.setup.time
        if station.breakdowns:
            yield f"the time up{place} is", station.breakdowns.up
            yield f"the time down{place} is", station.breakdowns.down


def _could_be_in_any_order(network: Network, name: str) -> bool:
    """Whether those of one priority in a queue are all alike, so that their order is moot."""
    stages = [stage for stage in network.stages if stage.station == name]
    priorities = {network.all_classes[stage.class_name].priority for stage in stages}
    may_keep_units = Feature.TAKES in network.features
    has_copies = any(stage.is_of_copies for stage in stages)
    may_differ = has_rivals(network, name) or may_keep_units or has_copies
    return len(priorities) == len(stages) and not may_differ


def has_rivals(network: Network, name: str) -> bool:
    """Whether a station shares a pool with another."""
    pools = set(network.places[name].pools)
    others = (station for other, station in network.stations.items() if other != name)
    return any(pools.intersection(station.pools) for station in others)


def held_for(network: Network) -> list[set[int]]:
    """Return, for each station, the stations for which its customers can be held. All by index."""
    indexes = {name: index for index, name in enumerate(network.places)}
    found: list[set[int]] = [set() for _ in indexes]
    for index, stage in enumerate(network.stages):
        found[indexes[stage.station]] |= {indexes[name] for name in network.held_for(index)}
    return found

"""One queue as a station of a network, for what only a network can do."""

from math import inf
from typing import Any

from attrs import frozen

from desim.errors import InputError
from desim.model.networks.classes import CustomerClass
from desim.model.networks.network import EVERYONE, AnyModel, Network
from desim.model.networks.stations import Station
from desim.model.shop import Model
from desim.model.times.distributions import Distribution

QUEUE = "queue"


@frozen(kw_only=True)
class FinitePopulation(CustomerClass):
    """A closed class whose members begin `away`, and go away again after each visit."""

    away: Distribution


def station_of(model: Model, **changes: Any) -> Station:
    if not model.is_single_queue:
        raise InputError("model", "this needs one lane without rests")
    (lane,) = model.lanes
    sizes: dict[str, Any] = {
        "servers": lane.servers,
        "capacity": lane.capacity,
        "waiting_room": lane.waiting_room,
    }
    if model.is_shared:  # nobody queues, so its room is only a limit on those present
        capacity = lane.servers + lane.limit if lane.limit < inf else None
        sizes |= {"discipline": "shared", "capacity": capacity, "waiting_room": None}
    return Station(service=model.service, patience=model.patience, **sizes | changes)


def runs_as_a_network(model: Model) -> bool:
    """A shop's own engines cannot share a server, nor let the arrivals depend on who is in it."""
    return model.is_shared or model.population is not None


def runnable(model: AnyModel) -> AnyModel:
    """Return the model as the engines run it."""
    if not (isinstance(model, Model) and runs_as_a_network(model)):
        return model
    everyone = CustomerClass(arrivals=model.arrivals)
    if model.population:
        assert isinstance(model.arrivals, Distribution)
        everyone = FinitePopulation(population=model.population, away=model.arrivals)
    return Network(
        stations={QUEUE: station_of(model)},
        classes={EVERYONE: everyone},
        name=model.name or model.notation,
        time_unit=model.time_unit,
        day=model.day,
        cautions=model.cautions,
    )

"""One queue as a station of a network, for what only a network can do."""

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
    return Station(service=model.service, patience=model.patience, **sizes | changes)


def runnable(model: AnyModel) -> AnyModel:
    """Return the model as the engines run it. A shop's arrivals cannot depend on who is in it."""
    if not (isinstance(model, Model) and model.population):
        return model
    assert isinstance(model.arrivals, Distribution)
    return Network(
        stations={QUEUE: station_of(model)},
        classes={EVERYONE: FinitePopulation(population=model.population, away=model.arrivals)},
        name=model.name or model.notation,
        time_unit=model.time_unit,
        day=model.day,
        cautions=model.cautions,
    )

"""One queue as a station of a network, for what only a network can do."""

from typing import Any

from desim.errors import InputError
from desim.model.model import UNLIMITED, Model
from desim.model.network import Network
from desim.model.stations import Station

QUEUE, AWAY = "queue", "away"


def station_of(model: Model, **changes: Any) -> Station:
    if not model.is_single_queue:
        raise InputError("model", "this needs one lane without rests")
    (lane,) = model.lanes
    sizes = {"servers": lane.servers, "capacity": lane.capacity, "waiting_room": lane.waiting_room}
    return Station(service=model.service, patience=model.patience, **sizes | changes)


def as_closed_network(model: Model) -> Network:
    """A limited population goes round between being away and the queue."""
    away = Station(servers=UNLIMITED, service=model.arrivals, next={QUEUE: 1})
    return Network(
        stations={AWAY: away, QUEUE: station_of(model, when_full="leave")},
        population=model.population,
        name=model.name or model.notation,
        time_unit=model.time_unit,
        day=model.day,
        cautions=model.cautions,
    )

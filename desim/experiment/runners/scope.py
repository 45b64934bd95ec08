"""Which measures each part of a model has, and which of them the model itself makes certain."""

from collections import defaultdict
from math import inf

from attrs import frozen

from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts
from desim.model.networks.stations import Station
from desim.model.shop import Model
from desim.theory.solution import MEASURES

_WAITING = ("in_queue", "wait", "p_wait")


@frozen
class Scope:
    names: tuple[str, ...]  # of the measures
    fixed: frozenset[str] = frozenset()  # those that are certain


def _scope(is_measured: dict[str, bool], is_fixed: dict[str, bool]) -> Scope:
    """Make a scope with the usual measures, but for what `is_measured` adds or takes away."""
    is_measured = dict.fromkeys(MEASURES, True) | is_measured
    return Scope(
        names=tuple(name for name in is_measured if is_measured[name]),
        fixed=frozenset(name for name in is_fixed if is_fixed[name]),
    )


def of_shop(model: Model) -> Scope:
    never_queues = model.waiting_room == 0 or model.servers == inf or model.is_shared
    has_one_time = model.service.scv == 0 and not model.is_shared
    fixed = {
        "p_blocked": model.waiting_room == inf,
        "p_abandon": model.patience is None or never_queues,
        "service": has_one_time,
        "sojourn": has_one_time and never_queues,
    }
    return _scope({}, fixed | dict.fromkeys(_WAITING, never_queues))


class Scopes:
    """The scopes of a network's parts."""

    def __init__(self, network: Network) -> None:
        self.network = network
        # The stages of each part, by its station and its class. None stands for all of them.
        self.stages: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
        for index, stage in enumerate(network.stages):
            self.stages[None, None].append(index)
            self.stages[None, stage.origin].append(index)
            self.stages[stage.station, None].append(index)
            self.stages[stage.station, stage.class_name].append(index)

    def of(self, station: str | None, class_name: str | None) -> Scope:
        """Return the scope of one station or of all, for one class or for all."""
        network = self.network
        indices = self.stages[station, class_name]
        visited = [network.places[network.stages[index].station] for index in indices]
        is_measured = {
            "utilisation": class_name is None,
            "p_empty": class_name is None,
            "first_wait": any(place.can_interrupt for place in visited),
            "held": any(map(network.can_hold, indices)),
            "p_balk": any(place.balk for place in visited),
            "p_cancelled": station is not None and any(map(network.may_cancel, indices)),
        }
        is_fixed = _fixed_for_customers(network, indices, at_one_station=bool(station))
        if station and not class_name:  # then the station's servers have measures too
            here = network.stations[station]
            servers = here.servers
            is_measured["overtime"] = isinstance(servers, Shifts) and not here.is_shared
            is_measured["downtime"] = here.breakdowns is not None
            is_measured["setup"] = here.setup is not None
            is_measured["group_size"] = here.bulk is not None
            is_fixed["overtime"] = isinstance(servers, Shifts) and servers.interrupt
        return _scope(is_measured, is_fixed)


def _fixed_for_customers(
    network: Network, indices: list[int], at_one_station: bool
) -> dict[str, bool]:
    """Say which measures are certain for the customers of these stages."""
    stages = [network.stages[index] for index in indices]
    visited = [network.places[stage.station] for stage in stages]
    never_queues = all(map(_never_queues, visited))
    # From door to door, one who gives up and goes on to another station has not abandoned.
    can_abandon = any(
        stage.patience and (at_one_station or stage.give_up is None) for stage in stages
    )
    services = {stage.service for stage in stages}
    has_one_time = len(services) == 1 and services.pop().letter == "D"
    is_adjusted = any(map(_adjusts_times, visited))
    is_fixed = {
        "p_blocked": not any(network.traffic.refusing[index] for index in indices),
        "p_abandon": never_queues or not can_abandon,
        "service": at_one_station and has_one_time and not is_adjusted,
    }
    return is_fixed | dict.fromkeys(_WAITING, never_queues)


def _adjusts_times(station: Station) -> bool:
    """Whether the time in service can differ from the one that was drawn for a customer."""
    return bool(station.pace or station.service_by or station.changes_speed or station.bulk)


def _never_queues(station: Station) -> bool:
    if station.bulk or station.setup:
        return False
    if station.is_shared:
        return True
    serves_all_at_once = station.servers == inf and not station.pools
    turns_the_rest_away = station.waiting_room == 0 and not station.can_interrupt
    return serves_all_at_once or turns_the_rest_away


def of_pool(network: Network, name: str) -> Scope:
    if isinstance(network.pools[name], Shifts):
        return Scope(("in_service", "utilisation", "overtime"))
    return Scope(("in_service", "utilisation"))

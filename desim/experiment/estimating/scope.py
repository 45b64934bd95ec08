"""Which measures each part of a model has, and which of them the model itself makes certain."""

from collections import defaultdict
from math import inf

from attrs import frozen

from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts
from desim.model.shop import Model
from desim.theory.solution import MEASURES

_WAITING = ("in_queue", "wait", "p_wait")


@frozen
class Scope:
    names: tuple[str, ...]
    fixed: frozenset[str] = frozenset()


def _scope(names: dict[str, bool], fixed: dict[str, bool]) -> Scope:
    every = dict.fromkeys(MEASURES, True) | names
    return Scope(tuple(x for x in every if every[x]), frozenset(x for x in fixed if fixed[x]))


def of_shop(model: Model) -> Scope:
    never_queues = model.waiting_room == 0 or model.servers == inf
    fixed = {
        "p_blocked": model.waiting_room == inf,
        "p_abandon": model.patience is None or never_queues,
        "service": model.service.scv == 0,
        "sojourn": model.service.scv == 0 and never_queues,
    }
    return _scope({}, fixed | dict.fromkeys(_WAITING, never_queues))


class Scopes:
    """Those of a network's parts."""

    def __init__(self, network: Network) -> None:
        self.network, self.stages = (
            network,
            defaultdict[tuple[str | None, str | None], list[int]](list),
        )
        for at, x in enumerate(network.stages):
            for part in (
                (None, None),
                (None, x.origin),
                (x.station, None),
                (x.station, x.class_name),
            ):
                self.stages[part].append(at)

    def of(self, station: str | None, kind: str | None) -> Scope:
        """That of one station or of all, for one class or for all."""
        return _of_stages(self.network, self.stages[station, kind], station, kind)


def _of_stages(network: Network, chosen: list[int], station: str | None, kind: str | None) -> Scope:
    stages = [network.stages[at] for at in chosen]
    visited = [network.stations[stage.station] for stage in stages]
    own = network.stations[station] if station and not kind else None
    shifts = own.servers if own else None
    names = {
        "utilisation": kind is None,
        "p_empty": kind is None,
        "first_wait": any(x.can_interrupt for x in visited),
        "held": any(map(network.can_hold, chosen)),
        "p_balk": any(x.balk for x in visited),
        "overtime": isinstance(shifts, Shifts),
        "downtime": own is not None and own.breakdowns is not None,
    }
    never_queues = all(
        (x.servers == inf and not x.pools) or (x.waiting_room == 0 and not x.can_interrupt)
        for x in visited
    )
    services = {stage.service for stage in stages}
    fixed = {
        "p_blocked": not any(network.traffic.refusing[at] for at in chosen),
        "p_abandon": never_queues
        or not any(x.patience and (station or x.give_up is None) for x in stages),
        "service": bool(station)
        and not any(x.pace or x.service_by for x in visited)
        and len(services) == 1
        and services.pop().letter == "D",
        "overtime": isinstance(shifts, Shifts) and shifts.interrupt,
    }
    return _scope(names, fixed | dict.fromkeys(_WAITING, never_queues))


def of_pool(network: Network, name: str) -> Scope:
    has_shifts = isinstance(network.pools[name], Shifts)
    return Scope(("in_service", "utilisation", *(["overtime"] if has_shifts else [])))

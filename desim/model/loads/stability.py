"""Whether a network's queues settle. Loads below 1 are not enough, so there are three answers."""

from collections.abc import Collection, Iterator
from math import inf
from typing import TYPE_CHECKING

import numpy as np
import scipy

from desim.model.features import BOUNDED_LOADS, JUDGED, ORDERS, Feature, features_of
from desim.model.loads.traffic import ResourceName
from desim.model.loads.workload import Workload, least_workload
from desim.model.networks.staff import Shifts, mean_of
from desim.model.times.arrivals import Arrivals, Timetable, happens_once
from desim.model.times.distributions import Distribution

if TYPE_CHECKING:
    from desim.model.networks.network import Network

_ROUNDING = 1e-12
_SOLVERS_ROUNDING = 1e-9
_OUT_OF_TURN = ORDERS | {Feature.ORDER, Feature.SRPT, Feature.SHARED}
_LEAVING = {Feature.PATIENCE, Feature.BALK}
_WASTE_NO_WORK = JUDGED - {Feature.PREEMPT_RESTART}


def overload(network: "Network", among: Collection[ResourceName] | None = None) -> Workload | None:
    """Find where the work that is sure to come is more than could be done, if it is anywhere."""
    traffic = network.traffic
    resources = traffic.capacities if among is None else among
    if network.features <= JUDGED:  # the flows are fixed, so there is nothing to steer
        full = [
            Workload(work / traffic.capacities[resource].likely, (resource,))
            for resource, work in traffic.certain.items()
            if resource in resources and work >= _full(network) * traffic.capacities[resource].most
        ]
        return max(full, key=lambda workload: workload.load, default=None)
    has_no_rate = network.day is None and all(map(happens_once, network.sources))
    if has_no_rate or not network.features <= BOUNDED_LOADS:
        return None
    least = least_workload(network, resources)
    # Only clockwork keeps up with a load of exactly 1, and a run will show if it does.
    is_random = all(map(_varies, network.sources)) or all(map(_varies, network.services))
    full_load = 1 - _SOLVERS_ROUNDING if is_random else 1 + _SOLVERS_ROUNDING
    return least if least.load >= full_load else None


def _varies(time: Arrivals) -> bool:
    return time.scv > 0 if isinstance(time, Distribution) else not isinstance(time, Timetable)


def is_sure_to_settle(network: "Network") -> bool:
    """Every queue must be bounded, or else have servers who are sure to keep up."""
    unbounded = {name for name in network.visited if not is_bounded(network, name)}
    # How fast a closed class goes round, and so the work that it brings, is not known with forks.
    has_known_work = network.traffic.is_open or Feature.FORK not in network.features
    return (
        network.features <= JUDGED
        and (has_known_work or not unbounded)
        and all(_keeps_up(network, name) for name in unbounded)
        and all(_is_safe(network, loop) for loop in _loops(network) if unbounded & {*loop})
    )


def is_bounded(network: "Network", name: str) -> bool:
    """Whether room, patience or a closed population holds a station's queue down."""
    kept_short = (_is_kept_short(network, at) for at in network.visited[name])
    return network.stations[name].is_limited or all(kept_short)


def _is_kept_short(network: "Network", at: int) -> bool:
    stage = network.stages[at]
    is_closed = network.all_classes[stage.origin].population is not None
    return stage.patience is not None or (is_closed and not may_pile_up(network, at))


def may_pile_up(network: "Network", at: int) -> bool:
    """Whether those at a stage are copies, which can be left behind while their customers go on."""
    fork = network.fork_of(at)
    if fork is None or fork.cancel:
        return False
    return fork.needed < len(fork.to) or not loses_nobody(network)


def loses_nobody(network: "Network") -> bool:
    """Whether nobody can be turned away, balk or give up."""
    return not (any(network.traffic.refusing) or network.features & _LEAVING)


def works_whenever_it_can(network: "Network", name: str) -> bool:
    """Whether a station's servers on duty do nothing but useful work while anyone queues."""
    station = network.stations[name]
    priorities = {
        network.all_classes[network.stages[at].class_name].priority for at in network.visited[name]
    }
    allowed = JUDGED if len(priorities) == 1 else _WASTE_NO_WORK
    return features_of(station) <= allowed and not any(map(network.can_hold, network.visited[name]))


def _full(network: "Network") -> float:
    """Only clockwork is stable at a load of exactly 1."""
    return 1 + _ROUNDING if network.traffic.is_clockwork else 1 - _ROUNDING


def _keeps_up(network: "Network", name: str) -> bool:
    return works_whenever_it_can(network, name) and _worst_load(network, name) < _full(network)


def _worst_load(network: "Network", name: str) -> float:
    """Bound the share of time that a queue needs, if all others get to its pools first."""
    traffic = network.traffic
    station = network.stations[name]
    own = traffic.offered["station", name]
    staff = [station.servers, *(network.pools[pool] for pool in station.needs)]
    if not station.needs:
        least = traffic.capacities["station", name].least
        return own / least if least else inf
    if any(isinstance(count, Shifts) for count in staff):
        return inf
    taken_by_others = sum(
        (traffic.offered["pool", pool] - own) / mean_of(network.pools[pool])
        for pool in station.needs
    )
    return own / min(map(mean_of, staff)) + taken_by_others


def _loops(network: "Network") -> list[list[str]]:
    """Return each group of two or more stations that all feed each other."""
    names = list(network.visited)
    index = {name: at for at, name in enumerate(names)}
    feeds = np.zeros((len(names), len(names)), bool)
    for name, stages in network.visited.items():
        onward = (network.stages[to] for at in stages for to in _fed_by(network, at))
        feeds[index[name], [index[stage.station] for stage in onward]] = True
    if not np.tril(feeds, -1).any():  # as in any line, which then need not wait for SciPy
        return []
    count, group = scipy.sparse.csgraph.connected_components(feeds, connection="strong")
    groups = ([names[at] for at in np.flatnonzero(group == number)] for number in range(count))
    return [members for members in groups if len(members) > 1]


def _fed_by(network: "Network", at: int) -> Iterator[int]:
    """Yield the stages that can come straight after one, with a fork's branches in its place."""
    for to in network.stages_after(at):
        yield from network.stages[to].branches or [to]


def _is_safe(network: "Network", loop: list[str]) -> bool:
    """Stations in a loop can starve each other in turn, with every load below 1 (Lu and Kumar).

    They cannot if each has only one stage (Dai), or serves in order with one mean (Bramson),
    or if even one station at a time would keep up.
    """
    visits = [[network.stages[at] for at in network.visited[name]] for name in loop]
    priorities = {
        network.all_classes[stage.class_name].priority for stages in visits for stage in stages
    }
    is_plain = not any(features_of(network.stations[name]) & _OUT_OF_TURN for name in loop)
    is_in_order = is_plain and len(priorities) == 1
    has_one_mean = all(len({stage.service.mean for stage in stages}) == 1 for stages in visits)
    has_one_stage_each = all(len(stages) == 1 for stages in visits)
    has_copies = any(stage.is_of_copies for stages in visits for stage in stages)
    by_a_theorem = not has_copies and (has_one_stage_each or (is_in_order and has_one_mean))
    return by_a_theorem or sum(_worst_load(network, name) for name in loop) < 1

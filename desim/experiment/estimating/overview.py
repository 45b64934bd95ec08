"""A network's stations, classes and pools, each in a row."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from desim.experiment.estimating.estimates import Estimate, interval
from desim.model.features import CHANGING_SPEEDS
from desim.model.loads.stability import works_whenever_it_can
from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts
from desim.model.networks.stations import Station
from desim.model.times.units import spoken
from desim.tables import Cell, Table, figure
from desim.theory.solution import Solution

if TYPE_CHECKING:
    from desim.experiment.estimating.result import Result

# These are shown only if they were seen.
_IF_ANY = (
    "held",
    "p_blocked",
    "p_abandon",
    "p_balk",
    "p_cancelled",
    "overtime",
    "downtime",
    "setup",
    "group_size",
)
_LONGEST_NAME = 40


class Resource(NamedTuple):
    """A station's servers, or a pool's units."""

    resource_type: str  # "station" or "pool"
    name: str
    in_use: float  # the share of time at work, broken down or changing over


def tables(whole: "Result") -> Iterator[Table]:
    """Yield a table of the stations, and of the classes and the pools if there are any."""
    others = ["in_queue", "utilisation", "throughput"]
    stations = whole.plan.network.stations.values()
    if any(station.servers == inf or station.is_shared for station in stations):
        others.insert(1, "in_system")
    if delay_of(whole) == "sojourn":
        yield _table("station", whole.stations, "sojourn", ["wait", *others])
    else:
        yield _table("station", whole.stations, "wait", others)
    if len(whole.classes) > 1:
        yield _table("class", whole.classes, "sojourn", ["wait", "in_system", "throughput"])
    if whole.pools:
        yield _table("pool", whole.pools, "utilisation", ["in_service"])


def delay_of(result: "Result") -> str:
    """Return the measure that best shows a crowd. Where speeds change, that is not the wait."""
    return "sojourn" if result.model.features & CHANGING_SPEEDS else "wait"


def _table(what: str, parts: Mapping[str, "Result"], lead: str, others: Sequence[str]) -> Table:
    """Tabulate the means of these parts. The `lead` measure has its interval and theory too."""
    results = list(parts.values())
    seen = [measure for measure in _IF_ANY if any(_mean(part, measure) for part in results)]
    tails = [f"P(wait > {time:g})" for time in results[0].wait_exceeds]
    header = [what, lead, "95% interval", "theory", *others, *seen, *tails]
    rows: list[list[Cell]] = [
        [
            name[:_LONGEST_NAME],
            part.measures[lead].mean,
            interval(part.measures[lead]),
            marked(part.measures[lead], part.theory),
            *(_mean(part, measure) for measure in (*others, *seen)),
            *(tail.mean for tail in part.wait_exceeds.values()),
        ]
        for name, part in parts.items()
    ]
    unit = None if what == "pool" else results[0].model.time_unit
    in_words = [spoken(part.measures[lead].mean, unit) for part in results]
    return Table([], header, rows, digits=4).with_aside(2, in_words).without_blanks()


def _mean(part: "Result", measure: str) -> float | None:
    return part.measures[measure].mean if measure in part.measures else None


def marked(estimate: Estimate, theory: Solution) -> Cell:
    """Return what theory says, with ~ before it if that is approximate."""
    value = estimate.theory
    return value if value is None or theory.exact else f"~{figure(value)}"


def busiest(whole: "Result") -> Resource | None:
    """Return a network's station or pool with the least time to spare, unless it is never used."""
    stations = whole.plan.network.stations
    resources = [
        Resource("station", name, share_of_capacity(stations[name], part) + _down(part))
        for name, part in whole.stations.items()
    ]
    resources += [
        Resource("pool", name, _mean(part, "utilisation") or 0)
        for name, part in whole.pools.items()
    ]
    traffic = whole.plan.network.traffic
    if traffic.is_exact:  # several may be all but full, and their loads tell them apart
        top = max(resources, key=lambda each: traffic.loads[each.resource_type, each.name])
    else:
        top = max(resources, key=lambda each: each.in_use)
    return top if top.in_use else None


def share_of_capacity(station: Station, part: "Result") -> float:
    """Return how much of all that a station's servers could do, they did.

    Changeovers use them up too, whereas setups after idling would stop under a full load. A server
    who is always busy with small groups has room to spare.
    """
    busy = _mean(part, "utilisation") or 0
    if station.setup and station.setup.after == "change":
        busy += _mean(part, "setup") or 0
    size = _mean(part, "group_size")
    if station.bulk is None or not size:
        return busy
    served = _mean(part, "service") or 0  # which is about as long as a group takes
    if not served:
        return busy
    common = max(served - station.bulk.each * size, 0.0)
    return busy * station.bulk.least_time_each(common) * size / served


def _down(part: "Result") -> float:
    return _mean(part, "downtime") or 0


def bottleneck(whole: "Result") -> Iterator[str]:
    """Yield a sentence on the busiest resource, if there is one."""
    resource = busiest(whole)
    if resource is None:
        return
    what = f"the pool {resource.name}" if resource.resource_type == "pool" else resource.name
    waits = {name: part.measures["wait"].mean or 0 for name, part in whole.stations.items()}
    longest = max(waits, key=waits.__getitem__)
    where = f" The longest wait is at {longest}." if waits[longest] and longest != what else ""
    yield f"Bottleneck: {what}, with {_how_busy(whole, resource)}.{where}"


def _how_busy(whole: "Result", resource: Resource) -> str:
    network = whole.plan.network
    if network.traffic.is_exact and network.load >= 1:
        return f"a load of {network.load:.3g}"  # its idle time came before the queue built
    if whole.stable and _could_use_its_idle_time(network, resource):
        return f"{1 - min(resource.in_use, 1):.1%} of its time to spare"
    parts = whole.pools if resource.resource_type == "pool" else whole.stations
    part = parts[resource.name]
    words = f"a utilisation of {_mean(part, 'utilisation') or 0:.1%}"
    if setup := _mean(part, "setup"):
        words += f", and {setup:.1%} in setups"
    if _mean(part, "group_size"):
        words += f", which is {resource.in_use:.1%} of what it could do with full groups"
    return words


def _could_use_its_idle_time(network: Network, resource: Resource) -> bool:
    """Whether idle time is spare time. It is not for a server who is held, or awaits a pool."""
    if resource.resource_type == "pool" or resource.name not in network.visited:
        return False
    station = network.stations[resource.name]
    is_down_off_duty = isinstance(station.servers, Shifts) and station.breakdowns
    return works_whenever_it_can(network, resource.name) and not (station.pools or is_down_off_duty)

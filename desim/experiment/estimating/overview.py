"""A network's stations, classes and pools, each in a row."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import TYPE_CHECKING

from desim.experiment.estimating.estimates import Estimate, interval
from desim.model.loads.stability import works_whenever_it_can
from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts
from desim.model.times.units import spoken
from desim.tables import Cell, Table, figure
from desim.theory.solution import Solution

if TYPE_CHECKING:
    from desim.experiment.estimating.result import Result

_IF_ANY = ("held", "p_blocked", "p_abandon", "p_balk", "overtime", "downtime")  # shown only if seen


def tables(whole: "Result") -> Iterator[Table]:
    network = whole.model
    assert isinstance(network, Network)
    present = ["in_system"] if any(x.servers == inf for x in network.stations.values()) else []
    others = ("in_queue", *present, "utilisation", "throughput")
    yield _table("station", whole.stations, "wait", others)
    if len(whole.classes) > 1:
        yield _table("class", whole.classes, "sojourn", ("wait", "in_system", "throughput"))
    if whole.pools:
        yield _table("pool", whole.pools, "utilisation", ("in_service",))


def _table(what: str, parts: Mapping[str, "Result"], lead: str, others: tuple[str, ...]) -> Table:
    """The leading measure has its interval and its theory."""
    every, unknown = list(parts.values()), Estimate(None)
    seen = [x for x in _IF_ANY if any(part.measures.get(x, unknown).mean for part in every)]
    tails = [f"P(wait > {time:g})" for time in every[0].wait_exceeds]
    rows: list[list[Cell]] = [
        [
            name[:40],
            part.measures[lead].mean,
            interval(part.measures[lead]),
            marked(part.measures[lead], part.theory),
            *(part.measures.get(x, unknown).mean for x in (*others, *seen)),
            *(tail.mean for tail in part.wait_exceeds.values()),
        ]
        for name, part in parts.items()
    ]
    table = Table(
        [], [what, lead, "95% interval", "theory", *others, *seen, *tails], rows, digits=4
    )
    unit = None if what == "pool" else every[0].model.time_unit
    said = [spoken(part.measures[lead].mean, unit) for part in every]
    return table.with_aside(2, said).without_blanks()


def marked(estimate: Estimate, theory: Solution) -> Cell:
    """Return what theory says, with ~ before it if that is approximate."""
    value = estimate.theory
    return value if value is None or theory.exact else f"~{figure(value)}"


def busiest(whole: "Result") -> tuple[str, str, float] | None:
    """Return the station or pool with the least time to spare, and how much it is in use."""

    def in_use(part: "Result") -> float:
        return sum(
            part.measures[x].mean or 0 for x in ("utilisation", "downtime") if x in part.measures
        )

    shares = [("station", name, in_use(part)) for name, part in whole.stations.items()]
    shares += [("pool", name, in_use(part)) for name, part in whole.pools.items()]
    model = whole.model
    if isinstance(model, Network) and model.traffic.is_exact:  # several may be all but full
        found = max(shares, key=lambda share: model.traffic.loads[share[:2]])
    else:
        found = max(shares, key=lambda share: share[2])
    return found if found[2] else None


def _could_use_its_idle_time(network: Network, kind: str, name: str) -> bool:
    """A server who is held, or who lacks a pool's unit, is idle and yet has no time to spare."""
    if kind == "pool" or name not in network.visited:
        return False
    station = network.stations[name]
    is_down_off_duty = isinstance(station.servers, Shifts) and station.breakdowns
    return works_whenever_it_can(network, name) and not (station.pools or is_down_off_duty)


def bottleneck(whole: "Result") -> Iterator[str]:
    if found := busiest(whole):
        kind, name, share = found
        waits = {name: part.measures["wait"].mean or 0 for name, part in whole.stations.items()}
        longest = max(waits, key=waits.__getitem__)
        what = f"the pool {name}" if kind == "pool" else name
        where = f" The longest wait is at {longest}." if waits[longest] and longest != what else ""
        model = whole.model
        assert isinstance(model, Network)
        part = (whole.pools if kind == "pool" else whole.stations)[name]
        state = f"a utilisation of {part.measures['utilisation'].mean or 0:.1%}"
        if model.traffic.is_exact and model.load >= 1:
            state = f"a load of {model.load:.3g}"  # its idle time came before the queue built
        elif whole.stable and _could_use_its_idle_time(model, kind, name):
            state = f"{1 - min(share, 1):.1%} of its time to spare"
        yield f"Bottleneck: {what}, with {state}.{where}"

"""The traffic equations: what flows into each stage is what enters there and what is sent there."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from math import fsum

import numpy as np
from attrs import frozen

from desim.model.arrivals import Arrivals
from desim.model.classes import CustomerClass
from desim.model.distributions import Distribution, Floats
from desim.model.stages import Stage
from desim.model.stations import Shifts, Staff, Station, mean_of

Crew = tuple[str, str]  # "station" or "pool", and its name


@frozen(eq=False)
class Traffic:
    """Flows as if nobody were lost. Those of a closed class are the most that it could make."""

    entries: Mapping[str, float]  # by class, in a unit of time
    visits: Floats  # to each stage, for each entry
    rates: Floats  # into each stage, in a unit of time
    refusing: Sequence[bool]  # whether each stage can turn a customer away
    loads: Mapping[Crew, float]  # the work that comes, over the most that can be done
    overloaded: Mapping[Crew, float]  # where the work that is sure to come is too much
    is_open: bool
    is_clockwork: bool  # whether all gaps and services are fixed
    is_exact: bool  # whether these are the true flows: all classes are open and nobody is lost


def rate_of(arrivals: Arrivals) -> float:
    return 1 / arrivals.mean if isinstance(arrivals, Distribution) else arrivals.mean_rate


def traffic_of(
    stations: Mapping[str, Station],
    kinds: Mapping[str, CustomerClass],
    pools: Mapping[str, Staff],
    stages: Sequence[Stage],
    shared: Arrivals | None,
) -> Traffic:
    means = np.array([stage.service.mean for stage in stages])
    refusing = [
        stations[stage.station].can_turn_away(
            from_outside=(at == 0 or stages[at - 1].kind != stage.kind)
            and not kinds[stage.kind].population
        )
        for at, stage in enumerate(stages)
    ]
    lossy = np.array(refusing) | [stage.patience is not None for stage in stages]
    visits, sure = _visits(stages, np.zeros(len(stages), bool)), _visits(stages, lossy)
    staff: dict[Crew, Staff] = {("station", name): x.servers for name, x in stations.items()}
    staff |= {("pool", name): pool for name, pool in pools.items()}
    most = {crew: mean_of(x) for crew, x in staff.items()}
    for name, station in stations.items():
        most["station", name] *= station.breakdowns.availability if station.breakdowns else 1

    def work(rates: Floats) -> dict[Crew, float]:
        found: dict[Crew, float] = defaultdict(float)
        for at in np.flatnonzero(rates).tolist():
            station = stages[at].station
            for crew in [("station", station), *(("pool", x) for x in stations[station].needs)]:
                found[crew] += float(rates[at] * means[at])
        return found

    entries, owners = {}, np.array([stage.kind for stage in stages], object)
    for name, kind in kinds.items():
        if kind.population:
            demand = visits * (owners == name)
            pace = [most[crew] / x for crew, x in work(demand).items() if x]
            entries[name] = min(kind.population / float(demand @ means), *pace)
        else:
            source = kind.arrivals or shared
            assert source is not None
            share = 1 if kind.share is None else kind.share
            entries[name] = rate_of(source) * share * kind.mean_batch
    entering = np.array([entries[stage.kind] for stage in stages])
    is_open = np.array([not kinds[stage.kind].population for stage in stages])
    offered, certain = work(entering * visits), work(entering * sure * is_open)
    sources = [kind.arrivals or shared for kind in kinds.values()]
    laws = [*sources, *(stage.service for stage in stages)]
    is_clockwork = all(isinstance(law, Distribution) and law.letter == "D" for law in laws)
    full = 1 + 1e-12 if is_clockwork else 1 - 1e-12
    residual = max(x.service.square / x.service.mean if x.service.mean else 0 for x in stages)
    return Traffic(
        entries=entries,
        visits=visits,
        rates=entering * visits,
        refusing=refusing,
        loads={crew: offered[crew] / most[crew] for crew in staff},
        overloaded={
            crew: certain[crew] / most[crew]
            for crew in staff
            if certain[crew] >= full * (most[crew] + _overtime(staff[crew], residual))
        },
        is_clockwork=is_clockwork,
        is_open=bool(is_open.all()),
        is_exact=bool(is_open.all() and not lossy.any()),
    )


def _visits(stages: Sequence[Stage], lossy: np.typing.NDArray[np.bool_]) -> Floats:
    """Return the mean visits to each stage, of a customer who is lost at any that is `lossy`."""
    visits = np.zeros(len(stages))
    for _, group in groupby(range(len(stages)), key=lambda at: stages[at].kind):
        own = list(group)
        visits[own[0]] = 1
        if all(
            to > at for at in own for to, _ in stages[at].onward
        ):  # as on a route, of any length
            for at in own:
                for to, chance in () if lossy[at] else stages[at].onward:
                    visits[to] += visits[at] * chance
            continue
        system = np.eye(len(own))
        for at in own:
            for to, chance in () if lossy[at] else stages[at].onward:
                system[to - own[0], at - own[0]] -= chance
        visits[own] = np.linalg.solve(system, visits[own])
    return visits * ~lossy


def _overtime(staff: Staff, residual: float) -> float:
    """Bound the servers gained by finishing the service in hand at each cut (Lorden's bound)."""
    if not isinstance(staff, Shifts) or staff.interrupt:
        return 0.0
    before = (staff.counts[-1], *staff.counts)
    cuts = sum(max(a - b, 0) for a, b in zip(before, staff.counts, strict=False))
    return (
        min(cuts * residual / fsum(staff.durations), max(staff.counts) - mean_of(staff))
        if cuts
        else 0.0
    )

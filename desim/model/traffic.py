"""The traffic equations: what flows into each stage is what enters there and what is sent there."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
from attrs import frozen

from desim.model.arrivals import Arrivals, rate_of
from desim.model.capacity import Capacity, capacity
from desim.model.classes import CustomerClass
from desim.model.distributions import Distribution, Floats
from desim.model.features import LIMITS, features_of, words
from desim.model.stages import Stage
from desim.model.stations import Staff, Station

ResourceName = tuple[str, str]  # "station" or "pool", and its name
_REGULAR = LIMITS | words("priority discipline=lifo discipline=shortest preempt=resume batch")


@frozen(eq=False)
class Traffic:
    """Flows as if nobody were lost. Those of a closed class are the most that it could make."""

    entries: Mapping[str, float]  # by class, in a unit of time
    visits: Floats  # to each stage, for each entry
    rates: Floats  # into each stage, in a unit of time
    refusing: Sequence[bool]  # whether each stage can turn a customer away
    offered: Mapping[ResourceName, float]  # the work that comes, in a unit of time
    certain: Mapping[ResourceName, float]  # the part of it that cannot be lost or slowed on the way
    capacities: Mapping[ResourceName, Capacity]
    loads: Mapping[ResourceName, float]  # the work that comes, over what can be done
    is_open: bool
    is_clockwork: bool  # whether chance plays no part
    is_exact: bool  # whether these are the true flows: all classes are open and nobody is lost


def traffic_of(
    stations: Mapping[str, Station],
    kinds: Mapping[str, CustomerClass],
    pools: Mapping[str, Staff],
    stages: Sequence[Stage],
    shared: Arrivals | None,
    day: float | None,
) -> Traffic:
    means = np.array([stage.service.mean for stage in stages])
    refusing = [
        stations[stage.station].can_turn_away(
            from_outside=(at == 0 or stages[at - 1].kind != stage.kind)
            and not kinds[stage.kind].returns_at_once
        )
        for at, stage in enumerate(stages)
    ]
    lossy = np.array(refusing) | [stage.patience is not None for stage in stages]
    visits, sure = _visits(stages, np.zeros(len(stages), bool)), _visits(stages, lossy)
    residual = max(x.service.square / x.service.mean if x.service.mean else 0 for x in stages)
    capacities = {
        ("station", name): capacity(x.servers, x.breakdowns, residual, day)
        for name, x in stations.items()
    } | {("pool", name): capacity(pool, None, residual, day) for name, pool in pools.items()}

    def work(rates: Floats) -> dict[ResourceName, float]:
        found: dict[ResourceName, float] = defaultdict(float)
        for at in np.flatnonzero(rates).tolist():
            station = stages[at].station
            for resource in [("station", station), *(("pool", x) for x in stations[station].needs)]:
                found[resource] += float(rates[at] * means[at])
        return found

    entries, owners = {}, np.array([stage.kind for stage in stages], object)
    for name, kind in kinds.items():
        if kind.population:
            demand = visits * (owners == name)
            pace = [capacities[resource].likely / x for resource, x in work(demand).items() if x]
            one_round = float(demand @ means) + (kind.away.mean if kind.away else 0)
            entries[name] = min(kind.population / one_round, *pace)
        else:
            source = kind.arrivals or shared
            assert source is not None
            share = 1 if kind.share is None else kind.share
            entries[name] = rate_of(source, day) * share * kind.mean_batch
    entering = np.array([entries[stage.kind] for stage in stages])
    is_open = np.array([not kinds[stage.kind].population for stage in stages])
    offered, certain = work(entering * visits), work(entering * sure * is_open)
    sources = [kind.arrivals or shared for kind in kinds.values()]
    laws = [*sources, *(stage.service for stage in stages)]
    is_clockwork = (
        all(isinstance(law, Distribution) and law.letter == "D" for law in laws)
        and features_of(*stations.values(), *kinds.values()) <= _REGULAR
        and all(kind.share in (None, 1) and isinstance(kind.batch, int) for kind in kinds.values())
        and all(chance == 1 for stage in stages for _, chance in stage.onward)
    )
    return Traffic(
        entries=entries,
        visits=visits,
        rates=entering * visits,
        refusing=refusing,
        offered={resource: offered[resource] for resource in capacities},
        certain=dict(certain),
        capacities=capacities,
        loads={resource: offered[resource] / own.likely for resource, own in capacities.items()},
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

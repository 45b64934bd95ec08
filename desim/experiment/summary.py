"""From the totals of all replications to one result."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import inf

import numpy as np
from attrs import evolve

from desim.engine.blueprint import blueprint_of
from desim.experiment import scope
from desim.experiment import totals as t
from desim.experiment.estimates import Estimator, ratio
from desim.experiment.groups import groups_of
from desim.experiment.result import Period, Result
from desim.experiment.sections import OUTSIDE
from desim.experiment.workers import Job
from desim.model.distributions import Floats
from desim.model.hosting import AWAY, QUEUE
from desim.model.model import Model
from desim.theory.solution import DAY_MEASURES, Solution, nothing

_OF_CUSTOMERS = [t.QUEUEING, t.SERVING, t.HOLDING]
_OF_SERVERS = [t.ON_DUTY, t.OVERTIME]


def summarise(job: Job, tallies: Sequence[Floats], theory: Solution) -> Result:
    model, totals = job.plan.model, np.array(tallies)
    if isinstance(theory.model, Model) and theory.model.population:  # a queue, run as a station
        stations = {AWAY: nothing(model, AWAY), QUEUE: theory}
        own = _of_network(job, totals, evolve(stations[AWAY], stations=stations)).stations[QUEUE]
        return evolve(own, hosted=theory.model, classes={})
    if not isinstance(model, Model):
        return _of_network(job, totals, theory)
    if model.servers < inf:
        totals[..., t.ON_DUTY] = totals[..., t.TIME] * model.servers
    return _part(job, totals, scope.of_shop(model), theory)


def _part(job: Job, totals: Floats, measured: scope.Scope, theory: Solution) -> Result:
    """`totals` are by replication and cell."""
    plan, times = job.plan, job.breakdown.wait_exceeds
    outcomes = [int(totals[..., how].sum()) for how in (t.SERVED, t.BLOCKED, t.ABANDONED)]
    # A row for each batch of each replication, and a column for each period.
    cells = totals[:, :OUTSIDE].reshape(len(totals) * job.breakdown.batches, -1, totals.shape[-1])
    whole = Estimator(cells.sum(axis=1), measured.fixed, plan.has_intervals)
    has_customers = "wait" in measured.names
    names = [*measured.names, *(DAY_MEASURES if plan.is_day and has_customers else ())]
    waits = list(enumerate(times)) if has_customers else []
    return Result(
        plan=plan,
        replications=len(totals),
        engine=job.engine,
        counts=t.Counts(sum(outcomes), *outcomes),
        measures=whole.measures(names, theory.measures),
        wait_exceeds={x: whole.wait_exceeds(i, theory.wait_exceeds(x)) for i, x in waits},
        service_level={x: whole.service_level(i, theory.service_level(x)) for i, x in waits},
        periods=tuple(_periods(job, cells, measured, theory)),
        theory=theory,
        fixed=measured.fixed,
        estimator=whole if job.keeps_totals else None,
        final=float(totals[:, 0, t.PRESENT_AT_CLOSING].mean()),
    )


def _periods(job: Job, cells: Floats, measured: scope.Scope, theory: Solution) -> Iterator[Period]:
    lengths = job.breakdown.periods
    for index, (length, end) in enumerate(zip(lengths, accumulate(lengths), strict=True)):
        own = Estimator(cells[:, index], measured.fixed, job.plan.has_intervals)
        arrivals = ratio(own.arrived * length, own.totals[:, t.TIME]).mean
        exact = theory.periods[index].measures if theory.periods else {}
        times = enumerate(job.breakdown.wait_exceeds if "wait" in measured.names else ())
        levels = {time: own.service_level(at, None) for at, time in times}
        yield Period(end - length, end, arrivals, own.measures(measured.names, exact), levels)


def _of_network(job: Job, totals: Floats, theory: Solution) -> Result:
    """`totals` are by replication, group and cell."""
    network, groups = job.plan.network, groups_of(blueprint_of(job.plan.network))
    kinds, lanes = list(network.kinds), range(len(network.stations))

    used = [lane for lane, name in enumerate(network.stations) if name in network.visited]

    def at(place: int, kind: int | None) -> Floats:
        members = [group for own, group in groups.at(place).items() if kind in (None, own)]
        chosen = totals[:, [place, *members]]
        found: Floats = chosen.sum(axis=1)
        found[..., t.TIME_TO_CLEAR] = chosen[..., t.TIME_TO_CLEAR].max(axis=1)
        return found

    def part(found: Floats, station: str | None, kind: int | None) -> Result:
        name = None if kind is None else kinds[kind]
        measured = scope.of_network(network, station, name)
        result = _part(job, found, measured, theory.part(station, name))
        return evolve(result, station=station, customer_class=name)

    def door_to_door(kind: int | None) -> Floats:
        found = at(groups.door, kind)
        for lane in (lane for lane in used if kind is None or kind in groups.at(lane)):
            inside = at(lane, kind)
            found[..., _OF_CUSTOMERS] += inside[..., _OF_CUSTOMERS]
            found[..., _OF_SERVERS] += inside[..., _OF_SERVERS]
            if not inside[..., t.INSTALLED].any():  # unlimited servers have no utilisation
                found[..., t.OVERTIME] += inside[..., t.SERVING]
        return found

    stations = {}
    for lane, name in enumerate(network.stations):
        by_class = {kinds[kind]: part(at(lane, kind), name, kind) for kind in groups.at(lane)}
        stations[name] = evolve(part(at(lane, None), name, None), classes=by_class)
    return evolve(
        part(door_to_door(None), None, None),
        stations=stations,
        classes={name: part(door_to_door(kind), None, kind) for kind, name in enumerate(kinds)},
        pools={
            name: _part(job, at(place, None), scope.of_pool(network, name), theory.pools[name])
            for place, name in enumerate(network.pools, start=len(lanes))
        },
    )

"""From the totals of all replications to one result."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import inf

import numpy as np
from attrs import evolve

from desim import limits
from desim.engine.blueprint import blueprint_of
from desim.experiment.estimating import scope
from desim.experiment.estimating.estimates import Estimator, ratio
from desim.experiment.estimating.result import Period, Result
from desim.experiment.running.workers import Task
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.groups import groups_of
from desim.experiment.tallying.sections import OUTSIDE
from desim.model.distributions import Floats
from desim.model.model import Model
from desim.model.network import Network
from desim.theory.solution import DAY_MEASURES, Solution, nothing

_OF_CUSTOMERS = [t.QUEUEING, t.SERVING, t.HOLDING]
_OF_SERVERS = [t.ON_DUTY, t.OVERTIME]


def summarise(task: Task, tallies: Sequence[Floats], theory: Solution) -> Result:
    model, totals = task.plan.model, np.array(tallies)
    if task.plan.until <= limits.SMALLEST:  # all came at once, so there is no time to average over
        totals[..., : t.AREAS] = 0
    if not isinstance(model, Model):
        return _of_network(task, totals, theory)
    if model.population:  # which ran as one station
        totals = _Places(task.plan.network, totals).door_to_door(None)
    elif model.servers < inf:
        totals[..., t.ON_DUTY] = totals[..., t.TIME] * model.servers
    return _part(task, totals, scope.of_shop(model), theory)


def _part(task: Task, totals: Floats, measured: scope.Scope, theory: Solution) -> Result:
    """`totals` are by replication and cell."""
    plan, times = task.plan, task.breakdown.wait_exceeds
    outcomes = [int(totals[..., how].sum()) for how in t.OUTCOMES]
    # A row for each batch of each replication, and a column for each period.
    cells = totals[:, :OUTSIDE].reshape(len(totals) * task.breakdown.batches, -1, totals.shape[-1])
    whole = Estimator(cells.sum(axis=1), measured.fixed, plan.has_intervals)
    has_customers = "wait" in measured.names
    names = [*measured.names, *(DAY_MEASURES if plan.is_finite and has_customers else ())]
    waits = list(enumerate(times)) if has_customers else []
    return Result(
        plan=plan,
        replications=len(totals),
        engine=task.engine,
        counts=t.Counts(sum(outcomes), *outcomes),
        measures=whole.measures(names, theory.measures),
        wait_exceeds={x: whole.wait_exceeds(i, theory.wait_exceeds(x)) for i, x in waits},
        service_level={x: whole.service_level(i, theory.service_level(x)) for i, x in waits},
        periods=tuple(_periods(task, cells, measured, theory)),
        theory=theory,
        fixed=measured.fixed,
        estimator=whole if task.keeps_totals else None,
        uncounted=ratio(totals[:, 0, t.UNCOUNTED], totals[:, :OUTSIDE, _OF_CUSTOMERS].sum((1, 2))),
        initial=float(totals[:, 0, t.PRESENT_AT_OPENING].mean()),
        final=float(totals[:, 0, t.PRESENT_AT_CLOSING].mean()),
    )


def _periods(
    task: Task, cells: Floats, measured: scope.Scope, theory: Solution
) -> Iterator[Period]:
    lengths = task.breakdown.periods
    for index, (length, end) in enumerate(zip(lengths, accumulate(lengths), strict=True)):
        own = Estimator(cells[:, index], measured.fixed, task.plan.has_intervals)
        arrivals = ratio(own.arrived * length, own.totals[:, t.TIME]).mean
        exact = theory.periods[index].measures if theory.periods else {}
        times = enumerate(task.breakdown.wait_exceeds if "wait" in measured.names else ())
        levels = {time: own.service_level(at, None) for at, time in times}
        yield Period(end - length, end, arrivals, own.measures(measured.names, exact), levels)


class _Places:
    """A network's totals, which come by replication, group and cell, added up for any part."""

    def __init__(self, network: Network, totals: Floats) -> None:
        self.groups, self.totals = groups_of(blueprint_of(network)), totals
        self.kinds = blueprint_of(network).layout.kinds
        self.used = [at for at, name in enumerate(network.stations) if name in network.visited]

    def classes_at(self, place: int) -> list[str]:
        return list(dict.fromkeys(self.kinds[kind].name for kind in self.groups.at(place)))

    def at(self, place: int, kind: str | None) -> Floats:
        """At a station, customers count in the class that they have there."""
        return self._sum(place, [at for at, x in enumerate(self.kinds) if kind in (None, x.name)])

    def door_to_door(self, origin: str | None) -> Floats:
        """From door to door, they count in the class in which they entered."""
        own = [at for at, x in enumerate(self.kinds) if origin in (None, self.kinds[x.origin].name)]
        found = self._sum(self.groups.door, own)
        for place in (x for x in self.used if self.groups.at(x).keys() & own):
            inside = self._sum(place, own)
            found[..., _OF_CUSTOMERS] += inside[..., _OF_CUSTOMERS]
            found[..., _OF_SERVERS] += inside[..., _OF_SERVERS]
            if not inside[..., t.INSTALLED].any():  # unlimited servers have no utilisation
                found[..., t.OVERTIME] += inside[..., t.SERVING]
        return found

    def _sum(self, place: int, kinds: list[int]) -> Floats:
        groups = self.groups.at(place)
        chosen = self.totals[:, [place, *(groups[kind] for kind in kinds if kind in groups)]]
        found: Floats = chosen.sum(axis=1)
        found[..., t.TIME_TO_CLEAR] = chosen[..., t.TIME_TO_CLEAR].max(axis=1)
        return found


def _of_network(task: Task, totals: Floats, theory: Solution) -> Result:
    network = task.plan.network
    places = _Places(network, totals)

    def part(found: Floats, station: str | None, name: str | None) -> Result:
        measured = scope.of_network(network, station, name)
        result = _part(task, found, measured, theory.part(station, name))
        return evolve(result, station=station, customer_class=name)

    def station(at: int, name: str) -> Result:
        by_class = {x: part(places.at(at, x), name, x) for x in places.classes_at(at)}
        return evolve(part(places.at(at, None), name, None), classes=by_class)

    def pool(at: int, name: str) -> Result:
        known = theory.pools.get(name, nothing(network, "a pool"))
        return _part(task, places.at(at, None), scope.of_pool(network, name), known)

    return evolve(
        part(places.door_to_door(None), None, None),
        stations={name: station(at, name) for at, name in enumerate(network.stations)},
        classes={name: part(places.door_to_door(name), None, name) for name in network.entrances},
        pools={
            name: pool(at, name) for at, name in enumerate(network.pools, len(network.stations))
        },
    )

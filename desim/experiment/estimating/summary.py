"""From the sums of all replications to one result."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np
from attrs import evolve

from desim.engine.blueprint import blueprint_of
from desim.experiment.estimating import scope
from desim.experiment.estimating.estimates import Estimate, Estimator
from desim.experiment.estimating.result import Period, Result
from desim.experiment.estimating.witness import Witness
from desim.experiment.running.workers import Task
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.parts import Name, parts_of
from desim.experiment.tallying.sums import Sums, ratios
from desim.model.shop import Model
from desim.theory.solution import DAY_MEASURES, Solution, nothing


def summarise(task: Task, sums: Sums, theory: Solution) -> Result:
    model, summary = task.plan.model, _Summary(task, sums)
    if isinstance(model, Model):
        return summary.part(0, scope.of_shop(model), theory, Name())
    parts, scopes = (
        {name: at for at, name in enumerate(parts_of(blueprint_of(model)))},
        scope.Scopes(model),
    )

    def part(name: Name) -> Result:
        if name.pool is not None:
            known = theory.pools.get(name.pool, nothing(model, "a pool"))
            return summary.part(parts[name], scope.of_pool(model, name.pool), known, name)
        where = name.station, name.class_name
        return summary.part(parts[name], scopes.of(*where), theory.part(*where), name)

    by_class: dict[str, dict[str, Result]] = defaultdict(dict)
    for name in parts:
        if name.station is not None and name.class_name is not None:
            by_class[name.station][name.class_name] = part(name)
    return evolve(
        part(Name()),
        stations={x: evolve(part(Name(x)), classes=by_class[x]) for x in model.stations},
        classes={name: part(Name(class_name=name)) for name in model.entrances},
        pools={name: part(Name(pool=name)) for name in model.pools},
    )


class _Summary:
    def __init__(self, task: Task, sums: Sums) -> None:
        self.task, self.sums, found = task, sums, ratios(sums.totals)
        self.keys, pairs = [*found], np.array([*found.values()])
        self.figures = np.concatenate([pairs, sums.squares[:, :1]], axis=1).transpose(2, 3, 0, 1)
        self.rows = np.concatenate(sums.rows, axis=1) if sums.rows else None
        self.witness = Witness(task, sums.digests) if sums.digests else None

    def part(self, at: int, measured: scope.Scope, theory: Solution, name: Name) -> Result:
        plan, sums, times = self.task.plan, self.sums, self.task.breakdown.wait_exceeds
        whole, *periods = (
            Estimator(
                dict(zip(self.keys, x, strict=True)), sums.count, measured.fixed, plan.has_intervals
            )
            for x in self.figures[at].tolist()
        )
        total = (sums.totals[:, at, 0] + sums.outside[:, at]).tolist()
        outcomes, has_customers = [int(total[how]) for how in t.OUTCOMES], "wait" in measured.names
        names = [*measured.names, *(DAY_MEASURES if plan.is_finite and has_customers else ())]
        waits, uncounted = list(enumerate(times)) if has_customers else [], whole.ratio("uncounted")
        return Result(
            plan=plan,
            replications=sums.replications,
            engine=self.task.engine,
            counts=t.Counts(sum(outcomes), *outcomes),
            measures=whole.measures(names, theory.measures),
            wait_exceeds={x: whole.wait_exceeds(i, theory.wait_exceeds(x)) for i, x in waits},
            service_level={x: whole.service_level(i, theory.service_level(x)) for i, x in waits},
            periods=tuple(self._periods(periods or [whole], measured, theory)),
            theory=theory,
            fixed=measured.fixed,
            totals=None if self.rows is None else self.rows[..., at],
            uncounted=uncounted if sums.replications > 1 else Estimate(uncounted.mean),
            initial=total[t.PRESENT_AT_OPENING] / sums.replications,
            final=total[t.PRESENT_AT_CLOSING] / sums.replications,
            witness=self.witness,
            station=name.station,
            customer_class=name.class_name,
        )

    def _periods(
        self, each: Sequence[Estimator], measured: scope.Scope, theory: Solution
    ) -> Iterator[Period]:
        lengths, times = self.task.breakdown.periods, self.task.breakdown.wait_exceeds
        for at, (own, length, end) in enumerate(
            zip(each, lengths, accumulate(lengths), strict=False)
        ):
            time, exact = (
                own.sums["in_queue"][1],
                theory.periods[at].measures if theory.periods else {},
            )
            waits = enumerate(times if "wait" in measured.names else ())
            levels = {x: own.service_level(index, None) for index, x in waits}
            arrivals = own.arrived * length / time if time else None
            yield Period(end - length, end, arrivals, own.measures(measured.names, exact), levels)

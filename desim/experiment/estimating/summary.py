"""From the sums of all replications to one result."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np
from attrs import evolve

from desim.experiment.estimating.estimates import Estimate, Estimator
from desim.experiment.estimating.result import Period, Result
from desim.experiment.estimating.witness import Witness
from desim.experiment.runners.runner import ReportedPart
from desim.experiment.running.workers import Task
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.parts import WHOLE
from desim.experiment.tallying.sums import Sums, ratios
from desim.theory.solution import DAY_MEASURES, Solution


def summarise(task: Task, sums: Sums, theory: Solution) -> Result:
    """Return the result of the whole model, which holds those of any parts that it has."""
    summary = _Summary(task, sums)
    results = {part.name: summary.result_of(part) for part in task.plan.runner.parts(theory)}
    stations, classes, pools = {}, {}, {}
    classes_at: dict[str, dict[str, Result]] = defaultdict(dict)
    for (station, class_name, pool), result in results.items():
        if station is not None and class_name is not None:
            classes_at[station][class_name] = result
        elif station is not None:
            stations[station] = result
        elif class_name is not None:
            classes[class_name] = result
        elif pool is not None:
            pools[pool] = result
    stations = {name: evolve(result, classes=classes_at[name]) for name, result in stations.items()}
    return evolve(results[WHOLE], stations=stations, classes=classes, pools=pools)


class _Summary:
    """Arranges the sums once, so that each part's result is quick to make."""

    def __init__(self, task: Task, sums: Sums) -> None:
        self.task = task
        self.sums = sums
        pairs = ratios(sums.totals)
        self.keys = list(pairs)
        # Each measure's top, bottom and squared misses, by part, period and measure.
        figures = np.concatenate([np.array(list(pairs.values())), sums.squares[:, :1]], axis=1)
        self.figures = figures.transpose(2, 3, 0, 1)
        self.rows = np.concatenate(sums.rows, axis=1) if sums.rows else None
        self.witness = Witness(task, sums.digests) if sums.digests else None

    def result_of(self, part: ReportedPart) -> Result:
        plan, sums, theory = self.task.plan, self.sums, part.theory
        whole, *periods = self._estimators(part)
        total = (sums.totals[:, part.position, 0] + sums.outside[:, part.position]).tolist()
        outcomes = [int(total[outcome]) for outcome in t.OUTCOMES]

        names = list(part.scope.names)
        if plan.is_finite and _has_customers(part):
            names += DAY_MEASURES
        wait_exceeds, service_level = {}, {}
        for index, time in enumerate(self._times(part)):
            wait_exceeds[time] = whole.wait_exceeds(index, theory.wait_exceeds(time))
            service_level[time] = whole.service_level(index, theory.service_level(time))
        uncounted = whole.ratio("uncounted")
        return Result(
            plan=plan,
            replications=sums.replications,
            engine=self.task.engine,
            counts=t.Counts(sum(outcomes), *outcomes),
            measures=whole.measures(names, theory.measures),
            wait_exceeds=wait_exceeds,
            service_level=service_level,
            periods=tuple(self._periods(part, periods or [whole])),
            theory=theory,
            fixed=part.scope.fixed,
            totals=None if self.rows is None else self.rows[..., part.position],
            uncounted=uncounted if sums.replications > 1 else Estimate(uncounted.mean),
            initial=total[t.PRESENT_AT_OPENING] / sums.replications,
            final=total[t.PRESENT_AT_CLOSING] / sums.replications,
            witness=self.witness,
            station=part.name.station,
            customer_class=part.name.class_name,
        )

    def _estimators(self, part: ReportedPart) -> Iterator[Estimator]:
        """Yield an estimator for the whole window, and then one for each period."""
        has_intervals = self.task.plan.has_intervals
        for figures in self.figures[part.position].tolist():
            by_measure = dict(zip(self.keys, figures, strict=True))
            yield Estimator(by_measure, self.sums.count, part.scope.fixed, has_intervals)

    def _times(self, part: ReportedPart) -> Sequence[float]:
        """Return the times for which this part reports the share who waited longer."""
        return self.task.breakdown.wait_exceeds if _has_customers(part) else ()

    def _periods(self, part: ReportedPart, estimators: Sequence[Estimator]) -> Iterator[Period]:
        lengths = self.task.breakdown.periods
        for number, end in enumerate(accumulate(lengths)):
            length = lengths[number]
            estimator = estimators[number]
            theory = part.theory.periods[number].measures if part.theory.periods else {}
            times = enumerate(self._times(part))
            yield Period(
                start=end - length,
                end=end,
                arrivals=estimator.arrived * length / estimator.time if estimator.time else None,
                measures=estimator.measures(part.scope.names, theory),
                service_level={time: estimator.service_level(index, None) for index, time in times},
            )


def _has_customers(part: ReportedPart) -> bool:
    """Whether a part has customers who wait, as a pool has not."""
    return "wait" in part.scope.names

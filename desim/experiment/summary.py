"""From the totals of all replications to one result."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import inf

import numpy as np

from desim.experiment import totals as t
from desim.experiment.estimates import Estimator, fixed_measures, ratio
from desim.experiment.result import Period, Result
from desim.experiment.sections import OUTSIDE
from desim.experiment.workers import Job
from desim.model.distributions import Floats
from desim.theory.solution import DAY_MEASURES, MEASURES, Solution


def summarise(job: Job, tallies: Sequence[Floats], theory: Solution) -> Result:
    plan, times, totals = job.plan, job.breakdown.wait_exceeds, np.array(tallies)
    if plan.model.servers < inf:
        totals[..., t.ON_DUTY] = totals[..., t.TIME] * plan.model.servers
    outcomes = [int(totals[..., how].sum()) for how in (t.SERVED, t.BLOCKED, t.ABANDONED)]
    # A row for each batch of each replication, and a column for each period.
    cells = totals[:, :OUTSIDE].reshape(len(tallies) * job.breakdown.batches, -1, totals.shape[-1])
    whole = Estimator(cells.sum(axis=1), fixed_measures(plan.model), plan.has_intervals)
    return Result(
        plan=plan,
        replications=len(tallies),
        engine=job.engine,
        counts=t.Counts(sum(outcomes), *outcomes),
        measures=whole.measures(
            [*MEASURES, *(DAY_MEASURES if plan.is_day else ())], theory.measures
        ),
        wait_exceeds={
            x: whole.wait_exceeds(i, theory.wait_exceeds(x)) for i, x in enumerate(times)
        },
        service_level={
            x: whole.service_level(i, theory.service_level(x)) for i, x in enumerate(times)
        },
        periods=tuple(_periods(job, cells, whole)),
        theory=theory,
    )


def _periods(job: Job, cells: Floats, whole: Estimator) -> Iterator[Period]:
    lengths = job.breakdown.periods
    for index, (length, end) in enumerate(zip(lengths, accumulate(lengths), strict=True)):
        own = Estimator(cells[:, index], whole.fixed, whole.intervals)
        arrivals = ratio(own.arrived * length, own.totals[:, t.TIME]).mean
        yield Period(end - length, end, arrivals, own.measures(MEASURES, {}))

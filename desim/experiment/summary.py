"""From the tallies of all replications to one result."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

from desim.experiment.estimates import Estimator, ratio, stacked
from desim.experiment.result import Period, Result, has_intervals
from desim.experiment.tally import Counts, Tally, Totals
from desim.experiment.workers import Job
from desim.theory.solution import Solution


def summarise(job: Job, tallies: Sequence[Tally], theory: Solution) -> Result:
    model, times = job.plan.model, job.breakdown.wait_exceeds
    totals = stacked([tally.totals for tally in tallies])
    whole = {name: total.sum(axis=1) for name, total in totals.items()}
    estimator = Estimator(model, whole, has_intervals(model))
    return Result(
        plan=job.plan,
        replications=len(tallies),
        engine=job.engine,
        counts=sum((tally.counts for tally in tallies), Counts()),
        measures=estimator.measures(theory.measures),
        wait_exceeds={t: estimator.wait_exceeds(t, theory.wait_exceeds(t)) for t in times},
        service_level={t: estimator.service_level(t, theory.service_level(t)) for t in times},
        periods=tuple(_periods(job, totals)),
        theory=theory,
    )


def _periods(job: Job, totals: Totals) -> Iterable[Period]:
    model, lengths = job.plan.model, job.breakdown.periods
    for index, (length, end) in enumerate(zip(lengths, accumulate(lengths), strict=True)):
        own = {name: total[:, index] for name, total in totals.items()}
        estimator = Estimator(model, own, has_intervals(model))
        arrivals = ratio(estimator.arrived * length, own["time"]).mean
        yield Period(end - length, end, arrivals, estimator.measures({}))

"""Simulating a model: replications, a warm-up, and estimates beside theory."""

from collections.abc import Iterable, Sequence

from attrs import evolve

from desim import limits, numerals
from desim.engine.choice import choose_engine
from desim.errors import InputError
from desim.experiment import cautions
from desim.experiment.plan import make_plan
from desim.experiment.precision import FEWEST_REPLICATIONS, Precision
from desim.experiment.result import Result, batches_for
from desim.experiment.summary import summarise
from desim.experiment.tally import Breakdown
from desim.experiment.warmup import with_automatic_warmup
from desim.experiment.workers import Job, Progress, Workers
from desim.model.arrivals import RateProfile, period_lengths
from desim.model.model import Model, units_of
from desim.theory.solve import solve


def simulate(
    model: Model,
    *,
    customers: int | None = None,
    until: float | str | None = None,
    warmup: float | str = "10%",
    replications: int = 10,
    seed: int | None = None,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    precision: float | str | None = None,
    precision_of: str = "wait",
    max_replications: int = 1000,
    wait_exceeds: Iterable[float | str] = (),
    by_period: bool | Sequence[float] = False,
    progress: Progress | None = None,
) -> Result:
    """Simulate a model, and return its measures with 95% intervals, beside theory.

    In each replication arrivals stop after `customers` or at `until`. `warmup` is a share such
    as "10%", "auto", or a count or a time as the run's length is. `engine`, `workers` and
    `scheduler` change only the speed. With `precision`, replications are added up to
    `max_replications` until the measure `precision_of` is known to that share. `by_period` is
    True for the periods of a rate profile, or the lengths of a cycle's periods. `progress` is
    told the share of the work that is done.
    """
    plan = make_plan(model, seed, customers, until)
    count = numerals.whole(replications, "replications", 1, limits.REPLICATIONS)
    goal = None if precision is None else Precision.read(precision, precision_of, max_replications)
    if goal and model.stable:
        count = min(max(count, FEWEST_REPLICATIONS), goal.budget)
    pool = _workers(workers, scheduler)
    breakdown = Breakdown(
        batches_for(count), _periods(model, by_period), times_of(model, wait_exceeds)
    )
    engine = choose_engine(
        engine, model, plan.expected_customers * (goal.budget if goal else count)
    )
    if str(warmup).strip().lower() == "auto":
        plan, settled = with_automatic_warmup(plan, engine, count)
        notes = ["The warm-up was chosen by MSER-5."]
    else:
        plan, settled, notes = plan.with_warmup(warmup), True, []

    job, theory, report = Job(plan, engine, breakdown), solve(model), progress or (lambda _: None)
    tallies = pool.run(job, range(1, count + 1), report)
    result = summarise(job, tallies, theory)
    if goal and model.stable:
        while (wanted := goal.replications_wanted(result)) > len(tallies):
            tallies += pool.run(job, range(len(tallies) + 1, wanted + 1), report)
            result = summarise(job, tallies, theory)
        notes.append(goal.verdict(result))

    notes += [] if theory.exact else [theory.method]
    if model.stable:
        notes += cautions.about_the_estimates(model, result.measures)
    else:
        notes.append(
            "These figures describe this run alone, so no interval or precision is claimed."
        )
    notes += cautions.about_the_run(plan, breakdown.batches, settled)
    met = goal.reached(result) <= goal.share if goal else None
    return evolve(result, notes=tuple(notes), precision_met=met)


def times_of(model: Model, wait_exceeds: Iterable[float | str] | float | str) -> tuple[float, ...]:
    times = [wait_exceeds] if isinstance(wait_exceeds, str | int | float) else wait_exceeds
    return tuple(dict.fromkeys(units_of(model).duration(time, "wait_exceeds") for time in times))


def _workers(count: object, scheduler: str | None) -> Workers:
    if count is None:
        return Workers(scheduler=scheduler)
    if scheduler is not None:
        raise InputError("workers", "cannot be given with `scheduler`, whose cluster has its own")
    return Workers(numerals.whole(count, "workers", 1, limits.WORKERS))


def _periods(model: Model, by_period: bool | Sequence[float]) -> Sequence[float]:
    if not isinstance(by_period, bool):
        return period_lengths(by_period, "by_period")
    if not by_period:
        return ()
    if not isinstance(model.arrivals, RateProfile):
        raise InputError("by_period", "needs a model whose arrivals follow a profile of rates")
    return model.arrivals.durations

"""Simulating a model: replications, a warm-up, and estimates beside theory."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import inf

from attrs import evolve

from desim import limits, numerals
from desim.engine.choice import choose_engine
from desim.errors import InputError
from desim.experiment import cautions
from desim.experiment.plan import Plan, make_plan
from desim.experiment.precision import FEWEST_REPLICATIONS, Precision
from desim.experiment.result import Result
from desim.experiment.sections import Breakdown
from desim.experiment.settings import Progress, Settings
from desim.experiment.summary import summarise
from desim.experiment.warmup import with_automatic_warmup
from desim.experiment.workers import Job, Workers
from desim.model.hosting import as_closed_network
from desim.model.model import Model, units_of
from desim.model.network import AnyModel
from desim.model.periods import periods_of
from desim.notes import Note
from desim.theory.solution import Solution, nothing
from desim.theory.solve import solve


def simulate(
    model: AnyModel,
    *,
    customers: int | None = None,
    until: float | str | None = None,
    day: float | str | None = None,
    warmup: float | str | None = None,
    replications: int | None = None,
    seed: int | None = None,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    precision: float | str | None = None,
    precision_of: str = "wait",
    max_replications: int | None = None,
    wait_exceeds: Iterable[float | str] = (),
    by_period: bool | Sequence[float] = False,
    progress: Progress | None = None,
) -> Result:
    """Simulate a model, and return its measures with 95% intervals, beside theory.

    In each replication arrivals stop after `customers` or at `until`. `warmup` is a share (by
    default "10%"), "auto", or a count or a time as the run's length is. With `day`, each
    replication is instead one day of that length, from empty. `engine`, `workers` and
    `scheduler` change only the speed. With `precision`, replications are added up to
    `max_replications` until the measure `precision_of` is known to that share. `by_period` is
    True for the model's own periods, or the lengths of a cycle's periods. `progress` is told the
    share of the work that is done.
    """
    settings = Settings(
        customers=customers,
        until=until,
        day=day,
        warmup=warmup,
        replications=replications,
        seed=seed,
        engine=engine,
        workers=workers,
        scheduler=scheduler,
        precision=precision,
        precision_of=precision_of,
        max_replications=max_replications,
        wait_exceeds=wait_exceeds,
        by_period=by_period,
        progress=progress,
    )
    return experiment(model, settings)


def experiment(model: AnyModel, settings: Settings, keeps_totals: bool = False) -> Result:
    hosted = None
    if isinstance(model, Model) and model.population:
        hosted, model = model, as_closed_network(model)
    plan, notes, settled = make_plan(model, settings), [], True
    if model.day and not plan.model.day:
        notes.append(Note("The run's length was given, so the model's own day plays no part."))
    goal = None if settings.precision is None else Precision.read(settings, plan)
    if goal and not plan.is_overloaded:
        count = min(max(plan.replications, FEWEST_REPLICATIONS), goal.budget)
        plan = make_plan(model, evolve(settings, replications=count))
    workers, times = _workers(settings), times_of(model, settings.wait_exceeds)
    breakdown = Breakdown(plan.batches, periods_of(plan.model, settings.by_period), times)
    customers = plan.expected_visits * (goal.budget if goal else plan.replications)
    engine = choose_engine(settings.engine, plan.model, customers)
    if settings.wants_automatic_warmup:
        plan, settled = with_automatic_warmup(plan, engine)
        notes.append(Note("The warm-up was chosen by MSER-5."))

    job = Job(plan, engine, breakdown, keeps_totals)
    theory = (
        solve(evolve(hosted, day=plan.model.day)) if hosted else _theory(plan, breakdown.periods)
    )
    report = settings.progress or (lambda _: None)
    tallies = workers.run(job, range(1, plan.replications + 1), report)
    result = summarise(job, tallies, theory)
    if plan.is_day and theory.model.day is None and cautions.is_short(result):
        theory = nothing(theory.model, "this day")  # which is too short to show the long run
        result = summarise(job, tallies, theory)
    can_narrow = goal and plan.has_intervals and theory.measures.get(goal.measure) != inf
    while goal and can_narrow and (wanted := goal.replications_wanted(result)) > len(tallies):
        tallies += workers.run(job, range(len(tallies) + 1, wanted + 1), report)
        result = summarise(job, tallies, theory)

    doubts = list(cautions.about(result, settled))
    verdicts = [goal.verdict(result, doubts)] if goal and can_narrow else []
    met = bool(verdicts) and verdicts[0].kind is None
    return evolve(result, remarks=(*notes, *verdicts, *doubts), precision_met=met if goal else None)


def _theory(plan: Plan, periods: Sequence[float]) -> Solution:
    """Runs from empty to a fixed time are days, though very long ones may pass for the long run."""
    if plan.is_day and plan.model.day is None:
        with suppress(InputError):  # its shifts may not suit a day
            day = evolve(plan.model, day=plan.until)
            found = solve(day, by_period=periods or False)
            is_alike = isinstance(day, Model) and len(found.periods) == len(periods)
            if found.measures and is_alike:
                return found
    return solve(plan.model, by_period=periods or False)


def times_of(
    model: AnyModel, wait_exceeds: Iterable[float | str] | float | str
) -> tuple[float, ...]:
    times = [wait_exceeds] if isinstance(wait_exceeds, str | int | float) else wait_exceeds
    return tuple(dict.fromkeys(units_of(model).duration(time, "wait_exceeds") for time in times))


def _workers(settings: Settings) -> Workers:
    if settings.workers is None:
        return Workers(scheduler=settings.scheduler)
    if settings.scheduler is not None:
        raise InputError("workers", "cannot be given with `scheduler`, whose cluster has its own")
    return Workers(numerals.whole(settings.workers, "workers", 1, limits.WORKERS))

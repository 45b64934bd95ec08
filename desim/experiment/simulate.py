"""Simulating a model: replications, a warm-up, and estimates beside theory."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from attrs import evolve

from desim import limits, numerals
from desim.engine.choice import choose_engine, notes_on_speed
from desim.errors import InputError
from desim.experiment.checking import cautions
from desim.experiment.estimating.result import Result
from desim.experiment.estimating.summary import summarise
from desim.experiment.planning.effort import check_it_ends
from desim.experiment.planning.plan import Plan, make_plan
from desim.experiment.planning.settings import Settings
from desim.experiment.precision import FEWEST_REPLICATIONS, Precision
from desim.experiment.running.workers import Task, Workers
from desim.experiment.tallying.groups import check_cells
from desim.experiment.tallying.sections import Breakdown
from desim.experiment.tallying.sums import Sums
from desim.experiment.warmup import with_automatic_warmup
from desim.hints import Progress
from desim.model.changes.snapshots import snapshot_of
from desim.model.features import Feature
from desim.model.fitted.data_range import OVERLOADED, ends, of_the_wait, spanned
from desim.model.networks.network import AnyModel
from desim.model.periods import periods_of
from desim.model.shop import Model, units_of
from desim.notes import Note, warning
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
    return _with_data_range(experiment(model, settings), settings)


def _with_data_range(result: Result, settings: Settings) -> Result:
    """Add what a fitted model's data leave open: by exact theory, or else by two more runs."""
    if not (others := ends(result.model)):
        return result
    ranges = result.theory.data_range if result.theory.exact else None
    if ranges is None:
        again = evolve(settings, replications=result.replications, precision=None, by_period=False)
        is_steady = not result.plan.is_finite
        runs = [None if is_steady and x.stable is False else experiment(x, again) for x in others]
        ranges = spanned(x for run in (result, *runs) for x in _bounds(run))
    wait = result.measures["wait"].mean
    notes = map(Note, of_the_wait(result.model, None if result.stable is False else wait, ranges))
    return evolve(result, data_range=ranges, remarks=(*notes, *result.remarks))


def _bounds(result: Result | None) -> list[Mapping[str, float | None]]:
    """Return the lower and the upper end of each interval. An overloaded model has no run."""
    if result is None or (result.stable is False and not result.plan.is_finite):
        return [OVERLOADED]
    found = result.measures.items()
    lows = {name: x.mean if x.low is None else x.low for name, x in found}
    highs = {name: x.mean if x.high is None else x.high for name, x in found}
    is_growing = any(note.kind in ("growing", "infinite_mean") for note in result.warnings)
    return [lows, highs | OVERLOADED if is_growing else highs]


def experiment(model: AnyModel, settings: Settings, keeps_totals: bool = False) -> Result:
    model = snapshot_of(model)
    plan, goal = _planned(model, settings)
    workers, report = _workers(settings), settings.progress or (lambda _: None)
    times = times_of(model, settings.wait_exceeds)
    periods = periods_of(plan.model, settings.by_period)
    check_cells(plan.runs_as, len(periods), plan.batches)
    events = plan.expected_events * (goal.budget if goal else plan.replications)
    engine, settled = choose_engine(settings.engine, plan.runs_as, events), True
    if settings.wants_automatic_warmup:
        plan, settled = with_automatic_warmup(plan, engine)
    breakdown = Breakdown(plan.batches, periods, times)
    task = Task(plan, engine, breakdown, keeps_totals, settings.most_present)
    sums = workers.run(task, plan.replications, report)
    result = _first_result(task, sums)
    while goal and (wanted := goal.replications_wanted(result)) > sums.replications:
        sums = workers.run(task, wanted, report, sums)
        result = summarise(task, sums, result.theory)
    return _with_remarks(result, list(_choices(model, settings, plan)), goal, settled)


def _planned(model: AnyModel, settings: Settings) -> tuple[Plan, Precision | None]:
    plan = make_plan(model, settings)
    goal = None if settings.precision is None else Precision.read(settings, plan)
    if goal and not plan.is_overloaded:
        count = min(max(plan.replications, FEWEST_REPLICATIONS), goal.budget)
        plan = make_plan(model, evolve(settings, replications=count))
    check_it_ends(plan.runs_as, plan.expected_time, plan.replications)
    return plan, goal


def _first_result(task: Task, sums: Sums) -> Result:
    """The long run's theory stands beside a finite run only if that is long enough to show it."""
    plan, theory = task.plan, _theory(task.plan, task.breakdown.periods)
    result = summarise(task, sums, theory)
    if plan.is_finite and theory.model.day is None and not cautions.shows_the_long_run(result):
        return summarise(task, sums, nothing(plan.model, "so short a run"))
    return result


def _choices(model: AnyModel, settings: Settings, plan: Plan) -> Iterator[Note]:
    if model.day and not plan.model.day:
        yield Note("The run's length was given, so the model's own day plays no part.")
    if settings.precision is None:
        usual = Settings()
        for name in ("precision_of", "max_replications"):
            if getattr(settings, name) != getattr(usual, name):
                yield warning("ignored", f"{name} has no effect without precision.")
    if settings.wants_automatic_warmup:
        yield Note("The warm-up was chosen by MSER-5.")


def _with_remarks(
    result: Result, notes: list[Note], goal: Precision | None, settled: bool
) -> Result:
    found = list(cautions.about(result, settled))
    verdicts = [goal.verdict(result, found)] if goal and goal.can_narrow(result) else []
    return evolve(
        result,
        remarks=(*notes, *verdicts, *found),
        precision_met=bool(verdicts) and verdicts[0].kind is None if goal else None,
        on_speed=tuple(notes_on_speed(result.plan.runs_as, result.engine)),
        has_settled=cautions.has_settled(result, found),
    )


def _theory(plan: Plan, periods: Sequence[float]) -> Solution:
    """Runs from empty to a fixed time are days, though very long ones may pass for the long run."""
    if plan.is_day and plan.model.day is None and Feature.TIMETABLE not in plan.model.features:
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

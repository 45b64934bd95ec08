"""Simulating a model: replications, a warm-up, and estimates beside theory."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import cast

from attrs import evolve

from desim import limits, numerals
from desim.engine.choice import choose_engine, notes_on_speed
from desim.errors import InputError
from desim.experiment.checking import cautions
from desim.experiment.estimating.result import Result
from desim.experiment.estimating.summary import summarise
from desim.experiment.planning.plan import Plan, make_plan
from desim.experiment.planning.settings import Settings
from desim.experiment.precision import FEWEST_REPLICATIONS, Precision
from desim.experiment.running.workers import Task, Workers, ignore_progress
from desim.experiment.tallying.groups import check_cells
from desim.experiment.tallying.sections import Breakdown
from desim.experiment.tallying.sums import Sums
from desim.experiment.warmup import with_automatic_warmup
from desim.hints import Count, Engine, Progress, Share, Time
from desim.keywords import checks_keywords
from desim.model.changes.snapshots import snapshot_of
from desim.model.features import Feature
from desim.model.fitted.data_range import OVERLOADED, ends, of_the_wait, spanned
from desim.model.networks.network import AnyModel, require_model
from desim.model.periods import periods_of
from desim.model.shop import Model, units_of
from desim.notebooks import showing_progress
from desim.notes import Note, warning
from desim.theory.solution import Solution, nothing
from desim.theory.solve import solved


@checks_keywords
def simulate(
    model: AnyModel,
    *,
    customers: Count | None = None,
    until: Time | None = None,
    day: Time | None = None,
    warmup: Count | Time | None = None,
    replications: int | None = None,
    seed: int | None = None,
    engine: Engine = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    precision: Share | None = None,
    precision_of: str = "wait",
    max_replications: int | None = None,
    wait_exceeds: Iterable[Time] | Time = (),
    by_period: bool | Sequence[float] = False,
    progress: Progress | None = None,
) -> Result:
    """Simulate a model, and return its measures with 95% intervals, beside theory.

    The model is run several times, and each run is called a replication. Give at most one of
    `customers`, `until` and `day`. With none, a model that has a day runs for that day, and any
    other gets a length that suits it: 100,000 customers for most single queues.

    Args:
        model: The `Model` or `Network` to run.
        customers: In each replication, arrivals stop after this many.
        until: In each replication, arrivals stop at this time, such as 500 or "8h".
        day: Make each replication one day of this length, which opens empty and is measured whole.
        warmup: How much of each replication's start is not measured. It is a share such as "10%"
            (the default), "auto" to let pilot runs choose by MSER-5, or else a count of customers
            or a time, as the run's length is. A day has none.
        replications: How many independent runs to make. The default is 10, or for days from 20 to
            2,000. One long run gets its intervals from batch means.
        seed: Decides all the random numbers, so the same seed gives the same result. The default
            is 1.
        engine: "step" is plain Python, and "fast" is compiled. "auto" (the default) takes the one
            that should finish first. It changes only the speed.
        workers: How many processes share the replications. By default all cores are used, if the
            job repays starting them. It changes only the speed.
        scheduler: The address of a Dask scheduler, to run on its cluster in place of `workers`.
            By default the work stays on this machine.
        precision: Add replications until the half-width of an interval is at most this share of
            its estimate, such as 0.01 or "1%". By default none are added.
        precision_of: The measure that `precision` is about. The default is "wait".
        max_replications: The most replications that `precision` may use. The default is 1,000, or
            50 times the default number of days.
        wait_exceeds: Times for which to estimate the share who wait longer, and the service level.
            By default there are none.
        by_period: True adds measures for each of the model's own periods, such as those of its
            rate profile. A list gives the lengths of a cycle's periods. The default is False.
        progress: A function that is told the share of the work that is done, from 0 to 1. By
            default, long work shows a bar in a notebook.

    Returns:
        A `Result`. Its `warnings` say when a figure may not be right.

    Raises:
        InputError: If an argument is not valid, or the run would be too large.
        DeadlockError: If a network's customers come to wait for each other for ever.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=1, service_rate=2)
        >>> wait = desim.simulate(model, customers=200, replications=5).measures["wait"]
        >>> wait.theory
        0.5
        >>> wait.low < wait.theory < wait.high
        True
    """
    require_model(model)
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
    )
    with showing_progress(progress) as report:
        settings = evolve(settings, progress=report)
        return _with_data_range(experiment(model, settings), settings)


def _with_data_range(result: Result, settings: Settings) -> Result:
    """Add how far a fitted model's figures could be off, by theory or else by two more runs."""
    extremes = ends(result.model)  # the models of the lowest and the highest load
    if not extremes:
        return result
    ranges = result.theory.data_range if result.theory.exact else None
    if ranges is None:
        again = evolve(settings, replications=result.replications, precision=None, by_period=False)
        bounds = _bounds(result)
        for model in extremes:
            if model.stable is False and not result.plan.is_finite:
                bounds.append(OVERLOADED)  # which needs no run
            else:
                bounds += _bounds(experiment(model, again))
        ranges = spanned(bounds)
    wait = None if result.stable is False else result.measures["wait"].mean
    notes = map(Note, of_the_wait(result.model, wait, ranges))
    return evolve(result, data_range=ranges, remarks=(*notes, *result.remarks))


def _bounds(result: Result) -> list[Mapping[str, float | None]]:
    """Return the lower ends of all the intervals, and the upper ends."""
    if result.stable is False and not result.plan.is_finite:
        return [OVERLOADED]
    lows, highs = {}, {}
    for name, estimate in result.measures.items():
        lows[name] = estimate.mean if estimate.low is None else estimate.low
        highs[name] = estimate.mean if estimate.high is None else estimate.high
    if any(note.kind in ("growing", "infinite_mean") for note in result.warnings):
        highs |= OVERLOADED
    return [lows, highs]


def experiment(model: AnyModel, settings: Settings, keeps_totals: bool = False) -> Result:
    """Plan, run, estimate and check. `keeps_totals` lets the result be paired with another."""
    model = snapshot_of(model)
    plan, goal = _planned(model, settings)
    workers = _workers(settings)
    progress = settings.progress or ignore_progress
    times = times_of(model, settings.wait_exceeds)
    periods = periods_of(plan.model, settings.by_period)
    check_cells(plan.runner.groups, len(periods), plan.batches)

    most_replications = goal.budget if goal else plan.replications
    engine = choose_engine(settings.engine, plan.runs_as, plan.expected_events * most_replications)
    settled = True
    if settings.wants_automatic_warmup:
        plan, settled = with_automatic_warmup(plan, engine)

    breakdown = Breakdown(plan.batches, periods, times)
    task = Task(plan, engine, breakdown, keeps_totals, settings.most_present)
    sums = workers.run(task, plan.replications, progress)
    result = _first_result(task, sums, settings.most_states)
    while goal and (wanted := goal.replications_wanted(result)) > sums.replications:
        sums = workers.run(task, wanted, progress, sums)
        result = summarise(task, sums, result.theory)
    return _with_remarks(result, list(_choices(model, settings, plan)), goal, settled)


def _planned(model: AnyModel, settings: Settings) -> tuple[Plan, Precision | None]:
    plan = make_plan(model, settings)
    goal = None if settings.precision is None else Precision.read(settings, plan)
    if goal and not plan.is_overloaded:
        count = min(max(plan.replications, FEWEST_REPLICATIONS), goal.budget)
        plan = make_plan(model, evolve(settings, replications=count))
    plan.runner.check_it_ends(plan.expected_time, plan.replications)
    return plan, goal


def _first_result(task: Task, sums: Sums, most_states: int) -> Result:
    """Make a result, with the theory that suits it.

    The long run's theory stands beside a finite run only if that is long enough to show it.
    """
    plan = task.plan
    theory = _theory(plan, task.breakdown.periods, most_states)
    result = summarise(task, sums, theory)
    if plan.is_finite and theory.model.day is None and not cautions.shows_the_long_run(result):
        return summarise(task, sums, nothing(plan.model, "so short a run"))
    return result


def _choices(model: AnyModel, settings: Settings, plan: Plan) -> Iterator[Note]:
    """Say what was made of the settings, where that is not plain."""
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
    remarks = list(cautions.about(result, settled))
    precision_met = None if goal is None else False
    if goal and goal.can_narrow(result):
        verdict = goal.verdict(result, remarks)
        notes = [*notes, verdict]
        precision_met = verdict.kind is None  # a plain note, and not a warning
    return evolve(
        result,
        remarks=(*notes, *remarks),
        precision_met=precision_met,
        on_speed=tuple(notes_on_speed(result.plan.runs_as, result.engine)),
        has_settled=cautions.has_settled(result, remarks),
    )


def _theory(plan: Plan, periods: Sequence[float], most_states: int) -> Solution:
    """Solve the model. Runs from empty to a fixed time get the theory of a day, if there is one."""
    if plan.is_day and plan.model.day is None and Feature.TIMETABLE not in plan.model.features:
        with suppress(InputError):  # its shifts may not suit a day
            day = evolve(plan.model, day=plan.until)
            of_a_day = solved(day, most_states, periods or False)
            has_the_same_periods = len(of_a_day.periods) == len(periods)
            if of_a_day.measures and isinstance(day, Model) and has_the_same_periods:
                return of_a_day
    return solved(plan.model, most_states, periods or False)


def times_of(model: AnyModel, wait_exceeds: Iterable[Time] | Time) -> tuple[float, ...]:
    """Read one time or several, in the model's unit, and drop any repeats."""
    is_several = isinstance(wait_exceeds, Iterable) and not isinstance(wait_exceeds, str)
    times = cast(Iterable[Time], wait_exceeds) if is_several else [wait_exceeds]
    return tuple(dict.fromkeys(units_of(model).duration(time, "wait_exceeds") for time in times))


def _workers(settings: Settings) -> Workers:
    if settings.workers is None:
        return Workers(scheduler=settings.scheduler)
    if settings.scheduler is not None:
        raise InputError("workers", "cannot be given with `scheduler`, whose cluster has its own")
    return Workers(numerals.whole(settings.workers, "workers", 1, limits.WORKERS))

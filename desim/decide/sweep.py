"""One model at many settings. One seed throughout, so every point meets the same customers."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from math import isnan, prod
from typing import Any, Unpack

from attrs import evolve, frozen

from desim import limits
from desim.decide.hidden_costs import LOSSES
from desim.engine.choice import choose_engine
from desim.errors import InputError, quoted
from desim.experiment.estimating.estimates import Estimate, interval
from desim.experiment.estimating.overview import busiest, delay_of, marked
from desim.experiment.estimating.result import Result, estimate_frame, speed_notes
from desim.experiment.planning.length import default_customers
from desim.experiment.planning.plan import make_plan
from desim.experiment.planning.settings import RunOptions, Settings
from desim.experiment.simulate import experiment
from desim.hints import Progress
from desim.keywords import checks_keywords
from desim.model.argument_types import RuleLike
from desim.model.changes.parameters import Value, parameter_named, read_value, spelled
from desim.model.changes.snapshots import snapshot_of
from desim.model.changes.vary import vary as changed
from desim.model.networks.network import AnyModel, require_model
from desim.model.remarks import remarks_about
from desim.model.shop import units_of
from desim.model.times.units import spoken
from desim.notebooks import showing_progress
from desim.notes import Note, warning
from desim.rules.rule import Rule
from desim.tables import Cell, Table, Tabular


@frozen
class Point:
    """One setting in a sweep.

    Attributes:
        parameters: The value of each parameter that was varied.
        result: What the simulation found there.
    """

    parameters: Mapping[str, float | str]
    result: Result


@frozen(repr=False)
class Sweep(Tabular):
    """What `sweep` found. It prints as a table, with a row for each point.

    Attributes:
        points: One for each combination of values, with its `parameters` and its `result`.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=0.8, service_rate=1)
        >>> found = desim.sweep(model, {"servers": [1, 2]}, customers=100)
        >>> [point.parameters for point in found.points]
        [{'servers': 1}, {'servers': 2}]
    """

    points: tuple[Point, ...]

    @property
    def _results(self) -> list[Result]:
        return [point.result for point in self.points]

    def at(self, station: str | None) -> "Sweep":
        """Return the same sweep as one station saw it, or with None this one."""
        points = (Point(point.parameters, point.result.at(station)) for point in self.points)
        return Sweep(tuple(points))

    def to_pandas(self) -> Any:
        """Return a data frame with the rows of each point's result, after its parameters."""
        return estimate_frame(
            {**point.parameters, **row} for point in self.points for row in point.result.rows()
        )

    def table(self) -> Table:
        first = self.points[0].result
        parameters = list(self.points[0].parameters)
        measures = self._further_measures()
        is_by_sojourn = any(delay_of(result) == "sojourn" for result in self._results)
        delay = "sojourn" if is_by_sojourn else "wait"
        header = [*parameters, "load", delay, "95% interval", "theory", *measures]
        header += [f"P(wait > {time:g})" for time in first.wait_exceeds]
        if first.stations:
            header.append("bottleneck")

        title = [f"First point: {first.model}", first.how_it_ran()]
        if first.station:
            title.append(f"At {first.station}")
        rows = [_row(point, delay, measures) for point in self.points]
        table = Table(title, header, rows, self._notes())
        waits_in_words = [
            spoken(result.measures[delay].mean, result.model.time_unit) for result in self._results
        ]
        return table.with_aside(len(parameters) + 2, waits_in_words)

    def _further_measures(self) -> list[str]:
        """Return those that are shown after the wait. A loss is shown if any point has it."""
        measures = ["p_wait", "utilisation"]
        for loss in LOSSES:
            if any(_mean_of(loss, result) for result in self._results):
                measures.append(loss)
        for name in ("p_cancelled", "setup", "group_size"):  # which only a station has
            if any(_mean_of(name, result) for result in self._results):
                measures.append(name)
        if self.points[0].result.plan.is_finite:
            measures.append("time_to_clear")
        return measures

    def _notes(self) -> list[str]:
        notes = []
        if any(result.plan.is_overloaded for result in self._results):
            notes.append(
                "An unstable queue has no steady state: its figures describe its run alone."
            )
        if any(str(_theory(result)).startswith("~") for result in self._results):
            notes.append("~ marks an approximation.")
        remarks = remarks_about(self.points[0].result.model)
        notes += [note.text for note in remarks if not note.kind]
        return [*notes, *self._warnings(), *speed_notes(self._results)]

    def _warnings(self) -> list[str]:
        """Give each warning once, with the points that have it, unless all do."""
        places: dict[str, list[str]] = {}
        for point in self.points:
            for note in point.result.warnings:
                if note.kind != "unstable":  # which the table says
                    places.setdefault(note.text, []).append(spelled(point.parameters))
        warnings = []
        for text, where in places.items():
            is_everywhere = len(where) == len(self.points) > 1
            warnings.append(text if is_everywhere else f"{text} At: {'; '.join(where)}.")
        return warnings


def _row(point: Point, delay: str, further_measures: Sequence[str]) -> list[Cell]:
    result = point.result
    load = result.model.load
    estimate = result.measures[delay]
    row: list[Cell] = [
        *point.parameters.values(),
        None if isnan(load) else round(load, 4),
        estimate.mean,
        "unstable" if result.plan.is_overloaded else interval(estimate),
        marked(estimate, result.theory),
        *(_mean_of(name, result) for name in further_measures),
        *(share.mean for share in result.wait_exceeds.values()),
    ]
    if result.stations:
        bottleneck = busiest(result)
        row.append(bottleneck[1] if bottleneck else None)
    return row


def _mean_of(measure: str, result: Result) -> float | None:
    return result.measures.get(measure, Estimate(None)).mean


def _theory(result: Result) -> Cell:
    return marked(result.measures["wait"], result.theory)


@checks_keywords
def sweep(
    model: AnyModel,
    vary: Mapping[str, Iterable[RuleLike]],
    *,
    progress: Progress | None = None,
    **options: Unpack[RunOptions],
) -> Sweep:
    """Simulate a model at every combination of some values. Each meets the same customers.

    Args:
        model: The model to vary.
        vary: For each parameter, its values: numbers, text or rules. The parameters are `servers`,
            `capacity`, `waiting_room`, `arrival_rate`, `interarrival_time`, `service_rate`,
            `service_time`, `phase_rate`, `phases`, `patience`, `day`, `population`, `greedy` and
            `rest_probability`, and those of a distribution, such as `"service.sd"`. In a network
            the name of a station or a class comes first, as in `"doctor.servers"` or
            `"oven.bulk.most"`, and a pool's name stands for its size.
        progress: A function that is told what share of the work is done. By default long work
            shows a bar in a notebook, and nothing elsewhere.
        **options: The keywords of `simulate`, such as `customers` and `seed`.

    Returns:
        A result for each combination.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=0.8, service_rate=1)
        >>> found = desim.sweep(model, {"servers": [1, 2]}, customers=100)
        >>> [round(point.result.measures["wait"].theory, 2) for point in found.points]
        [4.0, 0.19]
    """
    require_model(model)
    settings = Settings(**options)
    model = snapshot_of(model)
    axes = _axes(model, vary)
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    models = [_at(model, parameters) for parameters in grid]  # so that a bad point fails at once
    if "day" in axes:
        for name in ("customers", "until", "day"):
            if getattr(settings, name) is not None:
                raise InputError(name, "cannot be given when the day varies")

    points: list[Point] = []
    with showing_progress(progress) as report:
        settings = evolve(
            alike_for(models, settings),
            progress=lambda share: report((len(points) + share) / len(grid)),
        )
        for parameters, varied in zip(grid, models, strict=True):
            points.append(Point(_as_shown(parameters), experiment(varied, settings)))
    idle = [_no_effect(name) for name in axes if _changes_nothing(name, points)]
    return Sweep(tuple(_with_warnings(point, idle) for point in points))


def _axes(model: AnyModel, vary: Mapping[str, Iterable[RuleLike]]) -> dict[str, list[Value]]:
    """Read each parameter's name and its values."""
    if not isinstance(vary, Mapping):
        example = '{"servers": [1, 2, 3]}'
        raise InputError("vary", f"expected a dictionary such as {example}, not {quoted(vary)}")
    axes = {}
    for word, given in vary.items():
        name = parameter_named(word, model)
        if isinstance(given, str) or not isinstance(given, Iterable):
            given = [given]
        values = (read_value(name, value, units_of(model), "vary") for value in given)
        axes[name] = [snapshot_of(value) for value in values]  # each may be a rule
    total = prod(map(len, axes.values())) if axes else 0
    if not 1 <= total <= limits.SWEEP_POINTS:
        raise InputError("vary", f"gives {total:,} points, not from 1 to {limits.SWEEP_POINTS:,}")
    return axes


def _as_shown(parameters: Mapping[str, Value]) -> dict[str, float | str]:
    """A rule is shown by its text or its name."""
    return {
        name: str(value) if isinstance(value, Rule) else value for name, value in parameters.items()
    }


def _changes_nothing(name: str, points: Sequence[Point]) -> bool:
    """All points meet the same customers, so a parameter with no effect leaves every digit."""
    if len({point.parameters[name] for point in points}) == 1:
        return False
    first_found: dict[object, object] = {}  # by the values of the other parameters
    for point in points:
        others = tuple(value for key, value in point.parameters.items() if key != name)
        found = [part.measures for _, part in point.result.parts()]
        means = [estimate.mean for measures in found for estimate in measures.values()]
        if first_found.setdefault(others, means) != means:
            return False
    return True


def _no_effect(name: str) -> Note:
    return warning("ignored", f"varying {name} changed no figure.")


def _with_warnings(point: Point, warnings: Sequence[Note]) -> Point:
    remarks = (*point.result.remarks, *warnings)
    return Point(point.parameters, evolve(point.result, remarks=remarks))


def alike_for(models: Sequence[AnyModel], settings: Settings) -> Settings:
    """Give all these models one length of run, and the fast engine if together they repay it."""
    plans = [make_plan(model, settings) for model in models]
    settings = evolve(settings, at_least=max(default_customers(plan.runs_as) for plan in plans))
    settings = evolve(settings, replications=max(plan.replications for plan in plans))
    work = sum(plan.expected_events * plan.replications for plan in plans)
    engines = {choose_engine("auto", plan.runs_as, work) for plan in plans}
    if settings.engine == "auto" and engines == {"fast"}:
        return evolve(settings, engine="fast")
    return settings


def _at(model: AnyModel, parameters: Mapping[str, Value]) -> AnyModel:
    try:
        return changed(model, parameters)
    except InputError as error:
        raise InputError("vary", f"at {spelled(parameters)}, {error}") from None

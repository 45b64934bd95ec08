"""One model at many settings. One seed throughout, so every point meets the same customers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from math import isnan, prod
from typing import Any

from attrs import evolve, frozen

from desim import limits
from desim.decide.hidden_costs import LOSSES
from desim.engine.choice import choose_engine
from desim.errors import InputError
from desim.experiment.estimating.estimates import Estimate, interval
from desim.experiment.estimating.overview import busiest, marked
from desim.experiment.estimating.result import Result, estimate_frame, speed_notes
from desim.experiment.planning.length import default_customers
from desim.experiment.planning.plan import make_plan
from desim.experiment.planning.settings import Settings
from desim.experiment.simulate import experiment
from desim.hints import Progress
from desim.model.changes.parameters import Value, parameter_named, read_value, spelled
from desim.model.changes.snapshots import snapshot_of
from desim.model.changes.vary import vary as changed
from desim.model.networks.network import AnyModel
from desim.model.remarks import remarks_about
from desim.model.shop import units_of
from desim.model.times.units import spoken
from desim.notes import Note, warning
from desim.rules.rule import Rule
from desim.rules.view import View
from desim.tables import Cell, Table, Tabular


@frozen
class Point:
    parameters: Mapping[str, float | str]
    result: Result


@frozen(repr=False)
class Sweep(Tabular):
    points: tuple[Point, ...]

    def at(self, station: str | None) -> "Sweep":
        """Return the same sweep as one station saw it, or with None this one."""
        return Sweep(tuple(Point(x.parameters, x.result.at(station)) for x in self.points))

    def to_pandas(self) -> Any:
        """Return the rows of each point's `Result.to_pandas`, after its parameters."""
        return estimate_frame(
            {**x.parameters, **row} for x in self.points for row in x.result.rows()
        )

    def table(self) -> Table:
        first, results = self.points[0], [point.result for point in self.points]
        unknown = Estimate(None)
        losses = [x for x in LOSSES if any(r.measures.get(x, unknown).mean for r in results)]
        shown = ["p_wait", "utilisation", *losses]
        if first.result.plan.is_finite:
            shown.append("time_to_clear")
        tails = [f"P(wait > {time:g})" for time in first.result.wait_exceeds]
        header = [*first.parameters, "load", "wait", "95% interval", "theory", *shown, *tails]
        rows: list[list[Cell]] = [
            [
                *point.parameters.values(),
                None if isnan(result.model.load) else round(result.model.load, 4),
                result.measures["wait"].mean,
                "unstable" if result.plan.is_overloaded else interval(result.measures["wait"]),
                _theory(result),
                *(result.measures.get(name, unknown).mean for name in shown),
                *(tail.mean for tail in result.wait_exceeds.values()),
            ]
            for point, result in zip(self.points, results, strict=True)
        ]
        if first.result.stations:
            header.append("bottleneck")
            for row, result in zip(rows, results, strict=True):
                row.append((busiest(result) or (None, None))[1])
        title = [f"First point: {first.result.model}", first.result.how_it_ran()]
        if first.result.station:
            title.append(f"At {first.result.station}")
        said = [spoken(x.measures["wait"].mean, x.model.time_unit) for x in results]
        return Table(title, header, rows, self._notes()).with_aside(len(first.parameters) + 2, said)

    def _notes(self) -> list[str]:
        notes = []
        if any(point.result.plan.is_overloaded for point in self.points):
            notes.append(
                "An unstable queue has no steady state: its figures describe its run alone."
            )
        if any(str(_theory(point.result)).startswith("~") for point in self.points):
            notes.append("~ marks an approximation.")
        notes += [x.text for x in remarks_about(self.points[0].result.model) if not x.kind]
        warnings: dict[str, list[str]] = {}
        for point in self.points:
            for note in point.result.warnings:
                if note.kind != "unstable":
                    warnings.setdefault(note.text, []).append(spelled(point.parameters))
        for text, where in warnings.items():
            is_everywhere = len(where) == len(self.points) > 1
            notes.append(text if is_everywhere else f"{text} At: {'; '.join(where)}.")
        return notes + speed_notes(point.result for point in self.points)


def _theory(result: Result) -> Cell:
    return marked(result.measures["wait"], result.theory)


def sweep(
    model: AnyModel,
    vary: Mapping[str, Iterable[Value | Callable[[View], float]]],
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Simulate at every combination of the values in `vary`. `options` are those of `simulate`.

    Parameters are servers, capacity, waiting_room, arrival_rate, interarrival_time, service_rate,
    service_time, phase_rate, phases, patience, day, greedy, rest_probability, and such as
    "service.sd". In a network the name of a station, class or pool comes first: "doctor.servers".
    """
    settings = Settings(**options)
    model = snapshot_of(model)
    axes = {}
    for word, values in vary.items():
        name = parameter_named(word, model)
        read = (read_value(name, value, units_of(model), "vary") for value in values)
        axes[name] = [snapshot_of(value) for value in read]  # each may be a rule
    total = prod(map(len, axes.values())) if axes else 0
    if not 1 <= total <= limits.SWEEP_POINTS:
        raise InputError("vary", f"gives {total:,} points, not from 1 to {limits.SWEEP_POINTS:,}")
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    models = [_at(model, parameters) for parameters in grid]  # so that a bad point fails at once

    if "day" in axes:
        for name in ("customers", "until", "day"):
            if getattr(settings, name) is not None:
                raise InputError(name, "cannot be given when the day varies")
    settings = alike_for(models, settings)
    points: list[Point] = []

    def report(share: float) -> None:
        if progress:
            progress((len(points) + share) / total)

    for parameters, varied in zip(grid, models, strict=True):
        said = {name: str(x) if isinstance(x, Rule) else x for name, x in parameters.items()}
        points.append(Point(said, experiment(varied, evolve(settings, progress=report))))
    idle = [_no_effect(name) for name in axes if _changes_nothing(name, points)]
    return Sweep(tuple(_with_warnings(point, idle) for point in points))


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

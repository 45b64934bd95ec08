"""One model at many settings. One seed throughout, so every point meets the same customers."""

from collections.abc import Iterable, Mapping
from itertools import product
from math import prod
from typing import Any

from attrs import frozen

from desim import limits
from desim.engine.choice import choose_engine
from desim.errors import InputError
from desim.experiment.cautions import warnings_among
from desim.experiment.plan import make_plan
from desim.experiment.result import Result, interval
from desim.experiment.simulate import simulate
from desim.experiment.workers import Progress
from desim.model.model import Model, units_of
from desim.model.vary import parameter_named, read_value
from desim.model.vary import vary as changed
from desim.tables import Cell, Table, Tabular, figure


@frozen
class Point:
    parameters: Mapping[str, float]
    result: Result


@frozen
class Sweep(Tabular):
    points: tuple[Point, ...]

    def table(self) -> Table:
        first, results = self.points[0], [point.result for point in self.points]
        losses = [x for x in ("p_blocked", "p_abandon") if any(r.measures[x].mean for r in results)]
        shown = ["p_wait", "utilisation", *losses]
        tails = [f"P(wait > {time:g})" for time in first.result.wait_exceeds]
        header = [*first.parameters, "load", "wait", "95% interval", "theory", *shown, *tails]
        rows: list[list[Cell]] = [
            [
                *point.parameters.values(),
                round(result.model.load, 4),
                result.measures["wait"].mean,
                interval(result.measures["wait"]) if result.stable else "unstable",
                _theory(result),
                *(result.measures[name].mean for name in shown),
                *(tail.mean for tail in result.wait_exceeds.values()),
            ]
            for point, result in zip(self.points, results, strict=True)
        ]
        title = [f"First point: {first.result.model}", first.result.how_it_ran()]
        return Table(title, header, rows, self._notes())

    def _notes(self) -> list[str]:
        notes = []
        if not all(point.result.stable for point in self.points):
            notes.append(
                "An unstable queue has no steady state: its figures describe its run alone."
            )
        if any(str(_theory(point.result)).startswith("~") for point in self.points):
            notes.append("~ marks the Allen-Cunneen approximation.")
        warnings: dict[str, list[str]] = {}
        for point in self.points:
            for note in warnings_among(point.result.notes):
                warnings.setdefault(note, []).append(spelled(point.parameters))
        return notes + [f"{note} At: {'; '.join(where)}." for note, where in warnings.items()]


def _theory(result: Result) -> Cell:
    wait = result.measures["wait"].theory
    return wait if wait is None or result.theory.exact else f"~{figure(wait)}"


def spelled(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={value:g}" for name, value in parameters.items())


def sweep(
    model: Model,
    vary: Mapping[str, Iterable[float | str]],
    *,
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Simulate at every combination of the values in `vary`. `options` are those of `simulate`.

    Parameters are servers, capacity, waiting_room, arrival_rate, service_rate, service_time,
    phase_rate, phases, patience, greedy, rest_probability, and such as "service.sd".
    """
    axes = {}
    for word, values in vary.items():
        name = parameter_named(word)
        axes[name] = [read_value(name, value, units_of(model), "vary") for value in values]
    total = prod(map(len, axes.values())) if axes else 0
    if not 1 <= total <= limits.SWEEP_POINTS:
        raise InputError("vary", f"gives {total:,} points, not from 1 to {limits.SWEEP_POINTS:,}")
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    models = [_at(model, parameters) for parameters in grid]  # so that a bad point fails at once

    # One length for all points, and the kernel if the points together repay loading it.
    plans = [make_plan(x, None, options.get("customers"), options.get("until")) for x in models]
    if options.get("until") is None:
        options["customers"] = max(plan.customers for plan in plans)
    if options.get("engine", "auto") == "auto":
        work = sum(plan.expected_customers for plan in plans)
        options["engine"] = "fast" if choose_engine("auto", model, work) == "fast" else "auto"

    points: list[Point] = []

    def report(share: float) -> None:
        if progress:
            progress((len(points) + share) / total)

    for parameters, varied in zip(grid, models, strict=True):
        points.append(Point(parameters, simulate(varied, progress=report, **options)))
    return Sweep(tuple(points))


def _at(model: Model, parameters: Mapping[str, float]) -> Model:
    try:
        return changed(model, parameters)
    except InputError as error:
        raise InputError("vary", f"at {spelled(parameters)}, {error}") from None

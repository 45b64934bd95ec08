"""Figures across the points of a sweep. The first parameter that varies is on the x axis."""

from collections.abc import Sequence
from math import isnan

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from desim.decide.sweep import Point, Sweep
from desim.errors import InputError, unknown
from desim.experiment.estimating.estimates import Estimate
from desim.model.distributions import Floats
from desim.model.parameters import spelled
from desim.report.figures import style
from desim.report.figures.occupancy import admitted_rate
from desim.report.figures.style import BLUE, COLOURS, GREEN, GREY, ORANGE, THEORY
from desim.report.figures.waiting import draw_tail, tail_end
from desim.theory.solution import TIMES

_MARKERS = "os^Dv<"
_MOST_CURVES = 6


def _series(sweep: Sweep) -> tuple[str, dict[str, list[Point]]]:
    """Return the parameter for the x axis, and the points for each setting of the others."""
    names = list(sweep.points[0].parameters)
    varying = [x for x in names if len({point.parameters[x] for point in sweep.points}) > 1]
    first, *others = varying or names[:1]
    series: dict[str, list[Point]] = {}
    for point in sorted(sweep.points, key=lambda point: point.parameters[first]):
        series.setdefault(
            style.literal(spelled({x: point.parameters[x] for x in others})), []
        ).append(point)
    return first, series


def _curve(
    ax: Axes, x: Floats, estimates: Sequence[Estimate], label: str, colour: str, marker: str
) -> None:
    """Draw points with their intervals, and a trend through them."""
    style.points(ax, x, estimates, color=colour, marker=marker, label=label)
    ax.plot(
        x, style.values(e.mean for e in estimates), color=colour, alpha=0.35, linewidth=3, zorder=1
    )


def _theory(
    ax: Axes, x: Floats, estimates: Sequence[Estimate], name: str, marker: str = "_"
) -> None:
    theory = style.values(estimate.theory for estimate in estimates)
    if not np.isnan(theory).all():
        label = None if name in ax.get_legend_handles_labels()[1] else name
        ax.plot(x, theory, "--", marker=marker, color=THEORY, linewidth=1, zorder=4, label=label)


def _x(ax: Axes, points: Sequence[Point], name: str) -> Floats:
    values = [point.parameters[name] for point in points]
    if isinstance(values[0], str):
        ax.set_xticks(range(len(values)), [style.literal(str(value)) for value in values])
        return np.arange(len(values), dtype=float)
    if all(isinstance(value, int) for value in values):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return style.values(map(float, values))


def _shade_unstable(ax: Axes, x: Floats, points: Sequence[Point]) -> None:
    unstable = x[[point.result.plan.is_overloaded for point in points]]
    if len(unstable):
        margin = float(np.diff(np.unique(x)).min()) / 2 if np.ptp(x) else 0.5
        ax.axvspan(
            unstable.min() - margin,
            unstable.max() + margin,
            color=GREY,
            alpha=0.15,
            linewidth=0,
            label=style.UNSTABLE,
        )


def delay_and_utilisation(
    sweep: Sweep, ax: Axes | None = None, *, station: str | None = None
) -> Axes:
    """The probability of delay, the share served at once, and utilisation. Of a grid, one row."""
    sweep = sweep.at(station)
    ax, (name, series) = style.canvas(ax), _series(sweep)
    setting, points = next(iter(series.items()))
    x, results = _x(ax, points, name), [point.result for point in points]
    curves = {
        "probability of delay": [result.measures["p_wait"] for result in results],
        "served at once": [
            _at_once(result.measures["p_wait"], result.measures["p_blocked"]) for result in results
        ],
        "utilisation": [result.measures["utilisation"] for result in results],
    }
    for (label, estimates), colour, marker in zip(
        curves.items(), (BLUE, GREEN, ORANGE), _MARKERS, strict=False
    ):
        _curve(ax, x, estimates, label, colour, marker)
        _theory(ax, x, estimates, style.theory_name(*results))
    _shade_unstable(ax, x, points)
    ax.set_ylim(-0.03, 1.03)
    title = "Delay and utilisation, with 95% intervals" + (f" ({setting})" if setting else "")
    return style.finish(ax, title, style.literal(name.replace("_", " ")), "share")


def _at_once(delayed: Estimate, blocked: Estimate) -> Estimate:
    """Those who neither queue nor are turned away. Adding two intervals errs on the wide side."""

    def rest(one: float | None, other: float | None) -> float | None:
        return None if one is None or other is None else max(1 - one - other, 0.0)

    low, high = rest(delayed.high, blocked.high), rest(delayed.low, blocked.low)
    return Estimate(
        rest(delayed.mean, blocked.mean), low, high, rest(delayed.theory, blocked.theory)
    )


def measure(
    sweep: Sweep, ax: Axes | None = None, *, of: str = "wait", station: str | None = None
) -> Axes:
    """One measure at the stable points, with a curve for each setting of the other parameters."""
    sweep = sweep.at(station)
    if of not in (known := sweep.points[0].result.measures):
        raise InputError("of", unknown("measure", of, known))
    ax, (name, series) = style.canvas(ax), _series(sweep)
    for index, (setting, points) in enumerate(list(series.items())[:_MOST_CURVES]):
        x = _x(ax, points, name)
        estimates = [
            Estimate(None) if p.result.plan.is_overloaded else p.result.measures[of] for p in points
        ]
        _curve(ax, x, estimates, setting or "simulated", COLOURS[index], _MARKERS[index])
        _theory(ax, x, estimates, style.theory_name(*(point.result for point in sweep.points)))
        if len(series) == 1:
            _shade_unstable(ax, x, points)
    is_cut = len(series) > _MOST_CURVES
    some = f" (the first {_MOST_CURVES} of {len(series)} settings)" if is_cut else ""
    unit = sweep.points[0].result.model.time_unit if of in TIMES else None
    return style.finish(
        ax,
        f"Mean {of}, with 95% intervals{some}",
        style.literal(name.replace("_", " ")),
        style.in_unit(of, unit),
    )


def littles_law_by_rate(
    sweep: Sweep, ax: Axes | None = None, *, station: str | None = None
) -> Axes:
    """E[N] / E[T] at each stable point, against the rate at which customers are admitted."""
    sweep = sweep.at(station)
    ax, rates, ratios = style.canvas(ax), [], []
    for result in (point.result for point in sweep.points if not point.result.plan.is_overloaded):
        present, stay = result.measures["in_system"].mean, result.measures["sojourn"].mean
        if present and stay and "p_abandon" in result.fixed:
            rates.append(admitted_rate(result))
            ratios.append(present / stay)
    if rates:
        ax.plot(rates, ratios, "o", color=BLUE, markersize=8, label="simulated")
        ax.plot(
            [0, 1.05 * max(rates)], [0, 1.05 * max(rates)], "--", color=THEORY, label="Little's law"
        )
    return style.finish(
        ax, "Little's law at several arrival rates", "rate of admitted arrivals", "E[N] / E[T]"
    )


def wait_distributions(sweep: Sweep, ax: Axes | None = None, *, station: str | None = None) -> Axes:
    """P(wait > t) at up to six stable points, such as several loads or numbers of phases."""
    sweep = sweep.at(station)
    ax = style.canvas(ax)
    waited = (point for point in sweep.points if point.result.measures["wait"].mean)
    stable = [point for point in waited if not point.result.plan.is_overloaded]
    chosen = [
        stable[round(at)] for at in np.linspace(0, len(stable) - 1, min(len(stable), _MOST_CURVES))
    ]
    for index, point in enumerate(chosen):
        result = point.result
        if end := tail_end(result):
            load = "" if isnan(result.model.load) else f" (load {result.model.load:.2g})"
            label = style.literal(spelled(point.parameters)) + load
            times = draw_tail(ax, result, end, label, linewidth=3, **style.look(index))
            exact = [Estimate(None, theory=result.theory.wait_exceeds(time)) for time in times]
            _theory(ax, times, exact, "exact", marker="")
    ax.set_xlim(left=0)
    unit = sweep.points[0].result.model.time_unit
    return style.finish(
        ax, "Distribution of the wait", style.in_unit("t", unit), "P(wait > t)", "upper right"
    )

"""Figures across the points of a sweep. The first parameter that varies is on the x axis.

Points hold the result of the whole, even in a station's figure, as only that has the warnings.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from desim.arrays import Floats
from desim.decide.sweep import Point, Sweep
from desim.errors import InputError, unknown
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.estimating.result import Result
from desim.model.changes.parameters import spelled
from desim.report.figures import losses, steadiness, style
from desim.report.figures.steadiness import is_unsteady
from desim.report.figures.style import BLUE, COLOURS, GREEN, GREY, ORANGE, PURPLE, RED, SKY, THEORY
from desim.report.figures.timetables import happens_once
from desim.report.figures.waiting import draw_tail, tail_end
from desim.theory.solution import TIMES

_MARKERS = "os^Dv<"
_MOST_CURVES = 6
_POOL_LOOKS = [(colour, marker) for marker in "Dv" for colour in (PURPLE, SKY, RED)]


def _series(sweep: Sweep) -> tuple[str, dict[str, list[Point]]]:
    """Return the parameter for the x axis, and the points for each setting of the others."""
    names = list(sweep.points[0].parameters)
    varying = [name for name in names if _varies(sweep, name)]
    first, *others = varying or names[:1]
    series: dict[str, list[Point]] = {}
    for point in sorted(sweep.points, key=lambda point: point.parameters[first]):
        setting = spelled({name: point.parameters[name] for name in others})
        series.setdefault(style.literal(setting), []).append(point)
    return first, series


def _varies(sweep: Sweep, name: str) -> bool:
    return len({point.parameters[name] for point in sweep.points}) > 1


def _curve(
    ax: Axes, x: Floats, estimates: Sequence[Estimate], label: str, colour: str, marker: str
) -> None:
    """Draw points with their intervals, and a trend through them."""
    style.points(ax, x, estimates, color=colour, marker=marker, label=label)
    means = style.values(estimate.mean for estimate in estimates)
    ax.plot(x, means, color=colour, alpha=0.35, linewidth=3, zorder=1)


def _theory(
    ax: Axes, x: Floats, estimates: Sequence[Estimate], name: str, marker: str = "_"
) -> None:
    theory = style.values(estimate.theory for estimate in estimates)
    if not np.isnan(theory).all():
        _, in_legend = ax.get_legend_handles_labels()
        label = None if name in in_legend else name
        ax.plot(x, theory, "--", marker=marker, color=THEORY, linewidth=1, zorder=4, label=label)


def _positions(ax: Axes, points: Sequence[Point], name: str) -> Floats:
    """Return where the points lie on the x axis, and set its ticks to suit them."""
    values = [point.parameters[name] for point in points]
    if isinstance(values[0], str):
        ax.set_xticks(range(len(values)), [style.literal(str(value)) for value in values])
        return np.arange(len(values), dtype=float)
    if all(isinstance(value, int) for value in values):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return style.values(map(float, values))


@style.figure_of(Sweep)
def delay_and_utilisation(
    sweep: Sweep, ax: Axes | None = None, *, station: str | None = None
) -> Axes:
    """Draw the probability of delay, the share served at once, and utilisation, across a sweep.

    If several parameters vary, the first is on the axis, and the others have their first values.

    Args:
        sweep: What `sweep` returned.
        ax: The Matplotlib axes to draw on. By default there is a new figure.
        station: The station of a network to draw. By default it is the whole, from door to door.

    Returns:
        The axes.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=0.8, service_rate=1)
        >>> found = desim.sweep(model, {"servers": [1, 2]}, customers=100)
        >>> desim.plots.delay_and_utilisation(found).get_xlabel()
        'servers'
    """
    name, series = _series(sweep)
    setting, points = next(iter(series.items()))
    wholes = [point.result for point in points]
    results = [whole.at(station) for whole in wholes]
    pools = _busiest_pools(wholes, station)
    curves = _share_curves(wholes, station, pools)

    ax = style.canvas(ax)
    x = _positions(ax, points, name)
    for label, estimates, colour, marker in curves:
        if any(estimate.mean is not None for estimate in estimates):
            _curve(ax, x, [*_intervals_if_steady(estimates, wholes)], label, colour, marker)
            _theory(ax, x, estimates, style.theory_name(*results))
    steadiness.shade(ax, x, wholes)
    ax.set_ylim(-0.03, 1.03)
    title = "Delay and utilisation, with 95% intervals" + (f" ({setting})" if setting else "")
    across = _axis_name(name)
    if len(pools) > len(_POOL_LOOKS):
        across += f"\nThe busiest {len(_POOL_LOOKS)} of {len(pools):,} pools are shown."
    style.finish(ax, title, across, "share", "center left" if pools else "best")
    if pools and (legend := ax.get_legend()):  # so many curves leave it no room inside
        legend.set_bbox_to_anchor((1, 0.5))
    return ax


def _share_curves(
    wholes: Sequence[Result], station: str | None, pools: Sequence[str]
) -> list[tuple[str, list[Estimate], str, str]]:
    """Return the label, estimates, colour and marker of each curve of delay or utilisation."""
    results = [whole.at(station) for whole in wholes]
    delayed = [result.measures["p_wait"] for result in results]
    at_once = [losses.served_at_once(whole, station) for whole in wholes]
    busy = [result.measures["utilisation"] for result in results]
    curves = [
        ("probability of delay", delayed, BLUE, "o"),
        ("served at once", at_once, GREEN, "s"),
        ("utilisation", busy, ORANGE, "^"),
    ]
    for pool, (colour, marker) in zip(pools, _POOL_LOOKS, strict=False):
        in_use = [whole.pools[pool].measures["utilisation"] for whole in wholes]
        curves.append((f"utilisation of the pool {style.shortened(pool)}", in_use, colour, marker))
    return curves


def _busiest_pools(wholes: Sequence[Result], station: str | None) -> list[str]:
    """Return the pools of the network or of one station, by their highest utilisation."""

    def peak(pool: str) -> float:
        return max(whole.pools[pool].measures["utilisation"].mean or 0 for whole in wholes)

    first = wholes[0]
    pools = first.pools if station is None else first.plan.network.stations[station].pools
    return sorted(filter(peak, pools), key=peak, reverse=True)


def _intervals_if_steady(
    estimates: Sequence[Estimate], wholes: Sequence[Result]
) -> Iterator[Estimate]:
    for estimate, whole in zip(estimates, wholes, strict=True):
        yield Estimate(estimate.mean) if is_unsteady(whole) else estimate


def _axis_name(parameter: str) -> str:
    return style.literal(parameter.replace("_", " "))


def _left_out(sweep: Sweep) -> str:
    """Return a line for a figure of the steady points alone, or nothing if all are steady."""
    wholes = [point.result for point in sweep.points]
    count = sum(map(is_unsteady, wholes))
    if not count:
        return ""
    return f"\nLeft out: {count:,} of {len(wholes):,} points ({steadiness.label_of(wholes)})"


@style.figure_of(Sweep)
def measure(
    sweep: Sweep, ax: Axes | None = None, *, of: str = "wait", station: str | None = None
) -> Axes:
    """Draw one measure across a sweep, with a curve for each setting of any other parameters.

    Points at which the queue does not settle are left out.

    Args:
        sweep: What `sweep` returned.
        ax: The Matplotlib axes to draw on. By default there is a new figure.
        of: The measure to draw. The default is `"wait"`.
        station: The station of a network to draw. By default it is the whole, from door to door.

    Returns:
        The axes.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=0.8, service_rate=1)
        >>> found = desim.sweep(model, {"servers": [1, 2]}, customers=100)
        >>> desim.plots.measure(found, of="in_queue").get_ylabel()
        'in_queue'
    """
    results = [point.result.at(station) for point in sweep.points]
    if of not in results[0].measures:
        raise InputError("of", unknown("measure", of, results[0].measures))
    ax = style.canvas(ax)
    name, series = _series(sweep)
    unsteady: list[Result] = []
    for index, (setting, points) in enumerate(list(series.items())[:_MOST_CURVES]):
        x = _positions(ax, points, name)
        wholes = [point.result for point in points]
        estimates = [
            Estimate(None) if is_unsteady(whole) else whole.at(station).measures[of]
            for whole in wholes
        ]
        _curve(ax, x, estimates, setting or "simulated", COLOURS[index], _MARKERS[index])
        _theory(ax, x, estimates, style.theory_name(*results))
        if len(series) == 1:
            steadiness.shade(ax, x, wholes)
        else:
            steadiness.mark(ax, x, wholes, COLOURS[index], row=index)
            unsteady += filter(is_unsteady, wholes)
    if unsteady:
        ax.plot([], [], "x", color=GREY, label=steadiness.label_of(unsteady))
        bottom, top = ax.get_ylim()
        ax.set_ylim(top=top + 0.25 * (top - bottom))  # so that no cross lies among the points
    is_cut = len(series) > _MOST_CURVES
    some = f" (the first {_MOST_CURVES} of {len(series)} settings)" if is_cut else ""
    unit = results[0].model.time_unit if of in TIMES else None
    title = f"Mean {of}, with 95% intervals{some}"
    return style.finish(ax, title, _axis_name(name), style.in_unit(of, unit))


@style.figure_of(Sweep)
def littles_law_by_rate(
    sweep: Sweep, ax: Axes | None = None, *, station: str | None = None
) -> Axes:
    """Draw Little's law across a sweep: E[N] / E[T] against the rate of admitted arrivals.

    Args:
        sweep: What `sweep` returned for several arrival rates.
        ax: The Matplotlib axes to draw on. By default there is a new figure.
        station: The station of a network to draw. By default it is the whole, from door to door.

    Returns:
        The axes.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=0.8, service_rate=1)
        >>> found = desim.sweep(model, {"arrival_rate": [0.3, 0.6]}, customers=100)
        >>> desim.plots.littles_law_by_rate(found).get_ylabel()
        'E[N] / E[T]'
    """
    if happens_once(sweep.points[0].result):
        raise InputError("sweep", "a timetable that happens once has no arrival rate")
    rates = []
    ratios = []
    for point in sweep.points:
        result = point.result.at(station)
        present = result.measures["in_system"].mean
        if is_unsteady(point.result) or not present:
            continue
        if stay := losses.admitted_stay(result):
            rates.append(losses.admitted_rate(result))
            ratios.append(present / stay)
    ax = style.canvas(ax)
    if rates:
        ax.plot(rates, ratios, "o", color=BLUE, markersize=8, label="simulated")
        diagonal = [0, 1.05 * max(rates)]
        ax.plot(diagonal, diagonal, "--", color=THEORY, label="Little's law")
    across = "rate of admitted arrivals" + _left_out(sweep)
    return style.finish(ax, "Little's law at several arrival rates", across, "E[N] / E[T]")


@style.figure_of(Sweep)
def wait_distributions(sweep: Sweep, ax: Axes | None = None, *, station: str | None = None) -> Axes:
    """Draw the chance of waiting longer than each time, at up to six points of a sweep.

    Args:
        sweep: What `sweep` returned.
        ax: The Matplotlib axes to draw on. By default there is a new figure.
        station: The station of a network to draw. By default it is the whole, from door to door.

    Returns:
        The axes.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=0.8, service_rate=1)
        >>> found = desim.sweep(model, {"arrival_rate": [0.3, 0.6]}, customers=100)
        >>> desim.plots.wait_distributions(found).get_ylabel()
        'P(wait > t)'
    """
    waited = [point for point in sweep.points if point.result.at(station).measures["wait"].mean]
    steady = [point for point in waited if not is_unsteady(point.result)]
    spread = np.linspace(0, len(steady) - 1, min(len(steady), _MOST_CURVES))
    ax = style.canvas(ax)
    chosen = [steady[round(position)] for position in spread]
    for index, point in enumerate(chosen):
        result = point.result.at(station)
        if end := tail_end(result):
            label = style.literal(spelled(point.parameters))
            if load := style.load_of(point.result):
                label += f" (load {load:.2g})"
            times = draw_tail(ax, result, end, label, linewidth=3, **style.look(index))
            exact = [Estimate(None, theory=result.theory.wait_exceeds(time)) for time in times]
            _theory(ax, times, exact, "exact", marker="")
    ax.set_xlim(left=0)
    across = style.in_unit("t", sweep.points[0].result.model.time_unit) + _left_out(sweep)
    return style.finish(ax, "Distribution of the wait", across, "P(wait > t)", "upper right")

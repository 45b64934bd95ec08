"""Figures of how long customers wait and stay."""

import re
from math import sqrt
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from desim.arrays import Floats
from desim.errors import InputError, unknown
from desim.experiment.estimating.result import Result
from desim.fitting.laws import Ranking, fit_laws
from desim.model.shop import Model
from desim.model.times.distributions import Erlang
from desim.report.figures import style
from desim.report.figures.style import GREEN, ORANGE, SKY, THEORY

# Each distribution keeps its look in every figure, by its place here.
_DISTRIBUTIONS = ("gamma", "gamma (moments)", "weibull", "lognormal", "exponential")
_MOST_FITTED = 200_000  # more values would move no curve by a pixel


def _fitted(values: Floats) -> Ranking:
    return fit_laws(values[:: len(values) // _MOST_FITTED + 1])


@style.figure_of(Result)
def histogram(
    result: Result,
    ax: Axes | None = None,
    *,
    of: Literal["wait", "sojourn"] = "wait",
    station: str | None = None,
) -> Axes:
    """Draw a histogram of the waits, with theory and the distributions that fit them best.

    Waits of zero are left out.

    Args:
        result: What `simulate` returned.
        ax: The Matplotlib axes to draw on. By default there is a new figure.
        of: `"wait"` (the default), or `"sojourn"` for the whole stay.
        station: The station of a network to draw. By default it is the whole, from door to door.

    Returns:
        The axes.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=0.8, service_rate=1)
        >>> result = desim.simulate(model, customers=100)
        >>> desim.plots.histogram(result, of="sojourn").get_xlabel()
        'sojourn'
    """
    result = result.at(station)
    if of not in ("wait", "sojourn"):
        raise InputError("of", unknown("measure", of, ["wait", "sojourn"]))
    ax = style.canvas(ax)
    values = result.sample.waits if of == "wait" else result.sample.sojourns
    draw_sample(ax, values, _fitted(values), "simulated")
    tail = result.theory.wait_exceeds if of == "wait" else result.theory.sojourn_exceeds
    positive = tail(0) if values.any() else None
    if positive:
        times = np.linspace(*ax.get_xlim(), 150)
        density = -np.diff(style.values(map(tail, times))) / np.diff(times) / positive
        ax.plot((times[:-1] + times[1:]) / 2, density, color=THEORY, linewidth=1, label="exact")
    at_zero = np.mean(values == 0) if len(values) else 0
    zeros = f"; the {at_zero:.1%} that are zero are left out" if at_zero else ""
    title = f"{of.capitalize()} in {style.called(result)}"
    return style.finish(
        ax, title, style.in_unit(of, result.model.time_unit) + zeros, "density", "upper right"
    )


def draw_sample(ax: Axes, values: Floats, ranking: Ranking, label: str, tick: float = 0.0) -> None:
    """Draw a histogram of the positive values, and the distributions that were fitted to them.

    If the values were rounded to a `tick`, the bars are whole ticks wide, and end between two.
    """
    positive = values[values > 0]
    if not len(positive):
        return
    bars = int(np.clip(sqrt(len(positive)) * 1.5, 5, 60))
    most = float(np.quantile(positive, 0.998))  # a few outliers must not stretch the axis
    if 0 < tick < most / 4:
        ticks_in_a_bar = max(round(most / bars / tick), 1)
        width = ticks_in_a_bar * tick
        offset = tick / 2
    else:
        width = most * 1.001 / bars
        offset = 0.0
    edges = np.arange(0, most + 1.5 * width, width) + offset
    counts, _ = np.histogram(positive, edges)
    draw_density(ax, edges, counts / len(positive), ranking, label)


def draw_density(ax: Axes, edges: Floats, shares: Floats, ranking: Ranking, label: str) -> None:
    density = shares / np.diff(edges)
    ax.stairs(density, edges, fill=True, color=SKY, alpha=0.6, label=label)
    times = np.linspace(0, edges[-1], 400)[1:]
    for rank, candidate in enumerate(ranking.laws):
        behind = candidate.aic - ranking.laws[0].aic
        standing = f"AIC +{behind:,.0f}" if rank else "best by AIC"
        with np.errstate(all="ignore"):  # a very narrow distribution overflows away from its peak
            curve = candidate.distribution.to_scipy().pdf(times)
        look = style.look(_DISTRIBUTIONS.index(candidate.name))
        ax.plot(times, curve, label=f"{candidate.name}, {standing}", **look)
    ax.set(xlim=(0, edges[-1]), ylim=(0, 1.3 * density.max()))


def draw_tail(ax: Axes, result: Result, end: float, label: str, **look: object) -> Floats:
    """Draw the simulated P(wait > t), and return the times at which it was taken."""
    waits = np.sort(result.sample.waits)
    times = np.linspace(0, end, 120)
    beyond = 1 - waits.searchsorted(times, "right") / len(waits)
    ax.plot(times, np.where(beyond > 0, beyond, np.nan), label=label, **look)  # type: ignore[arg-type]
    ax.set_yscale("log")
    return times


def tail_end(result: Result) -> float:
    """Return the wait beyond which too few remain to draw a tail, or 0 if nobody waited."""
    positive = result.sample.waits[result.sample.waits > 0]
    if not len(positive):
        return 0.0
    share_beyond = np.clip(10 / len(positive), 1e-3, 0.05)  # ten waits, within these bounds
    return float(np.quantile(positive, 1 - share_beyond))


@style.figure_of(Result)
def wait_tail(result: Result, ax: Axes | None = None, *, station: str | None = None) -> Axes:
    """Draw the chance of waiting longer than each time, on a logarithmic scale.

    Beside it are theory, the best fit, and for M/Ek/1 a rough formula.

    Args:
        result: What `simulate` returned.
        ax: The Matplotlib axes to draw on. By default there is a new figure.
        station: The station of a network to draw. By default it is the whole, from door to door.

    Returns:
        The axes.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=0.8, service_rate=1)
        >>> result = desim.simulate(model, customers=100)
        >>> desim.plots.wait_tail(result).get_ylabel()
        'P(wait > t)'
    """
    result = result.at(station)
    ax = style.canvas(ax)
    model = result.model
    end = tail_end(result)
    if end:
        times = draw_tail(ax, result, end, "simulated", color=SKY, linewidth=4)
        floor = ax.get_ylim()[0] / 3
        if result.theory.wait_exceeds(0) is not None:
            exact = style.values(map(result.theory.wait_exceeds, times))
            ax.plot(times, exact, color=THEORY, zorder=3, label="exact")
            _draw_rough_tail(ax, result, times, exact)
        ranking = _fitted(result.sample.waits)
        if ranking.laws:
            best = ranking.laws[0]
            fitted = (1 - ranking.zero_share) * best.distribution.to_scipy().sf(times)
            ax.plot(times, fitted, color=GREEN, linestyle="-.", label=f"best fit, {best.name}")
        ax.set(xlim=(0, end), ylim=(floor, 1.2))
    title = f"Tail of the wait in {style.called(result)}"
    return style.finish(ax, title, style.in_unit("t", model.time_unit), "P(wait > t)", "lower left")


def _draw_rough_tail(ax: Axes, result: Result, times: Floats, exact: Floats) -> None:
    """Draw the rough formula if the model is M/Ek/1, and say how far it ends from `exact`."""
    model = result.model
    is_single = re.fullmatch(r"M/E\d+/1", model.notation)
    if not (is_single and isinstance(model, Model) and isinstance(model.service, Erlang)):
        return
    phase_rate = model.service.phases / model.service.mean
    rough = model.load * np.exp(-phase_rate * (1 - sqrt(model.load)) * times)
    error = f"{rough[-1] / exact[-1] - 1:+.0%} off at t = {times[-1]:.3g}"
    formula = r"$\rho\,e^{-\mu(1-\sqrt{\rho})t}$, $\mu$ the phase rate"
    ax.plot(times, rough, color=ORANGE, linestyle="--", label=f"{formula}: {error}")

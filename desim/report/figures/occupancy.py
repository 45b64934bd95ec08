"""Figures of the number in the system."""

from collections.abc import Sequence
from math import inf

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from desim import limits
from desim.arrays import Floats
from desim.errors import InputError
from desim.experiment.estimating.result import Result
from desim.experiment.runners.stretch import Stretch
from desim.model.converters import UNLIMITED
from desim.model.networks.network import Network
from desim.model.networks.staff import most_of
from desim.model.periods import last_arrival
from desim.report.figures import losses, style
from desim.report.figures.style import BLUE, GREEN, GREY, ORANGE, SKY, THEORY
from desim.report.figures.timetables import happens_once, sample_to_draw

_MOST_STEPS = 3_000
_FEW = 100  # customers. Of more, the first ten are too noisy to show


@style.figure_of(Result)
def sample_path(result: Result, ax: Axes | None = None, *, station: str | None = None) -> Axes:
    """Draw the number in the system over the first replication, with its average and theory.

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
        >>> desim.plots.sample_path(result).get_ylabel()
        'customers in the system'
    """
    result = result.at(station)
    ax = style.canvas(ax)
    model = result.model
    times, present = sample_to_draw(result).stretches[0].path()
    if len(present) <= _MOST_STEPS:
        ax.stairs(present, times, baseline=None, color=BLUE, label="in the system")
    else:  # there are more steps than pixels, so draw the band that they fill
        cuts = np.linspace(0, len(present), 1000, endpoint=False).astype(int)
        least = np.minimum.reduceat(present, cuts)
        most = np.maximum.reduceat(present, cuts)
        ax.fill_between(times[cuts], least, most, color=SKY, linewidth=0.6, label="in the system")
    if times[-1] > times[0]:
        average = float(np.average(present, weights=np.diff(times)))
        ax.axhline(average, color=ORANGE, linewidth=2.5, label=f"time average, {average:.3g}")
    if (theory := result.measures["in_system"].theory) not in (None, inf):
        ax.axhline(
            theory,
            color=THEORY,
            linestyle="--",
            label=f"{style.theory_name(result)} mean, {theory:.3g}",
        )
    servers = model.servers
    if isinstance(model, Network):
        servers = most_of(model.stations[result.station].servers) if result.station else UNLIMITED
    if servers < inf:
        ax.axhline(servers, color=GREEN, linestyle=":", linewidth=2, label=f"servers, {servers}")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_ylim(bottom=0)
    title = f"Sample path of {style.called(result)}"
    corner = "upper right" if happens_once(result) else "upper left"  # which the path leaves free
    across = style.in_unit("time", model.time_unit)
    return style.finish(ax, title, across, "customers in the system", corner)


@style.figure_of(Result)
def queue_through_day(
    result: Result, ax: Axes | None = None, *, station: str | None = None
) -> Axes:
    """Draw the mean queue at each time of day, in a band that holds four days in five.

    Args:
        result: What `simulate` returned for a model with a `day`.
        ax: The Matplotlib axes to draw on. By default there is a new figure.
        station: The station of a network to draw. By default it is the whole, from door to door.

    Returns:
        The axes.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=0.8, service_rate=1)
        >>> result = desim.simulate(model, day=50, replications=10)
        >>> desim.plots.queue_through_day(result).get_ylabel()
        'customers queueing'
    """
    result = result.at(station)
    if not result.plan.is_day:
        raise InputError("result", "needs a run of days; simulate with `day`")
    ax = style.canvas(ax)
    closing = result.plan.until
    is_once = happens_once(result)
    is_whole = bool(result.stations)  # then there is no one queue, and all who are present count
    everyone = [stretch.journeys for stretch in result.sample.stretches]
    comings = [day.arrival for day in everyone]
    goings = [np.sort(day.end if is_whole else day.start) for day in everyone]
    if is_once:
        ends = [day.end.max(initial=0) for day in everyone]
    else:
        ends = [gone.max(initial=closing) for gone in goings]
    end = np.quantile(ends, 0.95) or 1.0  # an axis needs a length, even if nobody ever stays
    times = np.linspace(0, end, 400)
    queues = _counts_by(times, comings) - _counts_by(times, goings)
    low, high = np.quantile(queues, [0.1, 0.9], axis=0)
    runs = "runs" if is_once else "days"
    ax.fill_between(times, low, high, color=SKY, alpha=0.45, linewidth=0, label=f"4 {runs} in 5")
    ax.plot(times, queues.mean(axis=0), color=BLUE, label=f"mean of {len(queues):,} {runs}")
    _mark_end_of_arrivals(ax, result)
    ax.set(xlim=(0, 1.01 * end), ylim=(0, None))
    who = "Customers" if is_whole else "The queue"
    when = "over time" if is_once else "through the day"
    return style.finish(
        ax,
        f"{who} {when} in {style.called(result)}",
        style.in_unit("time since opening", result.model.time_unit),
        "customers present" if is_whole else "customers queueing",
        "best" if is_once else "upper left",
    )


def _counts_by(times: Floats, days: Sequence[Floats]) -> Floats:
    """Return a row for each day, of how many of its sorted instants have passed at each time."""
    return np.array([instants.searchsorted(times, "right") for instants in days])


def _mark_end_of_arrivals(ax: Axes, result: Result) -> None:
    closing = result.plan.until
    if not happens_once(result):
        ax.axvline(closing, color=GREY, linestyle="--", label="closing")
        return
    last = min(closing, last_arrival(result.model))
    if last > limits.SMALLEST:
        ax.axvline(last, color=GREY, linestyle="--", label="end of arrivals")


@style.figure_of(Result)
def number_in_system(result: Result, ax: Axes | None = None, *, station: str | None = None) -> Axes:
    """Draw the share of the time with each number in the system, beside theory.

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
        >>> desim.plots.number_in_system(result).get_ylabel()
        'share of time'
    """
    result = result.at(station)
    ax = style.canvas(ax)
    pn = sample_to_draw(result).pn()
    shares = np.nan_to_num(style.values(estimate.mean for estimate in pn))
    first, last = np.cumsum(shares).searchsorted([0.0002, 0.9995])
    numbers = np.arange(len(pn))[first if first < len(pn) else 0 : last + 2]
    few = len(numbers) <= 80
    if few:
        ax.bar(numbers, shares[numbers], color=SKY, label="simulated")
    else:
        ax.fill_between(numbers, shares[numbers], step="mid", color=SKY, label="simulated")
    if pn[0].theory is not None:
        exact = style.values(pn[n].theory for n in numbers)
        ax.plot(numbers, exact, "o" if few else "-", color=THEORY, markersize=4, label="exact Pn")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    title = f"Number in the system in {style.called(result)}"
    return style.finish(ax, title, "customers in the system, n", "share of time", "upper right")


@style.figure_of(Result)
def littles_law(result: Result, ax: Axes | None = None, *, station: str | None = None) -> Axes:
    """Draw Little's law coming true as customers accumulate.

    The mean number present, E[N], over the mean stay, E[T], approaches the arrival rate.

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
        >>> desim.plots.littles_law(result).get_ylabel()
        'E[N] / E[T]'
    """
    result = result.at(station)
    ax = style.canvas(ax)
    stretch = sample_to_draw(result).stretches[0]
    admitted = losses.admitted(stretch)
    stays = admitted.end - admitted.arrival
    if happens_once(result):  # all may come at one instant, so they are counted as they leave
        order = np.argsort(admitted.end, kind="stable")
        _draw_ratios(ax, stretch, admitted.end[order], stays[order])
        ax.set_ylim(bottom=0)
        name = "customers admitted, over the time until all have left"
        rate = len(admitted) / stretch.window.end if stretch.window.end else 0.0
        counted = "customers who have left"
    else:
        _draw_ratios(ax, stretch, admitted.arrival, stays)
        name = "rate of admitted arrivals" if losses.share_refused(result) else "arrival rate"
        rate = losses.admitted_rate(result)
        counted = "customers so far"
    ax.axhline(rate, color=THEORY, linestyle="--", label=f"{name}, {rate:.4g}")
    return style.finish(ax, f"Little's law in {style.called(result)}", counted, "E[N] / E[T]")


def _draw_ratios(ax: Axes, stretch: Stretch, instants: Floats, stays: Floats) -> None:
    """Draw E[N] / E[T] from the start up to each customer, who is counted at their instant."""
    if not len(stays):
        return
    is_few = len(stays) < _FEW
    counts = np.unique(np.geomspace(1 if is_few else 10, len(stays), 400).astype(int))
    times, present = stretch.path()
    until = instants[counts - 1]
    area = np.interp(until, times, np.append(0, np.cumsum(present * np.diff(times))))
    stay = np.cumsum(stays)[counts - 1] / counts
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = area / (until - times[0]) / stay
    marker = "." if is_few else ""
    ax.plot(counts, ratios, color=BLUE, marker=marker, label="E[N] / E[T], simulated")
    if is_few:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    else:
        ax.set_xscale("log")

"""Figures of the number in the system."""

from math import inf

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from desim.engine.journeys import Outcome
from desim.errors import InputError
from desim.experiment.estimating.result import Result
from desim.model.model import UNLIMITED
from desim.model.network import Network
from desim.model.stations import most_of
from desim.report.figures import style
from desim.report.figures.style import BLUE, GREEN, GREY, ORANGE, SKY, THEORY

_MOST_STEPS = 3_000


def sample_path(result: Result, ax: Axes | None = None, *, station: str | None = None) -> Axes:
    """The number in the system over the first replication, with its time average and theory."""
    result = result.at(station)
    ax, model = style.canvas(ax), result.model
    times, present = result.sample.stretches[0].path()
    if len(present) <= _MOST_STEPS:
        ax.stairs(present, times, baseline=None, color=BLUE, label="in the system")
    else:  # there are more steps than pixels, so draw the band that they fill
        cuts = np.linspace(0, len(present), 1000, endpoint=False).astype(int)
        least, most = np.minimum.reduceat(present, cuts), np.maximum.reduceat(present, cuts)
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
    return style.finish(
        ax, title, style.in_unit("time", model.time_unit), "customers in the system", "upper left"
    )


def queue_through_day(
    result: Result, ax: Axes | None = None, *, station: str | None = None
) -> Axes:
    """The mean number queueing at each time of day, in a band that holds four days in five."""
    result = result.at(station)
    if not result.plan.is_day:
        raise InputError("result", "needs a run of days; simulate with `day`")
    ax, closing = style.canvas(ax), result.plan.until
    is_whole = bool(result.stations)  # then there is no one queue, and all who are present count
    everyone = [stretch.journeys for stretch in result.sample.stretches]
    days = [(day.arrival, np.sort(day.end if is_whole else day.start)) for day in everyone]
    end = np.quantile([gone.max(initial=closing) for _, gone in days], 0.95)
    times = np.linspace(0, end, 400)
    queues = np.array(
        [x.searchsorted(times, "right") - y.searchsorted(times, "right") for x, y in days]
    )
    low, high = np.quantile(queues, [0.1, 0.9], axis=0)
    ax.fill_between(times, low, high, color=SKY, alpha=0.45, linewidth=0, label="4 days in 5")
    ax.plot(times, queues.mean(axis=0), color=BLUE, label=f"mean of {len(days):,} days")
    ax.axvline(closing, color=GREY, linestyle="--", label="closing")
    ax.set(xlim=(0, 1.01 * end), ylim=(0, None))
    title = f"{'Customers' if is_whole else 'The queue'} through the day in {style.called(result)}"
    since = style.in_unit("time since opening", result.model.time_unit)
    return style.finish(
        ax, title, since, f"customers {'present' if is_whole else 'queueing'}", "upper left"
    )


def number_in_system(result: Result, ax: Axes | None = None, *, station: str | None = None) -> Axes:
    """The share of time with each number in the system, against Pn."""
    result = result.at(station)
    ax, pn = style.canvas(ax), result.sample.pn()
    shares = np.nan_to_num(style.values(x.mean for x in pn))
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


def admitted_rate(result: Result) -> float:
    """Return the rate of those who stay a while. In a network, as the run itself counted them."""
    blocked, gave_up = result.measures["p_blocked"], result.measures["p_abandon"].mean or 0
    admitted = 1 - (blocked.theory or blocked.mean or 0)
    if not isinstance(result.plan.runs_as, Network):
        return result.model.arrival_rate * admitted
    return (result.measures["throughput"].mean or 0) * admitted / max(admitted - gave_up, 1e-12)


def littles_law(result: Result, ax: Axes | None = None, *, station: str | None = None) -> Axes:
    """E[N] / E[T] as customers accumulate. E[N] is the area under the sample path, over time."""
    result = result.at(station)
    ax, stretch = style.canvas(ax), result.sample.stretches[0]
    times, present = stretch.path()
    admitted = stretch.measured[stretch.measured.outcome != Outcome.LEFT]
    if len(admitted) > 1:
        counts = np.unique(np.geomspace(min(10, len(admitted)), len(admitted), 400).astype(int))
        until = admitted.arrival[counts - 1]
        area = np.interp(until, times, np.append(0, np.cumsum(present * np.diff(times))))
        stay = np.cumsum(admitted.end - admitted.arrival)[counts - 1] / counts
        with np.errstate(divide="ignore", invalid="ignore"):
            ax.semilogx(
                counts, area / (until - times[0]) / stay, color=BLUE, label="E[N] / E[T], simulated"
            )
    blocked = result.measures["p_blocked"]
    rate = admitted_rate(result)
    name = "rate of admitted arrivals" if blocked.mean else "arrival rate"
    ax.axhline(rate, color=THEORY, linestyle="--", label=f"{name}, {rate:.4g}")
    return style.finish(
        ax, f"Little's law in {style.called(result)}", "customers so far", "E[N] / E[T]"
    )

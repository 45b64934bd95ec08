"""Figures of users' measurements, and of the plans made from them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from desim.decide.roster import Roster
from desim.fitting.chisquare import ChiSquare
from desim.fitting.findings import Finding
from desim.fitting.patience import Patience
from desim.fitting.rates import Rates
from desim.logs.cells.instants import clock
from desim.logs.cells.numbers import resolution
from desim.logs.records.frequencies import Classes
from desim.report.figures import style
from desim.report.figures.style import BLUE, ORANGE, SKY, THEORY
from desim.report.figures.waiting import draw_density, draw_sample


def fitted_distributions(
    found: Finding, what: str, unit: str | None, ax: Axes | None = None
) -> Axes:
    ax = style.canvas(ax)
    values = found.values
    assert found.ranking is not None and values is not None
    if isinstance(values, Classes):  # the open class has no width to draw
        shares = values.counts[:-1] / values.counts.sum()
        draw_density(ax, values.edges[:-1], shares, found.ranking, "measured")
    else:
        draw_sample(ax, values, found.ranking, "measured", resolution(values))
    return style.finish(
        ax,
        f"Measured {what}s, and the fitted distributions",
        style.in_unit(what, unit),
        "density",
        "upper right",
    )


def arrival_counts(test: ChiSquare, ax: Axes | None = None) -> Axes:
    ax = style.canvas(ax)
    places = np.arange(len(test.cells))
    ax.bar(places, [cell.observed for cell in test.cells], color=SKY, label="measured")
    ax.plot(places, [cell.expected for cell in test.cells], "o", color=THEORY, label="Poisson")
    every = len(places) // 12 + 1
    ax.set_xticks(
        places[::every], [test.label(cell) for cell in test.cells[::every]], fontsize="small"
    )
    return style.finish(ax, test.hypothesis, "arrivals in a period", "periods")


def rate_over_time(rates: Rates, mean: float, unit: str | None, ax: Axes | None = None) -> Axes:
    ax = style.canvas(ax)
    scale = 3600 if unit else 1
    ax.stairs(rates.rates * scale, rates.table.edges, fill=True, color=SKY, label="measured")
    if len(rates.alike) > 1:  # there are several groups of days that are alike
        for index, days in enumerate(rates.alike, start=1):
            look = {"baseline": None, "linewidth": 2, **style.look(index)}
            ax.stairs(rates.on(days) * scale, rates.table.edges, label=rates.names(days), **look)
    ax.axhline(mean * scale, color=THEORY, linestyle="--", label="a steady rate")
    if rates.table.on_clock:
        ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: clock(seconds)))
        hours = np.ptp(rates.table.edges) / 3600
        if hours > 2:
            ax.xaxis.set_major_locator(MultipleLocator(3600 * (hours // 10 + 1)))
    when = "time of day" if rates.table.on_clock else style.in_unit("time", unit)
    return style.finish(
        ax, "Rate of arrivals", when, "arrivals per hour" if unit else "arrivals per unit of time"
    )


def patience(found: Patience, unit: str | None, ax: Axes | None = None) -> Axes:
    ax = style.canvas(ax)
    times = np.linspace(0, found.times[-1], 200)
    waits = np.append(0, found.times)
    staying = np.append(1, found.staying)
    ax.step(waits, staying, where="post", color=BLUE, label="Kaplan-Meier")
    ax.plot(times, found.law.exceeds(times), "--", color=THEORY, label=f"fitted {found.law.name}")
    ax.set_ylim(0, 1.02)
    return style.finish(ax, "Patience", style.in_unit("wait", unit), "share who would wait longer")


def staffing_plan(roster: Roster, ax: Axes | None = None) -> Axes:
    ax = style.canvas(ax)
    plans = [interval.steady for interval in roster.intervals]
    loads = [plan.model.load * plan.servers if plan else 0 for plan in plans]
    servers = [interval.servers for interval in roster.intervals]
    scheduled = [interval.scheduled for interval in roster.intervals]
    edges = np.arange(len(plans) + 1)

    ax.stairs(loads, edges, fill=True, color=SKY, alpha=0.6, label="offered load")
    ax.stairs(servers, edges, color=BLUE, linewidth=2, label="servers")
    if roster.is_adjusted:
        steady = [plan.servers if plan else 0 for plan in plans]
        ax.stairs(steady, edges, color=THEORY, linestyle="--", label="if each were steady")
    _mark_misses(ax, roster)
    if roster.peak.scheduled != roster.peak.servers:
        ax.stairs(scheduled, edges, color=ORANGE, label="scheduled, after shrinkage")

    _label_intervals(ax, roster)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_ylim(0, 1.4 * max(scheduled))
    how = "queues carried over" if roster.is_adjusted else "each interval treated as steady"
    return style.finish(ax, f"Servers needed, with {how}", "interval", "servers", "upper right")


def _mark_misses(ax: Axes, roster: Roster) -> None:
    middles = []
    heights = []
    for index, interval in enumerate(roster.intervals):
        if interval.meets is False:
            middles.append(index + 0.5)
            heights.append(interval.servers)
    if middles:
        ax.plot(middles, heights, "x", color=style.RED, label="misses the targets in the real day")


def _label_intervals(ax: Axes, roster: Roster) -> None:
    """Name up to ten of the intervals, evenly spaced."""
    count = len(roster.intervals)
    ticks = np.arange(0, count, (count - 1) // 10 + 1)
    labels = [style.literal(roster.intervals[index].demand.label[:20]) for index in ticks]
    ax.set_xticks(ticks, labels, rotation=30, ha="right")

"""Runs that show no steady state, which no figure may draw as if they did."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes

from desim.arrays import Floats
from desim.experiment.estimating.result import Result
from desim.report.figures.style import GREY, GROWING, UNSTABLE


def is_unsteady(whole: Result) -> bool:
    """Whether the model is unstable, or a queue kept growing. A station's result cannot tell."""
    is_growing = any(note.kind == "growing" for note in whole.warnings)
    return whole.plan.is_overloaded or is_growing


def label_of(wholes: Iterable[Result]) -> str:
    """Name the unsteady among these. Growth in one run does not prove a model unstable."""
    is_proven = all(whole.plan.is_overloaded for whole in wholes if is_unsteady(whole))
    return UNSTABLE if is_proven else GROWING


def shade(ax: Axes, x: Floats, wholes: Sequence[Result]) -> None:
    """Shade each unsteady point, up to half way to its neighbours, which may well be steady."""
    places = np.unique(x[np.isfinite(x)])
    unsteady = np.isin(places, x[[is_unsteady(whole) for whole in wholes]])
    if not unsteady.any():
        return
    halves = np.diff(places) / 2 if len(places) > 1 else np.array([0.5])
    edges = [places[0] - halves[0], *(places[:-1] + halves), places[-1] + halves[-1]]
    changes = np.flatnonzero(np.diff(unsteady, prepend=False, append=False))
    label: str | None = label_of(wholes)
    for first, last in changes.reshape(-1, 2):
        ax.axvspan(edges[first], edges[last], color=GREY, alpha=0.15, linewidth=0, label=label)
        label = None  # once is enough for the legend


def mark(ax: Axes, x: Floats, wholes: Sequence[Result], colour: str, row: int) -> None:
    """Cross one curve's unsteady points at the top. Shading could not say which curve it meant."""
    unsteady = x[[is_unsteady(whole) for whole in wholes]]
    if len(unsteady):
        heights = np.full(len(unsteady), 0.975 - 0.03 * row)  # as shares of the axes' height
        ax.plot(unsteady, heights, "x", color=colour, transform=ax.get_xaxis_transform())

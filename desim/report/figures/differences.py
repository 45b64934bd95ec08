"""The figure of a comparison."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from desim.decide.compare import Comparison
from desim.decide.differences import Difference
from desim.errors import InputError, unknown
from desim.experiment.estimating.estimates import Estimate
from desim.report.figures import steadiness, style
from desim.report.figures.steadiness import is_unsteady
from desim.report.figures.style import COLOURS, THEORY
from desim.theory.solution import TIMES

_MOST_ROWS = 20


@style.figure_of(Comparison)
def differences(comparison: Comparison, ax: Axes | None = None, *, of: str = "wait") -> Axes:
    """Draw each model's difference from the first, for the whole and by station and class.

    Args:
        comparison: What `compare` returned.
        ax: The Matplotlib axes to draw on. By default there is a new figure.
        of: The measure to draw. The default is `"wait"`.

    Returns:
        The axes.

    Example:
        >>> import desim
        >>> slow, quick = (desim.kendall("M/M/1", arrival_rate=1, service_rate=mu) for mu in (2, 3))
        >>> found = desim.compare(slow, quick, customers=100)
        >>> desim.plots.differences(found).get_xlabel()
        'difference in wait'
    """
    if of not in comparison.differences[0].measures:
        raise InputError("of", unknown("measure", of, comparison.differences[0].measures))
    ax = style.canvas(ax)
    models = [_rows(difference, of) for difference in comparison.differences]
    names = list(dict.fromkeys(name for rows in models for name in rows))[:_MOST_ROWS]
    first, *others = comparison.results
    are_steady = [not (is_unsteady(first) or is_unsteady(other)) for other in others]
    for index, rows in enumerate(models):
        estimates = [rows.get(name, Estimate(None)) for name in names]
        heights = np.arange(len(names)) + 0.6 * (index - (len(models) - 1) / 2) / len(models)
        label = _label(comparison, index + 1)
        look: dict[str, Any] = {
            "color": COLOURS[index % len(COLOURS)],
            "marker": "os^Dv<"[index % 6],
        }
        mean = style.values(estimate.mean for estimate in estimates)
        low = style.values(estimate.low for estimate in estimates)
        high = style.values(estimate.high for estimate in estimates)
        if are_steady[index]:
            spread = np.abs(np.nan_to_num([mean - low, high - mean]))
            ax.errorbar(mean, heights, xerr=spread, linestyle="", capsize=3, label=label, **look)
        elif any(are_steady):  # it grows with the run, and would dwarf the differences that do not
            ax.plot([], [], linestyle="", fillstyle="none", label=f"{label}, left out", **look)
        else:
            ax.plot(mean, heights, linestyle="", fillstyle="none", label=label, **look)
    ax.axvline(0, color=THEORY, linewidth=1, label=_label(comparison, 0))
    ax.set_yticks(range(len(names)), map(style.literal, names))
    ax.set_ylim(len(names) - 0.5, -0.5 - 0.06 * len(names) * (len(models) + 1))  # for the legend
    unit = first.model.time_unit if of in TIMES else None
    trust = "with paired 95% intervals" if any(are_steady) else "in these runs alone"
    title = f"Difference in {of} from the first, {trust}"
    return style.finish(ax, title, style.in_unit(f"difference in {of}", unit), "", "upper right")


def _label(comparison: Comparison, index: int) -> str:
    label = style.literal(comparison.labels[index])
    result = comparison.results[index]
    return f"{label} ({steadiness.label_of([result])})" if is_unsteady(result) else label


def _rows(difference: Difference, measure: str) -> dict[str, Estimate]:
    parts = {
        "whole": difference,
        **{f"at {name}": part for name, part in difference.stations.items()},
    }
    if len(difference.classes) > 1:
        parts |= {f"class {name}": part for name, part in difference.classes.items()}
    return {
        name: part.measures[measure] for name, part in parts.items() if measure in part.measures
    }

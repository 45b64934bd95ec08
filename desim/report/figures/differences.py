"""The figure of a comparison."""

import numpy as np
from matplotlib.axes import Axes

from desim.decide.compare import Comparison, Difference
from desim.errors import InputError, unknown
from desim.experiment.estimating.estimates import Estimate
from desim.report.figures import style
from desim.report.figures.style import COLOURS, THEORY
from desim.theory.solution import TIMES

_MOST_ROWS = 20


def differences(comparison: Comparison, ax: Axes | None = None, *, of: str = "wait") -> Axes:
    """Each model's difference from the first, for the whole and by station and class."""
    if of not in comparison.differences[0].measures:
        raise InputError("of", unknown("measure", of, comparison.differences[0].measures))
    ax, models = style.canvas(ax), [_rows(found, of) for found in comparison.differences]
    names = list(dict.fromkeys(name for rows in models for name in rows))[:_MOST_ROWS]
    for at, (label, rows) in enumerate(zip(comparison.labels[1:], models, strict=True)):
        found = [rows.get(name, Estimate(None)) for name in names]
        mean, low, high = (
            style.values(getattr(x, key) for x in found) for key in ("mean", "low", "high")
        )
        heights = np.arange(len(names)) + 0.6 * (at - (len(models) - 1) / 2) / len(models)
        spread = np.abs(np.nan_to_num([mean - low, high - mean]))
        colour = COLOURS[at % len(COLOURS)]
        marker = "os^Dv<"[at % 6]
        ax.errorbar(
            mean,
            heights,
            xerr=spread,
            fmt=marker,
            capsize=3,
            color=colour,
            label=style.literal(label),
        )
    ax.axvline(0, color=THEORY, linewidth=1, label=style.literal(comparison.labels[0]))
    ax.set_yticks(range(len(names)), map(style.literal, names))
    ax.set_ylim(len(names) - 0.5, -0.5 - 0.06 * len(names) * (len(models) + 1))  # for the legend
    unit = comparison.results[0].model.time_unit if of in TIMES else None
    title = f"Difference in {of} from the first, with paired 95% intervals"
    return style.finish(ax, title, style.in_unit(f"difference in {of}", unit), "", "upper right")


def _rows(found: Difference, measure: str) -> dict[str, Estimate]:
    parts = {"whole": found, **{f"at {name}": part for name, part in found.stations.items()}}
    if len(found.classes) > 1:
        parts |= {f"class {name}": part for name, part in found.classes.items()}
    return {
        name: part.measures[measure] for name, part in parts.items() if measure in part.measures
    }

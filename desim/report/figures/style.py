"""What all figures share: colours, labels, and saving."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from inspect import signature
from math import isnan
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from desim.arrays import Floats
from desim.errors import InputError, printable
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.estimating.result import Result
from desim.files import FilePath, make_folder, replacing
from desim.keywords import checks_keywords
from desim.notebooks import is_in_a_notebook
from desim.report.figures.timetables import happens_once
from desim.tables import figure

F = TypeVar("F", bound=Callable[..., Axes])

# Okabe and Ito's colours, which colour-blind readers can tell apart. Theory is always black.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9")
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = COLOURS
THEORY = "black"
GREY = "#777777"
UNSTABLE = "unstable: no steady state"
GROWING = "growing or unstable: no steady state seen"
_LAST = ("exact", "approximate", UNSTABLE, GROWING)  # in a legend
DASHES = ("-", "--", "-.", ":")


def look(index: int) -> dict[str, Any]:
    """Return a colour and a dash pattern for one of several curves."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def figure_of(subject_type: type) -> Callable[[F], F]:
    """Mark a public figure, so that it refuses a wrong keyword or a wrong first argument."""

    def mark(draw: F) -> F:
        name = next(iter(signature(draw).parameters))

        @wraps(draw)
        def checked(*arguments: Any, **keywords: Any) -> Axes:
            subject = arguments[0] if arguments else keywords.get(name)
            if not isinstance(subject, subject_type):
                wanted = subject_type.__name__
                given = type(subject).__name__
                raise InputError(name, f"expected a {wanted}, not a {given}")
            return draw(*arguments, **keywords)

        return checks_keywords(cast(F, checked))

    return mark


def new_page(size: tuple[float, float], layout: Literal["constrained", "compressed"]) -> Figure:
    """Return a figure that a notebook will show. Elsewhere it needs no window or display."""
    if is_in_a_notebook():
        from matplotlib import pyplot  # which keeps a list of the figures to show after each cell

        return pyplot.figure(figsize=size, layout=layout)
    return Figure(figsize=size, layout=layout)


def canvas(axes: Axes | None) -> Axes:
    """Return the user's axes, or else new ones."""
    if axes is None:
        return new_page((8, 4.8), "constrained").add_subplot()
    return _checked_axes(axes, "ax")


def _checked_axes(axes: object, place: str) -> Axes:
    if not isinstance(axes, Axes):
        raise InputError(place, f"expected Matplotlib axes, not a {type(axes).__name__}")
    return axes


def literal(text: str, most: int = 60) -> str:
    """Keep Matplotlib from reading a user's dollar signs as mathematics."""
    return printable(text[:most]).replace("$", r"\$")


def shortened(name: str) -> str:
    """Return a user's name for a place that has little room."""
    return literal(name if len(name) <= 16 else f"{name[:15]}\u2026")


def number(value: float) -> str:
    """Write three significant digits, or a large number whole and not with an exponent."""
    return figure(value, 3)


def load_of(result: Result) -> float | None:
    """Return the load, if it is known. A timetable that happens once has no rate, and so none."""
    load = result.model.load if result.station is None else result.theory.load
    return None if not load or isnan(load) or happens_once(result) else load


def called(result: Result) -> str:
    model = result.model
    load = load_of(result)
    state = [] if load is None else [f"load {load:.3g}"]
    state += ["unstable"] if result.plan.is_overloaded else []
    name = literal(result.station or model.name or model.notation)
    return f"{name} ({', '.join(state)})" if state else name


def theory_name(*results: Result) -> str:
    approximate = any(result.theory.measures and not result.theory.exact for result in results)
    return "approximate" if approximate else "exact"


def in_unit(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


def finish(axes: Axes, title: str, x: str, y: str, legend: Any = "best") -> Axes:
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    entries = list(zip(*axes.get_legend_handles_labels(), strict=True))
    entries.sort(key=lambda entry: entry[1] in _LAST)
    if entries:
        axes.legend(*zip(*entries, strict=True), loc=legend, fontsize="small", framealpha=0.9)
    else:
        axes.text(0.5, 0.5, "nothing to show in this run", ha="center", transform=axes.transAxes)
    return axes


def values(numbers: Iterable[float | None]) -> Floats:
    """Return an array in which what is unknown or infinite is NaN, and so is not drawn."""
    found = np.array(list(numbers), dtype=float)
    return np.where(np.isfinite(found), found, np.nan)


def points(axes: Axes, x: Floats, estimates: Sequence[Estimate], **style: Any) -> None:
    mean, low, high = (
        values(getattr(e, key) for e in estimates) for key in ("mean", "low", "high")
    )
    spread = np.nan_to_num([mean - low, high - mean])
    axes.errorbar(
        x,
        mean,
        np.abs(spread),
        linestyle="none",
        capsize=2,
        **{"marker": "o", "markersize": 4, **style},
    )


@checks_keywords
def save(axes: Axes, path: FilePath) -> Path:
    """Write a figure to a file.

    Args:
        axes: What one of the other functions here returned.
        path: The file. Its ending gives the format, such as `.png`, `.svg` or `.pdf`.

    Returns:
        The path.

    Example:
        >>> import desim, pathlib, tempfile
        >>> model = desim.kendall("M/M/1", arrival_rate=0.8, service_rate=1)
        >>> axes = desim.plots.sample_path(desim.simulate(model, customers=50))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     desim.plots.save(axes, pathlib.Path(folder, "path.svg")).name
        'path.svg'
    """
    page = _checked_axes(axes, "axes").figure.figure
    assert isinstance(page, Figure)
    make_folder(Path(path).parent)
    for text in page.findobj(Text):  # labels hold users' names, which are not LaTeX
        text.set_usetex(False)
    with replacing(path) as file, warnings.catch_warnings(), rc_context({"text.usetex": False}):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in a script that the font lacks
        page.savefig(file, format=Path(path).suffix[1:] or "png", dpi=120)
    return Path(path)

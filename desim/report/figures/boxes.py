"""The boxes of a network's diagram: one for each station, and below them one for each pool.

Lengths are in the diagram's columns and rows, and rows count downwards.
"""

from collections.abc import Iterator, Sequence
from math import ceil, inf

from attrs import frozen
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from desim.experiment.estimating.result import Result
from desim.model.networks.forks import Fork
from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts, Staff
from desim.report.figures import style
from desim.report.figures.losses import share_lost
from desim.report.figures.style import BLUE, GREY, RED, SKY

Point = tuple[float, float]
Resource = tuple[str, str]  # "station" or "pool", and its name

STATION_WIDTH = 0.62
STATION_HEIGHT = 0.46
_POOL_WIDTH = 0.9
_POOL_GAP = 0.12  # between rows of pools
_HEADING = 0.2  # the height of a box's name, with its margins
_LINE = 0.085  # the height of a line of text
_LETTERS = 28  # in a line of a pool's box
_LEAST_ACROSS = 4  # pools side by side, however narrow the network
_MOST_POOLS = 24
_MOST_NAMED = 6  # stations in one list


def draw_station(ax: Axes, place: Point, name: str, whole: Result, is_red: bool) -> Rectangle:
    corner = (place[0] - STATION_WIDTH / 2, place[1] - STATION_HEIGHT / 2)
    box = Rectangle(corner, STATION_WIDTH, STATION_HEIGHT, edgecolor=RED if is_red else BLUE)
    _draw_box(ax, box, name, [*_station_lines(whole, name)], _utilisation(whole.stations[name]))
    return box


def draw_fork(ax: Axes, place: Point, name: str, fork: Fork) -> Rectangle:
    corner = (place[0] - STATION_WIDTH / 2, place[1] - STATION_HEIGHT / 2)
    box = Rectangle(corner, STATION_WIDTH, STATION_HEIGHT, edgecolor=GREY, linestyle=":")
    lines = [f"waits for {fork.needed} of {len(fork.to)}"]
    if fork.cancel:
        lines.append("cancels the rest")
    _draw_box(ax, box, name, lines, busy=None)
    return box


def _station_lines(whole: Result, name: str) -> Iterator[str]:
    model = whole.plan.network
    station = model.stations[name]
    found = whole.stations[name]
    if station.served_by and station.servers == inf:
        yield "served by pools"
    else:
        yield _size(station.servers, "server", _utilisation(found))
    wait = found.measures["wait"].mean
    present = found.measures["in_system"].mean
    lost = share_lost(found)
    if wait == 0 and (station.servers == inf or station.is_shared) and present is not None:
        yield f"{style.number(present)} present"
    elif wait is not None:
        yield f"wait {style.number(wait)} {model.time_unit or ''}"
    elif not lost:
        yield "no visits"
    if station.bulk and found.measures["group_size"].mean:
        yield f"groups of {style.number(found.measures['group_size'].mean)}"
    if station.setup:
        yield f"{found.measures['setup'].mean or 0:.0%} in setups"
    if lost:  # or the arrows out would fall short of those in, for no reason that shows
        is_by_cancelling = found.counts.arrived == found.counts.served + found.counts.cancelled
        yield f"{100 * lost:.3g}% {'cancelled' if is_by_cancelling else 'unserved'}"


@frozen
class Pools:
    """The pools that are shown, in rows. Each names its stations, as lines to them would tangle."""

    whole: Result
    bottleneck: Resource | None
    lines: dict[str, list[str]]  # of each pool's box
    across: int

    @classmethod
    def of(cls, whole: Result, bottleneck: Resource | None, columns: float) -> "Pools":
        def importance(name: str) -> tuple[bool, float]:
            return ("pool", name) == bottleneck, _utilisation(whole.pools[name]) or 0

        shown = sorted(whole.pools, key=importance, reverse=True)[:_MOST_POOLS]
        lines = {name: [*_pool_lines(whole, name)] for name in whole.pools if name in shown}
        return cls(whole, bottleneck, lines, min(len(shown), max(int(columns), _LEAST_ACROSS)))

    @property
    def height(self) -> float:
        if not self.lines:
            return 0.0
        return ceil(len(self.lines) / self.across) * (self._box_height + _POOL_GAP)

    @property
    def _box_height(self) -> float:
        return _HEADING + _LINE * max(map(len, self.lines.values()))

    def draw(self, ax: Axes, middle: float, top: float) -> None:
        for index, (name, lines) in enumerate(self.lines.items()):
            row, column = divmod(index, self.across)
            left = middle + column - (self.across - 1 + _POOL_WIDTH) / 2
            corner = (left, top + row * (self._box_height + _POOL_GAP))
            edge = RED if ("pool", name) == self.bottleneck else GREY
            box = Rectangle(corner, _POOL_WIDTH, self._box_height, edgecolor=edge, linestyle="--")
            _draw_box(ax, box, name, lines, _utilisation(self.whole.pools[name]))


def _pool_lines(whole: Result, pool: str) -> Iterator[str]:
    model = whole.plan.network
    yield _size(model.pools[pool], "unit", _utilisation(whole.pools[pool]))
    uses = {
        "serves at": _stations_with(model, "served_by", pool),
        "needed at": _stations_with(model, "needs", pool),
        "taken at": _stations_with(model, "takes", pool),
        "returned at": _stations_with(model, "returns", pool),
    }
    for use, stations in uses.items():
        if stations:
            yield from _listed(use, stations)


def _stations_with(model: Network, keyword: str, pool: str) -> list[str]:
    return [name for name, station in model.stations.items() if pool in getattr(station, keyword)]


def _listed(opening: str, names: Sequence[str]) -> Iterator[str]:
    """Yield lines that break only between names, so that a name with spaces stays whole."""
    items = [style.shortened(name) for name in names[:_MOST_NAMED]]
    if len(names) > _MOST_NAMED:
        items.append(f"and {len(names) - _MOST_NAMED:,} more")
    line = f"{opening} {items[0]}"
    for item in items[1:]:
        if len(f"{line}, {item}") > _LETTERS:
            yield f"{line},"
            line = item
        else:
            line += f", {item}"
    yield line


def _draw_box(ax: Axes, box: Rectangle, name: str, lines: list[str], busy: float | None) -> None:
    left, top, width, height = box.get_bbox().bounds
    ax.add_patch(Rectangle((left, top), width, height, color="white", zorder=2))
    if busy:
        ax.add_patch(Rectangle((left, top), width * busy, height, color=SKY, alpha=0.4, zorder=2))
    box.set(fill=False, linewidth=2, zorder=3)
    ax.add_patch(box)
    middle = left + width / 2
    heading = style.shortened(name)
    ax.text(middle, top + 0.1, heading, ha="center", va="center", weight="bold", size=9, zorder=4)
    below_heading = top + (height + 0.14) / 2
    ax.text(middle, below_heading, "\n".join(lines), ha="center", va="center", size=8, zorder=4)


def _utilisation(part: Result) -> float | None:
    return part.measures["utilisation"].mean


def _size(staff: Staff, noun: str, busy: float | None) -> str:
    if isinstance(staff, Shifts):
        size = f"{min(staff.counts)} to {max(staff.counts)} {noun}s"
    elif staff == inf:
        size = "unlimited"
    elif staff == 1:
        size = f"1 {noun}"
    else:
        size = f"{staff:,} {noun}s"
    return size if busy is None else f"{size}, {busy:.0%}"

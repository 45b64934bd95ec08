"""The diagram of a chain's states and rates."""

from functools import partial
from math import dist, hypot, isclose
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from desim.model.shop import Model
from desim.model.times.distributions import Distribution
from desim.report.figures import style
from desim.tables import figure
from desim.theory.chains.chain import Chain

Point = tuple[float, float]

_MOST_COLUMNS = 7
_MOST_ROWS = 5
_MOST_STATES = 16
_CANDIDATES = 40  # of the first states, from which those that fit are drawn
_RADIUS = 0.23  # neighbouring states are 1 apart
_BEND = 0.3  # of an arrow, as Matplotlib's arc3 has it
_BESIDE = 0.085  # from an arrow to its label
_ALONG = (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74)  # where a label may go, with the best first
_HEAD = (0.74, 0.8)  # of an arrow, which its own label should not hide
_ENOUGH_ROOM = 0.16
_INCHES = 1.5  # between neighbouring states
_LINE = 0.14  # of the key
_LETTER = 0.045  # likewise


@style.figure_of(Chain)
def state_diagram(chain: Chain, ax: Axes | None = None) -> Axes:
    """Draw a chain's first states, with the rates between them and the chance of each.

    Args:
        chain: What `desim.chain` returned.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes.

    Example:
        >>> import desim
        >>> chain = desim.chain(desim.kendall("M/M/2/4", arrival_rate=1.5, service_rate=1))
        >>> desim.plots.state_diagram(chain).get_title()
        'M/M/2/4: 5 states'
    """
    places = _places(chain)
    key = _key(chain, places)
    columns = max(x for x, _ in places.values()) + 1
    rows = 1 - min(y for _, y in places.values())
    left = -0.6
    right = max(columns - 0.1, left + 0.3 + _LETTER * max(map(len, key)))
    top = 0.55
    top_of_key = 0.35 - rows
    bottom = top_of_key - _LINE * len(key)
    size = _INCHES * (right - left), _INCHES * (top - bottom) + 0.4
    axes = style.new_page(size, "constrained").add_subplot() if ax is None else style.canvas(ax)

    arrows = []
    for position, place in places.items():
        _draw_state(axes, chain, position, place)
        for target, rate in chain.rates_from(position):
            if target in places:
                arrows.append(_Arrow(place, places[target], _label(chain, position, target, rate)))
    _draw_arrows(axes, arrows, list(places.values()))
    for number, line in enumerate(key):
        axes.text(left + 0.15, top_of_key - _LINE * number, line, fontsize=9)

    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", title=_title(chain, places))
    axes.set_axis_off()
    _mark_where_it_goes_on(axes, chain, places)
    return axes


def _places(chain: Chain) -> dict[int, Point]:
    """Put as many of the first states on a grid as fit.

    The number at the first station runs across. The other numbers, and the letters, go down.
    """
    first_states = [tuple(state.present.values()) for state in chain.states[:_CANDIDATES]]
    is_closed = len({sum(counts) for counts in first_states}) == 1
    cells: dict[int, tuple[int, tuple[int, ...]]] = {}
    for position, counts in enumerate(first_states):
        column, *others = counts
        if is_closed:  # the last number follows from the rest
            others = others[:-1]
        row = (*others, first_states[:position].count(counts))
        columns = {column, *(across for across, _ in cells.values())}
        rows = {row, *(down for _, down in cells.values())}
        if len(columns) <= _MOST_COLUMNS and len(rows) <= _MOST_ROWS and len(cells) < _MOST_STATES:
            cells[position] = column, row

    all_columns = sorted({column for column, _ in cells.values()})
    all_rows = sorted({row for _, row in cells.values()})
    return {
        position: (all_columns.index(column), -all_rows.index(row))
        for position, (column, row) in cells.items()
    }


def _draw_state(axes: Axes, chain: Chain, position: int, place: Point) -> None:
    x, y = place
    name = chain.states[position].name.replace(" ", "")
    size = 13 if len(name) <= 3 else min(10, 70 / len(name))
    axes.add_patch(Circle(place, _RADIUS, facecolor="#e8eef7", edgecolor=style.BLUE, zorder=3))
    axes.text(x, y + 0.04, name, ha="center", va="center", fontsize=size, zorder=4)
    chance = style.number(float(chain.stationary[position]))
    axes.text(x, y - 0.11, chance, ha="center", va="center", fontsize=7, color="#555555", zorder=4)


class _Arrow(NamedTuple):
    """It bends to its own left. So arrivals pass above a row, and departures below."""

    source: Point
    target: Point
    label: str

    @property
    def bend(self) -> float:
        (x, y), (other_x, other_y) = self.source, self.target
        is_on_the_grid = x == other_x or y == other_y
        return _BEND if is_on_the_grid else _BEND / 3

    def point(self, along: float, aside: float = 0.0) -> Point:
        """Return the point at some share of the way along it, moved so far to its left."""
        x, y = self.source
        across = self.target[0] - x
        up = self.target[1] - y
        left = 2 * along * (1 - along) * self.bend + aside / hypot(across, up)
        return x + along * across - left * up, y + along * up + left * across


def _draw_arrows(axes: Axes, arrows: list[_Arrow], states: list[Point]) -> None:
    """Put each label near its arrow's middle, or wherever along it there is more room."""
    labels: list[Point] = []
    for arrow in arrows:
        _draw_arrow(axes, arrow)
        others = [other for other in arrows if other is not arrow]
        lines = [other.point(share / 20) for other in others for share in range(21)]
        lines += [arrow.point(along) for along in _HEAD]
        spots = [arrow.point(along, _BESIDE) for along in _ALONG]
        spot = max(spots, key=partial(_room_at, lines=lines, labels=labels, states=states))
        labels.append(spot)
        background = {"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.6}
        axes.text(*spot, arrow.label, ha="center", va="center", fontsize=9, bbox=background)


def _room_at(spot: Point, lines: list[Point], labels: list[Point], states: list[Point]) -> float:
    gaps = [dist(spot, point) for point in lines]
    gaps += [dist(spot, label) - _BESIDE for label in labels]
    gaps += [dist(spot, state) - _RADIUS for state in states]
    return min([*gaps, _ENOUGH_ROOM])


def _draw_arrow(axes: Axes, arrow: _Arrow) -> None:
    patch = FancyArrowPatch(
        arrow.source,
        arrow.target,
        patchA=Circle(arrow.source, _RADIUS, transform=axes.transData),
        patchB=Circle(arrow.target, _RADIUS, transform=axes.transData),
        connectionstyle=f"arc3,rad={-arrow.bend}",
        arrowstyle="-|>",
        mutation_scale=12,
        color=style.THEORY,
        linewidth=1,
    )
    axes.add_patch(patch)


def _label(chain: Chain, source: int, target: int, rate: float) -> str:
    """Return a rate, with the symbol that a textbook has for it in a single queue."""
    model = chain.model
    number = figure(rate, 4)
    if not isinstance(model, Model):
        return number
    if target > source:
        assert isinstance(model.arrivals, Distribution)
        symbol, unit = "\u03bb", 1 / model.arrivals.mean
        times = model.population - source if model.population else 1
    else:
        symbol, unit = "\u03bc", 1 / model.service.mean
        times = min(source, model.servers)
    if not isclose(rate, times * unit):  # some give up too
        return number
    return f"{times if times > 1 else ''}{symbol} = {number}"


def _key(chain: Chain, places: dict[int, Point]) -> list[str]:
    """Say what a name means, and describe each state that has a letter."""
    stations = list(chain.states[0].present)
    counted = "the number present"
    if len(stations) > 1:
        counted = f"the numbers at ({', '.join(map(style.shortened, stations[:6]))})"
    lines = [f"Each state has {counted}, and its probability."]
    if chain.model.time_unit:
        lines.append(f"Rates are in 1/{chain.model.time_unit}.")
    for position in places:
        state = chain.states[position]
        if state.name[-1].isalpha():
            lines.append(f"{state.name.replace(' ', '')}  {style.literal(state.description, 90)}")
    return lines


def _title(chain: Chain, places: dict[int, Point]) -> str:
    name = style.literal(chain.model.name or chain.model.notation)
    if chain.is_cut:
        return f"{name}: the first {len(places)} states"
    if len(places) < len(chain.states):
        return f"{name}: {len(places)} of {len(chain.states):,} states"
    return f"{name}: {len(places)} states"


def _mark_where_it_goes_on(axes: Axes, chain: Chain, places: dict[int, Point]) -> None:
    """Put dots after the last state of each row, if it leads to states that are not drawn."""
    from_the_left = sorted(places, key=places.__getitem__)
    last_in_row = {places[position][1]: position for position in from_the_left}
    for position in last_in_row.values():
        if any(target not in places for target, _ in chain.rates_from(position)):
            x, y = places[position]
            axes.text(x + 0.5, y, "\u00b7 \u00b7 \u00b7", ha="center", va="center")

"""The diagram of a chain's states and rates."""

from collections import defaultdict
from math import hypot, isclose

from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from desim.model.shop import Model
from desim.report.figures import style
from desim.tables import figure
from desim.theory.chains.chain import Chain

Point = tuple[float, float]

_MOST_COLUMNS = 7
_MOST_ROWS = 4
_MOST_STATES = 16
_RADIUS = 0.23  # neighbouring states are 1 apart
_BEND = 0.3  # of an arrow, as Matplotlib's arc3 has it
_INCHES = 1.5  # between neighbouring states
_LINE = 0.14  # of the key


@style.figure_of(Chain)
def state_diagram(chain: Chain, *, ax: Axes | None = None) -> Axes:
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
    left, right = -0.6, max(columns - 0.1, 2.9)
    bottom, top = 0.35 - rows - _LINE * len(key), 0.55
    size = _INCHES * (right - left), _INCHES * (top - bottom) + 0.4
    axes = style.new_page(size, "constrained").add_subplot() if ax is None else style.canvas(ax)

    for position, place in places.items():
        _draw_state(axes, chain, position, place)
        for target, rate in chain.rates_from(position):
            if target in places:
                _draw_rate(axes, place, places[target], _label(chain, position, target, rate))
    for number, line in enumerate(key):
        axes.text(left + 0.15, 0.35 - rows - _LINE * number, line, fontsize=9)

    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", title=_title(chain, places))
    axes.set_axis_off()
    _mark_where_it_goes_on(axes, chain, places)
    return axes


def _places(chain: Chain) -> dict[int, Point]:
    """Put as many of the first states on a grid as fit.

    The number at the first station runs across. States that agree on that go down, by the number at
    the second station if there are two.
    """
    places: dict[int, Point] = {}
    rows: dict[tuple[object, ...], int] = {}
    seen: dict[tuple[int, ...], int] = defaultdict(int)
    firsts = [next(iter(state.present.values())) for state in chain.states[:200]]
    columns = sorted(set(firsts[:_MOST_STATES]))
    for position, first in enumerate(firsts):
        counts = tuple(chain.states[position].present.values())
        row = rows.setdefault((*counts[1:], seen[counts]), len(rows))
        seen[counts] += 1
        has_room = first in columns[:_MOST_COLUMNS] and row < _MOST_ROWS
        if has_room and len(places) < _MOST_STATES:
            places[position] = columns.index(first), -row
    return _without_gaps(places or {0: (0, 0)})


def _without_gaps(places: dict[int, Point]) -> dict[int, Point]:
    columns = sorted({x for x, _ in places.values()})
    rows = sorted({y for _, y in places.values()}, reverse=True)
    return {position: (columns.index(x), -rows.index(y)) for position, (x, y) in places.items()}


def _draw_state(axes: Axes, chain: Chain, position: int, place: Point) -> None:
    x, y = place
    name = chain.states[position].name.replace(" ", "")
    size = 13 if len(name) <= 3 else min(10, 70 / len(name))
    axes.add_patch(Circle(place, _RADIUS, facecolor="#e8eef7", edgecolor=style.BLUE, zorder=3))
    axes.text(x, y + 0.04, name, ha="center", va="center", fontsize=size, zorder=4)
    chance = style.number(float(chain.stationary[position]))
    axes.text(x, y - 0.11, chance, ha="center", va="center", fontsize=7, color="#555555", zorder=4)


def _draw_rate(axes: Axes, source: Point, target: Point, label: str) -> None:
    """Each arrow bends to its own left. So arrivals pass above a row, and departures below."""
    across = target[0] - source[0]
    up = target[1] - source[1]
    length = hypot(across, up)
    is_straight = across == 0 or up == 0
    bend = _BEND if is_straight else _BEND / 3
    arrow = FancyArrowPatch(
        source,
        target,
        patchA=Circle(source, _RADIUS, transform=axes.transData),
        patchB=Circle(target, _RADIUS, transform=axes.transData),
        connectionstyle=f"arc3,rad={-bend}",
        arrowstyle="-|>",
        mutation_scale=12,
        color=style.THEORY,
        linewidth=1,
    )
    axes.add_patch(arrow)
    along = 0.5 if is_straight else 0.38  # slanting arrows cross at their middles
    aside = 2 * along * (1 - along) * bend + 0.085 / length
    x = source[0] + along * across - aside * up
    y = source[1] + along * up + aside * across
    background = {"facecolor": "white", "edgecolor": "none", "pad": 0.5, "alpha": 0.85}
    axes.text(x, y, label, ha="center", va="center", fontsize=9, bbox=background)


def _label(chain: Chain, source: int, target: int, rate: float) -> str:
    """Return a rate, with the symbol that a textbook has for it in a single queue."""
    model = chain.model
    number = figure(rate, 4)
    if not isinstance(model, Model):
        return number
    if target > source:
        symbol, unit = "\u03bb", 1 / model.arrivals.mean  # type: ignore[union-attr]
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
    last_in_row = {y: position for position, (_, y) in sorted(places.items(), key=lambda p: p[1])}
    for y, position in last_in_row.items():
        if any(target not in places for target, _ in chain.rates_from(position)):
            axes.text(
                places[position][0] + 0.5, y, "\u00b7 \u00b7 \u00b7", ha="center", va="center"
            )

"""The diagram of a network."""

from collections.abc import Mapping
from math import dist

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Rectangle

from desim.errors import InputError
from desim.experiment.estimating.overview import busiest
from desim.experiment.estimating.result import Result
from desim.report.figures import style
from desim.report.figures.boxes import (
    STATION_HEIGHT,
    STATION_WIDTH,
    Point,
    Pools,
    draw_fork,
    draw_station,
)
from desim.report.figures.route_flows import route_flows
from desim.report.figures.style import GREY
from desim.report.figures.timetables import happens_once
from desim.report.routes import Route, places_of

_ASPECT = 0.8  # the height of a row, over the width of a column
_ARROWS = 40  # beyond two for each station. More could not be read
_BENDS = (0, -0.35, 0.35, -0.5, 0.5, -0.7, 0.7)  # the first that passes most boxes is taken


@style.figure_of(Result)
def network(result: Result, ax: Axes | None = None) -> Axes:
    """Draw a network: its stations and pools with their utilisation, and each route's flow.

    Args:
        result: What `simulate` returned for a `Network`.
        ax: The Matplotlib axes to draw on. By default there is a new figure.

    Returns:
        The axes.

    Example:
        >>> import desim
        >>> desk = desim.Station(service="exponential(mean=0.5)")
        >>> model = desim.Network(arrivals="exponential(rate=1)", stations={"desk": desk})
        >>> result = desim.simulate(model, customers=20)
        >>> desim.plots.network(result).get_title()
        '1 station (load 0.5)'
    """
    if not result.stations:
        raise InputError("result", "needs the result of a network")
    places = places_of(result.plan.network)
    columns = max(column for column, _ in places.values()) + 1
    rows = max(row for _, row in places.values()) + 1
    found = busiest(result)
    bottleneck = found[:2] if found else None
    pools = Pools.of(result, bottleneck, columns)
    width = max(columns, pools.across)
    height = rows + pools.height
    if ax is None:
        size = max(2.2 * width + 1.4, 7), min(1.75 * height + 1.7, 200)
        ax = style.new_page(size, "compressed").add_subplot()

    boxes = {
        name: draw_station(ax, place, name, result, is_red=("station", name) == bottleneck)
        for name, place in places.items()
        if name in result.stations
    }
    for name, fork in result.plan.network.forks.items():
        boxes[name] = draw_fork(ax, places[name], name, fork)
    middle = (columns - 1) / 2
    pools.draw(ax, middle, top=rows - 0.2)
    flows = {route: flow for route, flow in route_flows(result).items() if flow}
    routes = _busiest_routes(flows, most=_ARROWS + 2 * len(places))
    for route in routes:
        _arrow(ax, route, places, boxes, flows, route[0] in result.plan.network.forks)

    caption = _key(result, has_utilisation=bottleneck is not None)
    if len(routes) < len(flows):
        caption.append(f"The busiest {len(routes):,} of {len(flows):,} routes are shown.")
    if len(pools.lines) < len(result.pools):
        caption.append(f"The busiest {len(pools.lines)} of {len(result.pools):,} pools are shown.")
    reach = width / 2 + 0.3
    ax.set(xlim=(middle - reach, middle + reach), ylim=(height - 0.2, -0.8))
    ax.set(title=style.called(result), xlabel="\n".join(caption))
    ax.set(xticks=[], yticks=[], frame_on=False, aspect=_ASPECT)
    return ax


def _key(result: Result, has_utilisation: bool) -> list[str]:
    """Return the lines that say how to read the diagram."""
    if happens_once(result):
        lines = ["Arrows: the mean number of customers in a whole run."]
        if has_utilisation:
            lines.append("Shading: utilisation until arrivals stop. Red: the bottleneck.")
    else:
        lines = [f"Arrows: customers per {result.model.time_unit or 'unit of time'}."]
        if has_utilisation:
            lines[0] += " Shading: utilisation. Red: the bottleneck."
    if result.pools:
        lines.append("Dashed boxes: pools.")
    if result.plan.network.forks:
        lines.append("Dotted boxes: forks. Copies that reach the join are drawn as coming back.")
    return lines


def _busiest_routes(flows: Mapping[Route, float], most: int) -> list[Route]:
    routes = sorted(flows, key=flows.__getitem__, reverse=True)
    if len(routes) <= most:
        return routes
    least = 1.1 * flows[routes[most]]  # of routes that are about as busy, noise must not choose
    return [route for route in routes if flows[route] > least]


def _arrow(
    ax: Axes,
    route: Route,
    places: Mapping[str, Point],
    boxes: Mapping[str, Rectangle],
    flows: Mapping[Route, float],
    is_from_a_fork: bool,
) -> None:
    origin, to = route
    start, end, bend = _course(route, places, is_two_way=(to, origin) in flows)
    if is_from_a_fork and to is None:  # on its right, the copies come back
        end = start[0] - 0.2, end[1]
    is_loop = origin == to
    arrow = FancyArrowPatch(
        start,
        end,
        patchA=None if origin is None or is_loop else boxes[origin],
        patchB=None if to is None or is_loop else boxes[to],
        arrowstyle="-|>",
        connectionstyle=f"arc3,rad={bend}",
        mutation_scale=13,
        linewidth=0.8 + 2.2 * flows[route] / max(flows.values()),
        color=GREY,
    )
    ax.add_artist(arrow).set_in_layout(False)  # either would work out its path, which is slow
    if origin is None:
        x, y = _along(start, end, bend, 0.25)
    elif to is None:
        x, y = _along(start, end, bend, 0.75)
    else:
        x, y = _along(start, end, bend, 0.5)
    if not bend and start[1] == end[1]:  # a level arrow has its number above it
        y -= 0.08
    paper = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
    ax.text(x, y, style.number(flows[route]), ha="center", va="center", fontsize=8, bbox=paper)


def _course(
    route: Route, places: Mapping[str, Point], is_two_way: bool
) -> tuple[Point, Point, float]:
    """Return where an arrow starts and ends, and how much it bends."""
    origin, to = route
    if origin is None:
        assert to is not None
        x, y = places[to]
        outside = (x - 0.75, y) if x == 0 else (x - 0.35, y - 0.55)
        return outside, (x, y), 0.0
    start = places[origin]
    x, y = start
    if to is None:
        return start, (x + 0.35, y + 0.55), 0.0
    if to == origin:
        top = y - STATION_HEIGHT / 2
        return (x + 0.25, top), (x, top), 1.2
    end = places[to]
    must_give_way = is_two_way and end < start  # to the arrow that comes straight the other way
    flatter = min(3 / dist(start, end), 1)  # or a long arc would leave the page
    bends = [flatter * bend for bend in _BENDS if bend or not must_give_way]
    others = [place for name, place in places.items() if name not in route]
    return start, end, min(bends, key=lambda bend: _crossings(start, end, bend, others))


def _along(start: Point, end: Point, bend: float, share: float) -> Point:
    """Return a point on an arrow, which Matplotlib bends as a parabola on the page."""
    dx = end[0] - start[0]
    dy = end[1] - start[1]
    bulge = 2 * share * (1 - share) * bend
    x = start[0] + share * dx - bulge * dy * _ASPECT
    y = start[1] + share * dy + bulge * dx / _ASPECT
    return x, y


def _crossings(start: Point, end: Point, bend: float, boxes: list[Point]) -> int:
    points = np.array([_along(start, end, bend, step / 20) for step in range(21)])
    apart = abs(points[:, None] - np.reshape(boxes, (-1, 2)))
    return int((apart < (0.6 * STATION_WIDTH, 0.65 * STATION_HEIGHT)).all(axis=2).sum())

"""The diagram of a network."""

from collections import Counter
from collections.abc import Mapping
from math import dist, inf

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Rectangle

from desim import limits
from desim.engine.journeys import Visits
from desim.errors import InputError
from desim.experiment.estimating.overview import busiest
from desim.experiment.estimating.result import Result
from desim.model.stations import Shifts, Staff
from desim.report.figures import style
from desim.report.figures.style import BLUE, GREY, RED, SKY
from desim.report.routes import Route, places_of

_WIDTH, _HEIGHT = 0.62, 0.46  # of a station's box, in columns and rows
_ASPECT = 0.8  # the height of a row, over the width of a column
_ARROWS = 40  # beyond two for each station. More could not be read
_COUNTED = 300_000  # visits
_BENDS = (0, -0.35, 0.35, -0.5, 0.5, -0.7, 0.7)  # the first that passes most boxes is taken
Point = tuple[float, float]


def network(result: Result, ax: Axes | None = None) -> Axes:
    """The stations with their utilisation and mean wait, and the flow along each route."""
    if not result.stations:
        raise InputError("result", "needs the result of a network")
    model, places = result.plan.network, places_of(result.plan.network)
    columns, rows = (max(place[axis] for place in places.values()) + 1 for axis in (0, 1))
    if ax is None:
        size = max(2.2 * columns + 1.4, 7), min(1.75 * rows + 1.5, 200)
        ax = Figure(figsize=size, layout="constrained").add_subplot()
    slowest = busiest(result)
    boxes = {
        name: _box(
            ax, place, name, result, slowest is not None and slowest[:2] == ("station", name)
        )
        for name, place in places.items()
    }
    is_plain = not model.features & {"choice", "give_up", "entrances", "as"}
    flows = _measured_flows(result) if is_plain else _counted_flows(result)
    routes = sorted(filter(flows.get, flows), key=flows.__getitem__, reverse=True)
    most = _ARROWS + 2 * len(places)
    if len(routes) > most:  # of routes that are about as busy, noise must not choose some
        most = sum(flows[route] > 1.1 * flows[routes[most]] for route in routes)
    for route in routes[:most]:
        share = flows[route] / flows[routes[0]]
        _arrow(ax, route, places, boxes, flows[route], share, route[::-1] in flows)
    shown = f"\nThe busiest {most:,} of {len(routes):,} routes are shown." * (len(routes) > most)
    unit = model.time_unit or "unit of time"
    ax.set(title=style.called(result), xlim=(-0.8, columns - 0.2), ylim=(rows - 0.2, -0.8))
    ax.set_xlabel(
        f"Arrows: customers per {unit}. Shading: utilisation. Red: the bottleneck.{shown}"
    )
    ax.set(xticks=[], yticks=[], frame_on=False, aspect=_ASPECT)
    return ax


def _measured_flows(result: Result) -> dict[Route, float]:
    """Share out what each class finished at each station, as its routes from there do."""
    model = result.plan.network
    flows: dict[Route, float] = {}
    weights: dict[tuple[str, str], float] = {}
    visits = model.traffic.visits.tolist()
    for stage, count in zip(model.stages, visits, strict=True):
        weights[stage.kind, stage.station] = weights.get((stage.kind, stage.station), 0) + count
    for at, stage in enumerate(model.stages):
        done = result.stations[stage.station].classes[stage.kind].measures["throughput"].mean or 0
        rate = done * visits[at] / (weights[stage.kind, stage.station] or 1)
        ways: list[tuple[Route, float]] = [((stage.station, None), rate * stage.leaving)]
        ways += [((stage.station, model.stages[to].station), rate * x) for to, x in stage.onward]
        if at == model.firsts[stage.kind]:
            is_closed = model.kinds[stage.kind].population
            rounds = result.classes[stage.kind].measures["throughput"].mean or 0
            ways.append(
                ((None, stage.station), rounds if is_closed else model.traffic.entries[stage.kind])
            )
        for route, flow in ways:
            flows[route] = flows.get(route, 0) + flow
    return flows


def _counted_flows(result: Result) -> dict[Route, float]:
    """Where chances do not tell the routes, count them among the first replications' customers."""
    counts: Counter[Route] = Counter()
    for number in range(1, result.replications + 1):
        last: dict[int, tuple[str, bool]] = {}
        for chunk in result.journeys(number):
            assert isinstance(chunk, Visits)
            for who, station, served in zip(
                chunk.customer, chunk.station, chunk.served, strict=True
            ):
                counts[last[who][0] if who in last else None, station] += 1
                last[who] = station, served
            if counts.total() > _COUNTED:
                break
        counts.update((station, None) for station, served in last.values() if served)
        if counts.total() > _COUNTED:
            break
    entered = sum(count for (origin, _), count in counts.items() if origin is None)
    plan, closed = result.plan, not result.plan.network.traffic.is_open
    rate = result.measures["throughput"].mean or 0 if closed else plan.network.arrival_rate
    scale = 1 / number if plan.until <= limits.SMALLEST else rate / max(entered, 1)
    return {route: count * scale for route, count in counts.items()}


def _box(ax: Axes, place: Point, name: str, result: Result, is_bottleneck: bool) -> Rectangle:
    (x, y), model = place, result.plan.network
    busy, wait = (result.stations[name].measures[key].mean for key in ("utilisation", "wait"))
    corner, edge = (x - _WIDTH / 2, y - _HEIGHT / 2), RED if is_bottleneck else BLUE
    ax.add_patch(Rectangle(corner, _WIDTH, _HEIGHT, color="white", zorder=2))
    ax.add_patch(Rectangle(corner, _WIDTH * (busy or 0), _HEIGHT, color=SKY, alpha=0.4, zorder=2))
    box = Rectangle(corner, _WIDTH, _HEIGHT, fill=False, edgecolor=edge, linewidth=2, zorder=3)
    ax.add_patch(box)
    label = style.literal(name if len(name) <= 16 else f"{name[:15]}\u2026")
    ax.text(x, y - 0.12, label, ha="center", va="center", weight="bold", fontsize=9, zorder=4)
    servers = _servers(model.stations[name].servers) + ("" if busy is None else f", {busy:.0%}")
    waited = "no visits" if wait is None else f"wait {wait:.3g} {model.time_unit or ''}"
    if model.stations[name].servers == inf and wait == 0:
        waited = f"{result.stations[name].measures['in_system'].mean:.3g} present"
    ax.text(x, y + 0.08, f"{servers}\n{waited}", ha="center", va="center", fontsize=8, zorder=4)
    return box


def _servers(staff: Staff) -> str:
    if isinstance(staff, Shifts):
        return f"{min(staff.counts)} to {max(staff.counts)} servers"
    return "unlimited" if staff == inf else "1 server" if staff == 1 else f"{staff:,} servers"


def _arrow(
    ax: Axes,
    route: Route,
    places: Mapping[str, Point],
    boxes: Mapping[str, Rectangle],
    flow: float,
    share: float,
    is_two_way: bool,
) -> None:
    origin, to = route
    (x0, y0), (x1, y1) = places[origin or to or ""], places[to or origin or ""]
    bend = 0.0
    if origin is None:
        x0, y0 = (x0 - 0.75, y0) if x0 == 0 else (x0 - 0.35, y0 - 0.55)
    elif to is None:
        x1, y1 = x1 + 0.35, y1 + 0.55
    elif origin == to:
        x0, y0, x1, y1, bend = x0 + 0.25, y0 - _HEIGHT / 2, x1, y1 - _HEIGHT / 2, 1.2
    else:
        others = [place for name, place in places.items() if name not in route]
        flatter = min(3 / dist((x0, y0), (x1, y1)), 1)  # or a long arc would leave the page
        bends = [flatter * x for x in _BENDS[is_two_way and (x1, y1) < (x0, y0) :]]
        bend = min(bends, key=lambda bend: _crossings((x0, y0), (x1, y1), bend, others))
    ends = (None, None) if origin == to else (boxes.get(origin or ""), boxes.get(to or ""))
    arrow = FancyArrowPatch(
        (x0, y0),
        (x1, y1),
        patchA=ends[0],
        patchB=ends[1],
        arrowstyle="-|>",
        connectionstyle=f"arc3,rad={bend}",
        mutation_scale=13,
        linewidth=0.8 + 2.2 * share,
        color=GREY,
    )
    ax.add_artist(arrow).set_in_layout(False)  # either would work out its path, which is slow
    x, y = _along((x0, y0), (x1, y1), bend, 0.5 if origin and to else 0.25 if to else 0.75)
    paper = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
    ax.text(
        x,
        y if bend or y0 != y1 else y - 0.08,
        f"{flow:.3g}",
        ha="center",
        va="center",
        fontsize=8,
        bbox=paper,
    )


def _along(start: Point, end: Point, bend: float, share: float) -> Point:
    """Return a point on an arrow, which Matplotlib bends as a parabola on the page."""
    dx, dy, bulge = end[0] - start[0], end[1] - start[1], 2 * share * (1 - share) * bend
    x, y = start[0] + share * dx, start[1] + share * dy
    return x - bulge * dy * _ASPECT, y + bulge * dx / _ASPECT


def _crossings(start: Point, end: Point, bend: float, boxes: list[Point]) -> int:
    points = np.array([_along(start, end, bend, step / 20) for step in range(21)])
    apart = abs(points[:, None] - np.reshape(boxes, (-1, 2)))
    return int((apart < (0.6 * _WIDTH, 0.65 * _HEIGHT)).all(axis=2).sum())

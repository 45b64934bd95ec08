"""Where to draw a network's stations, and the routes between them."""

from collections import defaultdict
from collections.abc import Mapping

from desim.model.networks.network import Network

Route = tuple[str | None, str | None]  # from a station to another. None is the outside
_ACROSS = 6  # columns in a band. A longer line goes on below, and back the other way


def flows_of(network: Network) -> dict[Route, float]:
    """Return what the traffic equations send along each route."""
    flows: dict[Route, float] = defaultdict(float)
    for name, entrance in network.entrances.items():
        for to, chance in entrance.ways:
            flows[None, network.stages[to].station] += network.traffic.entries[name] * chance
    for stage, rate in zip(network.stages, network.traffic.rates.tolist(), strict=True):
        for to, chance in stage.onward:
            flows[stage.station, network.stages[to].station] += rate * chance
        if stage.give_up is not None:
            flows[stage.station, network.stages[stage.give_up].station] += 0
        if stage.leaving:
            flows[stage.station, None] += rate * stage.leaving
    return dict(flows)


def places_of(network: Network) -> Mapping[str, tuple[float, float]]:
    """Return each station's column and row. Routes go to the right, unless they loop back."""
    onward: dict[str | None, list[str]] = defaultdict(list)
    for (origin, to), _ in sorted(flows_of(network).items(), key=lambda flow: -flow[1]):
        if to is not None:
            onward[origin].append(to)
    order = _forwards([*onward[None], *network.stations], onward)
    rank, columns = {name: at for at, name in enumerate(order)}, dict.fromkeys(order, 0)
    for name in order:
        for to in onward[name]:
            if rank[to] > rank[name]:
                columns[to] = max(columns[to], columns[name] + 1)
    stacks: dict[int, list[str]] = defaultdict(list)
    for name in order:
        stacks[columns[name]].append(name)
    height, places = max(map(len, stacks.values())), {}
    for column, names in stacks.items():
        band, across = divmod(column, _ACROSS)
        for row, name in enumerate(names):
            down = band * height + row + (height - len(names)) / 2
            places[name] = (_ACROSS - 1 - across if band % 2 else across, down)
    return places


def _forwards(starts: list[str], onward: Mapping[str | None, list[str]]) -> list[str]:
    """Order stations so that only a route that closes a loop goes back: a depth-first search."""
    finished: list[str] = []
    seen: set[str] = set()
    path = [("", iter(starts))]
    while path:
        name = next((name for name in path[-1][1] if name not in seen), None)
        if name is None:
            finished.append(path.pop()[0])
        else:
            seen.add(name)
            path.append((name, iter(onward.get(name, ()))))
    return finished[-2::-1]

"""Where to draw a network's stations, and the routes between them."""

from collections import defaultdict
from collections.abc import Mapping

from desim.model.networks.network import Network
from desim.model.networks.stages import Stage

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
            # The route is drawn, though the traffic equations send nobody along it.
            flows[stage.station, network.stages[stage.give_up].station] += 0
        for branch in stage.branches:
            flows[stage.station, network.stages[branch].station] += rate
        if stage.leaving:
            flows[stage.station, way_out(network, stage)] += rate * stage.leaving
    return dict(flows)


def way_out(network: Network, stage: Stage) -> str | None:
    """Return where those who leave a stage are drawn as going: out, or back to their fork."""
    return None if stage.forked_at is None else network.stages[stage.forked_at].station


def places_of(network: Network) -> Mapping[str, tuple[float, float]]:
    """Return each station's column and row. Routes go to the right, unless they loop back."""
    stacks: dict[int, list[str]] = defaultdict(list)
    for name, column in _columns(network).items():
        stacks[column].append(name)
    height = max(len(names) for names in stacks.values())
    places = {}
    for column, names in stacks.items():
        band, across = divmod(column, _ACROSS)
        if band % 2:
            across = _ACROSS - 1 - across
        margin = (height - len(names)) / 2  # which centres a short stack
        for row, name in enumerate(names):
            places[name] = (across, band * height + row + margin)
    return places


def _columns(network: Network) -> dict[str, int]:
    """Put each station one column beyond the last that sends customers forwards to it."""
    onward: dict[str | None, list[str]] = defaultdict(list)
    heaviest_first = sorted(flows_of(network).items(), key=lambda flow: -flow[1])
    for (origin, to), _ in heaviest_first:
        if to is not None:
            onward[origin].append(to)
    order = _forwards([*onward[None], *network.places], onward)
    rank = {name: index for index, name in enumerate(order)}
    columns = dict.fromkeys(order, 0)
    for name in order:
        for to in onward[name]:
            if rank[to] > rank[name]:
                columns[to] = max(columns[to], columns[name] + 1)
    return columns


def _forwards(starts: list[str], onward: Mapping[str | None, list[str]]) -> list[str]:
    """Order stations so that only a route that closes a loop goes back: a depth-first search."""
    finished: list[str] = []
    seen: set[str] = set()
    path = [("", iter(starts))]  # it begins outside the network
    while path:
        current, successors = path[-1]
        unseen = next((name for name in successors if name not in seen), None)
        if unseen is None:
            path.pop()
            finished.append(current)
        else:
            seen.add(unseen)
            path.append((unseen, iter(onward.get(unseen, ()))))
    finished.pop()  # the outside
    return finished[::-1]

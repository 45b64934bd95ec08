"""The long run: exploring in rounds, until the chain is whole or its cut no longer matters.

Where a queue has no end, nor has the chain. So it is cut: no transition may go to a state that has
not been explored. Each round solves the chain so far, and explores on from where most leaks
across the cut. It ends when next to nothing leaks, and the figures have stopped moving.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np
import scipy

from desim.arrays import Floats, Indices
from desim.hints import Progress
from desim.model.networks.network import Network
from desim.theory.chains import beyond
from desim.theory.chains.balance import Matrix, stationary
from desim.theory.chains.census import present_in
from desim.theory.chains.conditions import NoChainError
from desim.theory.chains.effort import Effort
from desim.theory.chains.graph import Graph
from desim.theory.chains.measures import solution_of
from desim.theory.chains.starting import starting_chances
from desim.theory.solution import TIMES, Solution

_LEAK = 1e-9  # the chance of crossing the cut, in the time of the slowest service or repair
_NEARLY = 1000  # times that leak, from which the figures are worth comparing
_STILL = 1e-7  # the share by which a figure may move in the last round
_NOISE = 1e-12  # or else the amount, in customers, in chances or in mean service times


class LongRun(NamedTuple):
    graph: Graph
    members: Indices  # the states of the chain, by their number in the graph
    chances: Floats  # of each state of the graph
    solution: Solution


def long_run(graph: Graph, most_states: int, progress: Progress) -> LongRun:
    """Solve a network's chain, or raise `NoChainError`."""
    effort = Effort(graph, most_states, _LEAK, progress)
    longest = _longest_time(graph.network)
    weights = starting_chances(graph)
    chances = None
    figures: dict[object, float] = {}
    while True:
        effort.explore_a_round(weights)
        if graph.frontier and effort.wants_the_whole:  # so there is no cut to judge
            continue
        if not graph.frontier:
            return _finished(graph)

        rates = graph.cut_matrix()
        members = _members(graph, rates)
        chances = _chances(rates, members, chances)
        weights = _leaks(graph, members, chances)
        leak = sum(weights.values()) * longest
        earlier = figures
        figures = dict(_figures(graph, chances, longest)) if leak < _NEARLY * _LEAK else {}
        if leak < _LEAK and _have_settled(earlier, figures):
            return _cut(graph, members, effort)
        effort.judge(leak, is_long_run=True)


def _cut(graph: Graph, members: Indices, effort: Effort) -> LongRun:
    """Finish with a cut, unless there is a doubt about it. Then only the whole chain will do."""
    most_present = [
        max(map(present_in, {graph.states[number][station] for number in members.tolist()}))
        for station in range(len(graph.layout.stations))
    ]
    stations = zip(most_present, graph.network.places, strict=True)
    reach = ", ".join(f"{most} at {name}" for most, name in stations)
    if len(most_present) == 1:
        reach = f"{most_present[0]} present"
    cut = f", cut where the figures no longer move in the seventh digit (at most {reach})"
    found = _finished(graph, cut)

    doubt = beyond.doubt_about(graph.network, graph.layout, found.solution, most_present)
    if doubt is None:
        return found
    effort.try_for_the_whole()
    if graph.frontier:
        raise NoChainError(doubt)
    return _finished(graph)


def _finished(graph: Graph, cut: str = "") -> LongRun:
    rates = graph.cut_matrix()
    members = _members(graph, rates)
    chances = _chances(rates, members, guess=None)
    states = "1 state" if len(members) == 1 else f"{len(members):,} states"
    method = f"Exact: a Markov chain of {states}{cut}."
    return LongRun(graph, members, chances, solution_of(graph, chances, method, is_long_run=True))


def _longest_time(network: Network) -> float:
    times = [service.mean for service in network.services]
    for station in network.stations.values():
        if station.breakdowns:
            times.append(station.breakdowns.down.mean)
        if station.setup:
            times.append(station.setup.time.mean)
    return max(times)


def _members(graph: Graph, rates: Matrix) -> Indices:
    """Return the states among which the chain stays in the long run.

    They all reach each other. In a whole chain, they are those that have no way out.
    """
    _, parts = scipy.sparse.csgraph.connected_components(rates, connection="strong")
    sources, targets = graph.rate_matrix().nonzero()
    has_a_way_out = np.zeros(parts.max() + 1, bool)
    has_a_way_out[parts[sources[parts[sources] != parts[targets]]]] = True
    has_a_way_out[parts[list(graph.frontier)]] = True
    traps = np.flatnonzero(~has_a_way_out)
    if len(traps) > 1:
        raise NoChainError("where it ends up depends on how it begins")
    if len(traps) == 1:
        return np.flatnonzero(parts == traps[0])
    is_explored = np.ones(len(parts), bool)
    is_explored[list(graph.frontier)] = False
    return np.flatnonzero(parts == np.bincount(parts[is_explored]).argmax())


def _chances(rates: Matrix, members: Indices, guess: Floats | None) -> Floats:
    """Solve the chain of the members. An earlier round's chances can serve as a guess."""
    chances = np.zeros(rates.shape[0])
    if guess is not None:
        chances[: len(guess)] = guess
        guess = chances[members] + 1e-300
        chances[:] = 0
    chances[members] = stationary(rates[members][:, members], guess)
    return chances


def _leaks(graph: Graph, members: Indices, chances: Floats) -> dict[int, float]:
    """Return the flow into each state of the frontier.

    Some of it gets there through explored states from which no way back is known yet.
    """
    rates = graph.rate_matrix()
    frontier = list(graph.frontier)
    is_between = np.ones(len(chances), bool)
    is_between[members] = False
    is_between[frontier] = False
    between = np.flatnonzero(is_between)
    leaving = rates[members].sum(axis=1) - rates[members][:, members].sum(axis=1)
    if not leaving.any():  # the members are a trap, but the start may lead elsewhere too
        return dict.fromkeys(frontier, inf)

    entering = chances @ rates
    if len(between):
        onward = rates[between]
        balance = scipy.sparse.diags_array(onward.sum(axis=1)) - onward[:, between].T
        passing = scipy.sparse.linalg.spsolve(balance.tocsc(), entering[between])
        entering += np.maximum(passing, 0) @ onward
    return dict(zip(frontier, entering[frontier].tolist(), strict=True))


def _figures(graph: Graph, chances: Floats, longest: float) -> Iterator[tuple[object, float]]:
    """Yield every measure of every part, in a form that does not depend on the unit of time."""
    whole = solution_of(graph, chances, "", is_long_run=True)
    parts = [whole, *whole.stations.values(), *whole.classes.values(), *whole.pools.values()]
    parts += [part for station in whole.stations.values() for part in station.classes.values()]
    for number, part in enumerate(parts):
        for name, value in part.measures.items():
            if name in TIMES:
                value /= longest
            elif name == "throughput":
                value *= longest
            yield (number, name), value


def _have_settled(earlier: dict[object, float], figures: dict[object, float]) -> bool:
    if earlier.keys() != figures.keys():
        return False
    moves = ((abs(value - earlier[key]), value) for key, value in figures.items())
    return all(move <= _STILL * value + _NOISE for move, value in moves)

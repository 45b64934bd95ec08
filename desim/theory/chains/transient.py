"""The chances at a given time, from a given start.

The frontier is a set of traps. Whatever has fallen into them by that time is all the error that the
cut can cause, so we explore until that is next to nothing. The model need not be stable.
"""

from math import frexp, ldexp, sqrt

import numpy as np
import scipy

from desim.arrays import Floats
from desim.hints import Progress, Start
from desim.theory.chains.balance import Matrix
from desim.theory.chains.conditions import NoChainError
from desim.theory.chains.effort import Effort
from desim.theory.chains.graph import Graph
from desim.theory.chains.starting import starting_chances

_LOST = 1e-10  # the chance of having crossed the cut
_SETTLED = 1e-11  # the most by which all chances together may move, while the time doubles
_FIRST_TICKS = 200
_MOST_WORK = 3e9  # ticks, times the transitions that each one follows
_SURE = 1000  # what has stopped for this share of the time cannot move by much in all of it
_FEW_STATES = 400


def chances_at(
    graph: Graph, time: float, start: Start | None, most_states: int, progress: Progress
) -> Floats:
    """Return the chance of each state of a graph at a time, exploring it as far as that needs."""
    effort = Effort(graph, most_states, _LOST, progress)
    at_the_start = starting_chances(graph, start)
    weights = at_the_start
    while True:
        effort.explore_a_round(weights)
        frontier = list(graph.frontier)
        chances = np.zeros(len(graph.states))
        chances[list(at_the_start)] = list(at_the_start.values())
        chances = _later(graph.rate_matrix(), chances, time, frontier)
        lost = float(chances[frontier].sum())
        if lost < _LOST:
            return chances
        weights = dict(zip(frontier, chances[frontier].tolist(), strict=True))
        effort.judge(lost, is_long_run=False)


def _later(rates: Matrix, chances: Floats, time: float, frontier: list[int]) -> Floats:
    """Move chances on by a time, by uniformisation (Jensen, 1953).

    Let one clock tick faster than any state is left. At each tick a state moves with the chance
    that its rates give, or else stays. The number of ticks in a time is Poisson.
    """
    leaving = rates.sum(axis=1)
    tick_rate = 1.05 * float(leaving.max(initial=0))
    if tick_rate == 0:
        return chances
    tick = (rates.T / tick_rate + scipy.sparse.diags_array(1 - leaving / tick_rate)).tocsr()
    if len(chances) <= _FEW_STATES:
        return _by_squaring(tick, tick_rate * time) @ chances
    slowest = tick_rate / rates.data.min()  # the ticks that the rarest transition takes
    return _by_stretches(tick, chances, tick_rate * time, slowest, frontier)


def _by_squaring(tick: Matrix, ticks: float) -> Floats:
    """Return the chance of going from each state to each other. A square doubles the time."""
    doublings = max(frexp(ticks)[1], 0)
    moves = _after_ticks(tick, np.eye(tick.shape[0]), ldexp(ticks, -doublings))
    for _ in range(doublings):
        moves = moves @ moves
        moves /= moves.sum(axis=0)  # or else rounding would double each time too
    return moves


def _by_stretches(
    tick: Matrix, chances: Floats, ticks: float, slowest: float, frontier: list[int]
) -> Floats:
    """Go in stretches that double the time so far. Once one changes nothing, no later one will."""
    is_explored = np.ones(len(chances), bool)
    is_explored[frontier] = False
    done = 0.0
    while done < ticks and chances[is_explored].sum() > 0.5:
        stretch = min(max(done, _FIRST_TICKS), ticks - done)
        done += stretch
        if done * tick.nnz > _MOST_WORK:
            raise NoChainError("that time is too far ahead to work out")
        before = chances[is_explored]
        chances = _after_ticks(tick, chances, stretch)
        after = chances[is_explored]
        has_stopped = np.abs(after * before.sum() - before * after.sum()).sum() < _SETTLED
        if has_stopped and done > min(slowest, ticks / _SURE):
            break
    return chances


def _after_ticks(tick: Matrix, chances: Floats, mean: float) -> Floats:
    counts = np.arange(int(mean + 9 * sqrt(mean) + 20))
    weights = np.exp(scipy.special.xlogy(counts, mean) - mean - scipy.special.gammaln(counts + 1))
    later = np.zeros(chances.shape)
    for weight in (weights / weights.sum()).tolist():
        if weight:
            later += weight * chances
        chances = tick @ chances
    return later

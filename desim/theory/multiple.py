"""Several servers with Poisson arrivals: M/D/c, and M/Ek/c and M/Hk/c as a chain of phases."""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import comb, log

import numpy as np
import scipy

from desim.arrays import Floats
from desim.model.shop import Model
from desim.model.times import distributions
from desim.theory.little import by_little
from desim.theory.solution import Solution

_MOST_TERMS = 200_000
_MOST_STATES = 250  # ways for the busy servers to be spread over the phases
_MOST_REDUCTIONS = 60  # each doubles the number of levels that are accounted for
_NEGLIGIBLE = 1e-17  # a chance that is lost in rounding when it is added to 1
_TINY = 1e-300  # in place of 0, as a divisor or in a logarithm

Phases = tuple[int, ...]  # the phase of each busy server, in order
# For one number of busy servers, three matrices: the state to which a start leads from one fewer,
# the rates at which phases move on, and the rates at which services end.
Level = tuple[Floats, Floats, Floats]


def mdc(model: Model) -> Solution | None:
    """Solve M/D/c by Pollaczek's series. None so near full load that it needs too many terms."""
    load = model.load
    servers = model.servers
    decay = servers * (load - 1 - log(load))  # the nth term is about exp(-n * decay)
    terms = 40 / (decay or _TINY) + 20  # by then the terms are lost in rounding
    if not 0 < terms <= _MOST_TERMS:
        return None
    n = np.arange(1, terms)
    come = n * model.offered_load  # the mean number who come in n service times
    go = n * servers  # the most who can go in that time
    at_least = scipy.special.gammainc(go, come)  # the chance that at least so many come
    more = scipy.special.gammainc(go + 1, come)
    in_queue = max(float(((come * at_least - go * more) / n).sum()), 0.0)
    p_wait = -float(np.expm1(-(at_least / n).sum()))
    measures = by_little(model, in_queue / model.arrival_rate) | {"p_wait": p_wait}
    method = "Exact: M/D/c, by Pollaczek's series."
    return Solution(model=model, method=method, exact=True, measures=measures)


def by_phases(model: Model) -> Solution | None:
    """Solve a queue whose service is made of exponential phases, by the matrix-geometric method.

    The number present, with the servers' phases, is a quasi-birth-and-death chain. None for other
    distributions of service, and for a chain that is too large to solve in a moment.
    """
    match model.service:
        case distributions.Gamma(shape, mean) if shape == int(shape) <= _MOST_STATES:
            begins = np.eye(int(shape))[0]
            rates = np.full(int(shape), shape / mean)
            in_turn = True
        case distributions.Hyperexponential(shares, means):
            begins = np.array(shares)
            rates = 1 / np.array(means)
            in_turn = False
        case _:
            return None
    servers = model.servers
    rate = model.arrival_rate
    if comb(servers + len(rates) - 1, servers) > _MOST_STATES:
        return None
    levels = list(_levels(servers, begins, rates, in_turn))
    starts, moves, ends = levels[-1]  # with all servers busy
    ratio = _beyond_the_servers(rate, moves, ends @ starts)
    weights, level = _up_to_the_servers(rate, levels, ratio)
    series = np.linalg.inv(np.eye(len(ratio)) - ratio)  # I + R + R^2 + ...
    all_busy = weights[-1] * float((level @ series).sum())
    total = float(weights[:-1].sum()) + all_busy
    in_queue = weights[-1] * float((level @ ratio @ series @ series).sum()) / total
    more = {"p_empty": float(weights[0]) / total, "p_wait": float(all_busy) / total}
    return Solution(
        model=model,
        method="Exact: M/PH/c, by the matrix-geometric method.",
        exact=True,
        measures=by_little(model, float(in_queue) / rate) | more,
    )


def _up_to_the_servers(rate: float, levels: list[Level], ratio: Floats) -> tuple[Floats, Floats]:
    """Return the weights of 0, 1, ... c busy servers, and the chances of each state with c busy."""
    # From the top down: the chances of each level are those of the one below times a matrix.
    starts, _, ends = levels[-1]
    comes_back = ratio @ ends @ starts
    ratios = []
    for starts, moves, ends in reversed(levels):
        ratios.append(rate * starts @ _time_spent(moves + comes_back, ends.sum(axis=1)))
        comes_back = ratios[-1] @ ends
    # From the bottom up. Each level's total is kept as a logarithm, so that none overflows.
    chances = np.ones(1)
    logs = [0.0]
    for step in reversed(ratios):
        chances = chances @ step
        total = max(chances.sum(), _TINY)
        logs.append(logs[-1] + log(total))
        chances /= total
    return np.exp(np.array(logs) - max(logs)), chances


def _levels(servers: int, begins: Floats, rates: Floats, in_turn: bool) -> Iterator[Level]:
    """Yield the level with 1, 2, ... servers busy.

    `begins` has the chance that a service begins in each phase. If `in_turn` it goes on through the
    later phases, and otherwise it ends with the one in which it began.
    """
    phases = range(len(rates))
    below: dict[Phases, int] = {(): 0}
    for busy in range(1, servers + 1):
        here = {
            state: index for index, state in enumerate(combinations_with_replacement(phases, busy))
        }
        starts = np.zeros((len(below), len(here)))
        ends = np.zeros((len(here), len(below)))
        moves = np.zeros((len(here), len(here)))
        for others, index in below.items():
            joined = [here[tuple(sorted((*others, phase)))] for phase in phases]
            for phase, state in enumerate(joined):
                starts[index, state] = begins[phase]
                rate = (others.count(phase) + 1) * rates[phase]
                if in_turn and phase + 1 < len(rates):
                    moves[state, joined[phase + 1]] = rate
                else:
                    ends[state, index] = rate
        yield starts, moves, ends
        below = here


def _time_spent(moves: Floats, leaving: Floats) -> Floats:
    """Return the mean time in each state before leaving. No digit is lost to a subtraction."""
    others = moves - np.diag(np.diag(moves))
    return np.asarray(np.linalg.inv(np.diag(others.sum(axis=1) + leaving) - others))


def _beyond_the_servers(rate: float, moves: Floats, ends: Floats) -> Floats:
    """Return the matrix R that each level is times the last, by logarithmic reduction."""
    spent = _time_spent(moves, ends.sum(axis=1) + rate)
    up = rate * spent
    down = spent @ ends
    first_down = down
    climbed = up
    for _ in range(_MOST_REDUCTIONS):
        returns = _time_spent(up @ down + down @ up, (up @ up + down @ down).sum(axis=1))
        up = returns @ up @ up
        down = returns @ down @ down
        first_down = first_down + climbed @ down
        climbed = climbed @ up
        if climbed.max() < _NEGLIGIBLE:
            break
    return rate * _time_spent(moves + rate * first_down, ends.sum(axis=1))

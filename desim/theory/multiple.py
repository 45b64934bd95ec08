"""Several servers with Poisson arrivals: M/D/c, and M/Ek/c and M/Hk/c as a chain of phases."""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import comb, log

import numpy as np
import scipy

from desim.arrays import Floats
from desim.model.shop import Model
from desim.model.times import distributions as laws
from desim.theory.solution import Solution, by_little

_MOST_TERMS = 200_000
_MOST_STATES = 250  # ways for the busy servers to be spread over the phases

Phases = tuple[int, ...]  # the phase of each busy server, in order


def mdc(model: Model) -> Solution | None:
    """Pollaczek's series. None so near full load that it would take too many terms."""
    load, servers = model.load, model.servers
    terms = 40 / (servers * (load - 1 - log(load)) or 1e-300) + 20
    if not 0 < terms <= _MOST_TERMS:
        return None
    n = np.arange(1, terms)
    come, go = n * model.offered_load, n * servers  # in n service times
    at_least, more = scipy.special.gammainc(go, come), scipy.special.gammainc(go + 1, come)
    in_queue = max(float(((come * at_least - go * more) / n).sum()), 0.0)
    p_wait = -float(np.expm1(-(at_least / n).sum()))
    measures = by_little(model, in_queue / model.arrival_rate) | {"p_wait": p_wait}
    method = "Exact: M/D/c, by Pollaczek's series."
    return Solution(model=model, method=method, exact=True, measures=measures)


def by_phases(model: Model) -> Solution | None:
    """The number present, with the servers' phases, is a quasi-birth-and-death chain.

    None for other laws of service, and for a chain that is too large to solve in a moment.
    """
    match model.service:
        case laws.Gamma(shape, mean) if shape == int(shape) <= _MOST_STATES:
            begins, rates, in_turn = np.eye(int(shape))[0], np.full(int(shape), shape / mean), True
        case laws.Hyperexponential(shares, means):
            begins, rates, in_turn = np.array(shares), 1 / np.array(means), False
        case _:
            return None
    servers, rate = model.servers, model.arrival_rate
    if comb(servers + len(rates) - 1, servers) > _MOST_STATES:
        return None
    levels = list(_levels(servers, begins, rates, in_turn))
    starts, moves, ends = levels[-1]
    ratio = _beyond_the_servers(rate, moves, ends @ starts)
    # From the top down: the chances of each level are those of the one below times a matrix.
    ratios, comes_back = [], ratio @ ends @ starts
    for starts, moves, ends in reversed(levels):
        ratios.append(rate * starts @ _time_spent(moves + comes_back, ends.sum(axis=1)))
        comes_back = ratios[-1] @ ends
    level, logs = np.ones(1), [0.0]
    for step in reversed(ratios):
        level = level @ step
        logs.append(logs[-1] + log(max(level.sum(), 1e-300)))
        level /= max(level.sum(), 1e-300)
    weights = np.exp(np.array(logs) - max(logs))
    series = np.linalg.inv(np.eye(len(ratio)) - ratio)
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


def _levels(
    servers: int, begins: Floats, rates: Floats, in_turn: bool
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For 1, 2, ... busy: where a start leads from one fewer, and the rates of moves and ends."""
    phases = range(len(rates))
    below: dict[Phases, int] = {(): 0}
    for busy in range(1, servers + 1):
        here = {state: at for at, state in enumerate(combinations_with_replacement(phases, busy))}
        starts, ends = np.zeros((len(below), len(here))), np.zeros((len(here), len(below)))
        moves = np.zeros((len(here), len(here)))
        for others, at in below.items():
            joined = [here[tuple(sorted((*others, phase)))] for phase in phases]
            for phase, state in enumerate(joined):
                starts[at, state] = begins[phase]
                rate = (others.count(phase) + 1) * rates[phase]
                if in_turn and phase + 1 < len(rates):
                    moves[state, joined[phase + 1]] = rate
                else:
                    ends[state, at] = rate
        yield starts, moves, ends
        below = here


def _time_spent(moves: Floats, leaving: Floats) -> Floats:
    """Return the mean time in each state before leaving. No digit is lost to a subtraction."""
    others = moves - np.diag(np.diag(moves))
    return np.asarray(np.linalg.inv(np.diag(others.sum(axis=1) + leaving) - others))


def _beyond_the_servers(rate: float, moves: Floats, ends: Floats) -> Floats:
    """Return the matrix R that each level is times the last, by logarithmic reduction."""
    spent = _time_spent(moves, ends.sum(axis=1) + rate)
    up, down = rate * spent, spent @ ends
    first_down, climbed = down, up
    for _ in range(60):
        returns = _time_spent(up @ down + down @ up, (up @ up + down @ down).sum(axis=1))
        up, down = returns @ up @ up, returns @ down @ down
        first_down, climbed = first_down + climbed @ down, climbed @ up
        if climbed.max() < 1e-17:
            break
    return rate * _time_spent(moves + rate * first_down, ends.sum(axis=1))

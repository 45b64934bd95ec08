"""One server with unlimited room: M/G/1, which includes M/Ek/1, and G/M/1."""

from collections.abc import Callable
from functools import partial
from math import log1p
from typing import Any

import numpy as np
import scipy

from desim.arrays import Floats
from desim.model.shop import Model
from desim.model.times import distributions as laws
from desim.model.times.distributions import Distribution
from desim.model.times.scipy_distributions import FromScipy
from desim.theory.solution import Solution, Tail, by_little, decaying, geometric_beyond

_MOST_PHASES = 100  # for the distribution of the wait, whose cost is the cube of the phases


def mg1(model: Model) -> Solution:
    service, load = model.service, model.load
    wait = load * service.mean * (1 + service.scv) / (2 * (1 - load))
    by_phases = isinstance(service, laws.Erlang) and service.phases <= _MOST_PHASES
    tails = _phase_tails(model) if by_phases else (None, None)
    has_pn = isinstance(service, laws.Gamma | laws.Deterministic | laws.Hyperexponential)
    return Solution(
        model=model,
        method="Exact: M/G/1, by the Pollaczek-Khinchine formula.",
        exact=True,
        measures=by_little(model, wait) | {"p_empty": 1 - load, "p_wait": load},
        pn=partial(_embedded_chain, model) if has_pn else None,
        wait=tails[0],
        sojourn=tails[1],
    )


def _phase_tails(model: Model) -> tuple[Tail, Tail]:
    """Return the tails of wait and sojourn in M/Ek/1, as times until a Markov chain stops.

    A wait is a geometric number of residual services, each begun in any phase with equal chance.
    A sojourn adds one whole service. Unlike a polynomial's roots, this is stable for many phases.
    """
    assert isinstance(model.service, laws.Erlang)
    phases, load = model.service.phases, model.load
    moves = np.eye(2 * phases, k=1) - np.eye(2 * phases)
    begins = np.concatenate([np.full(phases, load / phases), [1 - load], np.zeros(phases - 1)])
    moves[phases - 1] += begins - np.eye(2 * phases)[phases]
    moves *= phases / model.service.mean
    horizon = 800 * model.service.mean / (1 - load)  # by then a tail is below the smallest double
    wait = partial(_still_moving, begins[:phases], moves[:phases, :phases], horizon)
    return wait, partial(_still_moving, begins, moves, horizon)


def _still_moving(begins: Floats, moves: Floats, horizon: float, time: float) -> float:
    return float(begins @ scipy.linalg.expm(moves * time).sum(axis=1)) if time < horizon else 0.0


def _more_arrive(n: Floats, service: Distribution, rate: float) -> Floats:
    """Return the probability that more than n arrive during one service."""
    expected = rate * service.mean
    match service:
        case laws.Gamma(shape):
            more = scipy.special.betainc(n + 1, shape, expected / (expected + shape))
        case laws.Hyperexponential(shares, means):
            ratios = np.array([rate * mean / (1 + rate * mean) for mean in means])
            more = ratios ** (n[:, None] + 1) @ np.array(shares)
        case _:  # a fixed time
            more = scipy.special.gammainc(n + 1, expected)
    return np.asarray(more)


def _embedded_chain(model: Model, count: int) -> Floats:
    """Return Pn by balancing the crossings of each level, a recursion with no subtraction."""
    more = _more_arrive(np.arange(count, dtype=float), model.service, model.arrival_rate)
    pn = np.full(count, 1 - model.load)
    for n in range(1, count):
        pn[n] = (pn[0] * more[n - 1] + pn[1:n] @ more[n - 1 : 0 : -1]) / (1 - more[0])
    return pn


def gm1(model: Model) -> Solution:
    gaps, load, rate = model.arrivals, model.load, 1 / model.service.mean
    assert isinstance(gaps, Distribution)

    # The share who wait is the root of sigma = E[exp(-mu (1 - sigma) gap)]. It is solved for
    # 1 - sigma, and divided through by that, to lose the false root at sigma = 1.
    def excess(free: float) -> float:
        return _expected(gaps, lambda x: -np.expm1(-x), rate * free) / free - 1

    free = 1.0
    if excess(1.0) < 0:
        free = float(scipy.optimize.brentq(excess, 1e-100, 1, xtol=1e-100, maxiter=500))
    sigma = _expected(gaps, lambda x: np.exp(-x), rate * free)
    measures = by_little(model, sigma / (rate * free)) | {"p_empty": 1 - load, "p_wait": sigma}
    return Solution(
        model=model,
        method="Exact: G/M/1, by the root of its characteristic equation.",
        exact=True,
        measures=measures,
        pn=partial(geometric_beyond, np.array([1 - load, load * free]), sigma),
        wait=partial(decaying, sigma, rate * free),
        sojourn=partial(decaying, 1.0, rate * free),
    )


def _expected(law: Distribution, of: Callable[[Any], Any], rate: float) -> float:
    """Return the mean of of(rate * X), where `of` is exp(-x) or its complement."""
    match law:
        case laws.Deterministic(value):
            return float(of(rate * value))
        case laws.Gamma(shape, mean):
            return float(of(shape * log1p(rate * mean / shape)))
        case laws.Hyperexponential(shares, means):
            return float(np.dot(shares, [of(log1p(rate * mean)) for mean in means]))
        case laws.Empirical(values):
            return float(np.mean([of(rate * value) for value in values]))
        case laws.Discrete(values, chances):
            return float(np.dot(chances, [of(rate * value) for value in values]))
        case FromScipy(atoms=(points, shares)):
            return float(shares @ of(rate * np.maximum(points, 0)))
        case FromScipy(frozen, factor):
            rate *= factor
        case _:
            frozen = law.to_scipy()
    # Over the quantiles the range is finite, whatever the law's own scale.
    integral, *_ = scipy.integrate.quad(
        lambda u: of(rate * max(frozen.ppf(u), 0)),
        0,
        1,
        epsabs=0,
        epsrel=1e-11,
        limit=200,
        full_output=True,
    )
    return float(integral)

"""One server with unlimited room: M/G/1, which includes M/Ek/1, and G/M/1."""

from collections.abc import Callable
from functools import partial
from math import log1p
from typing import Any

import numpy as np
import scipy

from desim.arrays import Floats
from desim.model.shop import Model
from desim.model.times import distributions
from desim.model.times.distributions import Distribution
from desim.model.times.scipy_distributions import FromScipy
from desim.theory.little import by_little
from desim.theory.solution import Solution
from desim.theory.tails import Tail, decaying, geometric_beyond

_MOST_PHASES = 100  # for the distribution of the wait, whose cost is the cube of the phases
_UNDERFLOW = 800  # exp(-800) is below the smallest double
_ALMOST_ZERO = 1e-100  # the search for a root starts here, since it divides by its argument
_INTEGRAL_TOLERANCE = 1e-11  # relative

# The services for which `_more_arrive` has a formula.
_WITH_PN = distributions.Gamma, distributions.Deterministic, distributions.Hyperexponential


def mg1(model: Model) -> Solution:
    """Solve one server with Poisson arrivals, and any distribution of service."""
    service, load = model.service, model.load
    wait = load * service.mean * (1 + service.scv) / (2 * (1 - load))
    by_phases = isinstance(service, distributions.Erlang) and service.phases <= _MOST_PHASES
    wait_tail, sojourn_tail = _phase_tails(model) if by_phases else (None, None)
    has_pn = isinstance(service, _WITH_PN)
    return Solution(
        model=model,
        method="Exact: M/G/1, by the Pollaczek-Khinchine formula.",
        exact=True,
        measures=by_little(model, wait) | {"p_empty": 1 - load, "p_wait": load},
        pn=partial(_embedded_chain, model) if has_pn else None,
        wait=wait_tail,
        sojourn=sojourn_tail,
    )


def _phase_tails(model: Model) -> tuple[Tail, Tail]:
    """Return the tails of wait and sojourn in M/Ek/1, as times until a Markov chain stops.

    A wait is a geometric number of residual services, each begun in any phase with equal chance.
    A sojourn adds one whole service. Unlike a polynomial's roots, this is stable for many phases.
    """
    assert isinstance(model.service, distributions.Erlang)
    phases, load = model.service.phases, model.load
    # The chain has the phases of a residual service, and then those of the customer's own.
    moves = np.eye(2 * phases, k=1) - np.eye(2 * phases)
    begins = np.concatenate([np.full(phases, load / phases), [1 - load], np.zeros(phases - 1)])
    moves[phases - 1] += begins - np.eye(2 * phases)[phases]
    moves *= phases / model.service.mean
    horizon = _UNDERFLOW * model.service.mean / (1 - load)  # from which a tail counts as 0
    wait = partial(_still_moving, begins[:phases], moves[:phases, :phases], horizon)
    return wait, partial(_still_moving, begins, moves, horizon)


def _still_moving(begins: Floats, moves: Floats, horizon: float, time: float) -> float:
    """Return the chance that a chain with these first chances and rates has not yet stopped."""
    if time >= horizon:
        return 0.0
    return float(begins @ scipy.linalg.expm(moves * time).sum(axis=1))


def _more_arrive(n: Floats, service: Distribution, rate: float) -> Floats:
    """Return the probability that more than n arrive during one service."""
    expected = rate * service.mean
    match service:
        case distributions.Gamma(shape):
            more = scipy.special.betainc(n + 1, shape, expected / (expected + shape))
        case distributions.Hyperexponential(shares, means):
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
    """Solve one server with exponential service, and any distribution of gaps."""
    gaps, load, rate = model.arrivals, model.load, 1 / model.service.mean
    assert isinstance(gaps, Distribution)

    # The share who wait is the root of sigma = E[exp(-mu (1 - sigma) gap)]. It is solved for
    # 1 - sigma, and divided through by that, to lose the false root at sigma = 1.
    def excess(free: float) -> float:
        return _expected(gaps, lambda x: -np.expm1(-x), rate * free) / free - 1

    free = 1.0
    if excess(1.0) < 0:
        free = float(scipy.optimize.brentq(excess, _ALMOST_ZERO, 1, xtol=_ALMOST_ZERO, maxiter=500))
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


def _expected(distribution: Distribution, of: Callable[[Any], Any], rate: float) -> float:
    """Return the mean of of(rate * X), where `of` is exp(-x) or its complement."""
    match distribution:
        case distributions.Deterministic(value):
            return float(of(rate * value))
        case distributions.Gamma(shape, mean):
            return float(of(shape * log1p(rate * mean / shape)))
        case distributions.Hyperexponential(shares, means):
            return float(np.dot(shares, [of(log1p(rate * mean)) for mean in means]))
        case distributions.Empirical(values):
            return float(np.mean([of(rate * value) for value in values]))
        case distributions.Discrete(values, chances):
            return float(np.dot(chances, [of(rate * value) for value in values]))
        case FromScipy(atoms=(points, shares)):
            return float(shares @ of(rate * np.maximum(points, 0)))
        case FromScipy(frozen, factor):
            rate *= factor
        case _:
            frozen = distribution.to_scipy()
    # Over the quantiles the range is finite, whatever the distribution's own scale.
    integral, *_ = scipy.integrate.quad(
        lambda u: of(rate * max(frozen.ppf(u), 0)),
        0,
        1,
        epsabs=0,
        epsrel=_INTEGRAL_TOLERANCE,
        limit=200,
        full_output=True,
    )
    return float(integral)

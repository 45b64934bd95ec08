"""The birth-and-death queues: M/M/c/K, Erlang A, M/G/inf and the finite source."""

from bisect import bisect
from functools import lru_cache, partial
from math import exp, expm1, inf, log, sqrt

import numpy as np
import scipy
from attrs import frozen

from desim import limits
from desim.arrays import Floats
from desim.model.shop import Model
from desim.model.times.distributions import Distribution
from desim.theory.little import by_little
from desim.theory.solution import Solution
from desim.theory.tails import decaying, geometric_beyond

# For where to cut off a chain that has no end.
_UNDERFLOW = 750  # exp(-750) is below the smallest double
_NEARLY_FULL = 0.9999  # a load beyond which the chances fall too slowly to be cut off
_DEVIATIONS = 12  # of the queue's length, beyond its likeliest value
_NEGLIGIBLE_DECAY = 60  # a chance that has fallen by exp(-60) is lost in rounding
_SPARE_PLACES = 60


def _balance(ratios: Floats) -> Floats:
    """Return the probabilities for which p[n + 1] / p[n] is ratios[n], which must not rise.

    Working outwards from the likeliest state, every factor is at most 1, so nothing overflows.
    """
    mode = int(np.count_nonzero(ratios > 1))
    below = np.cumprod(1 / ratios[:mode][::-1])[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(ratios[mode:])])
    probabilities: Floats = weights / weights.sum()
    return probabilities


def no_waiting(model: Model) -> Floats:
    """Return Pn if nobody could queue. The last of these is Erlang's B formula."""
    return _balance(model.offered_load / np.arange(1, model.servers + 1))


def erlang_c(model: Model) -> float:
    """Return the share who must wait in M/M/c, which follows from Erlang's B formula."""
    blocked = float(no_waiting(model)[-1])
    load = model.load
    return blocked / (1 - load * (1 - blocked))


def mmc(model: Model) -> Solution:
    """Solve M/M/c, whose states beyond c are a geometric series."""
    servers = model.servers
    load = model.load
    rate = 1 / model.service.mean
    loss = no_waiting(model)
    delayed = erlang_c(model)
    head = loss / (1 + loss[-1] * load / (1 - load))
    drain = servers * rate * (1 - load)  # the rate at which a wait ends
    return Solution(
        model=model,
        method="Exact: M/M/c, by Erlang's C formula.",
        exact=True,
        measures=by_little(model, delayed / drain) | {"p_empty": float(head[0]), "p_wait": delayed},
        erlang_b=float(loss[-1]),
        erlang_c=delayed,
        pn=partial(geometric_beyond, head, load),
        wait=partial(decaying, delayed, drain),
        sojourn=partial(_sojourn_exceeds, delayed, drain, rate),
    )


def _sojourn_exceeds(delayed: float, drain: float, rate: float, time: float) -> float:
    # exprel(x) is (exp(x) - 1) / x, which stays accurate where the two rates meet.
    both = exp(-min(rate, drain) * time) * scipy.special.exprel(-abs(rate - drain) * time)
    return exp(-rate * time) + delayed * rate * time * float(both)


def unlimited(model: Model, poisson: bool) -> Solution:
    """Solve unlimited servers, at which nobody waits.

    With Poisson arrivals the number present is Poisson, whatever the service.
    """
    measures = by_little(model, 0.0) | {"p_wait": 0.0}
    del measures["utilisation"]
    if poisson:
        measures["p_empty"] = exp(-model.offered_load)
    return Solution(
        model=model,
        method="Exact: unlimited servers, so nobody waits.",
        exact=True,
        measures=measures,
        pn=partial(_poisson, model.offered_load) if poisson else None,
        wait=partial(decaying, 0.0, 1.0),
        sojourn=partial(_lasts_beyond, model.service),
    )


def _poisson(mean: float, count: int) -> Floats:
    n = np.arange(count)
    return np.asarray(np.exp(n * np.log(mean) - mean - scipy.special.gammaln(n + 1)))


def _lasts_beyond(service: Distribution, time: float) -> float:
    return float(service.exceeds(np.array([time]))[0])


def finite_chain(model: Model) -> Solution | None:
    """Solve a limited room, exponential patience, or both. None if the chain is too long."""
    servers = model.servers
    arrival_rate = model.arrival_rate
    all_busy = servers / model.service.mean
    places = min(model.waiting_room, _longest_queue(arrival_rate, all_busy, _impatience(model)))
    if places > limits.WAITING_ROOM:
        return None
    most = servers + int(places)
    return _solved(model, most, is_limited=places == model.waiting_room)


def _impatience(model: Model) -> float:
    """Return the rate at which one who is queueing gives up."""
    return 1 / model.patience.mean if model.patience else 0.0


def finite_source(model: Model) -> Solution | None:
    """Solve a limited population, of which each member who is away comes at the same rate.

    If nobody is lost, only their mean time away matters, so that need not be exponential.
    """
    population = model.population or 0
    gaps = model.arrivals
    patience = model.patience
    most = int(min(model.servers + model.waiting_room, population))
    assert isinstance(gaps, Distribution)
    is_markovian = model.service.is_exponential and (patience is None or patience.is_exponential)
    loses_nobody = most == population and not patience
    if is_markovian and (gaps.is_exponential or loses_nobody):
        return _solved(model, most, is_limited=True)
    return None


@frozen
class _Chain:
    """The rates of a birth-and-death chain.

    A solution keeps this, and not the chain's states, of which there may be ten million.
    """

    servers: int
    most: int  # who can be present
    arrival_rate: float  # with nobody present
    population: int | None
    service: float
    impatience: float

    def pn(self, count: int) -> Floats:
        pn, _, _ = _states(self)
        return geometric_beyond(pn[: count + 1], 0.0, count)

    def wait_exceeds(self, time: float) -> float:
        _, served_by_place, _ = _states(self)
        return wait_beyond(served_by_place, self.servers / self.service, self.impatience, time)


@lru_cache(maxsize=1)
def _states(chain: _Chain) -> tuple[Floats, Floats, dict[str, float]]:
    """Return Pn, the served by the place at which they joined the queue, and some measures."""
    servers = chain.servers
    service = chain.service
    present = np.arange(chain.most + 1)
    arrivals = chain.arrival_rate * (1 - present / (chain.population or inf))
    busy = np.minimum(present, servers)
    queueing = np.maximum(present - servers, 0)
    departures = busy / service + queueing * chain.impatience
    pn = _balance(arrivals[:-1] / departures[1:])
    arrival_rate = float(pn @ arrivals)
    seen = pn * arrivals / arrival_rate  # the chance that an arrival sees each state

    # An arrival who becomes number i in the queue moves up at the rates departures[c + 1..c + i],
    # and is served with probability departures[c] / departures[c + i].
    joins = seen[servers:-1]
    moves = departures[servers + 1 :]
    served_later = joins * departures[servers] / moves
    served_later /= seen[:servers].sum() + served_later.sum()
    measures = {
        "in_queue": float(pn @ queueing),
        "in_service": float(pn @ busy),
        "wait": float(served_later @ np.cumsum(1 / moves)),
        "p_empty": float(pn[0]),
        "p_wait": float(joins.sum()),
        "p_blocked": float(seen[-1]),
        "p_abandon": chain.impatience * float(pn @ queueing) / arrival_rate,
    }
    return pn, served_later, measures


def _solved(model: Model, most: int, is_limited: bool) -> Solution:
    """Return the solution of the chain in which at most `most` are present.

    If `is_limited`, the last state refuses arrivals. If not, it is as good as never reached.
    """
    service = model.service.mean
    servers = int(min(model.servers, most))
    chain = _Chain(servers, most, model.arrival_rate, model.population, service, _impatience(model))
    _, _, of_chain = _states(chain)
    measures = dict(of_chain)  # a copy, since the chain's own is cached
    in_service = measures["in_service"]
    measures["in_system"] = in_service + measures["in_queue"]
    measures["sojourn"] = measures["wait"] + service
    measures["service"] = service
    if model.servers < inf:
        measures["utilisation"] = in_service / model.servers
    if not is_limited:
        measures["p_blocked"] = 0.0
    measures["throughput"] = in_service / service
    return Solution(
        model=model,
        method=f"Exact: {_name(model)}.",
        exact=True,
        measures=measures,
        erlang_b=float(no_waiting(model)[-1]) if _is_erlang_b(model) else None,
        pn=chain.pn,
        wait=chain.wait_exceeds,
    )


def _longest_queue(arrival_rate: float, all_busy: float, impatience: float) -> float:
    """Return a length that the queue as good as never reaches."""
    if impatience == 0:
        if arrival_rate >= all_busy * _NEARLY_FULL:
            return inf
        return _UNDERFLOW // log(all_busy / arrival_rate) + 1
    likeliest = max(0.0, (arrival_rate - all_busy) / impatience)
    by_patience = likeliest + _DEVIATIONS * sqrt(arrival_rate / impatience)
    by_service = inf
    if arrival_rate < all_busy:
        by_service = _NEGLIGIBLE_DECAY / (1 - arrival_rate / all_busy)
    return min(by_patience, by_service) // 1 + _SPARE_PLACES


def wait_beyond(shares: Floats, all_busy: float, impatience: float, time: float) -> float:
    """Return the share of served customers who wait longer than `time`.

    `shares[i - 1]` is the share of them who began as number i in the queue, and `all_busy` is the
    rate at which services end while there is a queue.
    """

    def late(place: Floats | int) -> Floats:
        if impatience == 0:  # the wait is Erlang
            return np.asarray(scipy.special.gammaincc(place, all_busy * time))
        gone = -expm1(-impatience * time)  # which, of a wait, has a beta distribution
        return np.asarray(scipy.special.betaincc(place, all_busy / impatience + 1, gone))

    # Those near the head of a very long queue are never late, and those near its end always are.
    places = range(1, len(shares) + 1)
    first = bisect(places, False, key=lambda place: bool(late(place) > 0))
    last = bisect(places, False, key=lambda place: bool(late(place) >= 1))
    sometimes_late = shares[first:last] @ late(np.arange(first + 1, last + 1, dtype=float))
    return float(sometimes_late + shares[last:].sum())


def _is_erlang_b(model: Model) -> bool:
    return model.waiting_room == 0 and not model.population


def _name(model: Model) -> str:
    if model.population:
        return "the finite-source queue, by its birth-and-death chain"
    if model.waiting_room == 0:
        return "the loss system, by Erlang's B formula, which holds for any service times"
    return f"{'Erlang A' if model.patience else 'M/M/c/K'}, by its birth-and-death chain"

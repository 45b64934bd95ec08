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
from desim.theory.solution import Solution, by_little, decaying, geometric_beyond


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
    return _balance(model.offered_load / np.arange(1, model.servers + 1))


def erlang_c(model: Model) -> float:
    blocked, load = float(no_waiting(model)[-1]), model.load
    return blocked / (1 - load * (1 - blocked))


def mmc(model: Model) -> Solution:
    """M/M/c, whose states beyond c are a geometric series."""
    servers, load, rate = model.servers, model.load, 1 / model.service.mean
    loss, delayed = no_waiting(model), erlang_c(model)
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
    """Nobody waits. With Poisson arrivals the number present is Poisson, whatever the service."""
    measures = by_little(model, 0.0) | {"p_wait": 0.0}
    del measures["utilisation"]
    return Solution(
        model=model,
        method="Exact: unlimited servers, so nobody waits.",
        exact=True,
        measures=measures | ({"p_empty": exp(-model.offered_load)} if poisson else {}),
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
    """A limited waiting room, exponential patience, or both. None if the chain is too long."""
    servers, arrival_rate = model.servers, model.arrival_rate
    all_busy = servers / model.service.mean
    impatience = 1 / model.patience.mean if model.patience else 0.0
    places = min(model.waiting_room, _longest_queue(arrival_rate, all_busy, impatience))
    if places > limits.WAITING_ROOM:
        return None
    most = servers + int(places)
    return _solved(model, most, places == model.waiting_room)


def finite_source(model: Model) -> Solution | None:
    """Each who is away comes at the same rate. If nobody is lost, only their mean time matters."""
    population, gaps, patience = model.population or 0, model.arrivals, model.patience
    most = int(min(model.servers + model.waiting_room, population))
    assert isinstance(gaps, Distribution)
    is_markovian = model.service.is_exponential and (patience is None or patience.is_exponential)
    if not is_markovian or not (gaps.is_exponential or (most == population and not patience)):
        return None
    return _solved(model, most, True)


@frozen
class _Chain:
    """A solution keeps this, and not its states, of which there may be ten million."""

    servers: int
    most: int  # who can be present
    arrival_rate: float  # with nobody present
    population: int | None
    service: float
    impatience: float

    def pn(self, count: int) -> Floats:
        return geometric_beyond(_states(self)[0][: count + 1], 0.0, count)

    def wait_exceeds(self, time: float) -> float:
        return wait_beyond(_states(self)[1], self.servers / self.service, self.impatience, time)


@lru_cache(maxsize=1)
def _states(chain: _Chain) -> tuple[Floats, Floats, dict[str, float]]:
    """Return Pn, the served by the place at which they joined the queue, and some measures."""
    servers, service, present = chain.servers, chain.service, np.arange(chain.most + 1)
    arrivals = chain.arrival_rate * (1 - present / (chain.population or inf))
    busy, queueing = np.minimum(present, servers), np.maximum(present - servers, 0)
    departures = busy / service + queueing * chain.impatience
    pn = _balance(arrivals[:-1] / departures[1:])
    arrival_rate = float(pn @ arrivals)
    found = pn * arrivals / arrival_rate  # by those who arrive

    # An arrival who becomes number i in the queue moves up at the rates departures[c + 1..c + i],
    # and is served with probability departures[c] / departures[c + i].
    joins, moves = found[servers:-1], departures[servers + 1 :]
    served_later = joins * departures[servers] / moves
    served_later /= found[:servers].sum() + served_later.sum()
    measures = {
        "in_queue": float(pn @ queueing),
        "in_service": float(pn @ busy),
        "wait": float(served_later @ np.cumsum(1 / moves)),
        "p_empty": float(pn[0]),
        "p_wait": float(joins.sum()),
        "p_blocked": float(found[-1]),
        "p_abandon": chain.impatience * float(pn @ queueing) / arrival_rate,
    }
    return pn, served_later, measures


def _solved(model: Model, most: int, is_limited: bool) -> Solution:
    """If `is_limited`, the last state refuses arrivals. If not, it is as good as never reached."""
    service, impatience = model.service.mean, 1 / model.patience.mean if model.patience else 0.0
    servers = int(min(model.servers, most))
    chain = _Chain(servers, most, model.arrival_rate, model.population, service, impatience)
    found = _states(chain)[2]
    in_service = found["in_service"]
    return Solution(
        model=model,
        method=f"Exact: {_name(model)}.",
        exact=True,
        measures={
            **found,
            "in_system": in_service + found["in_queue"],
            "sojourn": found["wait"] + service,
            "service": service,
            **({"utilisation": in_service / model.servers} if model.servers < inf else {}),
            "p_blocked": found["p_blocked"] if is_limited else 0.0,
            "throughput": in_service / service,
        },
        erlang_b=float(no_waiting(model)[-1]) if _is_erlang_b(model) else None,
        pn=chain.pn,
        wait=chain.wait_exceeds,
    )


def _longest_queue(arrival_rate: float, all_busy: float, impatience: float) -> float:
    """Return a length that a queue of impatient customers as good as never reaches."""
    if impatience == 0:  # beyond this its chance is less than the least double
        return 750 // log(all_busy / arrival_rate) + 1 if arrival_rate < all_busy * 0.9999 else inf
    likeliest = max(0.0, (arrival_rate - all_busy) / impatience)
    by_patience = likeliest + 12 * sqrt(arrival_rate / impatience)
    by_service = 60 / (1 - arrival_rate / all_busy) if arrival_rate < all_busy else inf
    return min(by_patience, by_service) // 1 + 60


def wait_beyond(shares: Floats, all_busy: float, impatience: float, time: float) -> float:
    """`shares[i - 1]` is the share of served customers who began as number i in the queue."""

    def late(place: Floats | int) -> Floats:
        if impatience == 0:  # the wait is Erlang
            return np.asarray(scipy.special.gammaincc(place, all_busy * time))
        gone = -expm1(-impatience * time)  # which, of a wait, has a beta law
        return np.asarray(scipy.special.betaincc(place, all_busy / impatience + 1, gone))

    # Those near the head of a very long queue are never late, and those near its end always are.
    places = range(1, len(shares) + 1)
    first = bisect(places, False, key=lambda place: bool(late(place) > 0))
    last = bisect(places, False, key=lambda place: bool(late(place) >= 1))
    return float(
        shares[first:last] @ late(np.arange(first + 1, last + 1, dtype=float)) + shares[last:].sum()
    )


def _is_erlang_b(model: Model) -> bool:
    return model.waiting_room == 0 and not model.population


def _name(model: Model) -> str:
    if model.population:
        return "the finite-source queue, by its birth-and-death chain"
    if model.waiting_room == 0:
        return "the loss system, by Erlang's B formula, which holds for any service times"
    return f"{'Erlang A' if model.patience else 'M/M/c/K'}, by its birth-and-death chain"

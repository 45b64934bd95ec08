"""Processor sharing, whose means depend on the work only through its mean.

With Poisson arrivals, the number present is that of M/M/c, whatever the distribution of the work.
So a shared queue is solved as that one. All its customers are then in service, and nobody waits.
"""

from functools import partial

from attrs import evolve

from desim.model.shop import Model
from desim.model.times.distributions import Distribution, Exponential
from desim.theory.solution import Solution
from desim.theory.tails import decaying


def with_the_same_means(shared: Model) -> Model | None:
    """Return a first-come, first-served queue that has the same number present, if one is known."""
    gaps = shared.arrivals
    if shared.day is not None or not isinstance(gaps, Distribution):
        return None
    if not (gaps.is_exponential or shared.population or shared.service.is_exponential):
        return None
    return evolve(shared, discipline="fifo", service=Exponential(shared.service.mean))


def when_shared(in_order: Solution) -> Solution:
    """Turn the solution of such a queue into that of the shared one."""
    measures = dict(in_order.measures)
    measures["in_service"] = measures["in_system"]
    measures["service"] = measures["sojourn"]
    measures |= dict.fromkeys(("in_queue", "wait", "p_wait"), 0.0)
    return evolve(
        in_order,
        method="Exact: processor sharing, which has the means of exponential service in order.",
        measures=measures,
        erlang_b=None,
        erlang_c=None,
        wait=partial(decaying, 0.0, 1.0),
        sojourn=None,
    )

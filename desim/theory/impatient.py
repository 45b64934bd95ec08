"""M/M/c with any law of patience, by the wait that an arrival would have if they stayed."""

from functools import partial

import numpy as np

from desim.arrays import Floats
from desim.model.shop import Model
from desim.model.times.distributions import Distribution
from desim.theory import markov
from desim.theory.integrals import Panels
from desim.theory.solution import Solution

_MOST_PANELS = 50_000


def mmc_with_patience(model: Model) -> Solution | None:
    """That wait has a density in proportion to exp(lambda H(x) - c mu x), where H(x) is the mean
    of the lesser of x and the patience. None if it is too long to integrate in a moment."""
    patience, rate, service = model.patience, model.arrival_rate, model.service.mean
    assert patience is not None
    all_busy = model.servers / service
    panels = None if patience.corners is None else _panels(patience, rate, all_busy)
    if panels is None:
        return None
    stays = panels.at_points(patience.exceeds)
    queueing = panels.running(stays)  # H
    logs = rate * queueing - all_busy * panels.points
    shift = max(float(logs.max()), 0.0)  # so that nothing overflows
    loss = markov.no_waiting(model)
    free = loss[:-1] * np.exp(-shift)  # the states in which an arrival finds a server
    density = all_busy * loss[-1] * np.exp(logs - shift)
    total = float(free.sum()) + panels.total(density)
    free, density = free / total, density / total
    served = float(free.sum()) + panels.total(density * stays)
    wait = panels.total(density * stays * panels.points) / served
    in_queue, in_service = rate * panels.total(density * queueing), rate * served * service
    return Solution(
        model=model,
        method="Exact: M/M/c+G, by the law of the offered wait.",
        exact=True,
        measures={
            "in_system": in_queue + in_service,
            "in_queue": in_queue,
            "in_service": in_service,
            "sojourn": wait + service,
            "wait": wait,
            "service": service,
            "utilisation": in_service / model.servers,
            "p_empty": float(free[0]),
            "p_wait": panels.total(density),
            "p_blocked": 0.0,
            "p_abandon": panels.total(density * (1 - stays)),
            "throughput": rate * served,
        },
        wait=partial(panels.beyond, density * stays / served),
    )


def _panels(patience: Distribution, rate: float, all_busy: float) -> Panels | None:
    """Go as far as the density matters, in panels over which it changes by e ** 2 at most."""
    width, count = 2 / max(rate, all_busy), 64
    while count <= _MOST_PANELS:
        near_zero = width * np.geomspace(1e-12, 1, 120)
        panels = Panels.for_law(patience, np.union1d(near_zero, width * np.arange(count + 1)))
        logs: Floats = (
            rate * panels.running(panels.at_points(patience.exceeds)) - all_busy * panels.points
        )
        if logs[-1, -1] < logs.max() - 50:
            return panels
        count *= 2
    return None

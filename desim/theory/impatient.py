"""M/M/c with any distribution of patience, by the offered wait.

That is the wait that an arrival would have if they never gave up. Its density is in proportion to
exp(lambda H(x) - c mu x), where H(x) is the mean of the lesser of x and the patience.
"""

from functools import partial

import numpy as np

from desim.arrays import Floats
from desim.model.shop import Model
from desim.model.times.distributions import Distribution
from desim.theory import markov
from desim.theory.integrals import Panels
from desim.theory.solution import Solution

_FEWEST_PANELS = 64
_MOST_PANELS = 50_000
_NEGLIGIBLE_DECAY = 50  # a density that has fallen by exp(-50) is lost in rounding
_NEAR_ZERO = np.geomspace(1e-12, 1, 120)  # edges within the first panel, as shares of its width


def mmc_with_patience(model: Model) -> Solution | None:
    """Solve M/M/c+G. None if the offered wait is too long to integrate in a moment."""
    patience = model.patience
    rate = model.arrival_rate
    service = model.service.mean
    assert patience is not None
    all_busy = model.servers / service
    if patience.corners is None:
        return None
    panels = _panels(patience, rate, all_busy)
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
    free = free / total
    density = density / total
    served = float(free.sum()) + panels.total(density * stays)
    wait = panels.total(density * stays * panels.points) / served
    in_queue = rate * panels.total(density * queueing)
    in_service = rate * served * service
    return Solution(
        model=model,
        method="Exact: M/M/c+G, by the distribution of the offered wait.",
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
    width = 2 / max(rate, all_busy)
    count = _FEWEST_PANELS
    while count <= _MOST_PANELS:
        edges = np.union1d(width * _NEAR_ZERO, width * np.arange(count + 1, dtype=float))
        panels = Panels.for_distribution(patience, edges)
        queueing = panels.running(panels.at_points(patience.exceeds))
        logs: Floats = rate * queueing - all_busy * panels.points
        if logs[-1, -1] < logs.max() - _NEGLIGIBLE_DECAY:
            return panels
        count *= 2
    return None

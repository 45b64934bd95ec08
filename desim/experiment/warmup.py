"""Choosing the warm-up with MSER-5."""

import numpy as np
from attrs import evolve

from desim.arrays import Floats
from desim.engine.journeys import Journeys
from desim.experiment.estimating.rerun import Rerun
from desim.experiment.planning.plan import Plan

_BATCH = 5
_PILOTS = 5
_LONGEST_PILOT = 1_000_000


def mser5(series: Floats) -> tuple[int, bool]:
    """Return how many values to cut, and whether the rest look settled.

    The cut minimises the squared standard error of what remains, in batches of five. Only the
    first half is searched, and a best cut at the end of that means the series is still moving.
    """
    count = len(series) // _BATCH
    if count < 10:
        return 0, False
    means = series[: count * _BATCH].reshape(count, _BATCH).mean(axis=1)
    backwards = (means - means[count // 2 :].mean())[::-1]
    remaining = np.arange(1, count + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / remaining
    cut = int(np.argmin((squares / remaining**2)[::-1][: count // 2 + 1]))
    return cut * _BATCH, cut < 0.9 * (count // 2)


def with_automatic_warmup(plan: Plan, engine: str) -> tuple[Plan, bool]:
    """Apply MSER-5 to the number whom arrivals find, averaged over the first few replications.

    Waits would not do: with many servers or no waiting room they stay zero while the shop fills.
    """
    pilot = evolve(plan, warmup=0)
    runs = [
        _found_on_arrival(Rerun(pilot, engine, number, None, None).stretch(_LONGEST_PILOT).journeys)
        for number in range(1, min(plan.replications, _PILOTS) + 1)
    ]
    shortest = min(run.shape[1] for run in runs)
    times, found = np.mean([run[:, :shortest] for run in runs], axis=0)
    cut, settled = mser5(found)
    warmup = float(times[cut - 1]) if plan.by_time and cut else cut
    if plan.by_time and plan.cycle and plan.until >= 2 * plan.cycle:
        warmup = max(warmup, plan.cycle)  # only then has the queue been through all of it
    return evolve(plan, warmup=warmup).in_whole_cycles(), settled


def _found_on_arrival(journeys: Journeys) -> Floats:
    gone = np.sort(journeys.end).searchsorted(journeys.arrival, "left")
    return np.stack([journeys.arrival, np.arange(len(journeys)) - gone])

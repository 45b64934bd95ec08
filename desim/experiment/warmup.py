"""Choosing the warm-up with MSER-5."""

import numpy as np
from attrs import evolve

from desim.arrays import Floats
from desim.engine.journeys import Journeys
from desim.experiment.estimating.rerun import Rerun
from desim.experiment.planning.plan import Plan

_BATCH = 5
_FEWEST_BATCHES = 10
_NEAR_THE_END = 0.9  # of the half that is searched
_PILOTS = 5
_LONGEST_PILOT = 1_000_000


def mser5(series: Floats) -> tuple[int, bool]:
    """Return how many values to cut, and whether the rest look settled.

    The cut minimises the squared standard error of what remains, in batches of five. Only the
    first half is searched, and a best cut at the end of that means the series is still moving.
    """
    count = len(series) // _BATCH
    if count < _FEWEST_BATCHES:
        return 0, False
    means = series[: count * _BATCH].reshape(count, _BATCH).mean(axis=1)
    half = count // 2
    # Running sums from the end give the squared deviations of what remains, for every cut at once.
    backwards = (means - means[half:].mean())[::-1]
    remaining = np.arange(1, count + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / remaining
    error_by_cut = (squares / remaining**2)[::-1]
    cut = int(np.argmin(error_by_cut[: half + 1]))
    return cut * _BATCH, cut < _NEAR_THE_END * half


def with_automatic_warmup(plan: Plan, engine: str) -> tuple[Plan, bool]:
    """Apply MSER-5 to the number whom arrivals find, averaged over the first few replications.

    Waits would not do: with many servers or no waiting room they stay zero while the shop fills.
    """
    pilot = evolve(plan, warmup=0)
    numbers = range(1, min(plan.replications, _PILOTS) + 1)
    stretches = (Rerun(pilot, engine, number).stretch(_LONGEST_PILOT) for number in numbers)
    runs = [_found_on_arrival(stretch.journeys) for stretch in stretches]
    shortest = min(run.shape[1] for run in runs)
    times, present = np.mean([run[:, :shortest] for run in runs], axis=0)
    cut, settled = mser5(present)
    warmup = float(times[cut - 1]) if plan.by_time and cut else cut
    if plan.by_time and plan.cycle and plan.until >= 2 * plan.cycle:
        warmup = max(warmup, plan.cycle)  # only then has the queue been through all of it
    return evolve(plan, warmup=warmup).in_whole_cycles(), settled


def _found_on_arrival(journeys: Journeys) -> Floats:
    """Return two rows: when each customer came, and how many were there already."""
    gone = np.sort(journeys.end).searchsorted(journeys.arrival, "left")
    return np.stack([journeys.arrival, np.arange(len(journeys)) - gone])

"""What figures need to know where customers are turned away, balk or give up.

In a network one may queue or be served first, and be lost later. No measure tells how many are,
so those figures run the customers again.
"""

from collections.abc import Iterable

import numpy as np

from desim.engine.journeys import Journeys, Outcome
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.estimating.result import Result
from desim.experiment.estimating.summary import summarise
from desim.experiment.runners.stretch import Stretch
from desim.experiment.running.workers import Task, Workers
from desim.experiment.tallying.sections import Breakdown
from desim.model.networks.network import Network

_REFUSALS = ("p_blocked", "p_balk")  # of those who do not get into a queue
_LOSSES = (*_REFUSALS, "p_abandon", "p_cancelled")


def share_refused(result: Result) -> float:
    return _share(result, _REFUSALS)


def share_lost(result: Result) -> float:
    return _share(result, _LOSSES)


def _share(result: Result, names: Iterable[str]) -> float:
    return sum(result.measures[name].mean or 0 for name in names if name in result.measures)


def served_at_once(whole: Result, station: str | None) -> Estimate:
    """Return the share of all arrivals who are served, and never queue for a service to start."""
    result = whole.at(station)
    if share_refused(result) and _may_be_refused_after_queueing(whole, station):
        return _with_service_level(whole, 0.0).at(station).service_level[0.0]
    # Whoever gives up has queued, and so is in p_wait already.
    others = [result.measures[name] for name in ("p_wait", *_REFUSALS) if name in result.measures]
    return Estimate(  # adding intervals errs on the wide side
        mean=_rest([share.mean for share in others]),
        low=_rest([share.high for share in others]),
        high=_rest([share.low for share in others]),
        theory=_rest([share.theory for share in others]),
    )


def _rest(shares: list[float | None]) -> float | None:
    known = [share for share in shares if share is not None]
    return max(1 - sum(known), 0.0) if len(known) == len(shares) else None


def _may_be_refused_after_queueing(whole: Result, station: str | None) -> bool:
    """That takes a second visit, or being displaced from a server when the queue is full."""
    model = whole.model
    if not isinstance(model, Network):
        return False
    if station is not None:
        return model.stations[station].displaces
    has_second_visits = any(map(model.stages_after, range(len(model.stages))))
    return has_second_visits or any(station.displaces for station in model.stations.values())


def _with_service_level(whole: Result, within: float) -> Result:
    """Run the very same replications again, and count those who are served within this time."""
    task = Task(whole.plan, whole.engine, Breakdown(whole.plan.batches, wait_exceeds=(within,)))
    sums = Workers(count=1).run(task, whole.replications, lambda _: None)
    return summarise(task, sums, whole.theory)


def admitted(stretch: Stretch) -> Journeys:
    """Return the measured who got in during the window, whatever became of them afterwards."""
    came = stretch.measured[stretch.measured.arrival <= stretch.window.end]
    is_refused = came.having(Outcome.LEFT) | came.having(Outcome.BALKED)
    return came[~is_refused | (came.end > came.arrival)]


def admitted_rate(result: Result) -> float:
    """Return the rate of those who get in. In a network, as the run itself counted them."""
    if not isinstance(result.plan.runs_as, Network):
        blocked = result.measures["p_blocked"]
        return result.model.arrival_rate * (1 - (blocked.theory or blocked.mean or 0))
    if not share_lost(result):
        return result.measures["throughput"].mean or 0
    stretches = result.sample.stretches
    count = sum(len(admitted(stretch)) for stretch in stretches)
    time = sum(stretch.window.end - stretch.window.start for stretch in stretches)
    return count / time if time else 0.0


def admitted_stay(result: Result) -> float | None:
    """Return the mean stay of all who get in. The sojourn is that of the served alone."""
    is_network = isinstance(result.plan.runs_as, Network)
    may_stay_unserved = share_lost(result) if is_network else result.measures["p_abandon"].mean
    if not may_stay_unserved:
        return result.measures["sojourn"].mean
    everyone = map(admitted, result.sample.stretches)
    stays = np.concatenate([journeys.end - journeys.arrival for journeys in everyone])
    return float(stays.mean()) if len(stays) else None

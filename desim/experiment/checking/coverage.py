"""When an interval may well miss: its value hangs on events that the run has hardly seen.

The judgement comes from the model's distributions and the run's own figures, never from theory.
"""

from collections.abc import Iterator
from math import inf, log, log1p

import numpy as np

from desim.experiment.checking.queues import QueueSummary, places
from desim.experiment.estimating.estimates import Estimate, is_rare
from desim.experiment.estimating.result import Result
from desim.experiment.planning.length import ENOUGH, upsets
from desim.experiment.runners.queues import SERVICE_TIMES
from desim.model.times.distributions import Distribution
from desim.notes import Note, warning
from desim.tables import figure

_LIGHT = ("exponential", "deterministic", "erlang", "normal", "uniform", "triangular")
_LIGHT_SCV = 2  # the most that a service with a light tail may have
_BIAS = 0.45  # of an interval's half-width. docs/simulating.md gives the coverage that this buys
_MUCH_UNSEEN = 0.1  # a share of a mean that is too much to miss, however wide the interval
_MARGIN = 1.2  # for how roughly the depth of an event in a tail is known
_UNKNOWN = Estimate(None)


def warnings(result: Result, queues: list[QueueSummary]) -> Iterator[Note]:
    if heavy := list(_heavy_tails(result, queues)):
        yield warning(
            "heavy_tail",
            f"{' and '.join(heavy)} have so heavy a tail that the means hang on times longer than "
            "this run is likely to meet, and their intervals may miss. Run far more customers, or "
            "decide by a quantile or by the share who wait too long.",
        )
    if few := list(_seldom_met(result)):
        yield warning(
            "rare_event",
            f"the figures hang on events of which the run met only about {', '.join(few[:5])}. "
            "Run it longer, or more often.",
        )
    restarted = [queue for queue in queues if queue.traits.restarts_often]
    if restarted and not result.plan.is_finite:
        yield warning(
            "heavy_tail",
            f"long services{places(restarted)} must start again so often that the mean wait hangs "
            "on a few of them, and may be infinite. Decide by a quantile or by a service level.",
        )
    if rare := _rare_events(result, queues):
        yield warning(
            "rare_event",
            f"too few events were seen for a sure interval of {', '.join(rare)}, and such events "
            "come in bursts. Run more customers or replications.",
        )


def unseen_share(
    distribution: Distribution, power: float, draws: float, horizon: float = inf
) -> float:
    """Return the share of a power's mean that is owed to times longer than any of `draws`.

    No arrival comes after `horizon`, so beyond it a longer time holds up no more people.
    """
    if distribution.name in _LIGHT or not distribution.mean:
        return 0.0
    times = distribution.mean * np.geomspace(1e-3, 1e30, 1500)  # a grid far into the tail
    beyond = distribution.exceeds(times)
    chances = -np.diff(beyond, prepend=1.0)  # of a time in each step of the grid
    weights = chances * times * np.minimum(times, horizon) ** (power - 1)
    never_met = np.exp(-draws * np.append(1.0, beyond[:-1]))
    return float(weights @ never_met / weights.sum())


def is_biased(estimate: Estimate, unseen: float) -> bool:
    """Whether the unseen share of a mean is large beside its interval.

    A run that has met no long time has a low mean and a narrow interval: the worst of both.
    """
    if not estimate.mean or estimate.high is None:
        return False
    half_width = estimate.high - estimate.mean
    return unseen > _MUCH_UNSEEN or unseen * estimate.mean > _BIAS * half_width


def _heavy_tails(result: Result, queues: list[QueueSummary]) -> Iterator[str]:
    """Name the times whose tails are too heavy for this run."""
    horizon = result.plan.expected_time if result.plan.is_finite else inf

    def biases(distribution: Distribution, power: float, part: Result, measure: str) -> bool:
        unseen = unseen_share(distribution, power, max(part.counts.arrived, 1), horizon)
        return is_biased(part.measures[measure], unseen)

    heavy: dict[str, list[QueueSummary]] = {}
    for queue in queues:
        for what, distribution in queue.traits.distributions:
            on_service = what == SERVICE_TIMES and biases(distribution, 1, queue.result, "service")
            if on_service or biases(distribution, queue.traits.wait_power, queue.result, "wait"):
                heavy.setdefault(what, []).append(queue)
    for what, where in heavy.items():
        yield f"the {what}{places(where)}"
    sources = [source for source in result.model.sources if isinstance(source, Distribution)]
    if any(biases(gaps, 1, result, "throughput") for gaps in sources):
        yield "the gaps"


def _seldom_met(result: Result) -> Iterator[str]:
    """Name the upsets of which the run can have met too few, each with its number."""
    plan = result.plan
    time = plan.expected_time * (1 - plan.warmup / plan.length) * result.replications
    for upset in upsets(plan.runner):
        count = time / upset.interval
        if count < ENOUGH:
            yield f"{figure(count, 2)} {upset.what}"


def _rare_events(result: Result, queues: list[QueueSummary]) -> list[str]:
    """Name the shares that rest on too few events."""
    services = [times for queue in queues for _, times in queue.traits.distributions]
    if all(map(_is_deterministic, [*result.model.sources, *services])):
        return []
    return [*_rare_outcomes(result, queues), *_rare_waits(result, queues)]


def _is_deterministic(times: object) -> bool:
    return isinstance(times, Distribution) and times.letter == "D"


def _rare_outcomes(result: Result, queues: list[QueueSummary]) -> Iterator[str]:
    for name in ("p_wait", "p_blocked", "p_abandon", "p_balk"):
        share = result.measures.get(name, _UNKNOWN)
        if name not in result.fixed and is_rare(share):
            is_truly_nil = name == "p_blocked" and not share.mean and all(map(_never_fills, queues))
            if not is_truly_nil:
                yield name
        elif name != "p_wait":  # a station may see few of what is common in the whole
            rare = [queue for queue in queues if _is_rare_at_a_station(queue, name)]
            if rare:
                yield f"{name}{places(rare)}"


def _is_rare_at_a_station(queue: QueueSummary, name: str) -> bool:
    share = queue.result.measures.get(name, _UNKNOWN)
    return bool(queue.traits.station and share.mean and is_rare(share))


def _rare_waits(result: Result, queues: list[QueueSummary]) -> Iterator[str]:
    if "wait" in result.fixed:
        return
    for time, share in result.wait_exceeds.items():
        is_truly_nil = not share.mean and all(_never_lasts(queue, time) for queue in queues)
        if is_rare(share) and not is_truly_nil:
            yield f"P(wait > {time:g})"


def _never_fills(queue: QueueSummary) -> bool:
    """Whether the waiting room lies far out in the tail of the queue's length."""
    if queue.traits.room == inf:
        return True
    queued = queue.result.measures["p_wait"].mean
    length = queue.result.measures["in_queue"].mean
    if not (queued and length):
        return False
    return _is_beyond_reach(queue, queue.traits.room * log1p(queued / length))


def _never_lasts(queue: QueueSummary, time: float) -> bool:
    """Whether this time lies far out in the tail of the wait."""
    queued = queue.result.measures["p_wait"].mean
    wait = queue.result.measures["wait"].mean
    if not (queued and wait):
        return False
    return _is_beyond_reach(queue, time * queued / wait)


def _is_beyond_reach(queue: QueueSummary, distance: float) -> bool:
    """Whether an event so many powers of e into a light tail is truly below the rule of three."""
    has_no_power_tail = all(times.tail_index == inf for _, times in queue.traits.distributions)
    is_light = queue.traits.service_scv <= _LIGHT_SCV and has_no_power_tail
    return is_light and distance > _MARGIN * log(max(queue.result.counts.arrived, 1))

"""When an interval may well miss: its value hangs on events that the run has hardly seen.

The judgement comes from the model's laws and the run's own figures, and never from theory.
"""

from collections.abc import Iterator
from math import inf, log, log1p

import numpy as np

from desim.experiment.checking.queues import QueueSummary, places
from desim.experiment.estimating.estimates import Estimate, is_rare
from desim.experiment.estimating.result import Result
from desim.experiment.planning.length import ENOUGH, upsets
from desim.model.times.distributions import Distribution
from desim.notes import Note, warning
from desim.tables import figure

_LIGHT = ("exponential", "deterministic", "erlang", "normal", "uniform", "triangular")
_BIAS = 0.45  # of an interval's half-width. docs/simulating.md gives the coverage that this buys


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
    if not result.plan.is_finite and (restarted := [x for x in queues if x.restarts_often]):
        yield warning(
            "heavy_tail",
            f"long services{places(restarted)} must start again so often that the mean wait hangs "
            "on a few of them, and may be infinite. Decide by a quantile or by a service level.",
        )
    if rare := list(_rare_events(result, queues)):
        yield warning(
            "rare_event",
            f"too few events were seen for a sure interval of {', '.join(rare)}, and such events "
            "come in bursts. Run more customers or replications.",
        )


def unseen_share(law: Distribution, power: float, draws: float, horizon: float = inf) -> float:
    """Return the share of a power's mean that is owed to times longer than any of `draws`.

    No arrival comes after `horizon`, so beyond it a longer time holds up no more people.
    """
    if law.name in _LIGHT or not law.mean:
        return 0.0
    times = law.mean * np.geomspace(1e-3, 1e30, 1500)
    beyond = law.exceeds(times)
    weights = -np.diff(beyond, prepend=1.0) * times * np.minimum(times, horizon) ** (power - 1)
    never_met = np.exp(-draws * np.append(1.0, beyond[:-1]))
    return float(weights @ never_met / weights.sum())


def is_biased(found: Estimate, unseen: float) -> bool:
    """A run that has met no long time has a low mean and a narrow interval: the worst of both."""
    if not found.mean or found.high is None:
        return False
    return unseen > 0.1 or unseen * found.mean > _BIAS * (found.high - found.mean)


def _heavy_tails(result: Result, queues: list[QueueSummary]) -> Iterator[str]:
    horizon = result.plan.expected_time if result.plan.is_finite else inf

    def biases(law: Distribution, power: float, found: Result, measure: str) -> bool:
        unseen = unseen_share(law, power, max(found.counts.arrived, 1), horizon)
        return is_biased(found.measures[measure], unseen)

    heavy: dict[str, list[QueueSummary]] = {}
    for queue in queues:
        for what, law in queue.laws:
            on_service = what == "service times" and biases(law, 1, queue.found, "service")
            if on_service or biases(law, queue.wait_power, queue.found, "wait"):
                heavy.setdefault(what, []).append(queue)
    yield from (f"the {what}{places(where)}" for what, where in heavy.items())
    gaps = (law for law in result.model.sources if isinstance(law, Distribution))
    if any(biases(law, 1, result, "throughput") for law in gaps):
        yield "the gaps"


def _seldom_met(result: Result) -> Iterator[str]:
    plan = result.plan
    time = plan.expected_time * (1 - plan.warmup / plan.length) * result.replications
    for upset in upsets(plan.runs_as):
        if (count := time / upset.interval) < ENOUGH:
            yield f"{figure(count, 2)} {upset.what}"


def _rare_events(result: Result, queues: list[QueueSummary]) -> Iterator[str]:
    laws = [*result.model.sources, *(law for queue in queues for _, law in queue.laws)]
    if all(isinstance(law, Distribution) and law.letter == "D" for law in laws):
        return
    for name in ("p_wait", "p_blocked", "p_abandon", "p_balk"):
        share = result.measures.get(name, Estimate(None))
        if name not in result.fixed and is_rare(share):
            if share.mean or name != "p_blocked" or not all(map(_never_fills, queues)):
                yield name
        elif name != "p_wait":  # a station may see few of what is common in the whole
            seen = [
                x
                for x in queues
                if x.found.station and x.found.measures.get(name, Estimate(None)).mean
            ]
            if rare := [x for x in seen if is_rare(x.found.measures[name])]:
                yield f"{name}{places(rare)}"
    for time, share in result.wait_exceeds.items() if "wait" not in result.fixed else ():
        if is_rare(share) and (share.mean or not all(_never_lasts(x, time) for x in queues)):
            yield f"P(wait > {time:g})"


def _never_fills(queue: QueueSummary) -> bool:
    queued, length = (queue.found.measures[name].mean for name in ("p_wait", "in_queue"))
    if queue.room == inf or not (queued and length):
        return queue.room == inf
    return _is_beyond_reach(queue, queue.room * log1p(queued / length))


def _never_lasts(queue: QueueSummary, time: float) -> bool:
    queued, wait = (queue.found.measures[name].mean for name in ("p_wait", "wait"))
    return bool(queued and wait and _is_beyond_reach(queue, time * queued / wait))


def _is_beyond_reach(queue: QueueSummary, distance: float) -> bool:
    """Whether an event so many powers of e into a light tail is truly below the rule of three."""
    is_light = queue.service_scv <= 2 and all(law.tail_index == inf for _, law in queue.laws)
    return is_light and distance > 1.2 * log(max(queue.found.counts.arrived, 1))

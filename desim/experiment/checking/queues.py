"""A queue as the warnings see it: what the model says of it, and what the run found there."""

from collections.abc import Iterable
from math import inf

from attrs import frozen

from desim.experiment.estimating.result import Result
from desim.experiment.runners.queues import QueueTraits

_MOST_NAMES = 5  # in one warning
_LONGEST_NAME = 60


@frozen
class QueueSummary:
    traits: QueueTraits
    result: Result

    @property
    def memory(self) -> float:
        """Roughly how long the queue remembers its past, seen as a Brownian motion with drift."""
        queue = self.traits
        if queue.top_rate == inf:  # nobody waits, so only the services in hand carry the past
            return queue.service * max(1, (1 + queue.service_scv) / 2)
        variance = queue.arrival_rate * queue.gaps_scv + queue.top_rate * queue.service_scv
        if variance == 0:
            return queue.service
        if variance == inf:
            return inf
        drift = queue.top_rate - queue.arrival_rate
        if not queue.is_decided:  # then the length of the queue tells how close to full load it is
            length = self.result.measures["in_system" if queue.is_shared else "in_queue"].mean or 0
            by_drift = 8 * max(length - queue.gathering, 0) ** 2 / variance
        elif drift > 0:
            by_drift = 2 * variance / drift**2  # the relaxation time of reflected Brownian motion
        elif drift < 0:
            by_drift = queue.room / -drift  # overloaded: the time to fill the waiting room
        else:
            by_drift = inf
        by_room = queue.room**2 / variance / 5  # the time to wander across the waiting room
        to_gather = queue.gathering / queue.arrival_rate if queue.gathering else 0.0
        return max(min(by_drift, by_room, queue.patience), queue.service, to_gather)


def queues_of(result: Result) -> list[QueueSummary]:
    return [
        QueueSummary(traits, result.at(traits.station)) for traits in result.plan.runner.queues()
    ]


def places(queues: Iterable[QueueSummary]) -> str:
    """Return " at" and the first few of these stations' names, or nothing for a shop."""
    stations = (queue.traits.station for queue in queues)
    names = list(dict.fromkeys(station[:_LONGEST_NAME] for station in stations if station))
    if not names:
        return ""
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return f" at {', '.join(names[:_MOST_NAMES])}{more}"

"""What a transition does to customers, read off the notices that its events give."""

from collections.abc import Iterable
from enum import StrEnum, auto
from typing import Any

from desim.network import events


class Flow(StrEnum):
    """Something that is counted at a stage."""

    ARRIVES = auto()
    WAITS = auto()
    SEES_A_START = auto()  # another's, at the very instant of joining the queue
    LEADS_A_GROUP = auto()
    IS_IN_A_GROUP = auto()  # counted at the stage of its first member

    # How a visit ends
    IS_SERVED = auto()
    IS_BLOCKED = auto()
    BALKS = auto()
    GIVES_UP = auto()
    IS_CANCELLED = auto()

    # How a whole stay ends. One who is blocked or balks always leaves.
    LEAVES_SERVED = auto()
    ABANDONS = auto()

    # One who is lost after some time spoils Little's law for those who are served.
    IS_PUSHED_OUT = auto()  # of a station, by pre-emption
    IS_LOST_LATE = auto()  # from the network


Story = tuple[tuple[Flow, int], ...]  # each flow with its stage


def story_of(notices: Iterable[Any]) -> Story:
    story = []
    newcomers = set()
    waiting = {}  # by customer, the stage
    starts = set()  # the stages at which a service starts
    group_size = 0  # of a group whose first member's notice comes next
    for notice in notices:
        sort = type(notice)
        if sort is events.Arrive:
            story.append((Flow.ARRIVES, notice.customer.visit.stage))
            newcomers.add(_who(notice))
        elif sort in (events.Wait, events.SetUp) and _who(notice) in newcomers:
            waiting[_who(notice)] = notice.customer.visit.stage
        elif sort is events.StartGroup:
            group_size = notice.size
        elif sort is events.Serve:
            stage = notice.customer.visit.stage
            starts.add(stage)
            waiting.pop(_who(notice), None)  # one who starts at once has not waited
            if group_size:
                story += [(Flow.LEADS_A_GROUP, stage), *[(Flow.IS_IN_A_GROUP, stage)] * group_size]
                group_size = 0
        elif sort is events.Cancel:
            waiting.pop(_who(notice), None)  # nor has one who is called off at once
            story.append((Flow.IS_CANCELLED, notice.customer.visit.stage))
        elif sort in _ENDINGS:
            story += [(flow, notice.customer.visit.stage) for flow in _ending(notice)]
    for stage in waiting.values():
        story.append((Flow.WAITS, stage))
        if stage in starts:
            story.append((Flow.SEES_A_START, stage))
    return tuple(story)


def _who(notice: Any) -> object:
    return notice.customer.number, notice.customer.copy


_ENDINGS: dict[type, Flow] = {
    events.Depart: Flow.IS_SERVED,
    events.Leave: Flow.IS_BLOCKED,
    events.Balk: Flow.BALKS,
    events.GiveUp: Flow.GIVES_UP,
}


def _ending(notice: Any) -> list[Flow]:
    """Return the flows that the end of a visit belongs to."""
    ending = _ENDINGS[type(notice)]
    goes_on = getattr(notice, "bound_for", None) is not None
    if goes_on:
        return [ending]
    if ending is Flow.IS_SERVED:
        return [ending, Flow.LEAVES_SERVED]
    flows: list[Flow] = [ending]
    if ending is Flow.GIVES_UP:
        flows.append(Flow.ABANDONS)
    if notice.customer.entered < notice.time:
        flows.append(Flow.IS_LOST_LATE)
    if ending is Flow.IS_BLOCKED and notice.customer.arrival < notice.time:
        flows.append(Flow.IS_PUSHED_OUT)
    return flows

"""Which of the exercise's rules decides a line of output."""

import re
from collections.abc import Sequence
from enum import Enum

from desim.core import Arrive, Customer, Done, Leave, Serve, State, Status, Wait
from desim.exercise.editions import Shows
from desim.exercise.output import Line
from desim.exercise.transcript import END
from desim.grading.case import Case


class Rule(Enum):
    TIME = "Every event is printed once, in order of time."
    TIE = "Events at the same time happen in order of customer number."
    ROUNDING = "Numbers print as Java's %.3f does: the shortest decimal, rounded half up."
    IDLE = "An arrival takes the lowest-numbered idle server."
    COUNTER = "With no human server idle, an arrival takes the lowest-numbered idle counter."
    RESTING = "A resting server is not idle, but customers can still join its queue."
    QUEUE = "With no server idle, an arrival joins the first queue that is shorter than qmax."
    GREEDY = "A greedy customer joins the shortest queue with room, the first on a tie."
    SHARED = "The counters share one queue of at most qmax, and it is named for the first counter."
    FULL = "A customer leaves when no server is idle and every queue already holds qmax."
    SHARED_FULL = "A customer leaves if every queue holds qmax, the counters' one queue too."
    NO_QUEUE = "Nobody queues at this level: a customer leaves if no server is idle."
    NO_SERVERS = "With no servers every customer leaves, and the mean wait of nobody is 0.000."
    NEXT = "A server who becomes free at once takes the customer at the head of its own queue."
    NEXT_SHARED = (
        "Counters never rest, and whichever becomes free takes the head of the shared queue."
    )
    REST = "After each service a human server draws a rest, and serves nobody until it is over."
    SERVICE = (
        "A service takes the next service time at the moment it starts (1.0 if none are given)."
    )
    OWN_SERVICE = "A service lasts for that customer's own service time."
    STATISTICS = (
        "The last line is the mean wait of those served, how many were served, and how many left."
    )
    COUNTS = "The last line is how many were served, and how many left."
    WORDING = "Lines are worded just as in the handout."
    LAST_LINE = f"The last line is {END}"
    SPACING = "Every byte counts here, in blank lines, spaces and line ends too."
    NO_MORE = "The output ends when no event is left."


def state_when_decided(lines: Sequence[Line], at: int) -> State | None:
    """Return the state that decided a line: for an arrival's next move, the one that they met."""
    return lines[at - 1 if _follows_arrival(lines, at) else at].before


def _follows_arrival(lines: Sequence[Line], at: int) -> bool:
    moves = isinstance(lines[at].event, Serve | Wait | Leave)
    return moves and isinstance(lines[at - 1].event, Arrive)


def rule_for(case: Case, at: int) -> Rule:
    """Return the rule behind a line of the right output."""
    lines, transcript = case.lines, case.problem.transcript
    state = state_when_decided(lines, at)
    assert state is not None
    event, shop = lines[at].event, state.shop
    match event:
        case Leave() | None if not case.has_servers:  # the last line has no event
            return Rule.NO_SERVERS
        case Serve(server=server) if _follows_arrival(lines, at):
            if Status.RESTING in shop.servers[:server]:
                return Rule.RESTING
            return Rule.COUNTER if server in transcript.counters else Rule.IDLE
        case Serve(server=server) if server in transcript.counters:
            return Rule.NEXT_SHARED
        case Serve(time, server=server):
            done = (x.event for x in reversed(lines[:at]) if isinstance(x.event, Done))
            return (
                Rule.REST if next(x for x in done if x.server == server).time < time else Rule.NEXT
            )
        case Wait(customer=Customer(greedy=True)):
            return Rule.GREEDY
        case Wait(lane=lane) if shop.lanes[lane].servers[0] in transcript.counters:
            return Rule.SHARED
        case Wait():
            return Rule.RESTING if Status.RESTING in shop.servers else Rule.QUEUE
        case Leave() if not case.level.qmax:
            return Rule.NO_QUEUE
        case Leave():
            return Rule.SHARED_FULL if len(shop.servers) in transcript.counters else Rule.FULL
        case Done(customer=customer):
            return Rule.SERVICE if customer.service is None else Rule.OWN_SERVICE
        case Arrive(time):
            earlier = lines[at - 1].event if at else None
            return Rule.TIE if earlier and earlier.time == time else Rule.TIME
    endings = {Shows.STATISTICS: Rule.STATISTICS, Shows.COUNTS: Rule.COUNTS}
    return endings.get(case.level.shows, Rule.LAST_LINE)


def rule_broken(case: Case, at: int, actual: str | None) -> Rule:
    """Return the rule that decides between the right line and the one that was printed."""
    if at == len(lines := case.lines):
        return Rule.NO_MORE
    if actual is not None and lines[at].event and not _is_worded_rightly(case, actual):
        return Rule.WORDING
    right, wrong = _words(lines[at].text), _words(actual or "")
    if right[1:] == wrong[1:] and wrong and _nearly(right[0], wrong[0]):
        return Rule.ROUNDING
    if len(wrong) > 2 and right[1:2] != wrong[1:2]:  # it speaks of another customer
        for later in range(at + 1, len(lines)):
            words = _words(lines[later].text)
            if words[1:3] == wrong[1:3]:
                if words[0] != wrong[0]:  # their event is at the wrong time
                    is_swap = right[0] == wrong[0] and right[2:] == wrong[2:]
                    found = rule_for(case, later)
                    return Rule.NEXT if is_swap and found is Rule.REST else found
                if words[0] == right[0]:
                    return Rule.TIE
    return rule_for(case, at)


def _words(line: str) -> list[str]:
    return [word for word in line.strip("[]").split() if word != "customer"]


def _is_worded_rightly(case: Case, line: str) -> bool:
    """Whether this could be a line of the level, for some time, customer and server."""
    wording, server = case.level.wording, rf"(self-check \d+|{case.level.human.format('[0-9]+')})"
    phrases = "|".join([wording.serve, wording.wait, wording.done, "arrives", "leaves"])
    event = rf"{wording.customer.format('[0-9]+')}(\(greedy\))? ({phrases.replace('{}', server)})"
    return bool(re.fullmatch(rf"[0-9.E]+( {event})?|\[.*\]|{END}", line[:200]))


def _nearly(right: str, wrong: str) -> bool:
    try:
        return abs(float(right) - float(wrong)) < 0.0015
    except ValueError:
        return False

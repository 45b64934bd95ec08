"""Which of the exercise's rules decides a line of output."""

import re
from collections.abc import Sequence
from enum import Enum

from desim.core import Arrive, Done, Leave, Serve, Shop, State, Status, Wait
from desim.exercise.editions import Shows
from desim.exercise.output import Line
from desim.exercise.transcript import END
from desim.grading.case import Case

_LAST_PLACE = 0.0015  # times that are closer than this differ by one printed thousandth at most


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


def state_when_decided(lines: Sequence[Line], index: int) -> State | None:
    """Return the state that decided a line: for an arrival's next move, the one that they met."""
    return lines[index - 1 if _follows_arrival(lines, index) else index].before


def _follows_arrival(lines: Sequence[Line], index: int) -> bool:
    moves = isinstance(lines[index].event, Serve | Wait | Leave)
    return moves and isinstance(lines[index - 1].event, Arrive)


def rule_for(case: Case, index: int) -> Rule:
    """Return the rule behind a line of the right output."""
    lines = case.lines
    state = state_when_decided(lines, index)
    assert state is not None
    event = lines[index].event
    shop = state.shop
    match event:
        case Leave() | None if not case.has_servers:  # the last line has no event
            return Rule.NO_SERVERS
        case Serve():
            return _rule_to_serve(case, index, event, shop)
        case Wait():
            return _rule_to_wait(case, event, shop)
        case Leave() if not case.level.qmax:
            return Rule.NO_QUEUE
        case Leave():
            has_counters = len(shop.servers) in case.problem.transcript.counters  # they come last
            return Rule.SHARED_FULL if has_counters else Rule.FULL
        case Done(customer=customer):
            return Rule.SERVICE if customer.service is None else Rule.OWN_SERVICE
        case Arrive(time):
            earlier = lines[index - 1].event if index else None
            return Rule.TIE if earlier and earlier.time == time else Rule.TIME
    endings = {Shows.STATISTICS: Rule.STATISTICS, Shows.COUNTS: Rule.COUNTS}
    return endings.get(case.level.shows, Rule.LAST_LINE)


def _rule_to_serve(case: Case, index: int, serve: Serve, shop: Shop) -> Rule:
    is_counter = serve.server in case.problem.transcript.counters
    if _follows_arrival(case.lines, index):
        if Status.RESTING in shop.servers[: serve.server]:
            return Rule.RESTING
        return Rule.COUNTER if is_counter else Rule.IDLE
    if is_counter:
        return Rule.NEXT_SHARED
    earlier = (line.event for line in reversed(case.lines[:index]))
    last_done = next(
        event for event in earlier if isinstance(event, Done) and event.server == serve.server
    )
    return Rule.REST if last_done.time < serve.time else Rule.NEXT


def _rule_to_wait(case: Case, wait: Wait, shop: Shop) -> Rule:
    if wait.customer.greedy:
        return Rule.GREEDY
    if shop.lanes[wait.lane].servers[0] in case.problem.transcript.counters:
        return Rule.SHARED
    return Rule.RESTING if Status.RESTING in shop.servers else Rule.QUEUE


def rule_broken(case: Case, index: int, actual: str | None) -> Rule:
    """Return the rule that decides between the right line and the one that was printed."""
    if index == len(case.lines):
        return Rule.NO_MORE
    line = case.lines[index]
    if actual is not None and line.event and not _is_worded_rightly(case, actual):
        return Rule.WORDING
    # An event's words are its time, its customer, and then what happens.
    right = _words(line.text)
    wrong = _words(actual or "")
    if wrong and right[1:] == wrong[1:] and _nearly(right[0], wrong[0]):
        return Rule.ROUNDING
    is_of_another_customer = len(wrong) > 2 and right[1:2] != wrong[1:2]
    if is_of_another_customer:
        return _rule_for_early_line(case, index, right, wrong)
    return rule_for(case, index)


def _rule_for_early_line(case: Case, index: int, right: list[str], wrong: list[str]) -> Rule:
    """Find the printed event later in the right output, and return the rule that puts it there."""
    for later in range(index + 1, len(case.lines)):
        words = _words(case.lines[later].text)
        if words[1:3] != wrong[1:3]:
            continue
        if words[0] != wrong[0]:  # their event is at the wrong time
            is_swap = right[0] == wrong[0] and right[2:] == wrong[2:]
            rule = rule_for(case, later)
            return Rule.NEXT if is_swap and rule is Rule.REST else rule
        if words[0] == right[0]:
            return Rule.TIE
    return rule_for(case, index)


def _words(line: str) -> list[str]:
    return [word for word in line.strip("[]").split() if word != "customer"]


def _is_worded_rightly(case: Case, line: str) -> bool:
    """Whether this could be a line of the level, for some time, customer and server."""
    wording = case.level.wording
    server = rf"(self-check \d+|{case.level.human.format('[0-9]+')})"
    phrases = "|".join([wording.serve, wording.wait, wording.done, "arrives", "leaves"])
    event = rf"{wording.customer.format('[0-9]+')}(\(greedy\))? ({phrases.replace('{}', server)})"
    return bool(re.fullmatch(rf"[0-9.E]+( {event})?|\[.*\]|{END}", line[:200]))


def _nearly(right: str, wrong: str) -> bool:
    try:
        return abs(float(right) - float(wrong)) < _LAST_PLACE
    except ValueError:
        return False

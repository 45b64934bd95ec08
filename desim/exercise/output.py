"""What a level prints, a line at a time."""

from collections.abc import Iterator
from functools import reduce
from math import nan

from attrs import frozen

from desim.core import Arrive, Event, PriorityQueue, State, Statistics, begin, trace
from desim.exercise.editions import Level, Shows
from desim.exercise.java import three_places
from desim.exercise.problem import Problem, read_problem
from desim.exercise.reader import Reader
from desim.exercise.transcript import END, summary


@frozen
class Line:
    """A line of output, with the event that it reports and the state just before that event."""

    text: str
    event: Event | None = None
    before: State | None = None


def tidy(text: str) -> list[str]:
    """Split output into lines, forgiving line ends, trailing spaces and blank lines."""
    lines = text.removeprefix("\ufeff").replace("\r", "\n").split("\n")
    return [line.rstrip() for line in lines if line.strip()]


def output(level: Level, reader: Reader) -> Iterator[Line]:
    """Return the lines that a level prints for this input."""
    if level.shows is Shows.WORDS:
        return map(Line, _words())
    if level.shows is Shows.STUBS:
        return map(Line, _stubs())
    return _simulation(level, read_problem(level, reader))


def _simulation(level: Level, problem: Problem) -> Iterator[Line]:
    before = begin(problem.shop)
    statistics = Statistics()
    shows = level.shows
    for event, after in trace(before):
        statistics = statistics.after(event)
        if isinstance(event, Arrive) or level.serves:
            if shows is Shows.TIMES:
                yield Line(three_places(event.time), event, before)
            elif text := problem.transcript.line(event, after.shop):
                yield Line(text, event, before)
        before = after
    match shows:
        case Shows.STATISTICS:
            mean_of_nobody = 0.0 if level.tests_no_servers else nan
            yield Line(summary(statistics, mean_of_nobody), before=before)
        case Shows.COUNTS:
            yield Line(f"[{statistics.served} {statistics.left}]", before=before)
        case Shows.TIMES | Shows.EVENTS:
            yield Line(END, before=before)


def _words() -> Iterator[str]:
    queue = reduce(PriorityQueue.add, ["one", "two", "three"], PriorityQueue[str]())
    first, rest = queue.poll()
    yield from (str(queue), f"({first}, {rest})", str(queue))


def _stubs() -> Iterator[str]:
    queue = PriorityQueue[float]()
    for time in (3.5, 2.6, 1.7):
        queue = queue.add(time)
        yield f"[{', '.join(map(three_places, queue))}]"
    while queue:
        time, queue = queue.poll()
        yield three_places(time)

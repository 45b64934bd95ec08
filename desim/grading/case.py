"""One input for the exercise, and what is unusual about it."""

from enum import StrEnum
from functools import cached_property
from itertools import pairwise

from attrs import evolve, frozen

from desim.core import Arrive, Done, Serve, begin, trace
from desim.core.events import Resume
from desim.exercise.editions import Body, Level, Shows
from desim.exercise.java import three_places
from desim.exercise.output import Line, output
from desim.exercise.problem import Header, Problem, read_problem
from desim.exercise.reader import Reader

_HALFWAY = 1e-6  # of a thousandth: a time so near the middle of two printed ones tests rounding
_ROUNDING_ERROR = 1e-9  # what another order of adding may change
_EXACT_STEPS = 1024  # multiples of one over this power of two add up with no error


class InputKind(StrEnum):
    """The kind of input on which a finding was made."""

    ORDINARY = "ordinary"
    TIES = "ties"  # different customers' events at one instant
    ROUNDING = "rounding"  # a time that is halfway between two printed ones
    NO_ROOM = "no waiting room"
    NO_HUMANS = "no human server"  # but some counters
    NO_SERVERS = "no servers"


@frozen
class CaseRow:
    arrival: float
    service: float
    rest: float


@frozen
class Case:
    """One input. It holds more than any level reads, and `text` writes what this level does."""

    level: Level
    header: Header
    visits: tuple[CaseRow, ...]

    @cached_property
    def text(self) -> str:
        header = evolve(self.header, n=len(self.visits))
        rows = [[getattr(header, name) for name in self.level.header], *self._body()]
        if self.level.reads_services:
            services = [visit.service for visit in self.visits]
            rows.insert(0, [len(services), *services])
        return "".join(" ".join(map(repr, row)) + "\n" for row in rows if row)

    def _body(self) -> list[list[float]]:
        """Return the rows of numbers that follow the header."""
        arrivals = [[visit.arrival] for visit in self.visits]
        pairs = [[visit.arrival, visit.service] for visit in self.visits]
        match self.level.body:
            case Body.ARRIVALS:
                return arrivals
            case Body.ARRIVALS_THEN_SERVICES:
                return arrivals + [[visit.service] for visit in self.visits]
            case Body.PAIRS:
                return pairs
            case Body.PAIRS_THEN_RESTS:
                return pairs + [[visit.rest] for visit in self.visits]
            case Body.NUMBERED:
                return _numbered(arrivals)
            case Body.NUMBERED_PAIRS:
                return _numbered(pairs)
        return []

    @cached_property
    def lines(self) -> list[Line]:
        return list(output(self.level, Reader(self.text)))

    @property
    def expected(self) -> str:
        return "".join(f"{line.text}\n" for line in self.lines)

    @cached_property
    def problem(self) -> Problem:
        return read_problem(self.level, Reader(self.text))

    @cached_property
    def _gaps(self) -> list[float]:
        """The gaps between the events that no other at their instant causes."""
        causes = (Arrive, Done, Resume) if self.level.serves else Arrive
        run = trace(begin(self.problem.shop))
        times = [event.time for event, _ in run if isinstance(event, causes)]
        return [later - earlier for earlier, later in pairwise(times)]

    @cached_property
    def _waits(self) -> list[float]:
        """The waits whose mean is printed, or a single zero if there are none."""
        if self.level.shows is not Shows.STATISTICS:
            return [0.0]
        starts = [line.event for line in self.lines if isinstance(line.event, Serve)]
        return [start.time - start.customer.arrival for start in starts] or [0.0]

    @property
    def has_servers(self) -> bool:
        return self.header.k + self.header.counters > 0

    @cached_property
    def oddities(self) -> list[InputKind]:
        times = [line.event.time for line in self.lines if line.event]
        printed = [*times, sum(self._waits) / len(self._waits)]
        conditions = {
            InputKind.NO_SERVERS: not self.has_servers,
            InputKind.NO_HUMANS: self.header.k == 0 and self.has_servers,
            InputKind.NO_ROOM: self.header.qmax == 0 and "qmax" in self.level.header,
            InputKind.TIES: 0 in self._gaps,
            InputKind.ROUNDING: any(_is_halfway(time) for time in printed),
        }
        return [kind for kind, holds in conditions.items() if holds]

    @property
    def kind(self) -> InputKind:
        return self.oddities[0] if self.oddities else InputKind.ORDINARY

    @property
    def is_fair(self) -> bool:
        """Whether the handout allows it, and no order of adding changes what is printed."""
        level = self.level
        arrivals = [visit.arrival for visit in self.visits]
        if not arrivals:
            return False
        if not (self.has_servers or level.tests_no_servers):
            return False  # nothing shows whether this course wants a mean wait of 0 or NaN
        if not level.arrive_together and len(set(arrivals)) < len(arrivals):
            return False
        tick = level.tick
        if tick and any(visit.arrival % tick or visit.service % tick for visit in self.visits):
            return False
        has_near_tie = any(0 < gap < _ROUNDING_ERROR for gap in self._gaps)
        return not has_near_tie and self._mean_wait_is_safe()

    def _mean_wait_is_safe(self) -> bool:
        """Return whether the mean wait prints the same, however the waits are added up."""
        if all((wait * _EXACT_STEPS).is_integer() for wait in self._waits):
            return True
        mean = sum(self._waits) / len(self._waits)
        low = mean * (1 - _ROUNDING_ERROR)
        high = mean * (1 + _ROUNDING_ERROR)
        return three_places(low) == three_places(high)

    @cached_property
    def is_open(self) -> bool:
        """Whether two counters finish together before a queue. No handout says which serves it."""
        ends = [
            (line.event.time, len(line.before.shop.lanes[-1].queue))
            for line in self.lines
            if isinstance(line.event, Done) and line.before
            if line.event.server in self.problem.transcript.counters
        ]
        return any(time == later and queue for (time, queue), (later, _) in pairwise(ends))


def _numbered(rows: list[list[float]]) -> list[list[float]]:
    return [[number, *row] for number, row in enumerate(rows, start=1)]


def _is_halfway(time: float) -> bool:
    thousandths = time * 1000
    return abs(thousandths % 1 - 0.5) < _HALFWAY

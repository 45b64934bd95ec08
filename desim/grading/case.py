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


class InputKind(StrEnum):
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
    """More than any level reads. `text` writes what this level does."""

    level: Level
    header: Header
    visits: tuple[CaseRow, ...]

    @cached_property
    def text(self) -> str:
        header, visits = evolve(self.header, n=len(self.visits)), self.visits
        arrivals, pairs = [[x.arrival] for x in visits], [[x.arrival, x.service] for x in visits]
        body = {
            Body.ARRIVALS: arrivals,
            Body.ARRIVALS_THEN_SERVICES: arrivals + [[x.service] for x in visits],
            Body.PAIRS: pairs,
            Body.PAIRS_THEN_RESTS: pairs + [[x.rest] for x in visits],
            Body.NUMBERED: [[at, *row] for at, row in enumerate(arrivals, start=1)],
            Body.NUMBERED_PAIRS: [[at, *row] for at, row in enumerate(pairs, start=1)],
        }
        rows = [[getattr(header, x) for x in self.level.header], *body.get(self.level.body, ())]
        if self.level.reads_services:
            rows.insert(0, [len(visits), *(x.service for x in visits)])
        return "".join(" ".join(map(repr, row)) + "\n" for row in rows if row)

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
        """Between the events that no other at their instant causes."""
        kinds = (Arrive, Done, Resume) if self.level.serves else Arrive
        times = [x.time for x, _ in trace(begin(self.problem.shop)) if isinstance(x, kinds)]
        return [later - earlier for earlier, later in pairwise(times)]

    @cached_property
    def _waits(self) -> list[float]:
        starts = (x.event for x in self.lines if self.level.shows is Shows.STATISTICS)
        return [x.time - x.customer.arrival for x in starts if isinstance(x, Serve)] or [0.0]

    @property
    def has_servers(self) -> bool:
        return self.header.k + self.header.counters > 0

    @cached_property
    def oddities(self) -> list[InputKind]:
        times = [line.event.time for line in self.lines if line.event]
        printed = [*times, sum(self._waits) / len(self._waits)]
        found = {
            InputKind.NO_SERVERS: not self.has_servers,
            InputKind.NO_HUMANS: self.header.k == 0 and self.has_servers,
            InputKind.NO_ROOM: self.header.qmax == 0 and "qmax" in self.level.header,
            InputKind.TIES: 0 in self._gaps,
            InputKind.ROUNDING: any(abs(time * 1000 % 1 - 0.5) < 1e-6 for time in printed),
        }
        return [kind for kind, holds in found.items() if holds]

    @property
    def kind(self) -> InputKind:
        return next(iter(self.oddities), InputKind.ORDINARY)

    @property
    def is_fair(self) -> bool:
        """Whether the handout allows it, and no order of adding changes what is printed."""
        level, arrivals = self.level, [visit.arrival for visit in self.visits]
        if not arrivals:
            return False
        if not (self.has_servers or level.tests_no_servers):
            return False  # nothing shows whether this course wants a mean wait of 0 or NaN
        if not level.arrive_together and len(set(arrivals)) < len(arrivals):
            return False
        tick = level.tick
        if tick and any(x.arrival % tick or x.service % tick for x in self.visits):
            return False
        if any(0 < gap < 1e-9 for gap in self._gaps):
            return False
        mean = sum(self._waits) / len(self._waits)
        is_exact = all((wait * 1024).is_integer() for wait in self._waits)
        return is_exact or three_places(mean * (1 - 1e-9)) == three_places(mean * (1 + 1e-9))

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

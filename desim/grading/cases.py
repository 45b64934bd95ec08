"""Generated inputs that aim at the hard places: ties, full queues, rests, counters, rounding."""

from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, count
from random import Random

from attrs import evolve, frozen

from desim.core import Serve
from desim.errors import InputError
from desim.exercise.editions import Body, Level
from desim.exercise.java import three_places
from desim.exercise.output import Line, output
from desim.exercise.problem import Header, read_problem
from desim.exercise.reader import Reader
from desim.exercise.transcript import Transcript
from desim.grading.rules import rule_for

HANDFUL = 8
_TRIES = 4  # each case is the one of so many that meets the most rules


@frozen
class Visit:
    arrival: float
    service: float
    rest: float


@frozen
class Case:
    """More than any level reads. `text` writes what this level does."""

    level: Level
    header: Header
    visits: tuple[Visit, ...]

    @cached_property
    def text(self) -> str:
        header, body = evolve(self.header, n=len(self.visits)), self.level.body
        rows = [[getattr(header, name) for name in self.level.header]]
        if body in (Body.ARRIVALS, Body.ARRIVALS_THEN_SERVICES):
            rows += [[visit.arrival] for visit in self.visits]
        if body in (Body.PAIRS, Body.PAIRS_THEN_RESTS):
            rows += [[visit.arrival, visit.service] for visit in self.visits]
        if body is Body.ARRIVALS_THEN_SERVICES:
            rows += [[visit.service] for visit in self.visits]
        if body is Body.PAIRS_THEN_RESTS:
            rows += [[visit.rest] for visit in self.visits]
        return "".join(" ".join(map(repr, row)) + "\n" for row in rows if row)

    def lines(self) -> list[Line]:
        return list(output(self.level, Reader(self.text)))

    @property
    def expected(self) -> str:
        return "".join(f"{line.text}\n" for line in self.lines())

    @property
    def transcript(self) -> Transcript:
        return read_problem(self.level, Reader(self.text)).transcript

    @property
    def is_fair(self) -> bool:
        """Whether someone is served, and the mean wait prints the same in any order of adding."""
        if not self.visits or self.header.k + self.header.counters == 0:
            return False
        starts = (line.event for line in self.lines() if isinstance(line.event, Serve))
        waits = [start.time - start.customer.arrival for start in starts]
        if all((wait * 1024).is_integer() for wait in waits):  # these add up exactly
            return True
        mean = sum(waits) / len(waits)
        return three_places(mean * (1 - 1e-9)) == three_places(mean * (1 + 1e-9))


def cases(level: Level, seed: int) -> Iterator[Case]:
    """Yield different cases without end. Three in four have only a handful of customers."""
    if level.body is Body.NOTHING:
        raise InputError("level", "this level reads no input, so there are no cases to make")
    random, seen = Random(seed), set[str]()
    for number in count():
        size = random.randint(9, 30) if number % 4 == 3 else random.randint(4, HANDFUL)
        # Quarters tie often and add up exactly. Times ending in 5 test the rounding.
        tick = (0.25, 0.5, 0.0005, 0.25, 0.000001)[number % 5]
        header = _header(level, random)
        tries = (Case(level, header, _visits(size, tick, header, random)) for _ in range(_TRIES))
        best = max(
            (x for x in tries if x.text not in seen and x.is_fair), key=_rules_met, default=None
        )
        if best:
            seen.add(best.text)
            yield best


def _header(level: Level, random: Random) -> Header:
    counters = random.choice([0, 1, 2, 2, 2, 3]) if "counters" in level.header else 0
    k = random.choice([0, 0, 1, 1, 2] if counters else [1, 1, 2, 2, 3])
    return Header(
        seed=random.randrange(10_000),
        k=k,
        counters=counters,
        qmax=random.choice([0, 1, 1, 1, 2, 2, 3]) if "qmax" in level.header else 1,
        arrival_rate=random.choice([1.0, 2.0, 4.0]) * (k + counters),
        service_rate=random.choice([0.5, 1.0, 2.0]),
        rest_rate=random.choice([0.1, 0.5, 2.0]),
        p_rest=random.choice([0.0, 0.1, 0.5, 0.75, 1.0]),
        p_greedy=random.choice([0.0, 0.5, 0.9]),
    )


def _visits(size: int, tick: float, header: Header, random: Random) -> tuple[Visit, ...]:
    def up_to(most: float) -> int:
        return random.randint(1, max(round(most / tick), 1))

    pace = random.choice([0.5, 1.0, 1.0, 3.0]) / (header.k + header.counters)
    together = random.choice([0.1, 0.3, 0.6])
    gaps = [0 if random.random() < together else up_to(2 * pace) for _ in range(size)]
    return tuple(
        Visit(
            *(round(ticks * tick, 6) for ticks in (arrival, up_to(2), random.choice([0, up_to(2)])))
        )
        for arrival in accumulate(gaps)
    )


def _rules_met(case: Case) -> int:
    lines, transcript = case.lines(), case.transcript
    return len({rule_for(lines, at, transcript) for at in range(len(lines))})

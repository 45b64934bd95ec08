"""Searching for an input on which someone's solution is wrong."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import islice, zip_longest
from math import inf
from threading import Event
from time import monotonic

from attrs import frozen

from desim.exercise.output import tidy
from desim.grading.case import Case, InputKind
from desim.grading.program import Fault, Program, Run
from desim.grading.shrink import shrink

MOST_HANGS = 3  # after which the other cases are not tried, as each would take the whole limit
UNTESTED = (
    "This level cannot test whether the supplier of service times is used, as each takes 1.0. "
    "The course's own tests vary them."
)


@frozen
class Failure:
    case: Case
    run: Run
    fault: Fault

    @property
    def is_spacing(self) -> bool:
        """Whether only white space differs, which is a fault only where every byte counts."""
        return self.fault is Fault.WRONG and tidy(self.run.output) == tidy(self.case.expected)

    @property
    def lines(self) -> tuple[list[str], list[str]]:
        """The right lines and the printed ones. White space is shown if it is at fault."""
        right, printed = (
            list(map(repr, text.splitlines(keepends=True))) if self.is_spacing else tidy(text)
            for text in (self.case.expected, self.run.output)
        )
        return right, printed

    @property
    def first_difference(self) -> int | None:
        """Where a program dies or stalls, its output often stops early only for want of a flush."""
        expected, printed = self.lines
        if self.fault is not Fault.WRONG:
            printed = printed if self.run.output.endswith("\n") else printed[:-1]
        pairs = enumerate(zip_longest(expected, printed))
        at = next((at for at, (right, wrong) in pairs if right != wrong), None)
        is_telling = self.fault is Fault.WRONG or (at is not None and at < len(printed))
        return at if is_telling and not self.case.is_open else None


@frozen
class Verdict:
    finding: Failure | None  # the first, made small
    rates: dict[InputKind, tuple[int, int]]  # how many passed, of how many
    wanted: int
    is_runnable: bool
    out_of_time: bool
    notes: tuple[str, ...] = ()  # what was forgiven, and what could not be tested

    @property
    def score(self) -> float:
        """The share of inputs passed. One that was not tried was not passed."""
        return sum(passed for passed, _ in self.rates.values()) / self.wanted

    @property
    def cases(self) -> int:
        return sum(tried for _, tried in self.rates.values())

    @property
    def pass_rates(self) -> dict[str, float]:
        return {str(kind): passed / tried for kind, (passed, tried) in self.rates.items()}

    @property
    def outcome(self) -> str:
        if self.finding:
            return "failed" if self.is_runnable else "not runnable"
        return "passed" if self.cases == self.wanted else "incomplete"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def threads(count: int, stop: Event) -> Iterator[ThreadPoolExecutor]:
    """If the caller is interrupted, its programs are stopped before it goes."""
    pool = ThreadPoolExecutor(count)
    try:
        yield pool
    except BaseException:
        stop.set()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _forgiven(output: str) -> Iterator[str]:
    lines = output.splitlines()
    if not all(map(str.strip, lines)):
        yield "Blank lines were ignored."
    if any(line != line.rstrip() and line.strip() for line in lines):
        yield "Trailing spaces were ignored."


def _plainest(findings: list[Failure]) -> Failure:
    """Of those like the first on an ordinary input, take the one with the fewest customers."""
    first = min(findings, key=lambda finding: bool(finding.case.oddities))
    alike = (x for x in findings if (x.fault, x.case.kind) == (first.fault, first.case.kind))
    return min(alike, key=lambda finding: len(finding.case.visits))


@frozen(kw_only=True)
class Examiner:
    timeout: float
    budget: float = inf
    workers: int = 1
    shrinks: int = 150  # the most runs that are spent on making a case small
    is_exact: bool = False  # whether every byte counts

    def examine(self, program: Program, limit: float, case: Case) -> tuple[Run, Failure | None]:
        words = case.text.split() if case.level.as_arguments else ()
        run, read = (
            program.run("" if words else case.text, limit, words),
            str if self.is_exact else tidy,
        )
        is_wrong = not case.is_open and read(run.output) != read(case.expected)
        return run, Failure(case, run, run.fault or Fault.WRONG) if run.fault or is_wrong else None

    def check(
        self,
        program: Program,
        cases: Iterable[Case],
        wanted: int,
        progress: Callable[[float], None] = lambda _: None,
    ) -> Verdict:
        """Try every case, and shrink the first that fails. The order of ending plays no part."""
        deadline, rates = monotonic() + self.budget, dict[InputKind, tuple[int, int]]()
        findings, slowest, tried = list[Failure](), 0.0, 0
        notes: set[str] = set()
        with threads(self.workers, program.stop) as pool:
            for case, run, finding in self._runs(pool, program, iter(cases)):
                passed, count = rates.get(case.kind, (0, 0))
                rates[case.kind], tried = (passed + (not finding), count + 1), tried + 1
                findings += [finding] if finding else []
                slowest = slowest if run.fault else max(slowest, run.seconds)
                notes.update(() if self.is_exact else _forgiven(run.output))
                if case.level.has_supplier and not case.level.reads_services:
                    notes.add(UNTESTED)
                progress(tried / wanted)
                if tried == 1 and finding and run.fault:
                    return Verdict(finding, rates, wanted, False, False)
                hangs = sum(x.fault is Fault.HANG for x in findings)
                if hangs == MOST_HANGS or monotonic() > deadline:
                    break
        first = (
            self._smallest(program, _plainest(findings), slowest, deadline) if findings else None
        )
        is_cut = monotonic() > deadline and bool(first or tried < wanted)
        return Verdict(first, rates, wanted, True, is_cut, tuple(sorted(notes)))

    def _runs(
        self, pool: ThreadPoolExecutor, program: Program, cases: Iterator[Case]
    ) -> Iterator[tuple[Case, Run, Failure | None]]:
        """The simplest case goes alone. After it, the pool is kept a little ahead."""
        trial = partial(self.examine, program, self.timeout)
        ahead = [(case, pool.submit(trial, case)) for case in islice(cases, 1)]
        while ahead:
            case, future = ahead.pop(0)
            yield case, *future.result()
            ahead += [
                (x, pool.submit(trial, x)) for x in islice(cases, 2 * self.workers - 1 - len(ahead))
            ]

    def _smallest(
        self, program: Program, first: Failure, slowest: float, deadline: float
    ) -> Failure:
        """A hang is shrunk in a hurry, and must then outlast the full limit again."""
        found, is_hang = {first.case: first}, first.fault is Fault.HANG
        limit = min(self.timeout, 0.3 + 3 * slowest) if is_hang else self.timeout

        def fails(case: Case) -> bool:
            again = self.examine(program, min(limit, deadline - monotonic()), case)[1]
            if again and again.fault is first.fault and monotonic() < deadline:
                found[case] = again
            return case in found

        best = first
        tries = islice(shrink(first.case, fails), self.shrinks // (3 if is_hang else 1))
        while monotonic() < deadline and (case := next(tries, None)):
            best = found[case]
        if is_hang and best is not first:
            is_affordable = monotonic() + self.timeout < deadline
            again = self.examine(program, self.timeout, best.case)[1] if is_affordable else None
            return again or first
        return best

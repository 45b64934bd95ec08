"""Searching for an input on which someone's solution is wrong."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import partial
from itertools import islice, zip_longest
from math import inf
from threading import Event
from time import monotonic
from typing import TypeVar

from attrs import define, field, frozen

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
        split = _with_white_space if self.is_spacing else tidy
        return split(self.case.expected), split(self.run.output)

    @property
    def first_difference(self) -> int | None:
        """The index of the first wrong line, or None if no line shows what went wrong.

        Where a program dies or stalls, its output often stops early only for want of a flush.
        So then a line that is missing or unfinished does not count.
        """
        if self.case.is_open:
            return None
        expected, printed = self.lines
        was_cut_short = self.fault is not Fault.WRONG
        if was_cut_short and not self.run.output.endswith("\n"):
            printed = printed[:-1]
        for index, (right, actual) in enumerate(zip_longest(expected, printed)):
            if right != actual:
                return None if was_cut_short and actual is None else index
        return None


def _with_white_space(text: str) -> list[str]:
    return [repr(line) for line in text.splitlines(keepends=True)]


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


Item = TypeVar("Item")
Done = TypeVar("Done")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def threads(count: int, stop: Event) -> Iterator[ThreadPoolExecutor]:
    """Open a pool of threads. If the caller is interrupted, `stop` is set before it goes."""
    pool = ThreadPoolExecutor(count)
    try:
        yield pool
    except BaseException:
        stop.set()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def on_each_core(
    work: Callable[[Item], Done],
    items: Sequence[Item],
    stop: Event,
    progress: Callable[[float], None],
) -> list[Done]:
    """Do some work for each item, with one on each core at a time. The results keep their order."""
    with threads(cores(), stop) as pool:
        futures = [pool.submit(work, item) for item in items]
        for done, future in enumerate(as_completed(futures), start=1):
            future.result()
            progress(done / len(futures))
    return [future.result() for future in futures]


def _forgiven(output: str) -> Iterator[str]:
    lines = output.splitlines()
    if not all(map(str.strip, lines)):
        yield "Blank lines were ignored."
    if any(line != line.rstrip() and line.strip() for line in lines):
        yield "Trailing spaces were ignored."


@define
class _Tally:
    """What the runs so far have shown."""

    is_exact: bool
    tried: int = 0
    rates: dict[InputKind, tuple[int, int]] = field(factory=dict)  # how many passed, of how many
    findings: list[Failure] = field(factory=list)
    slowest: float = 0.0  # the seconds of the longest run that ended properly
    notes: set[str] = field(factory=set)

    @property
    def hangs(self) -> int:
        return sum(finding.fault is Fault.HANG for finding in self.findings)

    def add(self, case: Case, run: Run, finding: Failure | None) -> None:
        self.tried += 1
        passed, tried = self.rates.get(case.kind, (0, 0))
        if finding:
            self.findings.append(finding)
        else:
            passed += 1
        self.rates[case.kind] = (passed, tried + 1)
        if not run.fault:
            self.slowest = max(self.slowest, run.seconds)
        if not self.is_exact:
            self.notes.update(_forgiven(run.output))
        if case.level.has_supplier and not case.level.reads_services:
            self.notes.add(UNTESTED)


def _plainest(findings: list[Failure]) -> Failure:
    """Of those like the first on an ordinary input, take the one with the fewest customers."""
    first = min(findings, key=lambda finding: bool(finding.case.oddities))
    alike = [
        finding
        for finding in findings
        if finding.fault == first.fault and finding.case.kind == first.case.kind
    ]
    return min(alike, key=lambda finding: len(finding.case.visits))


@frozen(kw_only=True)
class Examiner:
    timeout: float
    budget: float = inf
    workers: int = 1
    shrinks: int = 150  # the most runs that are spent on making a case small
    is_exact: bool = False  # whether every byte counts

    def examine(self, program: Program, limit: float, case: Case) -> tuple[Run, Failure | None]:
        """Run the program on one case, for at most `limit` seconds."""
        words = case.text.split() if case.level.as_arguments else ()
        standard_input = "" if words else case.text
        run = program.run(standard_input, limit, words)
        if run.fault:
            return run, Failure(case, run, run.fault)
        read = str if self.is_exact else tidy
        if not case.is_open and read(run.output) != read(case.expected):
            return run, Failure(case, run, Fault.WRONG)
        return run, None

    def check(
        self,
        program: Program,
        cases: Iterable[Case],
        wanted: int,
        progress: Callable[[float], None] = lambda _: None,
    ) -> Verdict:
        """Try every case, and shrink the first that fails. The order of ending plays no part."""
        deadline = monotonic() + self.budget
        tally = _Tally(self.is_exact)
        with threads(self.workers, program.stop) as pool:
            for case, run, finding in self._runs(pool, program, iter(cases)):
                tally.add(case, run, finding)
                progress(tally.tried / wanted)
                if tally.tried == 1 and run.fault:  # it cannot run even the simplest input
                    return Verdict(
                        finding, tally.rates, wanted, is_runnable=False, out_of_time=False
                    )
                if tally.hangs == MOST_HANGS or monotonic() > deadline:
                    break
        first = None
        if tally.findings:
            first = self._smallest(program, _plainest(tally.findings), tally.slowest, deadline)
        had_more_to_do = first is not None or tally.tried < wanted
        return Verdict(
            first,
            tally.rates,
            wanted,
            is_runnable=True,
            out_of_time=had_more_to_do and monotonic() > deadline,
            notes=tuple(sorted(tally.notes)),
        )

    def _runs(
        self, pool: ThreadPoolExecutor, program: Program, cases: Iterator[Case]
    ) -> Iterator[tuple[Case, Run, Failure | None]]:
        """Yield the runs in order. The simplest goes alone, and then the pool is kept ahead."""
        trial = partial(self.examine, program, self.timeout)
        ahead = [(case, pool.submit(trial, case)) for case in islice(cases, 1)]
        while ahead:
            case, future = ahead.pop(0)
            yield case, *future.result()
            room = 2 * self.workers - 1 - len(ahead)
            ahead += [(later, pool.submit(trial, later)) for later in islice(cases, room)]

    def _smallest(
        self, program: Program, first: Failure, slowest: float, deadline: float
    ) -> Failure:
        """Shrink a failure. A hang is shrunk in a hurry, and must then outlast the full limit."""
        failures = {first.case: first}
        is_hang = first.fault is Fault.HANG
        if is_hang:
            limit = min(self.timeout, 0.3 + 3 * slowest)
            most_runs = self.shrinks // 3
        else:
            limit = self.timeout
            most_runs = self.shrinks

        def fails(case: Case) -> bool:
            _, again = self.examine(program, min(limit, deadline - monotonic()), case)
            if again and again.fault is first.fault and monotonic() < deadline:
                failures[case] = again
            return case in failures

        best = first
        tries = islice(shrink(first.case, fails), most_runs)
        while monotonic() < deadline and (case := next(tries, None)):
            best = failures[case]
        if not is_hang or best is first:
            return best
        if monotonic() + self.timeout >= deadline:  # there is no time to confirm it
            return first
        _, confirmed = self.examine(program, self.timeout, best.case)
        return confirmed or first

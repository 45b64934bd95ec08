"""Searching for an input on which someone's solution is wrong."""

from collections.abc import Callable, Sequence
from itertools import islice, zip_longest
from time import monotonic

from attrs import define, evolve, field, frozen

from desim.exercise.editions import Level
from desim.grading.cases import HANDFUL, Case, cases
from desim.grading.program import Fault, Run, run


def tidy(output: str) -> list[str]:
    """Split output into lines, forgiving line ends, trailing spaces and trailing blank lines."""
    text = output.replace("\r\n", "\n").replace("\r", "\n").rstrip()
    return [line.rstrip() for line in text.split("\n")] if text else []


@frozen
class Finding:
    case: Case
    run: Run
    fault: Fault

    @property
    def first_difference(self) -> int | None:
        pairs = zip_longest(tidy(self.case.expected), tidy(self.run.output))
        return next((at for at, (right, wrong) in enumerate(pairs) if right != wrong), None)


@frozen
class Verdict:
    finding: Finding | None
    cases: int  # how many were tried before the search ended
    out_of_time: bool


@define
class _Examiner:
    command: Sequence[str]
    timeout: float
    deadline: float
    tick: Callable[[], None]
    _slowest: float | None = field(default=None, init=False)  # of the runs that ended by themselves

    @property
    def has_time(self) -> bool:
        return monotonic() < self.deadline

    def examine(self, case: Case, hurry: bool = False) -> Finding | None:
        """In a hurry, give up on a run once it is far slower than any that has finished."""
        hurried = hurry and self._slowest is not None
        limit = min(self.timeout, 0.3 + 3 * (self._slowest or 0)) if hurried else self.timeout
        result = run(self.command, case.text, limit)
        self.tick()
        if result.fault is not Fault.HANG:
            self._slowest = max(self._slowest or 0, result.seconds)
        wrong = tidy(result.output) != tidy(case.expected)
        return Finding(case, result, result.fault or Fault.WRONG) if result.fault or wrong else None

    def smallest(self, first: Finding, seed: int) -> Finding:
        from desim.grading.shrink import shrink  # Hypothesis is slow to import

        found = {first.case: first}

        def fails(case: Case) -> bool:
            reserve = self.timeout if first.fault is Fault.HANG else 0
            again = (
                self.examine(case, hurry=True) if monotonic() + reserve < self.deadline else None
            )
            if again and again.fault is first.fault:
                found[case] = again
            return case in found

        best = found[shrink(first.case, fails, seed)]
        if best.fault is Fault.HANG and best is not first:  # it must outlast the full limit too
            return self.examine(best.case) or first
        return best


def check(
    level: Level,
    command: Sequence[str],
    *,
    count: int,
    seed: int,
    budget: float,
    timeout: float,
    progress: Callable[[float], None] = lambda _: None,
) -> Verdict:
    """Try up to `count` cases, and shrink the first that fails, within about `budget` seconds."""
    began = monotonic()
    examiner = _Examiner(
        command, timeout, began + budget, lambda: progress((monotonic() - began) / budget)
    )
    best: Finding | None = None
    tried = 0
    for case in islice(cases(level, seed), count):
        if best:  # the first failure would not shrink to a handful, so look among small cases
            case = evolve(case, visits=case.visits[:HANDFUL])
        tried += 1
        if case.is_fair and (finding := examiner.examine(case)):
            best = examiner.smallest(finding, seed)
        if not examiner.has_time or (best and len(best.case.visits) <= HANDFUL):
            break
    return Verdict(best, tried, not examiner.has_time and (best is not None or tried < count))

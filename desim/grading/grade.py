"""A whole class, on the same cases."""

import json
import re
from collections.abc import Callable, Container, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

from attrs import asdict, evolve, field, frozen

from desim.errors import InputError, quoted
from desim.files import write_text
from desim.grading.archives import File
from desim.grading.case import Case
from desim.grading.check import Examiner, Failure, cores, on_each_core
from desim.grading.commands import names_in, outside, stamps, words_of
from desim.grading.explain import as_page, excerpt, explain, rule_of
from desim.grading.layout import Layout
from desim.grading.program import Program
from desim.grading.submissions import Submission, fingerprint, write_out

PASSED_OVER = "Not graded, though it may be another solution: "
_BUILD_LIMIT = 120  # seconds


@frozen(kw_only=True)
class Mark:
    """A submission's result. `way` says how it fails, in the same words for all who fail alike."""

    name: str
    verdict: str
    built: bool = False
    passed: bool = False
    score: float = 0.0
    pass_rates: dict[str, float] = field(factory=dict)
    finding: str | None = None
    kind: str | None = None
    rule: str | None = None
    input: str | None = None
    way: str | None = None
    feedback: str
    notes: Sequence[str] = ()
    reused: bool = False  # from an earlier run

    @property
    def has_run(self) -> bool:
        return self.built and self.verdict != "not runnable"


@frozen(kw_only=True)
class Grader:
    command: Sequence[str]
    build: str | None
    cases: Sequence[Case]
    examiner: Examiner
    kept: Path  # finished marks, by all that they depend on, so that a run can be resumed
    version: str  # of desim, on which they depend too
    staff: Sequence[File] = ()  # laid over each copy
    earlier: Container[str] = ()  # the names of those kept marks that may be reused
    stop: Event = field(factory=Event)
    conditions: str = field()  # all but the submission on which a mark depends
    names: set[str] = field()  # which the commands expect to find in a copy

    @conditions.default
    def _conditions(self) -> str:
        texts = [(case.text, case.expected, case.level.as_arguments) for case in self.cases]
        named = list(stamps(outside(words_of(self.command, self.build))))
        judged = self.examiner.timeout, self.examiner.is_exact, texts, self.version
        return fingerprint(self.staff, self.command, self.build, named, judged)

    @names.default
    def _names(self) -> set[str]:
        return names_in(words_of(self.command, self.build), self.staff)

    def marks(
        self, submissions: Sequence[Submission], progress: Callable[[float], None]
    ) -> list[Mark]:
        """Mark every submission. In a class of fewer than the cores, each gets several."""
        workers = max(cores() // len(submissions), 1)
        grader = evolve(self, examiner=evolve(self.examiner, workers=workers))
        return on_each_core(grader.mark, submissions, self.stop, progress)

    def mark(self, submission: Submission) -> Mark:
        try:
            files = submission.files()
        except InputError as error:
            return _refused(submission.name, "not readable", [f"It {error.cause}."])
        key = fingerprint(files, self.conditions)
        with suppress(OSError, ValueError, TypeError):
            if key in self.earlier:
                kept = json.loads((self.kept / key).read_text())
                return Mark(**kept | {"name": submission.name, "reused": True})
        mark = self._where_it_runs(submission.name, Layout(files, self.names))
        if mark.has_run:  # or else the machine may be at fault
            write_text(self.kept / key, json.dumps(asdict(mark)))
        else:
            (self.kept / key).unlink(missing_ok=True)
        return mark

    def _where_it_runs(self, name: str, layout: Layout) -> Mark:
        """Mark the work in the first of its likely folders in which the commands run."""
        tried = {}
        for top in layout.tops:
            mark = self._tried(name, [*layout.under(top), *self.staff])
            others = ", ".join(islice(layout.passed_over(top), 3))
            if others:
                mark = evolve(mark, notes=(*mark.notes, f"{PASSED_OVER}{others}."))
            if mark.has_run:
                return mark
            tried[top] = mark
        if layout.rivals:
            why = f"It holds a solution in each of {layout.rivals}; leave only one."
            return _refused(name, "not readable", [why])
        return tried[layout.likeliest]

    def _tried(self, name: str, files: list[File]) -> Mark:
        """Build and check a copy of these files."""
        with TemporaryDirectory(prefix="desim-", ignore_cleanup_errors=True) as scratch:
            folder = Path(scratch)
            try:
                write_out(files, folder)
            except InputError as error:
                return _refused(name, "not readable", [str(error)])
            if self.build:
                built = Program(self.build, folder, self.stop).run("", _BUILD_LIMIT)
                if built.fault:
                    said = built.errors + built.output
                    return _refused(name, "not built", excerpt(said or built.fault))
            try:
                program = Program(self.command, folder, self.stop)
                verdict = self.examiner.check(program, self.cases, len(self.cases))
            except InputError as error:
                return evolve(_refused(name, "not runnable", [str(error)]), built=True)
        mark = Mark(
            name=name,
            verdict=verdict.outcome,
            built=True,
            passed=verdict.finding is None,
            score=verdict.score,
            pass_rates=verdict.pass_rates,
            notes=verdict.notes,
            feedback=as_page(explain(verdict, self.examiner.timeout)),
        )
        failure = verdict.finding
        if failure is None:
            return mark
        return evolve(
            mark,
            finding=failure.fault,
            kind=failure.case.kind,
            rule=rule_of(failure),
            input=failure.case.text,
            way=_way(failure) if verdict.is_runnable else verdict.outcome,
        )


def _refused(name: str, verdict: str, why: Iterable[str]) -> Mark:
    return Mark(
        name=name,
        verdict=verdict,
        way=verdict,
        feedback=as_page([f"{verdict.capitalize()}:", *why]),
    )


def _way(failure: Failure) -> str:
    """Describe a failure by its first wrong line, or by the exception that the program threw.

    The same misreading gives the same wrong line, on the same shrunk input.
    """
    what = f"{failure.fault} ({failure.case.kind})"
    index = failure.first_difference
    if index is None or failure.run.fault:
        thrown = re.search(r"\b\w{1,60}(?:Exception|Error)\b", failure.run.errors[:5000])
        return f"{what}: {thrown[0]}" if thrown else what
    expected, printed = failure.lines
    right = expected[index] if index < len(expected) else ""
    wrong = printed[index] if index < len(printed) else ""
    return f"{what}: {quoted(wrong)} for {quoted(right)}. {rule_of(failure)}"


def groups(marks: Iterable[Mark]) -> list[tuple[str, list[str]]]:
    """Return each way of failing with those who do, the commonest first."""
    names: dict[str, list[str]] = {}
    for mark in marks:
        if mark.way:
            names.setdefault(mark.way, []).append(mark.name)
    return sorted(names.items(), key=lambda group: -len(group[1]))

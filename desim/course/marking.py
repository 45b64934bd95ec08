"""Which lessons each of a class's workbooks has passed.

Only a student's `simulator` folder is taken. It is put into a fresh workbook, so that the tests
are the course's own, whatever became of the student's copies.
"""

import ast
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

from attrs import evolve, frozen

from desim.course.handout import hand_out, last_lesson, sources
from desim.course.stubs import lessons_in
from desim.errors import InputError, quoted
from desim.grading.archives import File
from desim.grading.check import on_each_core
from desim.grading.program import Program
from desim.grading.submissions import Submission, write_out

# A last resort. The workbook itself stops an endless test, wherever the system allows that.
_SECONDS_A_LESSON = 150
_STANDING = re.compile(r"^Lesson (\d+) .*?(?: (done|not tried))?\r?$", re.MULTILINE)


@frozen
class Standing:
    """How far one student has come."""

    name: str
    passed: Sequence[int] = ()
    not_tried: Sequence[int] = ()  # as the work cannot be read, or a library is missing
    notes: Sequence[str] = ()


def standings(
    submissions: Sequence[Submission], progress: Callable[[float], None]
) -> list[Standing]:
    """Run the course's tests on each submission, with one on each core at a time."""
    stop = Event()
    return on_each_core(partial(_standing, stop=stop), submissions, stop, progress)


def _standing(submission: Submission, stop: Event) -> Standing:
    lessons = list(range(1, last_lesson() + 1))
    with TemporaryDirectory(prefix="desim-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        try:
            files, notes = _own_work(submission)
            write_out(files, folder)
        except InputError as error:
            return Standing(submission.name, not_tried=lessons, notes=[f"It {error.cause}."])
        hand_out(folder, solved=0)  # which writes only what is missing
        verdicts = _verdicts(folder, lessons, stop)
    passed = [lesson for lesson, verdict in verdicts.items() if verdict == "done"]
    not_tried = [lesson for lesson, verdict in verdicts.items() if verdict == "not tried"]
    notes += _syntax_errors(files)
    if not_tried:
        notes.append("Lesson 10 needs numpy, scipy and cloudpickle, which are not all installed.")
    return Standing(submission.name, passed, not_tried, notes)


def _syntax_errors(files: Sequence[File]) -> Iterator[str]:
    """One such slip fails every lesson that imports its file, so a teacher should know of it."""
    for file in files:
        try:
            ast.parse(file.content)
        except (SyntaxError, ValueError, RecursionError):
            yield f"Python cannot read {quoted('/'.join(file.parts))}."


def _own_work(submission: Submission) -> tuple[list[File], list[str]]:
    """Return the files of a student's `simulator` folder, and a note if they have several."""
    code = [file for file in submission.files() if file.parts[-1].endswith(".py")]
    folders = {file.parts[:-1] for file in code if file.parts[-2:-1] == ("simulator",)}
    if not folders:
        raise InputError(submission.name, "holds no folder called simulator, with Python in it")
    chosen = min(folders, key=lambda parts: (len(parts), parts))
    notes = []
    if len(folders) > 1:
        notes.append(f"It holds {len(folders)} workbooks. {quoted('/'.join(chosen))} was tried.")

    given = {path.parts for path, source in sources().items() if not lessons_in(source)}
    inside = [file for file in code if file.parts[: len(chosen)] == chosen]
    moved = [evolve(file, parts=("simulator", *file.parts[len(chosen) :])) for file in inside]
    return [file for file in moved if file.parts not in given], notes


def _verdicts(folder: Path, lessons: Sequence[int], stop: Event) -> dict[int, str]:
    """Return "done", "not tried" or "" for each lesson, as the workbook's own summary gives it."""
    tests = [f"tests/test_lesson{lesson}.py" for lesson in lessons]
    program = Program([sys.executable, "-m", "pytest", "--color=no", *tests], folder, stop)
    run = program.run("", limit=_SECONDS_A_LESSON * len(lessons))

    # The summary comes before any complaint, which may quote what a student's code printed.
    verdicts: dict[int, str] = {}
    for number, verdict in _STANDING.findall(run.output):
        verdicts.setdefault(int(number), verdict)
    has_summary = verdicts.keys() >= set(lessons)
    if has_summary or len(lessons) == 1:
        return {lesson: verdicts.get(lesson, "") for lesson in lessons}

    # Something brought pytest itself down. That should cost only the lessons in which it happens.
    return {lesson: _verdicts(folder, [lesson], stop)[lesson] for lesson in lessons}

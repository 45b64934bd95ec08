"""Build and check a copy of each folder, archive or source file in DIR, all on the same inputs.

It writes grades.csv and a page of feedback for each, and groups those who fail alike. Run it again
to resume. The programs run with your own rights: this is not a sandbox.

  desim grade 8 submissions --build "javac -d . *.java" -- java Main8
  desim grade lab5 submissions --edition 2223s2 --build "javac -d . *.java" -- java Main

That build suits every edition. The class is Main, but in 2122s1 and 2122s2 has the level's number.
"""

import json
import os
import shutil
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from attrs import asdict

from desim import __version__
from desim.cli import check, terminal
from desim.cli.cases import chosen_seed
from desim.cli.level import add_level, chosen_level
from desim.errors import InputError, quoted
from desim.exercise.editions import JAVA_BUILD, Level
from desim.files import check_writable, make_folder
from desim.grading.archives import staff_files
from desim.grading.cases import cases
from desim.grading.check import UNTESTED, Examiner
from desim.grading.grade import PASSED_OVER, Grader, Mark, groups
from desim.grading.rules import Rule
from desim.grading.submissions import FINISHED, submissions_in
from desim.report.grades import write_feedback, write_grades
from desim.tables import paragraph

_SHRINKS = 20  # runs for each submission that fails


def configure(parser: ArgumentParser) -> None:
    parser.usage = "desim grade LEVEL DIR [options] -- COMMAND..."
    add_level(parser)
    add = parser.add_argument
    add("folder", metavar="DIR", help="with a folder, zip, tar or source file for each student")
    add("--build", metavar="LINE", help="a shell command that builds a submission, in its copy")
    add("--with", metavar="DIR", dest="staff", help="the staff's files, to lay over each copy")
    add("--out", metavar="DIR", default="grades", help="for the results (default %(default)s)")
    add("--fresh", action="store_true", help="run everyone again, and reuse no earlier mark")
    check.add_trial(parser, count=40)


def run(arguments: Namespace) -> None:
    command, count, timeout = check.trial(arguments)
    level = chosen_level(arguments)
    _check_command(command[0])
    out = Path(arguments.out)
    staff = _staff_folder(arguments.staff)
    submissions, skipped = submissions_in(Path(arguments.folder), out, staff)
    seed = chosen_seed(arguments)
    inputs = list(cases(level, seed, count, open_points=True))
    supplied = staff_files(staff) if staff else []
    kept = make_folder(out / FINISHED)
    grader = Grader(
        command=command,
        build=arguments.build,
        cases=inputs,
        examiner=Examiner(timeout=timeout, shrinks=_SHRINKS, is_exact=arguments.exact),
        staff=supplied,
        kept=kept,
        version=__version__,
        earlier=() if arguments.fresh else set(os.listdir(kept)),
    )
    pages = make_folder(out / "feedback")
    sheet = out / "grades.csv"
    check_writable(sheet)

    with terminal.progress(f"Grading {len(submissions):,}") as progress:
        marks = grader.marks(submissions, progress)

    write_feedback(marks, pages)
    write_grades(marks, [case.kind for case in inputs], _group_numbers(marks), sheet)
    terminal.mention(f"Wrote {sheet}, and feedback for each in {pages}")
    notes = list(_notes(marks, skipped, level, command))
    if arguments.json:
        print(json.dumps(_document(marks, count, seed, skipped, notes), indent=2))
    else:
        _show(marks, count, notes)


def _check_command(program: str) -> None:
    """Refuse a program that is not installed, unless it may be in each student's own folder."""
    may_be_theirs = os.path.dirname(program) or os.name == "nt"
    if not (may_be_theirs or shutil.which(program)):
        raise InputError(f"command {quoted(program, 200)}", "cannot be started: it is not found")


def _staff_folder(name: str | None) -> Path | None:
    if name is None:
        return None
    folder = Path(name)
    if not os.path.isdir(folder):
        raise InputError("with", f"{quoted(folder, 200)} is not a folder")
    return folder


def _group_numbers(marks: Sequence[Mark]) -> dict[str, int]:
    """Number each way of failing, from 1 for the commonest."""
    return {way: number for number, (way, _) in enumerate(groups(marks), start=1)}


def _document(
    marks: Sequence[Mark], count: int, seed: int, skipped: Sequence[str], notes: Sequence[str]
) -> dict[str, object]:
    numbers = _group_numbers(marks)
    return {
        "submissions": [asdict(mark) | {"group": numbers.get(mark.way or "")} for mark in marks],
        "groups": [{"way": way, "names": names} for way, names in groups(marks)],
        "cases": count,
        "seed": seed,
        "skipped": skipped,
        "reused": sum(mark.reused for mark in marks),
        "notes": notes,
    }


def _show(marks: Sequence[Mark], count: int, notes: Sequence[str]) -> None:
    passed = sum(mark.passed for mark in marks)
    print(f"{passed:,} of {len(marks):,} passed all {count:,} inputs.")
    for note in notes:
        print(paragraph(note))
    for number, (way, names) in enumerate(groups(marks), start=1):
        print()
        print(paragraph(f"Group {number}: {way}"))
        print(paragraph(f"{len(names):,} of them: {', '.join(names)}"))


def _notes(
    marks: Sequence[Mark], skipped: Sequence[str], level: Level, command: Sequence[str]
) -> Iterator[str]:
    if skipped:
        yield f"Skipped, as they do not look like submissions: {', '.join(skipped)}"
    reused = sum(mark.reused for mark in marks)
    if reused:
        yield f"{reused:,} of {len(marks):,} marks were reused from an earlier run; see --fresh."
    twice = [mark.name for mark in marks if any(map(_is_passed_over, mark.notes))]
    if twice:
        yield f"These may hold a second solution, named in the sheet's notes: {', '.join(twice)}"
    others = (note for mark in marks for note in mark.notes if not _is_passed_over(note))
    for note, count in Counter(others).items():
        sentence = note.removesuffix(".")
        if note == UNTESTED:
            yield f"{sentence}; see --services."
        else:
            yield f"{sentence} for {count:,} of them; see --exact."
    yield from _shared_causes(marks, level, command)


def _is_passed_over(note: str) -> bool:
    return note.startswith(PASSED_OVER)


def _shared_causes(marks: Sequence[Mark], level: Level, command: Sequence[str]) -> Iterator[str]:
    """Give advice if most of a class fail alike, as the fault is then likely the grader's."""
    half = len(marks) / 2
    misworded = sum(mark.rule == Rule.WORDING.value for mark in marks)
    not_run = sum(mark.verdict in ("not built", "not runnable") for mark in marks)
    if misworded > half:
        yield "Most word their lines differently, so the edition may be wrong; see desim identify."
    if not_run > half:
        yield "Most could not be built or run, so the fault may be in the commands."
        if not os.path.basename(command[0]).startswith("python"):
            yield f'For Java, use: --build "{JAVA_BUILD}" -- java {level.main}'
        yield "If students leave out files that the staff supply, add those by --with DIR."

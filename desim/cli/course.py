"""Write a workbook in which you build a simulator of your own. No file is ever overwritten.

  desim course workbook            then read workbook/README.md, and run pytest there
  desim course workbook --take 3   when you are stuck on lesson 3
  desim course class --grade       for a teacher: which lessons each workbook in `class` passes

With --grade, students' code runs with your own rights: this is not a sandbox.
"""

import json
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from pathlib import Path

from attrs import asdict

from desim import numerals
from desim.cli import terminal
from desim.course.handout import hand_out, last_lesson, outdated_in, take_solution
from desim.course.marking import standings
from desim.errors import InputError, printable
from desim.files import check_writable, write_text
from desim.grading.submissions import Submission, submissions_in
from desim.report.standings import standings_sheet, standings_table
from desim.tables import paragraph


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="where to write it; only missing files are written")
    add("--solutions", action="store_true", help="write it with every lesson solved")
    add("--take", metavar="LESSON", help="take this lesson's solution; yours moves to DIR/attempts")
    add("--grade", action="store_true", help="test each workbook, zip or tar that is in DIR")
    add("--csv", metavar="FILE", help="with --grade, write the table as a sheet")
    add("--json", action="store_true", help="with --grade, print one JSON object")


def run(arguments: Namespace) -> None:
    _check_options(arguments)
    if arguments.grade:
        _grade(Path(arguments.folder), arguments.csv, arguments.json)
    elif arguments.take is None:
        _write_workbook(arguments.folder, arguments.solutions)
    else:
        lesson = numerals.whole(arguments.take, "take", 1, last_lesson())
        _take(arguments.folder, lesson)


def _check_options(arguments: Namespace) -> None:
    given = [name for name, value in vars(arguments).items() if value not in (None, False)]
    jobs = [name for name in ("take", "solutions", "grade") if name in given]
    if len(jobs) > 1:
        raise InputError(jobs[0], f"cannot be given together with `{jobs[1]}`")
    for name in ("csv", "json"):
        if name in given and not arguments.grade:
            raise InputError(name, "needs `grade`")


def _write_workbook(folder: str, with_solutions: bool) -> None:
    solved = last_lesson() if with_solutions else 0
    written, kept = hand_out(folder, solved)
    files = "1 file" if len(written) == 1 else f"{len(written)} files"
    if not kept:
        print(f"Wrote {files}.")
        print(printable(f"Start with {Path(folder, 'README.md')}."))
        return
    print(f"Wrote {files}. Kept {len(kept)} as they were.")
    for page in written:
        if page.parent.name == "lessons":
            print(printable(f"New: {page}"))
    if with_solutions:
        print("For all the solutions, name a new folder. For one lesson's, use --take.")
    if outdated_in(folder):
        advice = (
            "Some pages or tests there differ from this version's. To get the new ones, move "
            "README.md, lessons and tests out of the workbook, and run this again. Your own work "
            "is in simulator, so leave that where it is."
        )
        print(paragraph(advice))


def _take(folder: str, lesson: int) -> None:
    for taken in take_solution(folder, lesson):
        moved = f" Yours is now {taken.attempt}." if taken.attempt else ""
        print(printable(f"Solved {taken.path}.{moved}"))
        for later in taken.undone:
            print(f"If you had done lesson {later}, redo its part of this file, or take it too.")


def _grade(folder: Path, sheet: str | None, as_json: bool) -> None:
    for library in ("pytest", "hypothesis"):
        if find_spec(library) is None:
            cause = f"needs {library}, which is not installed. Run: python -m pip install {library}"
            raise InputError("grade", cause)
    if sheet is not None:
        check_writable(sheet)
    submissions, skipped = _workbooks_in(folder)

    with terminal.progress(f"Testing {len(submissions):,}") as progress:
        found = standings(submissions, progress)

    lessons = list(range(1, last_lesson() + 1))
    if as_json:
        workbooks = [asdict(standing) for standing in found]
        document = {"lessons": lessons, "workbooks": workbooks, "skipped": skipped}
        print(json.dumps(document, indent=2))
    else:
        print(standings_table(found, lessons))
        if skipped:
            print(paragraph(f"Skipped, as they do not look like workbooks: {', '.join(skipped)}"))
    if sheet is not None:
        write_text(sheet, standings_sheet(found, lessons))
        terminal.mention(f"Wrote {sheet}")


def _workbooks_in(folder: Path) -> tuple[list[Submission], list[str]]:
    """Return a submission for each workbook, and the names of the entries that are not one."""
    is_itself_a_workbook = (folder / "simulator").is_dir()
    if is_itself_a_workbook:
        return [Submission(folder.resolve().name, [folder])], []
    return submissions_in(folder)

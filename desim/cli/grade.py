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
    (command, count, timeout), level = check.trial(arguments), chosen_level(arguments)
    may_be_theirs = os.path.dirname(command[0]) or os.name == "nt"
    if not (may_be_theirs or shutil.which(command[0])):
        raise InputError(f"command {quoted(command[0], 200)}", "cannot be started: it is not found")
    out, staff = Path(arguments.out), None if arguments.staff is None else Path(arguments.staff)
    if staff and not os.path.isdir(staff):
        raise InputError("with", f"{quoted(staff, 200)} is not a folder")
    submissions, skipped = submissions_in(Path(arguments.folder), out, staff)
    grader = Grader(
        command=command,
        build=arguments.build,
        cases=list(cases(level, chosen_seed(arguments), count, open_points=True)),
        examiner=Examiner(timeout=timeout, shrinks=_SHRINKS, is_exact=arguments.exact),
        staff=staff_files(staff) if staff else [],
        kept=(kept := make_folder(out / FINISHED)),
        version=__version__,
        earlier=() if arguments.fresh else set(os.listdir(kept)),
    )
    pages = make_folder(out / "feedback")
    check_writable(out / "grades.csv")
    with terminal.progress(f"Grading {len(submissions):,}") as progress:
        marks = grader.marks(submissions, progress)
    alike, notes = groups(marks), list(_notes(marks, skipped, level, command))
    numbers = {way: number for number, (way, _) in enumerate(alike, start=1)}
    write_feedback(marks, pages)
    write_grades(marks, [case.kind for case in grader.cases], numbers, out / "grades.csv")
    terminal.mention(f"Wrote {out / 'grades.csv'}, and feedback for each in {pages}")
    if arguments.json:
        document = {
            "submissions": [asdict(x) | {"group": numbers.get(x.way or "")} for x in marks],
            "groups": [{"way": way, "names": names} for way, names in alike],
            "cases": count,
            "seed": chosen_seed(arguments),
            "skipped": skipped,
            "reused": sum(mark.reused for mark in marks),
            "notes": notes,
        }
        print(json.dumps(document, indent=2))
        return
    print(f"{sum(x.passed for x in marks):,} of {len(marks):,} passed all {count:,} inputs.")
    for note in notes:
        print(paragraph(note))
    for way, names in alike:
        print(f"\n{paragraph(f'Group {numbers[way]}: {way}')}")
        print(paragraph(f"{len(names):,} of them: {', '.join(names)}"))


def _notes(
    marks: Sequence[Mark], skipped: Sequence[str], level: Level, command: Sequence[str]
) -> Iterator[str]:
    if skipped:
        yield f"Skipped, as they do not look like submissions: {', '.join(skipped)}"
    if reused := sum(mark.reused for mark in marks):
        yield f"{reused:,} of {len(marks):,} marks were reused from an earlier run; see --fresh."
    if twice := [x.name for x in marks if any(y.startswith(PASSED_OVER) for y in x.notes)]:
        yield f"These may hold a second solution, named in the sheet's notes: {', '.join(twice)}"
    notes = (x for mark in marks for x in mark.notes if not x.startswith(PASSED_OVER))
    for note, often in Counter(notes).items():
        if note == UNTESTED:
            yield f"{note[:-1]}; see --services."
        else:
            yield f"{note[:-1]} for {often:,} of them; see --exact."
    yield from _shared_causes(marks, level, command)


def _shared_causes(marks: Sequence[Mark], level: Level, command: Sequence[str]) -> Iterator[str]:
    """When most of a class fail alike, the fault is more likely the grader's than theirs."""
    if 2 * sum(mark.rule == Rule.WORDING.value for mark in marks) > len(marks):
        yield "Most word their lines differently, so the edition may be wrong; see desim identify."
    if 2 * sum(mark.verdict in ("not built", "not runnable") for mark in marks) > len(marks):
        yield "Most could not be built or run, so the fault may be in the commands."
        if not os.path.basename(command[0]).startswith("python"):
            yield f'For Java, use: --build "{JAVA_BUILD}" -- java {level.main}'
        yield "If students leave out files that the staff supply, add those by --with DIR."

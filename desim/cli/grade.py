"""Build and check a copy of each folder or zip file in DIR, all on the same inputs.

It writes grades.csv and a page of feedback for each, and groups those who fail alike. Run it again
to resume. The programs run with your own rights: this is not a sandbox.

  desim grade 8 submissions --build 'javac *.java' -- java Main
"""

import json
import os
import shutil
from argparse import ArgumentParser, Namespace
from pathlib import Path

from attrs import asdict

from desim import __version__
from desim.cli import check, terminal
from desim.cli.cases import chosen_seed
from desim.cli.level import add_level, chosen_level
from desim.errors import InputError, quoted
from desim.files import check_writable, make_folder, write_text
from desim.grading.case import InputKind
from desim.grading.cases import cases
from desim.grading.check import Examiner
from desim.grading.grade import Grader, Mark, groups
from desim.grading.submissions import submissions_in
from desim.report.spreadsheets import as_csv
from desim.tables import paragraph

_SHRINKS = 20  # runs for each submission that fails


def configure(parser: ArgumentParser) -> None:
    parser.usage = "desim grade LEVEL DIR [options] -- COMMAND..."
    add_level(parser)
    add = parser.add_argument
    add("folder", metavar="DIR", help="with a folder or a zip file for each student")
    add("--build", metavar="LINE", help="a shell command that builds a submission, in its copy")
    add("--out", metavar="DIR", default="grades", help="for the results (default %(default)s)")
    check.add_trial(parser, count=40)


def run(arguments: Namespace) -> None:
    command, count, timeout = check.trial(arguments)
    if not os.path.dirname(command[0]) and not shutil.which(command[0]):
        raise InputError(f"command {quoted(command[0], 200)}", "cannot be started: it is not found")
    made = list(cases(chosen_level(arguments), chosen_seed(arguments), count, open_points=True))
    submissions = submissions_in(Path(arguments.folder), out := Path(arguments.out))
    pages, kept = make_folder(out / "feedback"), make_folder(out / ".finished")
    check_writable(out / "grades.csv")
    grader = Grader(
        command,
        arguments.build,
        made,
        Examiner(timeout=timeout, shrinks=_SHRINKS),
        kept,
        __version__,
    )
    with terminal.progress(f"Grading {len(submissions):,}") as progress:
        marks = grader.marks(submissions, progress)
    for mark in marks:
        write_text(pages / f"{os.fsdecode(os.fsencode(mark.name)[:240])}.txt", mark.feedback)
    alike, kinds = groups(marks), list(dict.fromkeys(case.kind for case in made))
    numbers = {way: number for number, (way, _) in enumerate(alike, start=1)}
    write_text(out / "grades.csv", as_csv(_row(x, kinds, numbers.get(x.way or "")) for x in marks))
    terminal.mention(f"Wrote {out / 'grades.csv'}, and feedback for each in {pages}")
    if arguments.json:
        document = {
            "submissions": [asdict(x) | {"group": numbers.get(x.way or "")} for x in marks],
            "groups": [{"way": way, "names": names} for way, names in alike],
            "cases": count,
            "seed": chosen_seed(arguments),
        }
        print(json.dumps(document, indent=2))
        return
    print(f"{sum(x.passed for x in marks):,} of {len(marks):,} passed all {count:,} inputs.")
    for way, names in alike:
        print(f"\n{paragraph(f'Group {numbers[way]}: {way}')}")
        print(paragraph(f"{len(names):,} of them: {', '.join(names)}"))


def _row(mark: Mark, kinds: list[InputKind], group: int | None) -> dict[str, object]:
    rates = {kind.replace(" ", "_"): mark.pass_rates.get(kind) for kind in kinds}
    return {
        "name": mark.name,
        "built": mark.built,
        "passed": mark.passed,
        "verdict": mark.verdict,
        **{name: rate and round(rate, 4) for name, rate in rates.items()},
        "group": group,
        "first_fault": mark.way,
    }

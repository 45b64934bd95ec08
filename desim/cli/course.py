"""Write a workbook in which you build a simulator of your own. No file is ever overwritten.

desim course workbook            then read workbook/README.md, and run pytest there
desim course workbook --take 3   when you are stuck on lesson 3
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from desim import numerals
from desim.course.handout import hand_out, last_lesson, take_solution
from desim.errors import InputError, printable


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="where to write it; only missing files are written")
    add("--solutions", action="store_true", help="write it with every lesson solved")
    add("--take", metavar="LESSON", help="take this lesson's solution; yours moves to DIR/attempts")


def run(arguments: Namespace) -> None:
    if arguments.take is None:
        _write_workbook(arguments.folder, arguments.solutions)
    elif arguments.solutions:
        raise InputError("take", "cannot be given together with `solutions`")
    else:
        lesson = numerals.whole(arguments.take, "take", 1, last_lesson())
        _take(arguments.folder, lesson)


def _write_workbook(folder: str, with_solutions: bool) -> None:
    solved = last_lesson() if with_solutions else 0
    written, kept = hand_out(folder, solved)
    files = "1 file" if len(written) == 1 else f"{len(written)} files"
    if not kept:
        print(f"Wrote {files}.")
        print(printable(f"Start with {Path(folder, 'README.md')}."))
        return
    print(f"Wrote {files}. Kept {len(kept)} as they were.")
    if with_solutions:
        print("For all the solutions, name a new folder. For one lesson's, use --take.")


def _take(folder: str, lesson: int) -> None:
    for taken in take_solution(folder, lesson):
        moved = f" Yours is now {taken.attempt}." if taken.attempt else ""
        print(printable(f"Solved {taken.path}.{moved}"))
        for later in taken.undone:
            print(f"If you had done lesson {later}, redo its part of this file, or take it too.")

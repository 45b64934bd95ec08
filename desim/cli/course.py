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
    if arguments.take is not None and arguments.solutions:
        raise InputError("take", "cannot be given together with `solutions`")
    if arguments.take is not None:
        lesson = numerals.whole(arguments.take, "take", 1, last_lesson())
        for path, own, undone in take_solution(arguments.folder, lesson):
            print(printable(f"Solved {path}." + (f" Yours is now {own}." if own else "")))
            for later in undone:
                print(
                    f"If you had done lesson {later}, redo its part of this file, or take it too."
                )
        return
    written, kept = hand_out(arguments.folder, last_lesson() if arguments.solutions else 0)
    files = "1 file" if len(written) == 1 else f"{len(written)} files"
    print(f"Wrote {files}." + (f" Kept {len(kept)} as they were." if kept else ""))
    if kept and arguments.solutions:
        print("For all the solutions, name a new folder. For one lesson's, use --take.")
    if not kept:
        print(printable(f"Start with {Path(arguments.folder, 'README.md')}."))

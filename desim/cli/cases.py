"""Write inputs with their outputs, for your own grader. Each has only one right output.

desim cases 8 --count 20 --out cases
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from desim import limits, numerals
from desim.cli.level import add_level, chosen_level
from desim.errors import printable
from desim.files import make_folder, write_text
from desim.grading.case import Case
from desim.grading.cases import cases


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed", metavar="N", default="1", help="the same seed gives the same inputs (default 1)"
    )


def chosen_seed(arguments: Namespace) -> int:
    return numerals.whole(arguments.seed, "seed", 0, limits.SEED)


def stem(arguments: Namespace) -> str:
    """Return how the names of a level's files begin, such as "level8" or "lab5"."""
    name = str(arguments.level).strip()
    return f"level{name}" if name[0].isdigit() else name


def write_case(case: Case, folder: Path, name: str) -> None:
    write_text(folder / f"{name}.in", case.text)
    write_text(folder / f"{name}.out", case.expected)


def configure(parser: ArgumentParser) -> None:
    add_level(parser)
    parser.add_argument("--count", metavar="N", default="20", help="how many (default %(default)s)")
    parser.add_argument(
        "--out", metavar="DIR", required=True, help="the folder for the .in and .out files"
    )
    add_seed(parser)


def run(arguments: Namespace) -> None:
    count = numerals.whole(arguments.count, "count", 1, 100_000)
    made = cases(chosen_level(arguments), chosen_seed(arguments), count)
    digits = len(str(count))
    for number, case in enumerate(made, start=1):
        name = f"{stem(arguments)}_{number:0{digits}}"
        write_case(case, make_folder(arguments.out), name)
    print(printable(f"Wrote {count:,} inputs with their outputs to {arguments.out}"))

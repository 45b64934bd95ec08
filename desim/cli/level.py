"""Print the CS2030 exercise's output for an input, exactly.

desim level 8 input.txt
desim level 5 --edition 2122s1 < input.txt
"""

import io
import sys
from argparse import ArgumentParser, Namespace

from desim import numerals
from desim.exercise.editions import DEFAULT_EDITION, EDITIONS, Body, Level, find_level
from desim.exercise.output import output
from desim.exercise.reader import Reader


def add_edition(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--edition",
        metavar="E",
        default=DEFAULT_EDITION,
        help=f"{' or '.join(EDITIONS)} (default %(default)s)",
    )


def add_level(parser: ArgumentParser) -> None:
    parser.add_argument("level", metavar="N", help="the level: 0 to 8, or to 5 in edition 2122s1")
    add_edition(parser)


def chosen_level(arguments: Namespace) -> Level:
    return find_level(numerals.whole(arguments.level, "level", 0, 8), arguments.edition)


def configure(parser: ArgumentParser) -> None:
    add_level(parser)
    parser.add_argument(
        "file", metavar="FILE", nargs="?", help="the input (default: standard input)"
    )


def run(arguments: Namespace) -> None:
    level, path = chosen_level(arguments), None if arguments.file == "-" else arguments.file
    reader = Reader("") if level.body is Body.NOTHING else Reader.open(path)
    if isinstance(sys.stdout, io.TextIOWrapper):  # the same bytes on Windows too
        sys.stdout.reconfigure(newline="\n")
    for line in output(level, reader):
        print(line.text)

"""Print the CS2030 exercise's output for an input, exactly.

desim level 8 input.txt
desim level lab5 --edition 2223s2 < input.txt
"""

import io
import sys
from argparse import ArgumentParser, Namespace
from typing import Any

from attrs import evolve

from desim.errors import InputError
from desim.exercise.editions import DEFAULT_EDITION, EDITIONS, Body, Level, find_level
from desim.exercise.output import output
from desim.exercise.reader import Reader


def add_edition(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--edition",
        metavar="E",
        default=DEFAULT_EDITION,
        help=f"{', '.join(EDITIONS)} (default %(default)s)",
    )


def add_level(parser: ArgumentParser, nargs: Any = None) -> None:
    parser.add_argument(
        "level", metavar="LEVEL", nargs=nargs, help="such as 8 or lab5; see desim level --list"
    )
    add_edition(parser)
    parser.add_argument(
        "--services",
        action="store_true",
        help="open each input with a count and service times, for a driver that supplies them",
    )


def chosen_level(arguments: Namespace) -> Level:
    level = find_level(arguments.level, arguments.edition)
    if not getattr(arguments, "services", False):
        return level
    if not level.has_supplier:
        raise InputError("services", "is for a level whose solutions are given a supplier of them")
    return evolve(level, reads_services=True)


def configure(parser: ArgumentParser) -> None:
    add_level(parser, nargs="?")
    parser.add_argument("--list", action="store_true", help="show every edition, with its levels")
    parser.add_argument(
        "file", metavar="FILE", nargs="?", help="the input (default: standard input)"
    )


def run(arguments: Namespace) -> None:
    if arguments.list:
        for edition, levels in EDITIONS.items():
            print(edition + (" (the default)" if edition == DEFAULT_EDITION else ""))
            print("\n".join(f"  {name:9} reads {level.reads}" for name, level in levels.items()))
        return
    if arguments.level is None:
        raise InputError("LEVEL", "give one, or `list` to see them all")
    level, path = chosen_level(arguments), None if arguments.file == "-" else arguments.file
    reader = Reader("") if level.body is Body.NOTHING else Reader.open(path)
    if isinstance(sys.stdout, io.TextIOWrapper):  # the same bytes on Windows too
        sys.stdout.reconfigure(newline="\n")
    for line in output(level, reader):
        print(line.text)

"""Print the CS2030 exercise's output for an input, exactly.

desim level 8 input.txt
desim level lab5 --edition 2223s2 < input.txt

The programs of edition 2021s1 take their numbers as arguments, and so do its levels here:

desim level 6 --edition 2021s1 1 2 1 2 20 1.0 1.0 0.1 0.5
"""

import io
import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from attrs import evolve

from desim.errors import InputError, quoted
from desim.exercise.editions import DEFAULT_EDITION, EDITIONS, Body, Level, find_level
from desim.exercise.output import output
from desim.exercise.reader import ArgumentReader, Reader
from desim.numerals import DECIMAL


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
        "given",
        metavar="FILE",
        nargs="*",
        help="the input (default: standard input); in edition 2021s1, also the numbers themselves",
    )


def run(arguments: Namespace) -> None:
    if arguments.list:
        for edition, levels in EDITIONS.items():
            print(edition + (" (the default)" if edition == DEFAULT_EDITION else ""))
            print("\n".join(f"  {name:9} reads {level.reads}" for name, level in levels.items()))
        return
    if arguments.level is None:
        raise InputError("LEVEL", "give one, or `list` to see them all")
    level = chosen_level(arguments)
    reader = _reader(level, arguments.given)
    if isinstance(sys.stdout, io.TextIOWrapper):  # the same bytes on Windows too
        sys.stdout.reconfigure(newline="\n")
    for line in output(level, reader):
        print(line.text)


def _reader(level: Level, given: Sequence[str]) -> Reader:
    if level.as_arguments and _are_numbers(given):
        return ArgumentReader(given)
    if len(given) > 1:
        advice = "give one file, or standard input"
        if not level.as_arguments and _are_numbers(given):
            advice += ". Only edition 2021s1 takes its numbers as arguments"
        raise InputError("desim level", f"unexpected {quoted(given[1])}; {advice}")
    if level.body is Body.NOTHING:
        return Reader("")
    is_standard_input = not given or given[0] == "-"
    return Reader.open(None if is_standard_input else given[0])


def _are_numbers(given: Sequence[str]) -> bool:
    """Whether these words are the input itself, and not the name of its file."""
    if len(given) == 1:
        words = given[0].split()
        is_all_numbers = bool(words) and all(re.fullmatch(DECIMAL, word) for word in words)
        return is_all_numbers and not os.path.exists(given[0])  # a file may be called 1
    # One number is enough, so that the reader can point to a slip in any of the others.
    return any(re.fullmatch(DECIMAL, word) for word in given)

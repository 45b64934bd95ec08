"""The options that settle how a file of measurements is read."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from attrs import fields_dict

from desim.cli.model_options import picked
from desim.logs.account import Account
from desim.logs.options import Options
from desim.tables import Table

_COLUMNS = {
    "arrival": "arrival instants",
    "gap": "or the gaps between arrivals",
    "service": "service durations, or an interval's mean handling time",
    "start": "or when service starts",
    "end": "and when it ends",
    "date": "the day or session, beside times of day",
    "wait": "how long each waited",
    "outcome": "whether each was served or hung up",
    "count": "arrivals in each interval",
    "slot": "when each interval starts, or its range",
    "class": "the type of customer, to fit each on its own",
    "case": "in an event log, whose visit this is",
    "activity": "and to which station",
    "frequency": "in a tally sheet, how often",
    "from": "the lower bounds of grouped durations",
    "to": "and their upper bounds",
}
# How many of those columns a command reads, from the first.
OF_A_LOG = 8
OF_COUNTS = 10
ALL = len(_COLUMNS)


def add_reading_options(parser: ArgumentParser, columns: int) -> None:
    about = "A column is named by its heading, or by its number from 1."
    add = parser.add_argument_group("reading the file", about).add_argument
    for role, meaning in list(_COLUMNS.items())[:columns]:
        add(f"--{role}-column", metavar="NAME", help=meaning)
    add("--abandoned", metavar="WORD,...", help="the outcomes that mean hanging up")
    add(
        "--where",
        metavar="COLUMN=VALUE,...",
        action="append",
        help="keep only such rows, or with != the others; may be repeated",
    )
    add("--time-unit", metavar="UNIT", help="of bare numbers in the file: ms, s, min, h or d")
    add(
        "--duration-format",
        metavar="F",
        help="what 3:20, 3.20 or 320 is: mm:ss, h:mm, mm.ss, h.mm, hhmm",
    )
    add("--date-order", metavar="ORDER", help="what 03/04/2025 means: dmy or mdy")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1250 (default: detected)")
    add("--sheet", metavar="NAME", help="of a workbook (default: the first that holds data)")
    add(
        "--as-is",
        action="store_true",
        default=None,
        help="trust the headings, whatever the values suggest",
    )


def reading_options(arguments: Namespace) -> dict[str, Any]:
    return picked(arguments, tuple(fields_dict(Options)))


def as_words(arguments: Namespace) -> Iterator[str]:
    """Spell the reading options that were given, for another command."""
    for name, given in reading_options(arguments).items():
        flag = f"--{name.replace('_', '-')}"
        values = given if isinstance(given, list) else [given]
        for value in values:
            yield flag if value is True else f"{flag}={value}"


def accounts(files: Sequence[Account], notes: Iterable[str] = ()) -> Table:
    """Say how each file was read, and then give the notes and the files' warnings."""
    lines = [line for file in files for line in file.lines()]
    warnings = [str(note) for file in files for note in file.warnings]
    return Table([*lines, *notes, *warnings])

"""The options that settle how a file of measurements is read."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from typing import Any

from attrs import fields_dict

from desim.cli.modelling import picked
from desim.errors import InputError, quoted
from desim.logs.columns import Account
from desim.logs.options import Options
from desim.tables import Table


def add_reading_options(parser: ArgumentParser, log: bool = True) -> None:
    add = parser.add_argument_group(
        "reading the file", "A column is named by its heading, or by its number from 1."
    ).add_argument
    if log:
        add("--arrival-column", metavar="NAME", help="arrival instants")
        add("--gap-column", metavar="NAME", help="or the gaps between arrivals")
        add("--service-column", metavar="NAME", help="service durations")
        add("--start-column", metavar="NAME", help="or when service starts")
        add("--end-column", metavar="NAME", help="and when it ends")
        add("--time-unit", metavar="UNIT", help="of bare numbers in the file: ms, s, min, h or d")
        add("--duration-format", metavar="F", help="what 3:20 means: mm:ss or h:mm")
    else:
        add("--count-column", metavar="NAME", help="arrivals in each interval")
    add(
        "--where",
        metavar="COLUMN=VALUE",
        action="append",
        help="keep only such rows; may be repeated",
    )
    add("--date-order", metavar="ORDER", help="what 03/04/2025 means: dmy or mdy")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1250 (default: detected)")
    add("--sheet", metavar="NAME", help="of a workbook (default: the first with known headings)")


def reading_options(arguments: Namespace) -> dict[str, Any]:
    options = picked(arguments, tuple(fields_dict(Options)))
    where = {}
    for condition in options.get("where", ()):
        column, equals, value = condition.partition("=")
        if not equals or column in where:
            raise InputError(
                "where", f"expected COLUMN=VALUE, once for a column, not {quoted(condition)}"
            )
        where[column] = value
    return options | {"where": where}


def accounts(files: Iterable[Account], notes: Iterable[str] = ()) -> Table:
    return Table([*(line for file in files for line in file.lines()), *notes])

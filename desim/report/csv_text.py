"""The text of a CSV file, in which no cell can be taken for a formula."""

import csv
import io
from collections.abc import Iterable, Mapping

from desim.errors import printable

Row = Mapping[str, object]
_FORMULA = ("=", "+", "-", "@")


def as_csv(rows: Iterable[Row]) -> str:
    """Return the text of a table, with a column for each name that any row has."""
    table = list(rows)
    names = list(dict.fromkeys(name for row in table for name in row))
    lines = [[inert(name) for name in names]]
    for row in table:
        lines.append([inert(row.get(name)) for name in names])
    return as_lines(lines)


def for_excel(text: str) -> str:
    """Excel reads accents rightly only after a byte-order mark."""
    return text if text.isascii() else f"\ufeff{text}"


def inert(cell: object) -> object:
    """Return a cell as it should be written, so that no spreadsheet takes it for a formula."""
    if isinstance(cell, bool):
        return str(cell).lower()
    if not isinstance(cell, str):
        return cell
    if cell.lstrip().startswith(_FORMULA):
        return printable(f"'{cell}")  # a quote marks it as text
    return printable(cell)


def as_lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()

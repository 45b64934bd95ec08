"""A table as a value, which shows itself in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape
from itertools import zip_longest
from math import inf
from textwrap import fill
from typing import Any

from attrs import evolve, frozen

from desim.errors import printable

Cell = str | float | None
WIDTH = 96
_LONGEST_WHOLE = 1e15  # from here on, a number is written with an exponent


def figure(value: Cell, digits: int = 5) -> str:
    """Write a cell, with a number to a few significant digits."""
    if value is None:
        return "-"
    if isinstance(value, str):
        return printable(value)
    if value == inf:
        return "infinite"
    rounds_to_whole = 10**digits <= abs(value) + 0.5 < _LONGEST_WHOLE
    if isinstance(value, int) or rounds_to_whole:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def percent(share: float | None) -> str | None:
    return None if share is None else f"{share:+.2%}"


def paragraph(text: str) -> str:
    return fill(printable(text), WIDTH, break_on_hyphens=False, break_long_words=False)


@frozen(repr=False)
class Table:
    """Paragraphs of title, a grid of cells under a header, and paragraphs of notes."""

    title: Sequence[str]
    header: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = ()
    notes: Sequence[str] = ()
    digits: int = 5
    more: Sequence["Table"] = ()  # which go between the rows and the notes

    def __repr__(self) -> str:
        blocks = [
            "\n".join(map(paragraph, self.title)),
            "\n".join(self._grid()),
            *map(str, self.more),
            "\n".join(map(paragraph, self.notes)),
        ]
        return "\n\n".join(block for block in blocks if block)

    def with_aside(self, column: int, asides: Sequence[str | None]) -> "Table":
        """Put words in brackets before a column, unless there are none."""
        if not any(asides):
            return self
        rows = [
            [*row[:column], f"({aside})" if aside else "", *row[column:]]
            for row, aside in zip_longest(self.rows, asides)
        ]
        return evolve(self, header=[*self.header[:column], "", *self.header[column:]], rows=rows)

    def without_blanks(self, kept: int = 2) -> "Table":
        """Leave out any column after the first few in which nothing is known."""
        shown = [
            column
            for column in range(len(self.header))
            if column < kept or any(row[column] is not None for row in self.rows)
        ]
        header = [self.header[column] for column in shown]
        rows = [[row[column] for column in shown] for row in self.rows]
        return evolve(self, header=header, rows=rows)

    def _grid(self) -> list[str]:
        """Return the lines of the grid, with the first column to the left and the rest right."""
        if not self.rows:
            return []
        lines = [[figure(cell, self.digits) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return [
            "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
            for first, *rest in lines
        ]

    def _repr_html_(self) -> str:
        def tagged(tag: str, cells: Sequence[Cell]) -> str:
            return "".join(f"<{tag}>{escape(figure(cell, self.digits))}</{tag}>" for cell in cells)

        body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in self.rows)
        head = f"<thead><tr>{tagged('th', self.header)}</tr></thead>"
        grid = f"<table>{head}<tbody>{body}</tbody></table>"
        inside = tagged("p", self.title) + (grid if self.rows else "")
        inside += "".join(table._repr_html_() for table in self.more) + tagged("p", self.notes)
        # These classes stop a notebook from reading dollar signs in a name as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{inside}</div>'


def data_frame(data: Any) -> Any:
    """Return rows, or columns by name, as a pandas frame. desim itself does not need pandas."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs pandas: pip install pandas") from None
    return pandas.DataFrame(data)


class Tabular(ABC):
    """A result that shows itself as its table. An attrs class must leave `repr` to this one."""

    @abstractmethod
    def table(self) -> Table: ...

    def __repr__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()

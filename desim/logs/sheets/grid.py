"""A table of text in about as much memory as its file: each column is a few long strings."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice
from unicodedata import normalize

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from desim.arrays import Floats, Indices, Mask

Row = tuple[int, Sequence[str]]  # a line number, and the cells on that line
APART = "\0"  # between the cells of a block. No text file holds it
_CELLS = 50_000  # in a block of rows


@frozen
class Labels:
    """Each row's text, as its place among the `names`, which are in order of first appearance."""

    codes: Indices
    names: Sequence[str]

    def __getitem__(self, rows: Indices | Mask) -> "Labels":
        return Labels(self.codes[rows], self.names)

    @staticmethod
    def joined(parts: Sequence["Labels"], apart: bool) -> "Labels":
        """Put labels end to end. With `apart`, no two parts share one, and names are dropped."""
        if apart:
            codes = [part.codes * len(parts) + index for index, part in enumerate(parts)]
            return Labels(np.concatenate(codes), ())
        names = list(dict.fromkeys(name for part in parts for name in part.names))
        codes = []
        for part in parts:
            new_codes = np.array([names.index(name) for name in part.names])
            codes.append(new_codes[part.codes])
        return Labels(np.concatenate(codes), names)

    def groups(self) -> dict[str, Indices]:
        """Return the rows of each name that has any."""
        order = np.argsort(self.codes, kind="stable")
        cuts = self.codes[order].searchsorted(np.arange(1, len(self.names)))
        groups = zip(self.names, np.split(order, cuts), strict=True)
        return {name: rows for name, rows in groups if len(rows)}


@frozen
class Column:
    """A column's cells, in blocks of equally many rows. Each block is one string."""

    blocks: Sequence[str]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split(APART) for block in self.blocks)

    def __getitem__(self, row: int) -> str:
        rows_in_a_block = self.blocks[0].count(APART) + 1
        block, within = divmod(row, rows_in_a_block)
        return self.blocks[block].split(APART)[within]

    @cached_property
    def sample(self) -> list[str]:
        """Some cells that are not empty, which show what the column holds."""
        return list(islice(filter(None, self), 2000))

    def count(self, text: str) -> int:
        return sum(block.count(text) for block in self.blocks)

    def values(self, read: Callable[[list[str]], ArrayLike]) -> Floats:
        """Turn the cells into numbers, by calling `read` on a block of them at a time."""
        return np.concatenate(
            [np.asarray(read(block.split(APART)), float) for block in self.blocks]
        )

    def where(self, holds: Callable[[str], object]) -> Mask:
        """Mark the cells that pass a test, which is tried once on each distinct cell of a block."""

        def marks(cells: list[str]) -> Mask:
            passing = {cell for cell in set(cells) if holds(cell)}
            return np.fromiter(map(passing.__contains__, cells), bool, len(cells))

        return np.concatenate([marks(block.split(APART)) for block in self.blocks])

    def labels(self) -> Labels:
        """Number the distinct cells. Spellings that differ only in letter case are one label."""
        names: list[str] = []
        codes: dict[str, int] = {}

        def code_of(cell: str) -> int:
            folded = cell.casefold()
            if folded not in codes:
                codes[folded] = len(names)
                names.append(cell)
            return codes[folded]

        return Labels(np.fromiter(map(code_of, self), np.intp), names)

    def changed(self, change: Callable[[str], str]) -> "Column":
        return Column([APART.join(map(change, block.split(APART))) for block in self.blocks])


@frozen
class Grid:
    columns: Sequence[Column]
    lines: Indices  # where each row stands in the file
    spills: Mask  # the rows with more cells than there are columns


def grid_of(rows: Iterator[Row], width: int) -> Grid:
    """Turn rows into columns, a block at a time.

    Each row is let go at once, because the garbage collector would read any that were kept.
    """
    blocks_by_column: list[list[str]] = [[] for _ in range(width)]
    lines = array("q")
    spilling = []  # the numbers of the rows that have too many cells
    while True:
        cells: list[str] = []  # of one block, row after row
        for line, row in islice(rows, _CELLS // width + 1):
            if len(row) != width:
                if "".join(row[width:]).strip():
                    spilling.append(len(lines))
                padding = [""] * (width - len(row))
                row = [*row[:width], *padding]
            lines.append(line)
            cells += row
        if not cells:
            break
        for index, blocks in enumerate(blocks_by_column):
            blocks.append(_joined(cells[index::width]))
    spills = np.zeros(len(lines), bool)
    spills[spilling] = True
    return Grid(list(map(Column, blocks_by_column)), np.frombuffer(lines, np.intp), spills)


def _joined(cells: Iterable[str]) -> str:
    block = APART.join(map(str.strip, cells))
    return block if block.isascii() else APART.join(map(plain, block.split(APART)))


def plain(text: str) -> str:
    """Return text with wide digits, odd spaces and split accents in their ordinary forms."""
    return normalize("NFKC", text).replace("\u200b", "").strip()

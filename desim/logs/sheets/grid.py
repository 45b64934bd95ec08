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
        """With `apart`, no row of one part is like any of another, and the names are dropped."""
        if apart:
            return Labels(
                np.concatenate([x.codes * len(parts) + at for at, x in enumerate(parts)]), ()
            )
        names = list(dict.fromkeys(name for part in parts for name in part.names))
        codes = [np.array(list(map(names.index, x.names)))[x.codes] for x in parts]
        return Labels(np.concatenate(codes), names)

    def groups(self) -> dict[str, Indices]:
        order = np.argsort(self.codes, kind="stable")
        cuts = self.codes[order].searchsorted(np.arange(1, len(self.names)))
        found = zip(self.names, np.split(order, cuts), strict=True)
        return {name: rows for name, rows in found if len(rows)}


@frozen
class Column:
    blocks: Sequence[str]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split(APART) for block in self.blocks)

    def __getitem__(self, row: int) -> str:
        block, at = divmod(row, self.blocks[0].count(APART) + 1)
        return self.blocks[block].split(APART)[at]

    @cached_property
    def sample(self) -> list[str]:
        """Some cells that are not empty, which show what kind of thing the column holds."""
        return list(islice(filter(None, self), 2000))

    def count(self, text: str) -> int:
        return sum(block.count(text) for block in self.blocks)

    def values(self, read: Callable[[list[str]], ArrayLike]) -> Floats:
        return np.concatenate([np.asarray(read(x.split(APART)), float) for x in self.blocks])

    def where(self, holds: Callable[[str], object]) -> Mask:
        def marks(cells: list[str]) -> Mask:
            found = {cell for cell in set(cells) if holds(cell)}
            return np.fromiter(map(found.__contains__, cells), bool, len(cells))

        return np.concatenate([marks(block.split(APART)) for block in self.blocks])

    def labels(self) -> Labels:
        """Spellings that differ only in letter case are one label."""
        names: dict[str, tuple[int, str]] = {}
        codes = (names.setdefault(cell.casefold(), (len(names), cell))[0] for cell in self)
        return Labels(np.fromiter(codes, np.intp), [name for _, name in names.values()])

    def changed(self, change: Callable[[str], str]) -> "Column":
        return Column([APART.join(map(change, block.split(APART))) for block in self.blocks])


@frozen
class Grid:
    columns: Sequence[Column]
    lines: Indices  # where each row stands in the file
    spills: Mask  # the rows with more cells than there are columns


def grid_of(rows: Iterator[Row], width: int) -> Grid:
    """Each row is let go at once, because the garbage collector would read any that were kept."""
    blocks: list[list[str]] = [[] for _ in range(width)]
    lines, spills = array("q"), list[int]()
    while True:
        cells: list[str] = []
        for line, row in islice(rows, _CELLS // width + 1):
            if len(row) != width:
                spills += [len(lines)] if "".join(row[width:]).strip() else []
                row = [*row, *[""] * (width - len(row))][:width]
            lines.append(line)
            cells += row
        if not cells:
            spilled = np.zeros(len(lines), bool)
            spilled[spills] = True
            return Grid(list(map(Column, blocks)), np.frombuffer(lines, np.intp), spilled)
        for at, kept in enumerate(blocks):
            kept.append(_joined(cells[at::width]))


def _joined(cells: Iterable[str]) -> str:
    block = APART.join(map(str.strip, cells))
    return block if block.isascii() else APART.join(map(plain, block.split(APART)))


def plain(text: str) -> str:
    """Return text with wide digits, odd spaces and split accents in their ordinary forms."""
    return normalize("NFKC", text).replace("\u200b", "").strip()

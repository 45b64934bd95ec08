"""Finding the header among the first rows of a table."""

import re
from collections.abc import Sequence

from desim.logs.cells import interval_labels
from desim.logs.options import Options
from desim.logs.roles import headings
from desim.logs.sheets.grid import Row

HEAD = 60  # the header is looked for among this many rows
_VALUE = re.compile(r"\s*[-+<>=]*\s*\.?\d|.*\d:\d\d")

# Only so much is looked at, so that a vast cell or a vast row costs little.
_CHARACTERS = 100
_CELLS = 200


def is_value(cell: str) -> bool:
    """Whether a cell begins with a number, or holds a time."""
    return bool(_VALUE.match(cell[:_CHARACTERS]))


def known_headings(cells: Sequence[str], options: Options) -> int:
    """Count the cells that are usual headings, or that the user has named."""
    given = (*options.columns.values(), *(condition.column for condition in options.where))
    named = {headings.key(name) for name in given if not name.isdigit()}
    short_cells = [cell for cell in cells[:1000] if len(cell) < 200]
    return sum(headings.is_known(cell) or headings.key(cell) in named for cell in short_cells)


def header_index(rows: Sequence[Row], options: Options) -> int | None:
    """Return which row is the header, or None if the table has none.

    It is the one with the most known headings. In a wide table the headings are times or days,
    each with a number below it.
    """
    head = [cells for _, cells in rows[:HEAD]]
    if not head:
        return None
    has_values = [any(map(is_value, cells)) for cells in head]
    scores = [_score(head, index, options) for index in range(len(head))]

    def rank(index: int) -> tuple[int, bool, bool]:
        has_values_below = index + 1 < len(head) and has_values[index + 1]
        return scores[index], not has_values[index], has_values_below

    best = max(range(len(head)), key=rank)  # of equals, the first
    if scores[best] == 0 and (has_values[best] or has_values[0]):
        return None
    return best


def _score(head: Sequence[Sequence[str]], index: int, options: Options) -> int:
    below = head[index + 1] if index + 1 < len(head) else []
    labels = interval_labels.heads_numbers(head[index], below)
    if not labels and _is_data(head, index):
        return 0
    return labels + known_headings(head[index], options)


def _is_data(head: Sequence[Sequence[str]], index: int) -> bool:
    """Whether a row has values as its neighbour does. Then it is no header, whatever its words."""

    def shape(cells: Sequence[str]) -> list[bool]:
        return [is_value(cell) for cell in cells[:_CELLS]]

    def filled(cells: Sequence[str]) -> int:
        return sum(map(bool, cells))

    row = head[index]
    neighbours = [head[other] for other in (index - 1, index + 1) if 0 <= other < len(head)]
    if not any(shape(row)) or shape(row) not in map(shape, neighbours):
        return False
    has_time = any(re.search(r"\d:\d\d", cell[:_CHARACTERS]) for cell in row[:_CELLS])
    follows_a_full_row = index > 0 and filled(head[index - 1]) >= filled(row)
    return has_time or follows_a_full_row

"""From a file's bytes to a header and columns of text, be it CSV, TSV, a workbook or a frame."""

import csv
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from attrs import evolve, frozen

from desim import limits
from desim.encoding import code_pages, lines_of
from desim.errors import InputError, quoted
from desim.files import FilePath, read_bytes
from desim.logs.cells import interval_labels
from desim.logs.options import Options
from desim.logs.roles import headings
from desim.logs.sheets import workbook
from desim.logs.sheets.grid import Column, Grid, Row, grid_of

Source = FilePath | Any  # or a pandas or Polars frame
_DELIMITERS = ",;\t|"
_GZIP = b"\x1f\x8b"
_HEAD = 60  # the header is looked for among this many rows
_VALUE = re.compile(r"\s*[-+<>=]*\s*\.?\d|.*\d:\d\d")


@frozen
class Sheet:
    source: str
    header: Sequence[str]  # "1", "2", ... if the file has none
    grid: Grid  # the rows below the header that are not blank
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    encodings: Sequence[str] = ()  # the code pages that fit, the one that was taken first
    merged: int = 0  # rows of the file that became part of another
    applied: str = ""  # which of the options `sheet` and `encoding` such a source has

    def index(self, heading: str) -> int | None:
        """Return where a column stands, given its heading or its number from 1."""
        for same in (str.strip, headings.key, lambda text: headings.name_and_unit(text)[0] or text):
            if same(heading) in (found := list(map(same, self.header))):
                return found.index(same(heading))
        numbers = [str(number + 1) for number in range(len(self.header))]
        return numbers.index(heading) if heading in numbers else None

    def column(self, index: int) -> Column:
        return self.grid.columns[index]

    def holds_values(self, index: int) -> bool:
        return any(_VALUE.match(cell[:100]) for cell in self.column(index).sample)

    def listing(self) -> str:
        return ", ".join(map(quoted, self.header[:20]))


def read_sheet(path: Source, options: Options) -> Sheet:
    if not isinstance(path, str | os.PathLike):
        if callable(getattr(type(path), "collect", None)):  # a lazy frame
            path = path.collect()
        if not any(hasattr(path, x) for x in ("itertuples", "iter_rows")):
            raise InputError(
                "files", f"expected a path, or a pandas or Polars frame, not {quoted(path)}"
            )
        rows = workbook.rows_of_frame(path)
        return _sheet("the frame", next(rows)[1], rows)
    data, source = read_bytes(path, limits.DATA_BYTES), str(path)
    data = _unpacked(data, source) if data.startswith(_GZIP) else data
    if data.startswith(workbook.SIGNATURES):
        sheets, notes = workbook.sheets_of(data, source, options.sheet)
        sheet = _from_workbook(sheets, source, options)
        return evolve(sheet, notes=(*notes, *sheet.notes), applied="sheet")
    pages = [options.encoding] if options.encoding else code_pages(data, options.words)
    lines = lines_of(data, source, pages[0])
    head = list(islice(lines, 5 * _HEAD))
    if head and (declared := re.fullmatch(r'"?sep=([^"\n])"?\n', head[0])):  # Excel's own way
        head[0], delimiter = "\n", declared[1]
    else:
        text = "".join(head)[:100_000]
        delimiter = max(_DELIMITERS, key=lambda mark: _fitness(text, mark, options))
    sheet = _below_header(source, _split(chain(head, lines), delimiter, source), delimiter, options)
    sheet = evolve(sheet, applied="encoding")
    if options.encoding or pages[0].startswith("utf"):
        return sheet
    note = f"it is not UTF-8, and was read as {pages[0]}; --encoding names another"
    return evolve(sheet, notes=(note, *sheet.notes), encodings=pages)


def _unpacked(data: bytes, source: str) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while unpacked.write(file.read(2**20)):
                if unpacked.tell() > limits.DATA_BYTES:
                    cause = f"unpacks to more than the limit of {limits.DATA_BYTES // 2**20} MiB"
                    raise InputError(source, cause)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(source, f"cannot be unpacked: {quoted(error)}") from None
    return unpacked.getvalue()


def _from_workbook(sheets: dict[str, list[Row]], source: str, options: Options) -> Sheet:
    """Take the first sheet with known headings above a table, unless a far larger one has too."""

    def size(name: str) -> int:
        rows = sheets[name]
        at = _header_at(rows, options)
        if at is None or not _known(rows[at][1], options):
            return 0
        wanted = [x for x, cell in enumerate(rows[at][1]) if _known([cell], options)]
        return sum(
            bool(_VALUE.match(cells[x][:100])) for _, cells in rows[at + 1 :] for x in wanted
        )

    sizes = {name: size(name) for name in sheets}
    largest = max(sheets, key=lambda name: (sizes[name], len(sheets[name])), default="")
    name = next((x for x, found in sizes.items() if found > max(sizes[largest] / 10, 2)), largest)
    sheet = _below_header(source, iter(sheets.get(name, ())), "", options)
    others = ", ".join(quoted(other) for other in sheets if other != name and sizes[other])
    note = f"took the sheet {quoted(name)}" + (f"; --sheet can name {others}" if others else "")
    return evolve(sheet, notes=(note, *sheet.notes)) if len(sheets) > 1 else sheet


def _split(lines: Iterable[str], delimiter: str, source: str) -> Iterator[Row]:
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > line and _holds_rows(cells, delimiter):
                raise InputError(f"{source}, line {line}", "a quotation mark is never closed")
            if "".join(cells).strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, line {line}", "a cell is too long; is a quotation mark unclosed?"
        ) from None


def _holds_rows(cells: Sequence[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what look like whole rows, not a note."""
    for before, cell in enumerate(cells):
        for row in (line.split(delimiter) for line in cell.split("\n")[1:]):
            least = max(before, min(len(cells), 2))  # an empty last cell may be left out
            if len(row) >= least and any(_VALUE.match(x[:100]) for x in row):
                return True
    return False


def _fitness(text: str, delimiter: str, options: Options) -> tuple[int, int]:
    """A delimiter fits if it shows known headings, and then if it cuts the header finely."""
    rows: list[Row] = []
    with suppress(InputError):  # the rows before a broken one still tell
        rows.extend(islice(_split(io.StringIO(text), delimiter, ""), _HEAD))
    at = _header_at(rows, options)
    if at is None:  # with no header to go by, a comma is the mark that may be part of a number
        splits = rows and len(rows[-1][1]) > 1
        return 0, (1 if delimiter == "," else 2) if splits else 0
    return _known(rows[at][1], options), len(rows[at][1])


def _known(cells: Sequence[str], options: Options) -> int:
    given = (*options.columns.values(), *(condition.column for condition in options.where))
    named = {headings.key(name) for name in given if not name.isdigit()}
    return sum(
        headings.is_known(cell) or headings.key(cell) in named
        for cell in cells[:1000]
        if len(cell) < 200
    )


def _header_at(rows: Sequence[Row], options: Options) -> int | None:
    """The header is the row with the most known headings that has values right below it.

    In a wide table the headings are times or days, each with a number below it.
    """
    head = [cells for _, cells in rows[:_HEAD]]
    values = [any(_VALUE.match(cell[:100]) for cell in cells) for cells in head]
    wide = [
        interval_labels.heads_numbers(*pair) for pair in zip(head, [*head[1:], []], strict=False)
    ]
    known = [
        0 if _is_data(head, at) and not wide[at] else _known(x, options)
        for at, x in enumerate(head)
    ]
    scores = {
        at: (known[at] + wide[at], not values[at], any(values[at + 1 : at + 2]), -at)
        for at in range(len(head))
    }
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None or scores[best][0]:
        return best
    return best if not values[best] and not values[0] else None


def _is_data(head: Sequence[Sequence[str]], at: int) -> bool:
    """A row of values like its neighbour is no header, even if it holds the word "Low"."""

    def shape(cells: Sequence[str]) -> list[bool]:
        return [bool(_VALUE.match(cell[:100])) for cell in cells[:200]]

    own, filled = shape(head[at]), [sum(map(bool, cells)) for cells in head[: at + 1][-2:]]
    is_alike = any(shape(head[x]) == own for x in (at - 1, at + 1) if 0 <= x < len(head))
    has_time = any(re.search(r"\d:\d\d", cell[:100]) for cell in head[at][:200])
    return any(own) and is_alike and (has_time or (at > 0 and filled[0] >= filled[1]))


def _below_header(source: str, rows: Iterator[Row], delimiter: str, options: Options) -> Sheet:
    head = list(islice(rows, _HEAD))
    at = _header_at(head, options)
    if at is None:
        header = [str(number + 1) for number in range(len(head[0][1]))] if head else []
    else:
        header = [cell.strip() for cell in head[at][1]]
    rows = chain(head[0 if at is None else at + 1 :], rows)
    if len(header) == 1 and delimiter == ",":  # then a comma can only be part of a value
        rows = ((line, (",".join(cells).rstrip(","),)) for line, cells in rows)
    notes = (f"the header is on line {head[at][0]}",) if at else ()
    return evolve(_sheet(source, header, rows), delimiter=delimiter, notes=notes)


def _sheet(source: str, header: Sequence[str], rows: Iterator[Row]) -> Sheet:
    grid = grid_of(islice(rows, limits.ROWS), len(header) or 1)
    if next(rows, None):
        raise InputError(source, f"has more than the limit of {limits.ROWS:,} rows")
    if not header or not len(grid.lines):
        raise InputError(source, "has no rows of data")
    return Sheet(source, header, grid)

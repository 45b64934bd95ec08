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
from typing import Any, Protocol

from attrs import evolve, frozen

from desim import limits
from desim.encoding import code_pages, lines_of
from desim.errors import InputError, quoted
from desim.files import FilePath, read_bytes
from desim.logs.options import Options
from desim.logs.roles import headings
from desim.logs.sheets import workbook
from desim.logs.sheets.grid import Column, Grid, Row, grid_of
from desim.logs.sheets.header import HEAD, header_index, is_value, known_headings


class Frame(Protocol):
    """A pandas or Polars data frame, as far as a type checker needs to know one."""

    @property
    def columns(self) -> Any: ...


Source = FilePath | Frame
_DELIMITERS = ",;\t|"
_GZIP = b"\x1f\x8b"
_DECLARED = re.compile(r'"?sep=([^"\n])"?\n')  # Excel's own way to name the delimiter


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
        for simplify in (str.strip, headings.key, _without_unit):  # from the strictest match on
            simplified = list(map(simplify, self.header))
            if simplify(heading) in simplified:
                return simplified.index(simplify(heading))
        numbers = [str(number + 1) for number in range(len(self.header))]
        return numbers.index(heading) if heading in numbers else None

    def column(self, index: int) -> Column:
        return self.grid.columns[index]

    def holds_values(self, index: int) -> bool:
        return any(map(is_value, self.column(index).sample))

    def listing(self) -> str:
        return ", ".join(map(quoted, self.header[:20]))


def _without_unit(heading: str) -> str:
    name, _ = headings.name_and_unit(heading)
    return name or heading


def read_sheet(path: Source, options: Options) -> Sheet:
    """Read a file or a data frame. A file's first bytes show its format, and not its name."""
    if not isinstance(path, str | os.PathLike):
        return _from_frame(path)
    source = str(path)
    data = read_bytes(path, limits.DATA_BYTES)
    if data.startswith(_GZIP):
        data = _unpacked(data, source)
    if data.startswith(workbook.SIGNATURES):
        sheets, notes = workbook.sheets_of(data, source, options.sheet)
        sheet = _from_workbook(sheets, source, options)
        return evolve(sheet, notes=(*notes, *sheet.notes), applied="sheet")
    return evolve(_from_text(data, source, options), applied="encoding")


def _from_frame(frame: Any) -> Sheet:
    if callable(getattr(type(frame), "collect", None)):  # a lazy frame
        frame = frame.collect()
    if not (hasattr(frame, "itertuples") or hasattr(frame, "iter_rows")):
        cause = f"expected a path, or a pandas or Polars frame, not {quoted(frame)}"
        raise InputError("files", cause)
    rows = workbook.rows_of_frame(frame)
    _, header = next(rows)
    return _sheet("the frame", header, rows)


def _from_text(data: bytes, source: str, options: Options) -> Sheet:
    pages = [options.encoding] if options.encoding else code_pages(data, options.words)
    lines = lines_of(data, source, pages[0])
    head = list(islice(lines, 5 * HEAD))
    if head and (declared := _DECLARED.fullmatch(head[0])):
        delimiter = declared[1]
        head[0] = "\n"  # left blank, so that the other lines keep their numbers
    else:
        text = "".join(head)[:100_000]
        delimiter = max(_DELIMITERS, key=lambda mark: _fitness(text, mark, options))
    rows = _split(chain(head, lines), delimiter, source)
    sheet = _below_header(source, rows, delimiter, options)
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
    sizes = {name: _known_values(rows, options) for name, rows in sheets.items()}
    largest = max(sheets, key=lambda name: (sizes[name], len(sheets[name])), default="")
    least = max(sizes.get(largest, 0) / 10, 2)
    chosen = next((name for name, size in sizes.items() if size > least), largest)
    sheet = _below_header(source, iter(sheets.get(chosen, ())), "", options)
    if len(sheets) <= 1:
        return sheet
    note = f"took the sheet {quoted(chosen)}"
    others = [quoted(name) for name, size in sizes.items() if name != chosen and size]
    if others:
        note += f"; --sheet can name {', '.join(others)}"
    return evolve(sheet, notes=(note, *sheet.notes))


def _known_values(rows: list[Row], options: Options) -> int:
    """Count the values that stand below known headings."""
    index = header_index(rows, options)
    if index is None:
        return 0
    _, header = rows[index]
    if not known_headings(header, options):
        return 0
    known = [column for column, heading in enumerate(header) if known_headings([heading], options)]
    return sum(is_value(cells[column]) for _, cells in rows[index + 1 :] for column in known)


def _split(lines: Iterable[str], delimiter: str, source: str) -> Iterator[Row]:
    """Yield the rows that are not blank, each with the line on which it begins."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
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
        least = max(before, min(len(cells), 2))  # an empty last cell may be left out
        for line in cell.split("\n")[1:]:
            row = line.split(delimiter)
            if len(row) >= least and any(map(is_value, row)):
                return True
    return False


def _fitness(text: str, delimiter: str, options: Options) -> tuple[int, int]:
    """Rank a delimiter: by the known headings that it shows, and then by how finely it cuts."""
    rows: list[Row] = []
    with suppress(InputError):  # the rows before a broken one still tell
        rows.extend(islice(_split(io.StringIO(text), delimiter, ""), HEAD))
    if not rows:
        return 0, 0
    index = header_index(rows, options)
    if index is not None:
        _, header = rows[index]
        return known_headings(header, options), len(header)
    _, last_row = rows[-1]
    if len(last_row) <= 1:
        return 0, 0
    # With no header to go by, a comma ranks lower, as the mark that may be part of a number.
    return (0, 1) if delimiter == "," else (0, 2)


def _below_header(source: str, rows: Iterator[Row], delimiter: str, options: Options) -> Sheet:
    """Find the header, and make a sheet of what follows. With no header, number the columns."""
    head = list(islice(rows, HEAD))
    index = header_index(head, options)
    notes = []
    if index is None:
        width = len(head[0][1]) if head else 0
        header = [str(number + 1) for number in range(width)]
    else:
        header_line, headings_as_written = head[index]
        header = [heading.strip() for heading in headings_as_written]
        head = head[index + 1 :]
        if index > 0:
            notes.append(f"the header is on line {header_line}")
    rows = chain(head, rows)
    if len(header) == 1 and delimiter == ",":  # then a comma can only be part of a value
        rows = ((line, (",".join(cells).rstrip(","),)) for line, cells in rows)
    return evolve(_sheet(source, header, rows), delimiter=delimiter, notes=tuple(notes))


def _sheet(source: str, header: Sequence[str], rows: Iterator[Row]) -> Sheet:
    grid = grid_of(islice(rows, limits.ROWS), len(header) or 1)
    if next(rows, None):
        raise InputError(source, f"has more than the limit of {limits.ROWS:,} rows")
    if not header or not len(grid.lines):
        raise InputError(source, "has no rows of data")
    return Sheet(source, header, grid)

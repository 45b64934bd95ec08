"""From a file's bytes to a header and rows of text, be it CSV, TSV or a workbook."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import islice
from unicodedata import normalize

from attrs import frozen

from desim import limits
from desim.errors import InputError, quoted, unknown
from desim.files import FilePath, decode, read_bytes
from desim.logs import names
from desim.logs.options import Options

Row = tuple[int, Sequence[str]]  # a line number, and the cells on that line
_DELIMITERS = ",;\t|"
_HEAD = 60  # the header is looked for among this many rows
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_VALUE = re.compile(r"\s*[-+<>=]*\s*\.?\d|.*\d:\d\d")


@frozen
class Sheet:
    source: str
    header: Sequence[str]  # "1", "2", ... if the file has none
    rows: Sequence[Row]  # those below the header that are not blank
    delimiter: str = ""
    notes: tuple[str, ...] = ()

    def index(self, heading: str) -> int | None:
        """Return where a column stands, given its heading or its number from 1."""
        for same in (str.strip, names.key, lambda text: names.name_and_unit(text)[0] or text):
            if same(heading) in (found := list(map(same, self.header))):
                return found.index(same(heading))
        numbers = [str(number + 1) for number in range(len(self.header))]
        return numbers.index(heading) if heading in numbers else None

    def column(self, index: int) -> list[str]:
        texts = [cells[index].strip() if index < len(cells) else "" for _, cells in self.rows]
        return texts if all(map(str.isascii, texts)) else list(map(plain, texts))

    def holds_values(self, index: int) -> bool:
        return any(index < len(cells) and _VALUE.match(cells[index]) for _, cells in self.rows)

    def listing(self) -> str:
        return ", ".join(map(quoted, self.header[:20]))


def plain(text: str) -> str:
    """Return text with wide digits, odd spaces and split accents in their ordinary forms."""
    return normalize("NFKC", text).replace("\u200b", "").strip()


def read_sheet(path: FilePath, options: Options) -> Sheet:
    data, source = read_bytes(path, limits.DATA_BYTES), str(path)
    if data.startswith(_WORKBOOKS):
        rows, notes = _workbook(data, source, options.sheet)
        return _below_header(source, rows, "", notes, options)
    text, encoding = decode(data, source, options.encoding)
    guessed = options.encoding is None and not encoding.startswith("utf")
    notes = [f"it is not UTF-8, and was read as {encoding}"] if guessed else []
    if declared := re.match(r'"?sep=([^"\n])"?\n', text):  # Excel's own way to name the delimiter
        text, delimiter = text[declared.end() - 1 :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda mark: _fitness(text[:100_000], mark, options))
    return _below_header(source, list(_split(text, delimiter, source)), delimiter, notes, options)


def _split(text: str, delimiter: str, source: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _holds_rows(cells, delimiter):
                raise InputError(f"{source}, line {line}", "a quotation mark is never closed")
            if "".join(cells).strip():
                yield line, tuple(cells)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, line {line}", "a cell is too long; is a quotation mark unclosed?"
        ) from None


def _holds_rows(cells: Sequence[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what look like whole rows, not a note."""
    others = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= len(cells) - 1 and _VALUE.match(line) for line in others)


def _fitness(text: str, delimiter: str, options: Options) -> tuple[int, int]:
    """A delimiter fits if it shows known headings, and then if it cuts the header finely."""
    rows: list[Row] = []
    with suppress(InputError):  # the rows before a broken one still tell
        rows.extend(islice(_split(text, delimiter, ""), _HEAD))
    at = _header_at(rows, options)
    if at is None:  # with no header to go by, a comma is the mark that may be part of a number
        splits = rows and len(rows[-1][1]) > 1
        return 0, (1 if delimiter == "," else 2) if splits else 0
    return _known(rows[at][1], options), len(rows[at][1])


def _known(cells: Sequence[str], options: Options) -> int:
    named = {
        names.key(name)
        for name in (*options.columns.values(), *options.where)
        if not name.isdigit()
    }
    return sum(
        names.is_known(cell) or names.key(cell) in named for cell in cells[:1000] if len(cell) < 200
    )


def _header_at(rows: Sequence[Row], options: Options) -> int | None:
    """The header is the row with the most known headings that has values right below it."""
    values = [any(_VALUE.match(cell[:100]) for cell in cells) for _, cells in rows[:_HEAD]]
    scores = {
        at: (_known(rows[at][1], options), not values[at], any(values[at + 1 : at + 2]), -at)
        for at in range(len(values))
    }
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None or scores[best][0]:
        return best
    return best if not values[best] and not values[0] else None


def _below_header(
    source: str, rows: list[Row], delimiter: str, notes: list[str], options: Options
) -> Sheet:
    at = _header_at(rows, options)
    if at is None:
        header = [str(number + 1) for number in range(len(rows[0][1]))] if rows else []
    else:
        if at > 0:
            notes = [*notes, f"the header is on line {rows[at][0]}"]
        header, rows = [cell.strip() for cell in rows[at][1]], rows[at + 1 :]
    if not rows:
        raise InputError(source, "has no rows of data")
    if len(header) == 1 and delimiter == ",":  # then a comma can only be part of a value
        rows = [(line, (",".join(cells).rstrip(","),)) for line, cells in rows]
    return Sheet(source, header, rows, delimiter, tuple(notes))


def _workbook(data: bytes, source: str, wanted: str | None) -> tuple[list[Row], list[str]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError("sheet", unknown("sheet", wanted, book.sheet_names))
        found: list[tuple[str, list[Row]]] = []
        for name in [wanted] if wanted else book.sheet_names:
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            texts = enumerate((tuple(map(_text, cells)) for cells in grid), start=1)
            found.append((name, [(line, cells) for line, cells in texts if "".join(cells).strip()]))
            if any(names.is_known(cell) for _, cells in found[-1][1][:_HEAD] for cell in cells):
                found = found[-1:]
                break
    except (CalamineError, OSError, OverflowError) as error:
        raise InputError(source, f"cannot be read as a workbook: {quoted(error)}") from None
    name, rows = max(found, key=lambda sheet: len(sheet[1]), default=("", []))
    others = f"took the sheet {quoted(name)} of {len(book.sheet_names)}"
    return rows, [others] if len(book.sheet_names) > 1 else []


def _text(cell: object) -> str:
    """Spell a workbook's typed cell as a text file would, so that one parser reads both."""
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)

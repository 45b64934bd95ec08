"""The sheets of a workbook, and the columns of a data frame, spelled as a text file would be."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

from desim import limits
from desim.errors import InputError, quoted, unknown
from desim.logs.sheets.grid import APART, Row

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how a zipped workbook begins, and an old one
_ZERO = datetime(1899, 12, 31)  # a duration of a day or more is handed over as a date after this
_FAR = re.compile(  # a cell up to its format, and from there to a value of nine digits or more
    rb'(<c [^<>]*?)s="\d+"([^<>]*>(?:<f[^<>]*>[^<]*</f>)?<v>-?(?:\d{9}|[.\d]+[eE]\+?\d))'
)

_FILLED = re.compile(  # a cell with something in it, and its column and row
    rb"""<(?:\w+:)?c [^<>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^<>]*(?<!/)>"""
    rb""".*?(?:</(?:\w+:)?c>|\Z)""",
    re.DOTALL,
)
_ROOM = 2_000_000  # empty cells that cost little
_STRAY_COLUMNS, _STRAY_ROWS = 100, 10_000  # what lies beyond so many empty ones is not in the table


def sheets_of(
    data: bytes, source: str, wanted: str | None
) -> tuple[dict[str, list[Row]], list[str]]:
    """Return the rows of the wanted sheet, or else of each that is not hidden, and any notes."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    notes: list[str] = []
    try:
        book = CalamineWorkbook.from_filelike(_tamed(data, source, notes))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError("sheet", unknown("sheet", wanted, book.sheet_names))
        visible = SheetVisibleEnum.Visible
        shown = [sheet.name for sheet in book.sheets_metadata if sheet.visible == visible]
        names = [wanted] if wanted else shown or book.sheet_names
        return {name: _rows(book.get_sheet_by_name(name)) for name in names}, notes
    except BaseException as error:  # the reader's panics are not `Exception`s
        broken = (CalamineError, OSError, OverflowError, EOFError, RuntimeError)
        is_panic = type(error).__name__ == "PanicException"
        if is_panic or isinstance(error, (*broken, zipfile.BadZipFile, zlib.error)):
            raise InputError(source, f"cannot be read as a workbook: {quoted(error)}") from None
        raise


def _tamed(data: bytes, source: str, notes: list[str]) -> io.BytesIO:
    """Take the format off numbers too large to be dates, at which the reader would give up."""
    if not data.startswith(SIGNATURES[0]):
        return io.BytesIO(data)
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(copy, "w") as new:
        if sum(part.file_size for part in old.infolist()) > limits.DATA_BYTES:
            cause = f"unpacks to more than {limits.DATA_BYTES // 2**20} MiB; save it as CSV"
            raise InputError(source, cause)
        for name in dict.fromkeys(old.namelist()):
            part = old.read(name)
            if "worksheets/" in name:
                part = _without_strays(_FAR.sub(rb"\1\2", part), source, notes)
            new.writestr(name, part)
    copy.seek(0)
    return copy


def _without_strays(part: bytes, source: str, notes: list[str]) -> bytes:
    """Take cells that lie far from the table out of a sheet's XML.

    The reader fills in the whole rectangle, so one far cell could cost gigabytes.
    """
    columns: set[bytes] = set()
    rows: set[bytes] = set()
    count = 0
    for cell in _FILLED.finditer(part):
        columns.add(cell[1])
        rows.add(cell[2])
        count += 1
    across = sorted(map(_column, columns))
    down = sorted(map(int, rows))
    most = _ROOM + 20 * count  # cells in the rectangle
    if not count or across[-1] * down[-1] <= most:
        return part
    right = _last_before_a_gap(across, _STRAY_COLUMNS)
    bottom = _last_before_a_gap(down, _STRAY_ROWS)
    strays: list[str] = []

    def unless_far(cell: re.Match[bytes]) -> bytes:
        if _column(cell[1]) <= right and int(cell[2]) <= bottom:
            return cell[0]
        strays.append((cell[1] + cell[2]).decode())
        return b""

    part = _FILLED.sub(unless_far, part)
    if right * bottom > most or len(strays) > 10 + count / 100:
        cause = f"a sheet spreads {count:,} cells over {across[-1]:,} columns and {down[-1]:,} rows"
        raise InputError(source, f"{cause}; delete the far ones, or save the table as CSV")
    notes.append(f"stray cells far from the table are left out: {', '.join(strays[:5])}")
    return part


def _last_before_a_gap(used: list[int], gap: int) -> int:
    for number, following in pairwise(used):
        if following - number > gap:
            return number
    return used[-1]


def _column(letters: bytes) -> int:
    """Return a column's number: A is 1, Z is 26, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _rows(sheet: Any) -> list[Row]:
    grid = [list(map(spelled, cells)) for cells in sheet.to_python(skip_empty_area=False)]
    is_used = [any(cells) for cells in grid]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for cells in grid[top + 1 : bottom + 1]:  # a cell merged downwards serves all its rows
            cells[left : left + 1] = grid[top][left : left + 1]
    return [(index + 1, cells) for index, cells in enumerate(grid) if is_used[index]]


def rows_of_frame(frame: Any) -> Iterator[Row]:
    """Yield the headings of a pandas or Polars frame, and then its rows, numbered from 1."""
    if hasattr(frame, "itertuples"):
        is_indexed_by_time = frame.index.dtype.kind == "M"
        if any(frame.index.names) or is_indexed_by_time:  # then the index is a column too
            frame = frame.reset_index(allow_duplicates=True)
            frame = frame.rename(columns={"index": "timestamp"})
        rows = frame.itertuples(index=False, name=None)
    else:
        rows = frame.iter_rows()
    yield 0, list(map(str, frame.columns))
    yield from enumerate((list(map(spelled, cells)) for cells in rows), start=1)


def spelled(cell: object) -> str:
    """Return a cell's value as a text file would have it."""
    if isinstance(cell, date) and cell.year == 1900 and cell.month < 3:  # in truth a duration
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        cell = moment - _ZERO
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, str):
        return cell.replace(APART, " ").strip()
    text = str(cell).removesuffix(".0")
    return "" if text in ("None", "nan", "NaT", "<NA>") else text

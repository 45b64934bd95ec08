"""A table of counts with a column for each time of day, or for each day."""

from collections.abc import Iterator, Sequence

from attrs import evolve

from desim.logs.cells.interval_labels import is_day, is_time
from desim.logs.sheets.grid import Row, grid_of
from desim.logs.sheets.sheet import Sheet


def made_long(sheet: Sheet) -> Sheet:
    """Give a wide table a row for each of its cells. Leave any other sheet as it is."""
    labels = _column_labels(sheet)
    for across, down, is_label in (("slot", "day", is_time), ("day", "slot", is_day)):
        wide = [column for column, label in enumerate(labels) if is_label(label)]
        if len(wide) >= 2:
            header = [down, *sheet.header[1 : wide[0]], across, "count"]
            grid = grid_of(_rows(sheet, labels, wide), len(header))
            note = f"each of {len(wide)} columns is taken as a {across}, and each cell as a row"
            return evolve(sheet, header=header, grid=grid, notes=(*sheet.notes, note))
    return sheet


def _column_labels(sheet: Sheet) -> Sequence[str]:
    """Return the headings, with bare numbers spelled as hours, or as days if the rows are times."""
    header = sheet.header
    are_numbered = len(header) > 3 and all(heading.isdigit() for heading in header[1:4])
    if not are_numbered or header[0].isdigit():
        return header
    form = "day {}" if any(map(is_time, sheet.column(0).sample)) else "{}:00"
    return [form.format(heading) if heading.isdigit() else heading for heading in header]


def _rows(sheet: Sheet, labels: Sequence[str], wide: list[int]) -> Iterator[Row]:
    """Yield for each cell what stands to the left of the counts, its label, and the cell itself."""
    lines = sheet.grid.lines.tolist()
    on_the_left = [list(sheet.column(column)) for column in range(wide[0])]
    if not on_the_left:  # then number the rows
        on_the_left = [[str(row + 1) for row in range(len(lines))]]
    for column in wide:
        for line, cell, *left in zip(lines, sheet.column(column), *on_the_left, strict=True):
            yield line, [*left, labels[column], cell]

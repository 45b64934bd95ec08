"""Reading the columns of one sheet, while keeping account of every row."""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property, partial
from math import nan

import numpy as np
from attrs import define, field, frozen
from numpy.typing import NDArray

from desim.errors import InputError, quoted, unknown
from desim.logs import cells, names
from desim.logs.instants import DAY, Calendar, date_order, from_serials
from desim.logs.options import Options
from desim.logs.sheet import Sheet, plain
from desim.model.distributions import Floats
from desim.model.units import SECONDS

Mask = NDArray[np.bool_]


@frozen
class Skipped:
    reason: str
    lines: tuple[int, ...]
    example: str = ""

    def __str__(self) -> str:
        shown = ", ".join(map(str, self.lines[:10]))
        more = f" and {len(self.lines) - 10:,} more" if len(self.lines) > 10 else ""
        example = f", such as {quoted(self.example, 30)}" if self.example else ""
        return f"{self.reason}{example}: line{'s' if len(self.lines) > 1 else ''} {shown}{more}"


@frozen
class Account:
    """What was made of one file. Blank rows, and a title above the header, are not counted."""

    source: str
    columns: dict[str, str]  # role to heading
    read: int
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]

    @property
    def used(self) -> int:
        return self.read - sum(len(skip.lines) for skip in self.skipped)

    def lines(self) -> list[str]:
        taken = ", ".join(f"{role} = {quoted(name)}" for role, name in self.columns.items())
        rows = f"{self.read:,} rows read, {self.used:,} used, {self.read - self.used:,} skipped"
        details = (*self.notes, *(f"skipped, {skip}" for skip in self.skipped))
        return [f"{self.source}: {rows}. Columns: {taken}.", *(f"- {detail}" for detail in details)]


@frozen
class Times:
    """A column's values, with NaN where a cell could not be read."""

    values: Floats
    in_seconds: bool = False  # if not, they are bare numbers
    on_clock: bool = False  # whether 0 is a midnight
    dated: bool = False


@define
class Reading:
    sheet: Sheet
    options: Options
    columns: dict[str, int] = field(factory=dict)  # the roles that were taken
    notes: list[str] = field(factory=list)
    units: set[str] = field(factory=set)  # those that headings gave to bare numbers
    _skipped: list[Skipped] = field(factory=list)
    kept: Mask = field(init=False)

    def __attrs_post_init__(self) -> None:
        rows, width = self.sheet.rows, len(self.sheet.header)
        self.kept = np.ones(len(rows), bool)
        spills = [len(row) > width and bool("".join(row[width:]).strip()) for _, row in rows]
        self.skip(np.array(spills), "more cells than the header has")
        for heading, wanted in self.options.where.items():
            if (index := self.sheet.index(heading)) is not None:
                folded = plain(str(wanted)).casefold()
                found = np.array([cell.casefold() != folded for cell in self.sheet.column(index)])
                self.skip(found, f"{quoted(heading)} is not {quoted(wanted)}")

    def find(self, role: str) -> int | None:
        """Return the column that was named for a role, or else the likeliest by its heading."""
        named = {part: self.sheet.index(name) for part, name in self.options.columns.items()}
        if named.get(role) is not None:
            return named[role]
        headings = [names.name_and_unit(heading)[0] for heading in self.sheet.header]
        fitting = (at for name in names.ROLES[role] for at, x in enumerate(headings) if x == name)
        free = [at for at in fitting if at not in (*named.values(), *self.columns.values())]
        # A column "service" may well hold the kind of service, in words.
        return next(
            (at for at in free if role in ("day", "frequency") or self.sheet.holds_values(at)), None
        )

    def take(self, role: str, found_as: str | None = None) -> bool:
        if (index := self.find(found_as or role)) is not None:
            self.columns[role] = index
        return index is not None

    def text(self, role: str) -> list[str]:
        return self.sheet.column(self.columns[role])

    def heading(self, role: str) -> str:
        return self.sheet.header[self.columns[role]]

    def place(self, role: str) -> str:
        return f"{self.sheet.source}, column {quoted(self.heading(role))}"

    def numbers(self, role: str, text: Sequence[str] | None = None) -> Floats:
        return cells.numbers(self.text(role) if text is None else text, self._decimal)

    def durations(self, role: str) -> Times:
        text = self.text(role)
        bare = self._scaled(role, self.numbers(role, text))
        spelled = np.full(len(text), nan)
        place = self.place(role)
        seconds = cache(partial(cells.seconds, short=self.options.duration_format, place=place))
        rows = np.flatnonzero(np.isnan(bare.values) & self.kept)
        spelled[rows] = [seconds(text[row]) for row in rows.tolist()]
        if np.isnan(spelled).all():
            return bare
        return Times(np.where(np.isnan(spelled), bare.values, spelled), in_seconds=True)

    def instants(self, role: str) -> Times:
        """Read numbers, clock times or dates with times, whichever most of the cells are."""
        text = self.text(role)
        if 2 * sum(":" in cell for cell in text) <= sum(map(bool, text)):
            numbers = self.numbers(role, text)
            if self.options.time_unit != "s" and (dates := from_serials(numbers)) is not None:
                heading = quoted(self.heading(role))
                self.notes.append(f"numbers in {heading} are taken as a spreadsheet's dates")
                return Times(dates, in_seconds=True, on_clock=True, dated=True)
            if not np.isnan(numbers).all() or not any(":" in cell for cell in text):
                return self._scaled(role, numbers)
        day, time = np.fromiter(map(self._calendar.read, text), (float, 2), len(text)).T
        if 2 * np.count_nonzero(day == day) > np.count_nonzero(time == time):
            return Times(day + time, in_seconds=True, on_clock=True, dated=True)
        time = np.where(day == day, nan, time)
        if "day" in self.columns or self.take("day"):
            return Times(self.days() * DAY + time, in_seconds=True, on_clock=True, dated=True)
        return Times(time, in_seconds=True, on_clock=True)

    def days(self) -> Floats:
        """Number the days: by their dates, or else in the order in which their labels come."""
        text = self.text("day")
        labels = dict.fromkeys(text)
        days = {label: self._calendar.read(label)[0] / DAY for label in labels}
        if np.isnan(list(days.values())).all():
            days = dict(zip(labels, cells.numbers(list(labels), ".").round(), strict=True))
        if np.isnan(list(days.values())).all():
            days = {label: float(at) if label else nan for at, label in enumerate(labels)}
        numbered = np.array([days[label] for label in text])
        self.require(numbered, "day", "a day")
        return numbered

    def require(self, values: Floats, role: str, what: str, aside: str = "") -> None:
        """Skip the rows in which this column is empty or could not be read."""
        if (missing := np.isnan(values) & self.kept).any():
            text, heading = self.text(role), quoted(self.heading(role))
            self.skip(missing & np.array([not cell for cell in text]), f"{heading} is empty{aside}")
            self.skip(missing, f"{heading} is not {what}{aside}", text)

    def skip(self, rows: Mask, reason: str, text: Sequence[str] = ()) -> None:
        found = np.flatnonzero(rows & self.kept).tolist()
        if found:
            lines = tuple(self.sheet.rows[row][0] for row in found)
            self._skipped.append(Skipped(reason, lines, text[found[0]] if text else ""))
            self.kept = self.kept & ~rows
        if not self.kept.any():
            reasons = "; ".join(map(str, self._skipped))
            raise InputError(self.sheet.source, f"no row can be used: {reasons}")

    def account(self) -> Account:
        taken = {role: self.heading(role) for role in self.columns}
        notes = (*self.sheet.notes, *self.notes)
        return Account(self.sheet.source, taken, len(self.kept), tuple(self._skipped), notes)

    def _scaled(self, role: str, values: Floats) -> Times:
        unit = names.name_and_unit(self.heading(role))[1] or self.options.time_unit
        if unit and not np.isnan(values).all():
            self.units.add(unit)
            self.notes.append(f"numbers in {quoted(self.heading(role))} are taken as {unit}")
        return Times(values * SECONDS[unit], in_seconds=True) if unit else Times(values)

    def _all_cells(self) -> list[str]:
        """What shows how a file spells things is every row, even those that are left out."""
        columns = {*self.columns.values(), self.find("day")}
        return [
            cell
            for index in sorted(x for x in columns if x is not None)
            for cell in self.sheet.column(index)
        ]

    @cached_property
    def _decimal(self) -> str:
        sheet = self.sheet
        if self.options.decimal:
            return self.options.decimal
        return cells.decimal_mark(self._all_cells(), sheet.delimiter, sheet.source)

    @cached_property
    def _calendar(self) -> Calendar:
        return Calendar(self.options.date_order or date_order(self._all_cells(), self.sheet.source))


def check_named_columns(sheets: Iterable[Sheet], options: Options) -> None:
    """A column that the user names must be in at least one of the files."""
    sheets = list(sheets)
    named = [(f"{role}_column", name) for role, name in options.columns.items()]
    for option, name in (*named, *(("where", name) for name in options.where)):
        if all(sheet.index(name) is None for sheet in sheets):
            headings = (heading for sheet in sheets for heading in sheet.header[:50])
            raise InputError(option, unknown("column", name, dict.fromkeys(headings)))

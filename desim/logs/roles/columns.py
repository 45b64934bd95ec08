"""Giving the columns of one sheet their roles, while keeping account of every row."""

import re
from collections.abc import Iterable
from functools import cached_property, partial
from itertools import chain, islice

import numpy as np
from attrs import define, field

from desim.arrays import Floats, Mask
from desim.errors import InputError, quoted, unknown
from desim.logs.account import Account, Skipped
from desim.logs.cells import numbers
from desim.logs.cells.contents import DATES, INSTANTS, Contents, contents_of
from desim.logs.cells.instants import Calendar, date_order, has_year_last
from desim.logs.options import OPTIONS, Condition, Options
from desim.logs.roles import headings as names
from desim.logs.sheets.grid import Column, Labels, plain
from desim.logs.sheets.sheet import Sheet
from desim.notes import Note, warning, warnings_in

_MOST_COLUMNS = 100  # whose values are looked at
_TOTAL = re.compile(r"(?:grand |sub-?|daily )?(?:totals?|sum|average|mean|avg)\b.{0,20}", re.I)


@define
class Reading:
    sheet: Sheet
    options: Options
    columns: dict[str, int] = field(factory=dict)  # the roles that were taken
    notes: list[str] = field(factory=list)
    units: set[str] = field(factory=set)  # those that headings gave to bare numbers
    conflicts: list[str] = field(factory=list)  # where the values contradict the headings
    warnings: list[Note] = field(factory=list)
    examples: list[str] = field(factory=list)
    applied: set[str] = field(factory=set)  # the options on spelling that made a difference
    is_timed_from_arrival: bool = False  # whether services are the stays, less any waits
    afternoon: float = 0.0  # on a twelve-hour clock, earlier times than this are p.m.
    is_stopwatch: bool | None = None  # whether an instant such as 3:20 is minutes and seconds
    _skipped: list[Skipped] = field(factory=list)
    _contents: dict[int, Contents] = field(factory=dict)
    kept: Mask = field(init=False)

    def __attrs_post_init__(self) -> None:
        self.kept = np.ones(len(self.sheet.grid.lines), bool)
        self.skip(self.sheet.grid.spills, "more cells than the header has")
        for column in self.sheet.grid.columns[:3] if self.is_wary else ():
            if any(re.search("total|sum|av|mean", block.lower()) for block in column.blocks):
                self._skip_totals(column)
        for condition in self.options.where:
            self._select(condition)

    @property
    def is_wary(self) -> bool:
        return not self.options.as_is

    def _skip_totals(self, column: Column) -> None:
        """Such a word must stand out: among values, or in the last rows alone."""
        totals = column.where(_TOTAL.fullmatch)
        is_among_values = 2 * sum(x[0].isdigit() for x in column.sample) > len(column.sample)
        is_last = totals[int(totals.argmax()) :].all() and 2 * totals.sum() < len(totals)
        if is_among_values or is_last or len(column.sample) == totals.sum() < len(totals) / 2:
            self.skip(totals, "a row of totals", column)

    def _select(self, condition: Condition) -> None:
        if (index := self.sheet.index(condition.column)) is None:
            self.notes.append(
                f"it has no column {quoted(condition.column)}, so --where drops nothing"
            )
            return
        column, heading = self.sheet.column(index), quoted(condition.column)
        matches = np.zeros(len(self.kept), bool)
        for text in condition.values:  # commas part several values, unless a cell holds them
            is_whole = "," not in text or _equal(column, text).any()
            for value in [text] if is_whole else text.split(","):
                if not (found := _equal(column, value)).any():
                    self.notes.append(unknown(f"{heading} of", value, dict.fromkeys(column.sample)))
                matches |= found
        wanted = " or ".join(map(quoted, condition.values))
        reason = f"{heading} is {'' if condition.negated else 'not '}{wanted}"
        self.skip(matches if condition.negated else ~matches, reason)

    @cached_property
    def named(self) -> dict[str, int]:
        """The columns of this sheet that the user named, by role."""
        found = {role: self.sheet.index(name) for role, name in self.options.columns.items()}
        return {role: at for role, at in found.items() if at is not None}

    def candidates(self, role: str) -> list[int]:
        """Return the free columns whose headings suit a role, the likeliest first."""
        headings = list(enumerate(map(names.spellings, self.sheet.header)))
        fitting = (at for name in names.ROLES[role] for at, x in headings if name in x)
        taken = {*self.named.values(), *self.columns.values()}
        return [at for at in dict.fromkeys(fitting) if at not in taken]

    def contents(self, at: int) -> Contents:
        if at not in self._contents:
            self._contents[at] = contents_of(self.sheet.column(at))
        return self._contents[at]

    def can_play(self, at: int, role: str) -> bool:
        """Whether a column's values leave it open to this role."""
        if role in names.IN_WORDS:
            return True
        if not self.sheet.holds_values(at):  # "service" may well be the kind of service, in words
            return False
        own = self.contents(at)
        if not self.is_wary or role in ("from", "to"):
            return True
        if role not in ("arrival", "start", "end"):
            return not own.cannot_be_lengths
        # Beside real instants, a date alone or the hour of the day is only a part of one.
        if own.kind == DATES or (own.is_bare and len(own.known) and own.known.max() <= 24):
            others = map(self.contents, range(min(len(self.sheet.header), _MOST_COLUMNS)))
            return not any(x.kind == INSTANTS for x in others)
        return True

    def find(self, role: str) -> int | None:
        """Return a role's column: one that has it, or was named, or else the likeliest heading."""
        if role in self.columns or role in self.named:
            return (self.named | self.columns)[role]
        usable = [at for at in self.candidates(role) if self.can_play(at, role)]
        twins = [at for at in usable if self.sheet.header[at] == self.sheet.header[usable[0]]]
        block = min(self.named.values(), default=0)
        return min(twins, key=lambda at: abs(at + 0.5 - block), default=None)

    def take(self, role: str, found_as: str | None = None) -> bool:
        if role not in self.columns and (index := self.find(found_as or role)) is not None:
            self.columns[role] = index
        return role in self.columns

    def columns_of(self, *roles: str) -> list[int]:
        return [self.columns[role] for role in roles if role in self.columns]

    def unused(self) -> list[int]:
        taken = {*self.columns.values(), *self.named.values()}
        return [at for at in range(min(len(self.sheet.header), _MOST_COLUMNS)) if at not in taken]

    def text(self, role: str) -> Column:
        return self.sheet.column(self.columns[role])

    def heading(self, role: str) -> str:
        return self.sheet.header[self.columns[role]]

    def place(self, role: str) -> str:
        return f"{self.sheet.source}, column {quoted(self.heading(role))}"

    def numbers(self, text: Column) -> Floats:
        return text.values(partial(numbers.numbers, decimal=self.decimal))

    def labels(self, role: str) -> Labels:
        """Read names that will stand in a model, and so must be spelled rightly."""
        found = self.text(role).labels()
        taken, *others = self.sheet.encodings or ["utf-8"]
        for name in (name for name in found.names if not name.isascii()):
            for page in others:
                if (other := name.encode(taken, "replace").decode(page, "replace")) != name:
                    cause = f"{quoted(name)} in {taken} may be {quoted(other)} in {page}"
                    raise InputError(self.place(role), f"{cause}; give the `encoding`")
        return found

    def require(self, values: Floats, role: str, what: str, aside: str = "") -> None:
        """Skip the rows in which this column is empty or could not be read."""
        if (missing := np.isnan(values) & self.kept).any():
            text, heading = self.text(role), quoted(self.heading(role))
            self.skip(missing & ~text.where(bool), f"{heading} is empty{aside}")
            self.skip(missing, f"{heading} is not {what}{aside}", text)

    def skip(self, rows: Mask, reason: str, text: Column | None = None) -> None:
        if (found := rows & self.kept).any():
            example = text[int(found.argmax())] if text else ""
            self._skipped.append(Skipped(reason, self.sheet.grid.lines[found], example))
            self.kept = self.kept & ~rows
        if not self.kept.any():
            reasons = "; ".join(map(str, self._skipped))
            raise InputError(self.sheet.source, f"no row can be used: {reasons}")

    def guess(self, what: str) -> None:
        self.warnings.append(warning("guessed", f"in {self.sheet.source}, {what}."))

    def doubt(self, role: str, cause: str, advice: str) -> None:
        """The values speak against a heading. If the user named the column, only warn of it."""
        if role not in self.named:
            self.conflicts.append(f"{cause}: {advice}")
        elif self.is_wary:
            self.warnings.append(warning("caution", f"in {self.sheet.source}, {cause}."))

    def settle(self) -> None:
        """Stop, with every conflict at once."""
        if self.conflicts and self.is_wary:
            conflicts = ". Also, ".join(self.conflicts)
            raise InputError(self.sheet.source, f"{conflicts}. If all is as headed, give `as_is`")

    def account(self) -> Account:
        taken = {role: self.heading(role) for role in self.columns}
        notes = tuple(dict.fromkeys((*self.sheet.notes, *self.notes)))
        read, warnings = len(self.kept) + self.sheet.merged, warnings_in(self.warnings)
        return Account(
            self.sheet.source, taken, read, tuple(self._skipped), notes, warnings, (*self.examples,)
        )

    def _spelling_columns(self) -> list[Column]:
        """What shows how a file spells things is every row, even those that are left out."""
        used = (
            at for role, at in self.columns.items() if role not in ("case", "class", "activity")
        )
        return [self.sheet.column(at) for at in {*used, self.find("day")} if at is not None]

    @cached_property
    def decimal(self) -> str:
        columns, sheet = self._spelling_columns(), self.sheet
        may_be_commas = sheet.delimiter == ";" or any(x.count(",") for x in columns)
        if self.options.decimal or not may_be_commas:
            return self.options.decimal or "."
        marked = (islice((x for x in column if "," in x or "." in x), 20_000) for column in columns)
        return numbers.decimal_mark(
            chain(*marked, *(x.sample for x in columns)), sheet.delimiter, sheet.source
        )

    @cached_property
    def calendar(self) -> Calendar:
        dated = [x for x in self._spelling_columns() if any(map(has_year_last, x.sample))]
        dates = chain(*dated[:1], *(column.sample for column in dated))
        return Calendar(self.options.date_order or date_order(dates, self.sheet.source))


def _equal(column: Column, value: str) -> Mask:
    folded = plain(value).casefold()
    return column.where(lambda cell: cell.casefold() == folded)


def check_named_columns(sheets: Iterable[Sheet], options: Options) -> None:
    """A column that the user names must be in at least one of the files."""
    sheets = list(sheets)
    named = [(OPTIONS[role], name) for role, name in options.columns.items()]
    for option, name in (*named, *(("where", x.column) for x in options.where)):
        if all(sheet.index(name) is None for sheet in sheets):
            headings = (heading for sheet in sheets for heading in sheet.header[:50])
            raise InputError(option, unknown("column", name, dict.fromkeys(headings)))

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
from desim.logs.roles import headings
from desim.logs.sheets.grid import Column, Labels, plain
from desim.logs.sheets.sheet import Sheet
from desim.notes import Note, warning, warnings_in

_MOST_COLUMNS = 100  # whose values are looked at
_MOST_MARKED = 20_000  # cells of a column, that vote on the decimal mark
_TOTAL = re.compile(r"(?:grand |sub-?|daily )?(?:totals?|sum|average|mean|avg)\b.{0,20}", re.I)


@define
class Reading:
    """One sheet while it is being read: the roles so far, the rows still kept, and what to say."""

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
        if self.is_wary:
            for column in self.sheet.grid.columns[:3]:
                self._skip_totals(column)
        for condition in self.options.where:
            self._select(condition)

    @property
    def is_wary(self) -> bool:
        """Whether the values may be held against the headings, and anything may be guessed."""
        return not self.options.as_is

    def _skip_totals(self, column: Column) -> None:
        """Skip the rows in which a word such as "Total" stands out from the rest of its column."""
        if not any(re.search("total|sum|av|mean", block.lower()) for block in column.blocks):
            return  # which is far quicker to see than by going through the cells
        totals = column.where(_TOTAL.fullmatch)
        sample = column.sample
        are_few = 2 * totals.sum() < len(totals)
        are_among_values = 2 * sum(cell[0].isdigit() for cell in sample) > len(sample)
        are_last = totals[int(totals.argmax()) :].all()
        are_alone = len(sample) == totals.sum()
        if are_among_values or (are_few and (are_last or are_alone)):
            self.skip(totals, "a row of totals", column)

    def _select(self, condition: Condition) -> None:
        """Skip the rows that fail one of the user's conditions."""
        heading = quoted(condition.column)
        index = self.sheet.index(condition.column)
        if index is None:
            self.notes.append(f"it has no column {heading}, so --where drops nothing")
            return
        column = self.sheet.column(index)
        matches = np.zeros(len(self.kept), bool)
        for value in _values_of(condition, column):
            equal = _equal(column, value)
            if not equal.any():
                self.notes.append(unknown(f"{heading} of", value, dict.fromkeys(column.sample)))
            matches |= equal
        wanted = " or ".join(map(quoted, condition.values))
        if condition.negated:
            self.skip(matches, f"{heading} is {wanted}")
        else:
            self.skip(~matches, f"{heading} is not {wanted}")

    @cached_property
    def named(self) -> dict[str, int]:
        """The columns of this sheet that the user named, by role."""
        indices = {role: self.sheet.index(name) for role, name in self.options.columns.items()}
        return {role: index for role, index in indices.items() if index is not None}

    def candidates(self, role: str) -> list[int]:
        """Return the free columns whose headings suit a role, the likeliest first."""
        spellings = [headings.spellings(heading) for heading in self.sheet.header]
        fitting = []
        for name in headings.ROLES[role]:
            fitting += [index for index, names in enumerate(spellings) if name in names]
        taken = self._taken()
        return [index for index in dict.fromkeys(fitting) if index not in taken]

    def _taken(self) -> set[int]:
        return {*self.columns.values(), *self.named.values()}

    def _looked_at(self) -> range:
        return range(min(len(self.sheet.header), _MOST_COLUMNS))

    def contents(self, index: int) -> Contents:
        """Return what a column holds, which is worked out once."""
        if index not in self._contents:
            self._contents[index] = contents_of(self.sheet.column(index))
        return self._contents[index]

    def can_play(self, index: int, role: str) -> bool:
        """Whether a column's values leave it open to this role."""
        if role in headings.IN_WORDS:
            return True
        if not self.sheet.holds_values(index):  # "service" may be the type of service, in words
            return False
        contents = self.contents(index)
        if not self.is_wary or role in ("from", "to"):
            return True
        if role not in ("arrival", "start", "end"):
            return not contents.cannot_be_lengths
        # Beside real instants, a date alone or the hour of the day is only a part of one.
        may_be_hours = contents.is_bare and len(contents.known) and contents.known.max() <= 24
        if contents.holds == DATES or may_be_hours:
            return not any(self.contents(other).holds == INSTANTS for other in self._looked_at())
        return True

    def find(self, role: str) -> int | None:
        """Return a role's column: one that has it, or was named, or else the likeliest heading."""
        if role in self.columns:
            return self.columns[role]
        if role in self.named:
            return self.named[role]
        usable = [index for index in self.candidates(role) if self.can_play(index, role)]
        if not usable:
            return None
        # Tables may stand side by side with the same headings. Stay by the one that was named.
        header = self.sheet.header
        twins = [index for index in usable if header[index] == header[usable[0]]]
        first_named = min(self.named.values(), default=0)
        return min(twins, key=lambda index: abs(index + 0.5 - first_named))

    def take(self, role: str, found_as: str | None = None) -> bool:
        """Give a role its column, or the column of the role `found_as`. Say whether it has one."""
        if role not in self.columns and (index := self.find(found_as or role)) is not None:
            self.columns[role] = index
        return role in self.columns

    def columns_of(self, *roles: str) -> list[int]:
        return [self.columns[role] for role in roles if role in self.columns]

    def unused(self) -> list[int]:
        taken = self._taken()
        return [index for index in self._looked_at() if index not in taken]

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
        labels = self.text(role).labels()
        taken, *other_pages = self.sheet.encodings or ["utf-8"]
        for name in labels.names:
            if name.isascii():
                continue
            for page in other_pages:
                other = name.encode(taken, "replace").decode(page, "replace")
                if other != name:
                    cause = f"{quoted(name)} in {taken} may be {quoted(other)} in {page}"
                    raise InputError(self.place(role), f"{cause}; give the `encoding`")
        return labels

    def require(self, values: Floats, role: str, what: str, aside: str = "") -> None:
        """Skip the rows in which this column is empty or could not be read."""
        missing = np.isnan(values) & self.kept
        if missing.any():
            text = self.text(role)
            heading = quoted(self.heading(role))
            self.skip(missing & ~text.where(bool), f"{heading} is empty{aside}")
            self.skip(missing, f"{heading} is not {what}{aside}", text)

    def skip(self, rows: Mask, reason: str, text: Column | None = None) -> None:
        """Leave out these rows, and record why, with an example from `text`."""
        newly = rows & self.kept
        if newly.any():
            example = text[int(newly.argmax())] if text else ""
            self._skipped.append(Skipped(reason, self.sheet.grid.lines[newly], example))
            self.kept = self.kept & ~rows
        if not self.kept.any():
            reasons = "; ".join(map(str, self._skipped))
            raise InputError(self.sheet.source, f"no row can be used: {reasons}")

    def guess(self, what: str) -> None:
        """Warn of something that was guessed."""
        self.warnings.append(warning("guessed", f"in {self.sheet.source}, {what}."))

    def doubt(self, role: str, cause: str, advice: str) -> None:
        """Record that the values speak against a heading. If the user named it, only warn."""
        if role not in self.named:
            self.conflicts.append(f"{cause}: {advice}")
        elif self.is_wary:
            self.warnings.append(warning("caution", f"in {self.sheet.source}, {cause}."))

    def settle(self) -> None:
        """Stop if there are conflicts, and name them all at once."""
        if self.conflicts and self.is_wary:
            conflicts = ". Also, ".join(self.conflicts)
            raise InputError(self.sheet.source, f"{conflicts}. If all is as headed, give `as_is`")

    def account(self) -> Account:
        return Account(
            source=self.sheet.source,
            columns={role: self.heading(role) for role in self.columns},
            read=len(self.kept) + self.sheet.merged,
            skipped=tuple(self._skipped),
            notes=tuple(dict.fromkeys((*self.sheet.notes, *self.notes))),
            warnings=warnings_in(self.warnings),
            examples=tuple(self.examples),
        )

    def _spelling_columns(self) -> list[Column]:
        """Return the columns that show how the file spells things, with their skipped rows too."""
        of_names = ("case", "class", "activity")
        used = [index for role, index in self.columns.items() if role not in of_names]
        return [
            self.sheet.column(index) for index in {*used, self.find("day")} if index is not None
        ]

    @cached_property
    def decimal(self) -> str:
        """The file's decimal mark."""
        if self.options.decimal:
            return self.options.decimal
        sheet = self.sheet
        columns = self._spelling_columns()
        if sheet.delimiter != ";" and not any(column.count(",") for column in columns):
            return "."
        marked = [islice(filter(_has_a_mark, column), _MOST_MARKED) for column in columns]
        samples = [column.sample for column in columns]
        return numbers.decimal_mark(chain(*marked, *samples), sheet.delimiter, sheet.source)

    @cached_property
    def calendar(self) -> Calendar:
        """Reads the file's instants. The order of its dates is shown by all of the first column."""
        columns = self._spelling_columns()
        dated = [column for column in columns if any(map(has_year_last, column.sample))]
        dates = chain(*dated[:1], *(column.sample for column in dated))
        return Calendar(self.options.date_order or date_order(dates, self.sheet.source))


def _has_a_mark(cell: str) -> bool:
    return "," in cell or "." in cell


def _values_of(condition: Condition, column: Column) -> list[str]:
    """Return a condition's values. Commas part several, unless a cell holds them."""
    values = []
    for text in condition.values:
        if "," in text and not _equal(column, text).any():
            values += text.split(",")
        else:
            values.append(text)
    return values


def _equal(column: Column, value: str) -> Mask:
    folded = plain(value).casefold()
    return column.where(lambda cell: cell.casefold() == folded)


def check_named_columns(sheets: Iterable[Sheet], options: Options) -> None:
    """Refuse a column that the user names, unless at least one of the files has it."""
    sheets = list(sheets)
    named = [(OPTIONS[role], name) for role, name in options.columns.items()]
    named += [("where", condition.column) for condition in options.where]
    for option, name in named:
        if all(sheet.index(name) is None for sheet in sheets):
            known = (heading for sheet in sheets for heading in sheet.header[:50])
            raise InputError(option, unknown("column", name, dict.fromkeys(known)))

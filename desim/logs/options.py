"""What a user may say to settle how their files are read."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, TypedDict, get_args

from attrs import field, fields_dict, frozen

from desim.errors import InputError, quoted, unknown
from desim.model.converters import time_unit_of

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal[".", ","]
DurationFormat = Literal["mm:ss", "h:mm", "mm.ss", "h.mm", "hhmm"]
ColumnName = str | int  # a heading, or a column's number from 1
CellValue = str | float
Where = str | Iterable[str] | Mapping[str, CellValue | Iterable[CellValue]]


class FileOptions(TypedDict, total=False):
    """The keywords that settle how a file is read. `fit` describes each.

    `time_unit` is not among them, since `replay` has that as a parameter of its own.
    """

    arrival_column: ColumnName | None
    gap_column: ColumnName | None
    service_column: ColumnName | None
    start_column: ColumnName | None
    end_column: ColumnName | None
    date_column: ColumnName | None
    wait_column: ColumnName | None
    outcome_column: ColumnName | None
    class_column: ColumnName | None
    case_column: ColumnName | None
    activity_column: ColumnName | None
    count_column: ColumnName | None
    slot_column: ColumnName | None
    frequency_column: ColumnName | None
    from_column: ColumnName | None
    to_column: ColumnName | None
    abandoned: CellValue | Iterable[CellValue]
    where: Where
    date_order: DateOrder | None
    decimal: DecimalMark | None
    duration_format: DurationFormat | None
    encoding: str | None
    sheet: str | None
    as_is: bool


class FileOptionsWithUnit(FileOptions, total=False):
    time_unit: str | None


_CHOICES = {
    "date_order": get_args(DateOrder),
    "decimal": get_args(DecimalMark),
    "duration_format": get_args(DurationFormat),
}
_CONDITION = re.compile(r"([^=]*[^=!<>~\s])\s*(!?)=(?!=)(.*)", re.DOTALL)


@frozen
class Condition:
    """Keep the rows whose cell is one of the values, or with `negated`, none of them."""

    column: str
    values: tuple[str, ...]
    negated: bool = False


def _conditions(where: object) -> tuple[Condition, ...]:
    """Read {"branch": ["north", "south"]}, or texts such as "outcome!=HANG"."""
    if isinstance(where, tuple) and all(isinstance(item, Condition) for item in where):
        return where
    if isinstance(where, Mapping):
        for column in map(str, where):
            if column.rstrip().endswith(tuple("!=<>~")):
                advice = f"write {quoted(column)} as a text, such as 'outcome!=HANG'"
                raise InputError("where", advice)
        return tuple(Condition(str(column), _listed(values)) for column, values in where.items())
    gathered: dict[tuple[str, bool], list[str]] = {}
    for text in _listed(where):
        match = _CONDITION.fullmatch(text)
        if not match:
            raise InputError("where", f"expected COLUMN=VALUE or COLUMN!=VALUE, not {quoted(text)}")
        column, negation, value = match.groups()
        gathered.setdefault((column, bool(negation)), []).append(value)
    return tuple(
        Condition(column, tuple(values), negated) for (column, negated), values in gathered.items()
    )


def _listed(values: object) -> tuple[str, ...]:
    if isinstance(values, Iterable) and not isinstance(values, str):
        return tuple(map(str, values))
    return (str(values),)


@frozen(kw_only=True)
class Options:
    """The file options, read and checked."""

    arrival_column: ColumnName | None = None
    gap_column: ColumnName | None = None
    service_column: ColumnName | None = None
    start_column: ColumnName | None = None
    end_column: ColumnName | None = None
    date_column: ColumnName | None = None
    wait_column: ColumnName | None = None
    outcome_column: ColumnName | None = None
    class_column: ColumnName | None = None
    case_column: ColumnName | None = None
    activity_column: ColumnName | None = None
    count_column: ColumnName | None = None
    slot_column: ColumnName | None = None
    frequency_column: ColumnName | None = None
    from_column: ColumnName | None = None
    to_column: ColumnName | None = None
    abandoned: tuple[str, ...] = field(default=(), converter=_listed)  # outcomes that mean so
    where: tuple[Condition, ...] = field(default=(), converter=_conditions)
    time_unit: str | None = field(default=None, converter=time_unit_of)  # of bare numbers
    date_order: str | None = None
    decimal: str | None = None
    duration_format: str | None = None  # what 3:20 or 3.20 means
    encoding: str | None = None
    sheet: str | None = None
    as_is: bool = False  # trust the headings, whatever the values suggest

    def __attrs_post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(name, unknown("choice", getattr(self, name), map(repr, choices)))

    @property
    def columns(self) -> dict[str, str]:
        """The columns that were named, by role."""
        named = {role: getattr(self, option) for role, option in OPTIONS.items()}
        return {role: str(name) for role, name in named.items() if name is not None}

    @property
    def words(self) -> list[str]:
        """What the user expects the file to hold."""
        texts = list(self.columns.values())
        for condition in self.where:
            texts += [condition.column, *condition.values]
        return [word for text in texts for word in text.split(",")]


OPTIONS = {  # for each role, the option that names its column
    name.removesuffix("_column").replace("date", "day"): name
    for name in fields_dict(Options)
    if name.endswith("_column")
}

"""What a user may say to settle how their files are read."""

import re
from collections.abc import Iterable, Mapping

from attrs import field, fields_dict, frozen

from desim.errors import InputError, quoted, unknown
from desim.model.times.units import unit_named

_CHOICES = {
    "date_order": ("dmy", "mdy"),
    "decimal": (".", ","),
    "duration_format": ("mm:ss", "h:mm", "mm.ss", "h.mm", "hhmm"),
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
    if isinstance(where, tuple) and all(isinstance(x, Condition) for x in where):
        return where
    if isinstance(where, Mapping):
        for column in (x for x in map(str, where) if x.rstrip().endswith(tuple("!=<>~"))):
            raise InputError("where", f"write {quoted(column)} as a text, such as 'outcome!=HANG'")
        return tuple(Condition(str(column), _listed(x)) for column, x in where.items())
    values: dict[tuple[str, bool], list[str]] = {}
    for text in _listed(where):
        if not (found := _CONDITION.fullmatch(text)):
            raise InputError("where", f"expected COLUMN=VALUE or COLUMN!=VALUE, not {quoted(text)}")
        values.setdefault((found[1], bool(found[2])), []).append(found[3])
    return tuple(Condition(column, tuple(x), negated) for (column, negated), x in values.items())


def _listed(values: object) -> tuple[str, ...]:
    if isinstance(values, Iterable) and not isinstance(values, str):
        return tuple(map(str, values))
    return (str(values),)


def _unit(word: str | None) -> str | None:
    return None if word is None else unit_named(word, "time_unit")


@frozen(kw_only=True)
class Options:
    arrival_column: str | None = None
    gap_column: str | None = None
    service_column: str | None = None
    start_column: str | None = None
    end_column: str | None = None
    date_column: str | None = None
    wait_column: str | None = None
    outcome_column: str | None = None
    class_column: str | None = None
    case_column: str | None = None
    activity_column: str | None = None
    count_column: str | None = None
    slot_column: str | None = None
    frequency_column: str | None = None
    from_column: str | None = None
    to_column: str | None = None
    abandoned: tuple[str, ...] = field(default=(), converter=_listed)  # outcomes that mean so
    where: tuple[Condition, ...] = field(default=(), converter=_conditions)
    time_unit: str | None = field(default=None, converter=_unit)  # of bare numbers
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
        texts = (x for condition in self.where for x in (condition.column, *condition.values))
        return [word for x in (*self.columns.values(), *texts) for word in x.split(",")]


OPTIONS = {  # for each role, the option that names its column
    name.removesuffix("_column").replace("date", "day"): name
    for name in fields_dict(Options)
    if name.endswith("_column")
}

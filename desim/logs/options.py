"""What a user may say to settle how their files are read."""

from collections.abc import Mapping

from attrs import field, frozen

from desim.errors import InputError, unknown
from desim.model.units import unit_named

_CHOICES = {
    "date_order": ("dmy", "mdy"),
    "decimal": (".", ","),
    "duration_format": ("mm:ss", "h:mm"),
}


def _unit(word: str | None) -> str | None:
    return None if word is None else unit_named(word, "time_unit")


@frozen(kw_only=True)
class Options:
    arrival_column: str | None = None
    gap_column: str | None = None
    service_column: str | None = None
    start_column: str | None = None
    end_column: str | None = None
    count_column: str | None = None
    where: Mapping[str, str] = field(factory=dict)  # keep only the rows with these values
    time_unit: str | None = field(default=None, converter=_unit)  # of bare numbers
    date_order: str | None = None
    decimal: str | None = None
    duration_format: str | None = None  # what 3:20 means
    encoding: str | None = None
    sheet: str | None = None

    def __attrs_post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(name, unknown("choice", getattr(self, name), map(repr, choices)))

    @property
    def columns(self) -> dict[str, str]:
        """The columns that were named, by role."""
        roles = ("arrival", "gap", "service", "start", "end", "count")
        named = {role: getattr(self, f"{role}_column") for role in roles}
        return {role: name for role, name in named.items() if name is not None}

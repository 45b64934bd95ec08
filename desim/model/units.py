"""Times and rates that may carry a unit, such as "3min" and "200/h"."""

import re
from collections.abc import Callable

from attrs import define

from desim import numerals
from desim.errors import InputError, unknown

SECONDS = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_SPELLINGS = {
    "ms": "ms millisecond milliseconds",
    "s": "s sec secs second seconds",
    "min": "min m mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
}
UNIT_NAMES = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_TIME = re.compile(rf"({numerals.DECIMAL})\s*([a-z]+)")
_RATE = re.compile(rf"({numerals.DECIMAL})\s*/\s*({numerals.DECIMAL})?\s*([a-z]+)")

Check = Callable[[object, str], float]


def unit_named(word: str, place: str) -> str:
    if word.lower() not in UNIT_NAMES:
        raise InputError(place, unknown("unit of time", word, SECONDS))
    return UNIT_NAMES[word.lower()]


@define
class Units:
    """Reads all the times and rates of one request, and sees that they agree.

    Either every one has a unit or none has, since a bare number beside "3min" could mean anything.

    >>> units = Units()
    >>> units.time("3min", "service"), units.rate("30/5min", "arrivals"), units.unit
    (180.0, 0.1, 's')
    """

    unit: str | None = None  # what values are converted to. The first with a unit makes it "s"
    settled: bool = False  # whether a model has fixed `unit`, even as None
    _first: tuple[str, bool] | None = None  # the first value's place, and whether it had a unit

    def time(self, value: object, place: str, check: Check = numerals.positive) -> float:
        found = _TIME.fullmatch(value.strip().lower()) if isinstance(value, str) else None
        if not found:
            return self._bare(check(value, place), place)
        return check(check(found[1], place) * self._length(found[2], place), place)

    def duration(self, value: object, place: str) -> float:
        """Read a time that may be zero."""
        return self.time(value, place, numerals.non_negative)

    def rate(self, value: object, place: str, check: Check = numerals.positive) -> float:
        found = _RATE.fullmatch(value.strip().lower()) if isinstance(value, str) else None
        if not found:
            return self._bare(check(value, place), place)
        period = numerals.positive(found[2] or 1, place) * self._length(found[3], place)
        return check(check(found[1], place) / period, place)

    def _bare(self, number: float, place: str) -> float:
        if number != 0:  # zero is zero in any unit
            self._agree(place, has_unit=False)
        return number

    def _length(self, word: str, place: str) -> float:
        unit = unit_named(word, place)
        self._agree(place, has_unit=True)
        if self.unit is None and self.settled:
            raise InputError(place, "has a unit, but the model's own times have none")
        self.unit = self.unit or "s"
        return SECONDS[unit] / SECONDS[self.unit]

    def _agree(self, place: str, has_unit: bool) -> None:
        self._first = first, first_has_unit = self._first or (place, has_unit)
        if has_unit != first_has_unit:
            mine, theirs = ("a unit", "none") if has_unit else ("no unit", "one")
            other = "another of its values" if first == place else first
            other = f"`{other}`" if other.isidentifier() else other
            raise InputError(
                place, f"has {mine}, but {other} has {theirs}; give units to all or to none"
            )

"""Times and rates that may carry a unit, such as "3min" and "200/h"."""

import re
from collections.abc import Callable
from math import isfinite

from attrs import define, field

from desim import numerals
from desim.errors import InputError, unknown
from desim.tables import figure

SECONDS = {
    "ms": 0.001,
    "s": 1.0,
    "min": 60.0,
    "h": 3600.0,
    "d": 86400.0,
    "wk": 7 * 86400.0,
    "yr": 365 * 86400.0,
}
_SPELLINGS = {
    "ms": "ms millisecond milliseconds",
    "s": "s sec secs second seconds",
    "min": "min m mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
    "wk": "wk w wks week weeks",
    "yr": "yr y yrs year years",
}
_SPOKEN = {"ms": 100, "s": 90, "min": 120, "h": 48, "d": 730}  # how many before the next unit
UNIT_NAMES = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_TIME = re.compile(rf"({numerals.DECIMAL})\s*([a-z]+)")
_RATE = re.compile(rf"({numerals.DECIMAL})\s*/\s*(?:({numerals.DECIMAL})[\s/]*)?([a-z]+)")

Check = Callable[[object, str], float]


def unit_named(word: str, place: str) -> str:
    if word.lower() not in UNIT_NAMES:
        raise InputError(place, unknown("unit of time", word, SECONDS))
    return UNIT_NAMES[word.lower()]


def spoken(time: float | None, unit: str | None) -> str | None:
    """Return a time as people would say it, or None if they would say it as it stands.

    >>> spoken(1200, "s"), spoken(0.25, "min"), spoken(20, "min")
    ('20 min', '15 s', None)
    """
    if unit is None or not time or not isfinite(time):
        return None
    seconds = time * SECONDS[unit]
    said = next((name for name, most in _SPOKEN.items() if seconds < most * SECONDS[name]), "yr")
    return None if said == unit else f"{seconds / SECONDS[said]:.3g} {said}"


def in_words(time: float, unit: str | None) -> str:
    """Return a time to three digits, in the unit that people would use.

    >>> in_words(1200, "s"), in_words(20, "min"), in_words(1.2345, None)
    ('20 min', '20 min', '1.23')
    """
    return spoken(time, unit) or f"{figure(time, 3)} {unit or ''}".strip()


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
    bare: float = 1.0  # how many of `unit` a number without one stands for
    typed: dict[tuple[str, float], str] = field(factory=dict)  # each time and rate with a unit
    _first: tuple[str, bool] | None = None  # the first value's place, and whether it had a unit

    def time(self, value: object, place: str, check: Check = numerals.positive) -> float:
        found = _TIME.fullmatch(value.strip().lower()) if isinstance(value, str) else None
        if not found:
            return self._bare(value, place, check) * self.bare
        time = check(check(found[1], place) * self._length(found[2], place), place)
        self.typed["time", time] = found[0]
        return time

    def duration(self, value: object, place: str) -> float:
        """Read a time that may be zero."""
        return self.time(value, place, numerals.non_negative)

    def rate(self, value: object, place: str, check: Check = numerals.positive) -> float:
        found = _RATE.fullmatch(value.strip().lower()) if isinstance(value, str) else None
        if not found:
            return self._bare(value, place, check) / self.bare
        period = numerals.positive(found[2] or 1, place) * self._length(found[3], place)
        rate = check(check(found[1], place) / period, place)
        self.typed["rate", rate] = found[0]
        return rate

    def _bare(self, value: object, place: str, check: Check) -> float:
        number = check(numerals.divided(value, place), place)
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
        """Refuse a value that has a unit if the first had none, and the other way round."""
        if self._first is None:
            self._first = place, has_unit
        first_place, first_has_unit = self._first
        if has_unit == first_has_unit:
            return
        other = "another of its values" if first_place == place else first_place
        if other.isidentifier():
            other = f"`{other}`"
        mine, theirs = ("a unit", "none") if has_unit else ("no unit", "one")
        cause = f"has {mine}, but {other} has {theirs}; give units to all or to none"
        raise InputError(place, cause)

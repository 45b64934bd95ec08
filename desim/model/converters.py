"""Checking the arguments that shops, stations, classes and networks have in common.

Where one of these is a field's converter, the type of its argument is what users see, in `help` and
in a type checker. It checks whatever it is given all the same, since a file can hold anything.
"""

from collections.abc import Mapping, Sequence
from math import inf
from typing import TypeVar, cast

from attrs import NOTHING, fields_dict

from desim import limits, numerals
from desim.errors import InputError, quoted, unknown
from desim.hints import Time
from desim.model.argument_types import DistributionLike, PatienceLike, RuleLike
from desim.model.named import within
from desim.model.times.arrivals import Arrivals, Logged, RateFunction, RateProfile, Timetable
from desim.model.times.distribution_names import read_distribution, read_patience
from desim.model.times.distributions import Distribution
from desim.model.times.units import Units, unit_named
from desim.rules.rule import Rule, rule_of

T = TypeVar("T")
ArrivalsLike = DistributionLike | RateProfile | RateFunction | Timetable | Logged

UNLIMITED = cast(int, inf)  # as a number of servers


def server_count(servers: object, place: str) -> int:
    if isinstance(servers, str | float) and str(servers).strip().lower() in ("inf", "\u221e"):
        return UNLIMITED
    return numerals.whole(servers, place, 1, limits.SERVERS)


def capacity_of(size: int | None) -> int | None:
    return None if size is None else numerals.whole(size, "capacity", 1, limits.WAITING_ROOM)


def waiting_room_of(size: int | None) -> int | None:
    return None if size is None else numerals.whole(size, "waiting_room", 0, limits.WAITING_ROOM)


def population_of(count: int | None) -> int | None:
    return None if count is None else numerals.whole(count, "population", 1, limits.POPULATION)


def distribution_of(time: object, place: str) -> Distribution:
    return read_distribution(time, Units(settled=True), place)


def arrivals_of(arrivals: ArrivalsLike) -> Arrivals:
    if isinstance(arrivals, RateProfile | RateFunction | Timetable | Logged):
        return arrivals
    gaps = distribution_of(arrivals, "arrivals")
    if gaps.mean == 0:
        raise InputError("arrivals", "the gaps are always zero, so time would never pass")
    return gaps


def optional_arrivals(arrivals: ArrivalsLike | None) -> Arrivals | None:
    return None if arrivals is None else arrivals_of(arrivals)


def patience_of(patience: PatienceLike | None) -> Distribution | None:
    return None if patience is None else read_patience(patience, Units(settled=True), "patience")


def choose_of(rule: RuleLike) -> Rule | None:
    return rule_of(rule, "choose")


def among_of(count: int | None) -> int | None:
    return None if count is None else numerals.whole(count, "among", 1, limits.STATIONS)


def time_unit_of(word: str | None) -> str | None:
    return None if word is None else unit_named(word, "time_unit")


def day_of(length: Time | None) -> float | None:
    return None if length is None else Units(settled=True).time(length, "day")


def cautions_of(texts: Sequence[str]) -> tuple[str, ...]:
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError("cautions", "expected a list of texts")
    return tuple(texts)


def one_of(word: object, place: str, *choices: str) -> str:
    if not isinstance(word, str) or word.lower() not in choices:
        raise InputError(place, unknown("choice", word, choices))
    return word.lower()


def true_or_false(value: object, place: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(place, f"expected true or false, not {quoted(value)}")
    return value


def part_of(part_type: type[T], value: object, place: str) -> T:
    """Return a part of a network, such as a station, from itself or from a table of its keys."""
    if isinstance(value, part_type):
        return value
    keys = fields_dict(part_type)  # type: ignore[arg-type]
    if not isinstance(value, Mapping):
        examples = ", ".join(list(keys)[:2])
        wanted = f"a table with keys such as {examples}, for the {part_type.__name__}"
        raise InputError(place, f"expected {wanted}, not {quoted(value)}")
    for key in value:
        if key not in keys:
            raise InputError(f"{place}.{key}", unknown("key", key, keys))
    for key, attribute in keys.items():
        if key not in value and attribute.default is NOTHING:
            raise InputError(place, f"the key {quoted(key)} is missing")
    with within(place):
        return part_type(**value)

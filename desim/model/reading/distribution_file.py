"""Distributions and profiles as a model file holds them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from desim import numerals
from desim.errors import InputError
from desim.model.reading.toml import Section
from desim.model.times.arrivals import Arrivals, RateProfile, Timetable
from desim.model.times.distribution_names import (
    PARAMETERS,
    build,
    listed,
    read_distribution,
    read_patience,
)
from desim.model.times.distributions import Distribution
from desim.model.times.scipy_distributions import FromScipy
from desim.model.times.units import Units


def distribution_in(
    top: Section, key: str, units: Units, is_patience: bool = False
) -> Distribution:
    """Read one that is written as text, or as a table of its name and its parameters."""
    if not isinstance(top.require(key), dict):
        read = read_patience if is_patience or key == "patience" else read_distribution
        return read(top.values[key], units, top.place(key))
    section = top.section(key)
    if "distribution" not in section.values:
        section.allow(("distribution", *PARAMETERS))
    name = str(section.require("distribution"))
    parameters = {key: value for key, value in section.values.items() if key != "distribution"}
    return build(name, parameters, units, section.place)


def arrivals_in(top: Section, units: Units) -> Arrivals:
    table = top.require("arrivals")
    keys = set(table) if isinstance(table, dict) else set()
    if keys & {"at", "repeat"}:
        return _timetable_in(top.section("arrivals"), units)
    if keys & {"rates", "durations"} and "distribution" not in keys:
        return _profile_in(top.section("arrivals"), units)
    return distribution_in(top, "arrivals", units)


def _list_in(section: Section, key: str, read: Callable[[object, str], float]) -> list[float]:
    place = section.place(key)
    return [read(item, place) for item in listed(section.require(key), place)]


def _profile_in(section: Section, units: Units) -> RateProfile:
    section.allow(("rates", "durations"))
    rates = _list_in(section, "rates", partial(units.rate, check=numerals.non_negative))
    durations = _list_in(section, "durations", units.time)
    with section.blamed():
        return RateProfile(rates=rates, durations=durations)


def _timetable_in(section: Section, units: Units) -> Timetable:
    section.allow(("at", "repeat"))
    times = _list_in(section, "at", units.duration)
    repeat = None
    if "repeat" in section.values:
        repeat = units.time(section.values["repeat"], section.place("repeat"))
    with section.blamed():
        return Timetable(at=times, repeat=repeat)


def written(part: object, place: str) -> dict[str, Any]:
    """Return a distribution, a profile or a timetable as a table for a file."""
    if isinstance(part, Timetable):
        return {"at": part.at} | ({"repeat": part.repeat} if part.repeat else {})
    if isinstance(part, RateProfile):
        return {"rates": part.rates, "durations": part.durations}
    if isinstance(part, Distribution) and not isinstance(part, FromScipy):
        return {"distribution": part.name, **part.parameters}
    raise InputError(place, f"{part} cannot be written to a model file")

"""Distributions and profiles as a model file holds them."""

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
    if isinstance(table, dict) and {"at", "repeat"} & set(table):
        return _timetable_in(top.section("arrivals"), units)
    is_profile = isinstance(table, dict) and {"rates", "durations"} & set(table)
    if not is_profile or "distribution" in table:
        return distribution_in(top, "arrivals", units)
    section = top.section("arrivals")
    section.allow(("rates", "durations"))
    at_rates, at_durations = section.place("rates"), section.place("durations")
    rates = [
        units.rate(rate, at_rates, numerals.non_negative)
        for rate in listed(section.require("rates"), at_rates)
    ]
    durations = [
        units.time(x, at_durations) for x in listed(section.require("durations"), at_durations)
    ]
    with section.blamed():
        return RateProfile(rates=rates, durations=durations)


def _timetable_in(section: Section, units: Units) -> Timetable:
    section.allow(("at", "repeat"))
    place, repeat = section.place("at"), section.values.get("repeat")
    times = [units.duration(time, place) for time in listed(section.require("at"), place)]
    repeat = None if repeat is None else units.time(repeat, section.place("repeat"))
    with section.blamed():
        return Timetable(at=times, repeat=repeat)


def written(distribution: object, place: str) -> dict[str, Any]:
    if isinstance(distribution, Timetable):
        return {"at": distribution.at} | (
            {"repeat": distribution.repeat} if distribution.repeat else {}
        )
    if isinstance(distribution, RateProfile):
        return {"rates": distribution.rates, "durations": distribution.durations}
    if isinstance(distribution, Distribution) and not isinstance(distribution, FromScipy):
        return {"distribution": distribution.name, **distribution.parameters}
    raise InputError(place, f"{distribution} cannot be written to a model file")

"""Model files. docs/models.md defines the format."""

from collections.abc import Collection
from itertools import groupby
from math import inf
from typing import Any

import tomli_w

from desim import limits, numerals
from desim.errors import InputError, quoted
from desim.files import FilePath, decode, read_bytes, write_text
from desim.model.arrivals import Arrivals, RateProfile
from desim.model.distributions import Distribution, FromScipy
from desim.model.model import Lane, Model
from desim.model.spelling import PARAMETERS, build, listed, read_distribution, read_patience
from desim.model.toml import Section
from desim.model.units import Units, unit_named

VERSION = 2
_ADDED_IN_2 = ("normal", "pareto", "discrete", "wk", "yr")  # laws and units
_LANE_KEYS = ("servers", "capacity", "waiting_room", "rests")
_MODEL_KEYS = ("version", "name", "time_unit", "arrivals", "service", "patience", "rest", "greedy")


def load(path: FilePath) -> Model:
    """Read a model file."""
    text, _ = decode(read_bytes(path, limits.INPUT_BYTES), str(path))
    return parse(text, str(path))


def parse(text: str, source: str) -> Model:
    top = Section.parse(text, source)
    version = top.values.get("version", VERSION)
    if type(version) is not int or not 1 <= version <= VERSION:
        cause = f"this desim reads versions 1 to {VERSION} of the format, not {quoted(version)}"
        cause = "write the number without quotes" if isinstance(version, str) else cause
        raise InputError(top.place("version"), cause)
    top.allow((*_MODEL_KEYS, "rest_probability", "day", "lanes", *_LANE_KEYS))
    if "version" not in top.values:
        raise InputError(source, f"the key 'version' is missing; begin with: version = {VERSION}")
    if version == 1 and "day" in top.values:
        raise InputError(top.place("day"), "needs version 2 of the format; write: version = 2")
    unit = top.get("time_unit", str, "")
    units = Units(unit_named(unit, top.place("time_unit")) if unit else None)
    laws: dict[str, Any] = {
        key: _law(top, key, units) for key in ("patience", "rest") if key in top.values
    }
    arrivals, service = _arrivals(top, units), _law(top, "service", units)
    shares = {key: top.values[key] for key in ("rest_probability", "greedy") if key in top.values}
    lanes, name = _lanes(top), top.get("name", str, "")
    day = units.time(top.values["day"], top.place("day")) if "day" in top.values else None
    with top.blamed():
        return Model(
            day=day,
            arrivals=arrivals,
            service=service,
            lanes=lanes,
            name=name,
            time_unit=units.unit,
            **laws,
            **shares,
        ).quoting(units)


def _law(top: Section, key: str, units: Units) -> Distribution:
    if not isinstance(top.require(key), dict):
        read = read_patience if key == "patience" else read_distribution
        return read(top.values[key], units, top.place(key))
    section = top.section(key)
    if "distribution" not in section.values:
        section.allow(("distribution", *PARAMETERS))
    name = str(section.require("distribution"))
    parameters = {key: value for key, value in section.values.items() if key != "distribution"}
    return build(name, parameters, units, section.place)


def _arrivals(top: Section, units: Units) -> Arrivals:
    table = top.require("arrivals")
    if (
        not isinstance(table, dict)
        or "distribution" in table
        or not {"rates", "durations"} & set(table)
    ):
        return _law(top, "arrivals", units)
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


def _lanes(top: Section) -> list[Lane]:
    if "lanes" not in top.values:
        return [_lane(top, name="")]
    for key in _LANE_KEYS:
        if key in top.values:
            raise InputError(
                top.place(key), "belongs under a [[lanes]] heading, as there are lanes"
            )
    lanes: list[Lane] = []
    for section in top.sections("lanes"):
        section.allow((*_LANE_KEYS, "name", "count"))
        most = limits.SERVERS - len(lanes)
        count = numerals.whole(section.values.get("count", 1), section.place("count"), 1, most)
        lanes += [_lane(section, section.get("name", str, ""))] * count
    return lanes


def _lane(section: Section, name: str) -> Lane:
    sizes = {key: section.values[key] for key in _LANE_KEYS[:3] if key in section.values}
    rests = section.get("rests", bool, False)
    with section.blamed():
        return Lane(**sizes, rests=rests, name=name)


def save(model: Model, path: FilePath) -> None:
    """Write a model file from which `load` gives an equal model, in the oldest format that can."""
    document: dict[str, Any] = {"version": _oldest_version(model)}
    document |= _set(model, ("name", "time_unit", "day", "greedy"))
    if model.rest_probability != 1:
        document["rest_probability"] = model.rest_probability
    if len(model.lanes) == 1 and not model.lanes[0].name:
        document |= _set(model.lanes[0], _LANE_KEYS)
    else:
        document["lanes"] = [
            {**_set(lane, ("name", *_LANE_KEYS)), "count": len(list(alike))}
            for lane, alike in groupby(model.lanes)
        ]
    for key, law in _set(model, ("arrivals", "service", "patience", "rest")).items():
        if isinstance(law, RateProfile):
            document[key] = {"rates": law.rates, "durations": law.durations}
        elif isinstance(law, Distribution) and not isinstance(law, FromScipy):
            document[key] = {"distribution": law.name, **law.parameters}
        else:
            raise InputError(key, f"{law} cannot be written to a model file")
    write_text(path, tomli_w.dumps(document))


def _oldest_version(model: Model) -> int:
    laws = (model.arrivals, model.service, model.patience, model.rest)
    words = {model.time_unit, *(law.name for law in laws if isinstance(law, Distribution))}
    return 2 if model.day or model.servers == inf or words & {*_ADDED_IN_2} else 1


def _set(value: object, keys: Collection[str]) -> dict[str, Any]:
    """Return the attributes that are worth writing. A waiting room of 0 is; no name is not."""
    found = {key: getattr(value, key) for key in keys}
    return {key: item for key, item in found.items() if item or (key, item) == ("waiting_room", 0)}

"""A network in a model file. Only its times are read here, since its parts check the rest."""

from collections.abc import Collection, Mapping
from math import inf
from typing import Any

from attrs import fields, fields_dict, has

from desim.errors import InputError
from desim.model.named import dotted
from desim.model.networks.bulk import Bulk
from desim.model.networks.classes import CustomerClass
from desim.model.networks.forks import Fork
from desim.model.networks.network import Network
from desim.model.networks.setups import Setup
from desim.model.networks.staff import Breakdowns
from desim.model.networks.stations import Station
from desim.model.reading.distribution_file import arrivals_in, distribution_in, written
from desim.model.reading.toml import Section
from desim.model.times.arrivals import Arrivals
from desim.model.times.distribution_names import listed
from desim.model.times.units import Units
from desim.rules.rule import RANGES, Rule

KEYS = ("version", *(key for key in fields_dict(Network) if not key.startswith("_")))
# Those that a shop does not have.
OWN_KEYS = (
    *("classes", "pools", "forks", "batch", "enter", "among"),
    *RANGES,
    *("give_up", "bulk", "setup"),
)


def network_in(top: Section, units: Units) -> Network:
    keys = _with_arrivals(top, units)
    for key in ("version", "fitted"):  # which are read apart
        keys.pop(key, None)
    keys["name"] = top.get("name", str, "")
    if "day" in keys:
        keys["day"] = units.time(keys["day"], top.place("day"))
    readers = {"stations": _station, "classes": _class, "pools": _staff, "forks": _fork}
    for key, read in readers.items():
        if key in keys:
            table = top.section(key)
            keys[key] = {name: read(table, name, units) for name in table.values}
    with top.blamed():
        keys["time_unit"] = units.unit
        return Network(**keys)


def _with_arrivals(section: Section, units: Units) -> dict[str, Any]:
    keys = dict(section.values)
    if "arrivals" in keys:
        keys["arrivals"] = arrivals_in(section, units)
    if isinstance(keys.get("batch"), dict):
        # A batch is a count, and so has no unit.
        keys["batch"] = distribution_in(section, "batch", Units(settled=True))
    return keys


def _station(stations: Section, name: str, units: Units) -> dict[str, Any]:
    section = stations.section(name)
    section.allow(fields_dict(Station))
    keys = _with_distributions(section, ("service", "patience"), units)
    if isinstance(keys.get("service_by"), dict):
        keys["service_by"] = _with_distributions(
            section.section("service_by"), keys["service_by"], units
        )
    if "servers" in keys:
        keys["servers"] = _staff(section, "servers", units)
    if isinstance(keys.get("breakdowns"), dict):
        section.section("breakdowns").allow(fields_dict(Breakdowns))
        keys["breakdowns"] = _with_distributions(
            section.section("breakdowns"), ("up", "down"), units
        )
    if isinstance(keys.get("setup"), dict):
        section.section("setup").allow(fields_dict(Setup))
        keys["setup"] = _with_distributions(section.section("setup"), ("time",), units)
    if isinstance(keys.get("bulk"), dict):
        keys["bulk"] = _bulk(section.section("bulk"), units)
    return keys


def _bulk(section: Section, units: Units) -> dict[str, Any]:
    section.allow(fields_dict(Bulk))
    keys = dict(section.values)
    for key in ("timeout", "each"):
        if key in keys:
            keys[key] = units.duration(keys[key], section.place(key))
    return keys


def _fork(forks: Section, name: str, _: Units) -> dict[str, Any]:
    section = forks.section(name)
    section.allow(fields_dict(Fork))
    return dict(section.values)


def _with_distributions(section: Section, keys: Collection[str], units: Units) -> dict[str, Any]:
    """Return a section's values, with those of these keys read as distributions."""
    return {
        key: distribution_in(section, key, units) if key in keys else value
        for key, value in section.values.items()
    }


def _class(classes: Section, name: str, units: Units) -> dict[str, Any]:
    section = classes.section(name)
    section.allow(fields_dict(CustomerClass))
    keys = _with_arrivals(section, units)
    for key in ("service", "patience"):
        if isinstance(keys.get(key), dict):
            table = section.section(key)
            keys[key] = {
                at: distribution_in(table, at, units, key == "patience") for at in table.values
            }
    return keys


def _staff(section: Section, key: str, units: Units) -> object:
    staff = section.values[key]
    if not isinstance(staff, dict) or "durations" not in staff:
        return staff
    place = section.section(key).place("durations")
    durations = [units.time(length, place) for length in listed(staff["durations"], place)]
    return staff | {"durations": durations}


def document_of(value: Any, *path: str) -> Any:
    """Return a network, or a part of one, as tables that leave out what is as by default."""
    if isinstance(value, Arrivals):
        return written(value, dotted(*path))
    if isinstance(value, Rule):
        if not isinstance(value.source, str):
            raise InputError(dotted(*path), "a function cannot be saved; write the rule as text")
        return value.source
    if has(type(value)):
        value = _keys_that_were_set(value)
    if isinstance(value, Mapping):
        return {key: document_of(item, *path, key) for key, item in value.items()}
    return value


def _keys_that_were_set(part: Any) -> dict[str, Any]:
    keys = {}
    for field in fields(type(part)):
        value = getattr(part, field.name)
        if value not in (field.default, None, {}):
            keys[field.name] = value
    if isinstance(part, Station) and part.servers == (inf if part.served_by else 1):
        del keys["servers"]  # whose default depends on another key
    return keys

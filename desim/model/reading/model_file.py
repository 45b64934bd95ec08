"""Model files. docs/models.md defines the format."""

from collections.abc import Collection, Mapping
from itertools import groupby
from math import inf
from typing import Any

import tomli_w
from attrs import asdict, evolve, fields, fields_dict, has

from desim import limits, numerals
from desim.errors import InputError, quoted
from desim.files import FilePath, read_text, write_text
from desim.model.changes.conversion import without_own_unit
from desim.model.features import Feature, features_of
from desim.model.fitted.evidence import WIDEST, Evidence
from desim.model.networks.network import AnyModel, Network
from desim.model.reading import network_file
from desim.model.reading.distribution_file import arrivals_in, distribution_in, written
from desim.model.reading.toml import Section
from desim.model.shop import Lane, Model
from desim.model.times.distributions import Distribution, Poisson
from desim.model.times.units import Units, unit_named

VERSION = 3
_ADDED_IN_3 = {
    Feature.CHOOSE,
    Feature.BALK,
    Feature.ORDER,
    Feature.PACE,
    Feature.GIVE_UP,
    Feature.SERVED_BY,
    Feature.TAKES,
    Feature.RETURNS,
    Feature.TIMETABLE,
    Feature.FINISH_FIRST,
    Feature.CHOICE,
    Feature.ENTRANCES,
    Feature.CLASS_CHANGE,
    Feature.EMPTY_BATCHES,
}
_ADDED_IN_2 = ("normal", "pareto", "discrete", "wk", "yr")  # distributions and units
_LANE_KEYS = ("servers", "capacity", "waiting_room", "rests")
_MODEL_KEYS = ("version", "name", "time_unit", "arrivals", "service", "patience", "rest", "greedy")
_WHOLE_KEYS = ("rest_probability", "day", "population", "cautions", "fitted", "lanes")
_SHOP_KEYS = (*_MODEL_KEYS, *_WHOLE_KEYS, *_LANE_KEYS)


def load(path: FilePath) -> AnyModel:
    """Read a model file."""
    return parse(read_text(path, limits.INPUT_BYTES), str(path))


def parse(text: str, source: str) -> AnyModel:
    top = Section.parse(text, source)
    version = top.values.get("version", VERSION)
    if type(version) is not int or not 1 <= version <= VERSION:
        cause = f"this desim reads versions 1 to {VERSION} of the format, not {quoted(version)}"
        cause = "write the number without quotes" if isinstance(version, str) else cause
        raise InputError(top.place("version"), cause)
    is_network = "stations" in top.values
    for key in network_file.OWN_KEYS:
        if key in top.values and not is_network:
            raise InputError(top.place(key), "needs stations, each headed [stations.NAME]")
    top.allow(network_file.KEYS if is_network else (*_SHOP_KEYS, "stations"))
    if "version" not in top.values:
        raise InputError(source, f"the key 'version' is missing; begin with: version = {VERSION}")
    for key in ("stations", "day", "population", "cautions"):
        if version == 1 and key in top.values:
            raise InputError(top.place(key), "needs version 2 of the format; write: version = 2")
    unit = top.get("time_unit", str, "")
    units = Units(unit_named(unit, top.place("time_unit")) if unit else None)
    model = network_file.network_in(top, units) if is_network else _shop(top, units)
    if "fitted" in top.values:
        model = evolve(model, fitted=_evidence(top.section("fitted")))
    if version < 3 and _is_of_version_3(model):
        raise InputError(top.place("version"), "this model needs version 3; write: version = 3")
    return model


def _evidence(section: Section) -> Evidence:
    section.allow(fields_dict(Evidence))
    keys: dict[str, Any] = {
        key: numerals.non_negative(section.require(key), section.place(key))
        for key in fields_dict(Evidence)
    }
    for key in (x for x in keys if x.endswith("margin") and keys[x] > WIDEST):
        raise InputError(section.place(key), f"must be at most {WIDEST:g}")
    customers = numerals.whole(keys.pop("customers"), section.place("customers"), 1, 10**30)
    return Evidence(customers=customers, **keys)


def _shop(top: Section, units: Units) -> Model:
    distributions: dict[str, Any] = {
        key: distribution_in(top, key, units) for key in ("patience", "rest") if key in top.values
    }
    arrivals, service = arrivals_in(top, units), distribution_in(top, "service", units)
    shares = {
        key: top.values[key]
        for key in ("rest_probability", "greedy", "population", "cautions")
        if key in top.values
    }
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
            **distributions,
            **shares,
        ).quoting(units)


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


def save(model: AnyModel, path: FilePath) -> None:
    """Write a model file from which `load` gives an equal model, in the oldest format that can."""
    model = without_own_unit(model)
    if isinstance(model, Network):
        document = {"version": 2 + _is_of_version_3(model), **network_file.document_of(model)}
    else:
        document = _document(model)
    write_text(path, tomli_w.dumps(document))


def _document(model: Model) -> dict[str, Any]:
    document: dict[str, Any] = {"version": _oldest_version(model)}
    document |= _set(model, ("name", "time_unit", "day", "population", "greedy", "cautions"))
    if model.rest_probability != 1:
        document["rest_probability"] = model.rest_probability
    if len(model.lanes) == 1 and not model.lanes[0].name:
        document |= _set(model.lanes[0], _LANE_KEYS)
    else:
        document["lanes"] = [
            {**_set(lane, ("name", *_LANE_KEYS)), "count": len(list(alike))}
            for lane, alike in groupby(model.lanes)
        ]
    for key, distribution in _set(model, ("arrivals", "service", "patience", "rest")).items():
        document[key] = written(distribution, key)
    return document | ({"fitted": asdict(model.fitted)} if model.fitted else {})


def _is_of_version_3(model: AnyModel) -> bool:
    parts: list[Any] = [model]
    if isinstance(model, Network):
        parts += [*model.stations.values(), *model.classes.values()]
        ways = [x for kind in model.classes.values() for x in kind.next.values()]
        ways += [station.next for station in model.stations.values()]
        names = [x for y in (*ways, *(z.route or () for z in model.classes.values())) for x in y]
        is_new = any(isinstance(x, tuple) for x in ways) or not {*names} <= {*model.stations}
        entries = (x.enter for x in model.classes.values())
        if is_new or model.enter or any(x and x not in [*model.stations] for x in entries):
            return True
    features = model.features | features_of(*parts)
    return bool(_ADDED_IN_3 & features or model.fitted) or _has_poisson(model)


def _has_poisson(value: object) -> bool:
    if isinstance(value, Mapping):
        return any(map(_has_poisson, value.values()))
    if isinstance(value, Distribution) or not has(type(value)):
        return isinstance(value, Poisson)
    return any(_has_poisson(getattr(value, x.name)) for x in fields(type(value)))  # type: ignore[arg-type]


def _oldest_version(model: Model) -> int:
    if _is_of_version_3(model):
        return 3
    distributions = (model.arrivals, model.service, model.patience, model.rest)
    used = {
        model.time_unit,
        *(
            distribution.name
            for distribution in distributions
            if isinstance(distribution, Distribution)
        ),
    }
    is_new = model.day or model.population or model.cautions or model.servers == inf
    return 2 if is_new or used & {*_ADDED_IN_2} else 1


def _set(value: object, keys: Collection[str]) -> dict[str, Any]:
    """Return the attributes that are worth writing. A waiting room of 0 is; no name is not."""
    found = {key: getattr(value, key) for key in keys}
    return {key: item for key, item in found.items() if item or (key, item) == ("waiting_room", 0)}

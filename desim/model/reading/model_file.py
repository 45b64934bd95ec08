"""Model files. docs/models.md defines the format."""

from collections.abc import Collection
from itertools import groupby
from os import PathLike
from typing import Any

import tomli_w
from attrs import asdict, evolve, fields_dict

from desim import limits, numerals
from desim.errors import InputError, quoted
from desim.files import FilePath, read_text, write_text
from desim.keywords import checks_keywords
from desim.model.changes.conversion import without_own_unit
from desim.model.fitted.evidence import WIDEST, Evidence
from desim.model.networks.network import AnyModel, Network, require_model
from desim.model.reading import network_file
from desim.model.reading.distribution_file import arrivals_in, distribution_in, written
from desim.model.reading.toml import Section
from desim.model.reading.versions import VERSION, oldest_version
from desim.model.shop import Lane, Model
from desim.model.times.units import Units, unit_named

_LANE_KEYS = ("servers", "capacity", "waiting_room", "rests")
_MODEL_KEYS = ("version", "name", "time_unit", "arrivals", "service", "patience", "rest", "greedy")
_WHOLE_KEYS = ("rest_probability", "day", "population", "cautions", "discipline", "fitted", "lanes")
_SHOP_KEYS = (*_MODEL_KEYS, *_WHOLE_KEYS, *_LANE_KEYS)


@checks_keywords
def load(path: FilePath) -> AnyModel:
    """Read a model file, which is TOML. A file from any earlier release opens.

    Args:
        path: The file.

    Returns:
        A `Network` if the file has stations, and otherwise a `Model`.

    Raises:
        InputError: If the file cannot be read, or has a fault. The error names its line.

    Example:
        >>> import desim, pathlib, tempfile
        >>> text = 'version = 3\\narrivals = "exponential(2)"\\nservice = "deterministic(1)"'
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "desk.toml")
        ...     _ = path.write_text(text)
        ...     print(desim.load(path))
        M/D/1: arrival rate 0.5, service rate 1, load 0.5
    """
    _require_path(path)
    return parse(read_text(path, limits.INPUT_BYTES), str(path))


def _require_path(path: object) -> None:
    if not isinstance(path, str | bytes | PathLike):
        raise InputError("path", f"expected the name of a file, not a {type(path).__name__}")


def parse(text: str, source: str) -> AnyModel:
    top = Section.parse(text, source)
    version = _version_in(top)
    _check_keys(top, version)
    unit = top.get("time_unit", str, "")
    units = Units(unit_named(unit, top.place("time_unit")) if unit else None)
    is_network = "stations" in top.values
    model = network_file.network_in(top, units) if is_network else _shop(top, units)
    if "fitted" in top.values:
        model = evolve(model, fitted=_evidence(top.section("fitted")))
    needed = oldest_version(model)
    if version < needed and needed >= 3:  # `_check_keys` has seen to the keys of version 2
        cause = f"this model needs version {needed}; write: version = {needed}"
        raise InputError(top.place("version"), cause)
    return model


def _version_in(top: Section) -> int:
    """A missing version is reported later, since a misspelt key is the better thing to name."""
    version = top.values.get("version", VERSION)
    if isinstance(version, str):
        raise InputError(top.place("version"), "write the number without quotes")
    if type(version) is not int or not 1 <= version <= VERSION:
        cause = f"this desim reads versions 1 to {VERSION} of the format, not {quoted(version)}"
        raise InputError(top.place("version"), cause)
    return version


def _check_keys(top: Section, version: int) -> None:
    if "stations" in top.values:
        top.allow(network_file.KEYS)
    else:
        for key in network_file.OWN_KEYS:
            if key in top.values:
                raise InputError(top.place(key), "needs stations, each headed [stations.NAME]")
        top.allow((*_SHOP_KEYS, "stations"))
    if "version" not in top.values:
        cause = f"the key 'version' is missing; begin with: version = {VERSION}"
        raise InputError(top.source, cause)
    for key in ("stations", "day", "population", "cautions"):
        if version == 1 and key in top.values:
            raise InputError(top.place(key), "needs version 2 of the format; write: version = 2")


def _evidence(section: Section) -> Evidence:
    section.allow(fields_dict(Evidence))
    keys: dict[str, Any] = {
        key: numerals.non_negative(section.require(key), section.place(key))
        for key in fields_dict(Evidence)
    }
    for key in ("arrival_margin", "service_margin"):
        if keys[key] > WIDEST:
            raise InputError(section.place(key), f"must be at most {WIDEST:g}")
    customers = numerals.whole(keys.pop("customers"), section.place("customers"), 1, 10**30)
    return Evidence(customers=customers, **keys)


def _shop(top: Section, units: Units) -> Model:
    keys: dict[str, Any] = {}
    for key in ("patience", "rest"):
        if key in top.values:
            keys[key] = distribution_in(top, key, units)
    keys["arrivals"] = arrivals_in(top, units)
    keys["service"] = distribution_in(top, "service", units)
    # These hold no time.
    for key in ("rest_probability", "greedy", "population", "cautions", "discipline"):
        if key in top.values:
            keys[key] = top.values[key]
    keys["lanes"] = _lanes(top)
    keys["name"] = top.get("name", str, "")
    if "day" in top.values:
        keys["day"] = units.time(top.values["day"], top.place("day"))
    with top.blamed():
        return Model(time_unit=units.unit, **keys).quoting(units)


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


@checks_keywords
def save(model: AnyModel, path: FilePath) -> None:
    """Write a model file, from which `load` gives an equal model.

    The file has the oldest version of the format that can hold the model. One that is already
    there is replaced only once the new one is complete.

    Args:
        model: The model. Its rules must be text, and its distributions desim's own.
        path: The file.

    Raises:
        InputError: If the model holds a function, or the file cannot be written.

    Example:
        >>> import desim, pathlib, tempfile
        >>> model = desim.kendall("M/M/3", arrival_rate=10, service_rate=4)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "bank.toml")
        ...     desim.save(model, path)
        ...     desim.load(path) == model
        True
    """
    require_model(model)
    _require_path(path)
    model = without_own_unit(model)
    if isinstance(model, Network):
        document = {"version": oldest_version(model), **network_file.document_of(model)}
    else:
        document = _document(model)
    write_text(path, tomli_w.dumps(document))


def _document(model: Model) -> dict[str, Any]:
    document: dict[str, Any] = {"version": oldest_version(model)}
    document |= _set(model, ("name", "time_unit", "day", "population", "greedy", "cautions"))
    if model.is_shared:
        document["discipline"] = model.discipline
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


def _set(part: object, keys: Collection[str]) -> dict[str, Any]:
    """Return the attributes that are worth writing. A waiting room of 0 is, and no name is not."""
    values = {key: getattr(part, key) for key in keys}
    return {
        key: value
        for key, value in values.items()
        if value or (key == "waiting_room" and value == 0)
    }

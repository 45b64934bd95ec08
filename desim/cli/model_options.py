"""The options that describe a model, which several commands share."""

import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from attrs import evolve

from desim.errors import InputError, quoted
from desim.model.changes.conversion import in_unit
from desim.model.changes.parameters import parameter_named, read_value
from desim.model.changes.vary import vary
from desim.model.networks.network import AnyModel, Network
from desim.model.reading.kendall import ARRIVAL_OPTIONS, SERVICE_OPTIONS, from_notation, given
from desim.model.reading.model_file import load
from desim.model.reading.notation import read_notation, resembles_notation
from desim.model.shop import Model
from desim.model.times.distribution_names import read_distribution, read_patience
from desim.model.times.units import SECONDS, Units, unit_named
from desim.rules.rule import RANGES

MODEL_HELP = "a TOML file, or Kendall notation such as M/M/3, M/E2/1, G/D/2/10 or M/G/1/PS"
MODEL_OPTIONS = (
    *ARRIVAL_OPTIONS,
    *SERVICE_OPTIONS,
    "arrivals",
    "service",
    "patience",
    "servers",
    "capacity",
    "phases",
    "population",
    "day",
    "unit",
    "set",
)


def add_model_options(parser: ArgumentParser, servers: bool = True) -> None:
    about = "Values may have units, all of them or none: 200/h, 3min, 20s. 1/3 is a number."
    add = parser.add_argument_group("model", about).add_argument
    add("--arrival-rate", "--lambda", metavar="RATE", help="arrivals per unit of time")
    add("--interarrival-time", metavar="TIME", help="or the mean gap between them")
    add("--service-rate", "--mu", metavar="RATE", help="one over the mean service time")
    add("--service-time", metavar="TIME", help="the mean service time")
    add("--phase-rate", metavar="RATE", help="the rate of each phase of Erlang service")
    add("--phases", metavar="R", help="of the Erlang distribution in M/Er/1")
    add("--arrivals", metavar="DISTRIBUTION", help="for G, the gaps: 'gamma(shape=2, mean=1)'")
    add("--service", metavar="DISTRIBUTION", help="for G, the service: 'lognormal(mean=2, sd=1)'")
    add(
        "--patience",
        metavar="TIME|DISTRIBUTION",
        help="how long customers will queue: an exponential's mean, or a distribution",
    )
    if servers:
        add("--servers", metavar="C", help="in place of the model's own number, or of a letter")
    add("--capacity", metavar="K", help="the most in the system, counting those in service")
    add("--population", metavar="N", help="how many there are to come, each at the arrival rate")
    add("--day", metavar="TIME", help="open empty, admit customers for this long, serve them all")
    add(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        help="change any parameter that sweep can vary, as in doctor.servers=3; may be repeated",
    )
    add_unit(add)


def add_unit(add: Callable[..., object]) -> None:
    add("--unit", metavar="UNIT", help=f"give all results in this unit: {', '.join(SECONDS)}")


def picked(arguments: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    """Return those of the named options that were given."""
    return given({name: getattr(arguments, name, None) for name in names})


def is_file(model: str) -> bool:
    """Return whether MODEL names a file.

    Anything but notation is taken for a file, unless it looks like notation gone wrong.
    """
    try:
        read_notation(model, "")
    except InputError:
        return os.path.isfile(model) or not resembles_notation(model)
    return False


def read_model(
    name: str, options: Mapping[str, Any], units: Units | None = None
) -> tuple[AnyModel, Units]:
    """Return the model, and the reader for the rest of the command line's times."""
    units = units or Units()
    options = dict(options)
    wanted = unit_named(options.pop("unit"), "unit") if "unit" in options else None
    changes = options.pop("set", [])
    read = _from_file if is_file(name) else _from_notation
    model, units = read(name, options, units, wanted)
    model = changed(model, changes, units)
    if isinstance(model, Model):
        model = model.quoting(units)
    return model, units


def _from_file(
    path: str, options: Mapping[str, Any], units: Units, wanted: str | None
) -> tuple[AnyModel, Units]:
    model = load(path)
    units = evolve(units, unit=model.time_unit or units.unit, settled=True)
    model = evolve(model, time_unit=units.unit)
    units = converting(units, wanted)
    if wanted:
        model = in_unit(model, wanted)
    return _overridden(model, options, units), units


def _from_notation(
    notation: str, options: Mapping[str, Any], units: Units, wanted: str | None
) -> tuple[AnyModel, Units]:
    units = converting(units, wanted)
    model = from_notation(notation, options, units)
    units = evolve(units, settled=True)
    if units.typed and SECONDS[wanted or "s"] > 1:  # it runs in seconds, as without `unit`
        model = evolve(model, own_unit="s")
    return model, units


def changed(model: AnyModel, changes: Iterable[str], units: Units) -> AnyModel:
    """Return the model with each NAME=VALUE of `--set`."""
    values = {}
    assignments = []
    for text in changes:
        holds_several = text.count("=") > 1
        assignments += items_in(text) if holds_several else [text]
    for change in assignments:
        word, value = name_and_value(change)
        if not word.strip():
            raise InputError("set", f"expected NAME=VALUE such as servers=3, not {quoted(change)}")
        name = parameter_named(word, model, "set")
        values[name] = read_value(name, value, units, "set")
    return vary(model, values) if values else model


def items_in(text: str) -> list[str]:
    """Split at commas, but not at those within the brackets of a rule."""
    items = [""]
    depth = 0
    for letter in text:
        if letter == "(":
            depth += 1
        elif letter == ")":
            depth -= 1
        if letter == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += letter
    return items


def name_and_value(text: str) -> tuple[str, str]:
    """Split NAME=VALUE. A name may have an equals sign in it, and so may a rule."""
    rule_names = "|".join(RANGES)
    rule = re.fullmatch(rf"(.*?\b(?:{rule_names}))\s*=(.*)", text, re.DOTALL)
    if rule:
        return rule[1], rule[2]
    name, _, value = text.rpartition("=")
    return name, value


def converting(units: Units, wanted: str | None) -> Units:
    """Return a reader into the unit that is wanted. A bare number means what it meant before."""
    if wanted is None:
        return units
    return evolve(units, unit=wanted, bare=SECONDS[units.unit or wanted] / SECONDS[wanted])


def chosen_model(arguments: Namespace) -> tuple[AnyModel, Units]:
    return read_model(arguments.model, picked(arguments, MODEL_OPTIONS))


def _overridden(model: AnyModel, options: Mapping[str, Any], units: Units) -> AnyModel:
    """Return a file's model, with the options in place of what the file says."""
    if not options:
        return model
    for alternatives in (ARRIVAL_OPTIONS, SERVICE_OPTIONS):
        named = [name for name in alternatives if name in options]
        if len(named) > 1:
            raise InputError(named[1], f"cannot be given together with `{named[0]}`")
    distributions: dict[str, Any] = {}
    numbers = {}
    for name, value in options.items():
        if isinstance(model, Network):
            if name in ("arrivals", "service"):
                cause = "a network's distributions are in its file; edit it, or use `set`"
                raise InputError(name, cause)
            numbers[parameter_named(name, model, name)] = read_value(name, value, units, name)
        elif name in ("arrivals", "service"):
            distributions[name] = read_distribution(value, units, name)
        elif name == "patience":
            distributions[name] = read_patience(value, units, name)
        else:
            numbers[name] = read_value(name, value, units, name)
    return vary(evolve(model, **distributions), numbers)

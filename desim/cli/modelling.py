"""The options that describe a model and a run, which several commands share."""

import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import Any

from attrs import evolve

from desim.errors import InputError, quoted, unknown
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

MODEL_HELP = "a TOML file, or Kendall notation such as M/M/3, M/E2/1 or G/D/2/10"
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
_RUN_OPTIONS = (
    "customers",
    "until",
    "warmup",
    "replications",
    "seed",
    "engine",
    "workers",
    "scheduler",
    "precision",
    "precision_of",
    "max_replications",
)


def add_model_options(parser: ArgumentParser, servers: bool = True) -> None:
    about = "Values may have units, all of them or none: 200/h, 3min, 20s. 1/3 is a number."
    add = parser.add_argument_group("model", about).add_argument
    add("--arrival-rate", "--lambda", metavar="RATE", help="arrivals per unit of time")
    add("--interarrival-time", metavar="TIME", help="or the mean gap between them")
    add("--service-rate", "--mu", metavar="RATE", help="one over the mean service time")
    add("--service-time", metavar="TIME", help="the mean service time")
    add("--phase-rate", metavar="RATE", help="the rate of each phase of Erlang service")
    add("--phases", metavar="R", help="of the Erlang law in M/Er/1")
    add("--arrivals", metavar="LAW", help="for G, the gaps: 'gamma(shape=2, mean=1)'")
    add("--service", metavar="LAW", help="for G, the service: 'lognormal(mean=2, sd=1)'")
    add(
        "--patience",
        metavar="TIME|LAW",
        help="how long customers will queue: an exponential's mean, or a law",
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


def add_length_options(parser: ArgumentParser, customers: str) -> Any:
    group = parser.add_argument_group("run")
    group.add_argument(
        "--customers", metavar="N", help=f"stop arrivals after so many (default {customers})"
    )
    group.add_argument("--until", metavar="TIME", help="or stop them at this time")
    group.add_argument("--seed", metavar="N", help="default 1")
    return group


def add_run_options(parser: ArgumentParser) -> None:
    add = add_length_options(parser, "100,000, or as suits the model").add_argument
    add(
        "--warmup",
        metavar="W",
        help="a share (default 10%%), auto, or a count or time as the run's length is",
    )
    add("--replications", metavar="N", help="default 10, or up to 2,000 days; 1 uses batch means")
    add(
        "--precision",
        metavar="SHARE",
        help="add replications until the interval is this tight: 1%%",
    )
    add("--precision-of", metavar="MEASURE", help="which measure's interval (default wait)")
    add(
        "--max-replications",
        metavar="N",
        help="the budget for --precision (default 1,000; more for days)",
    )
    add("--engine", metavar="E", help="auto (default), step or fast; changes only the speed")
    add("--workers", metavar="N", help="processes (default: all cores if the job is big enough)")
    add("--scheduler", metavar="ADDRESS", help="run the replications on this Dask cluster")


def add_quantile(parser: ArgumentParser, what: str) -> None:
    said = f"{what}; may be repeated"
    parser.add_argument("--quantile", metavar="SHARE", action="append", default=[], help=said)


def add_wait_exceeds(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--wait-exceeds",
        metavar="TIME",
        action="append",
        default=[],
        help="also give P(wait > TIME); may be repeated",
    )


def add_station(parser: ArgumentParser, what: str) -> None:
    parser.add_argument("--station", metavar="NAME", help=f"in a network, {what} of this station")


def chosen_station(arguments: Namespace, model: AnyModel) -> str | None:
    name: str | None = arguments.station
    stations = model.stations if isinstance(model, Network) else ()
    if name is not None and name not in stations:
        raise InputError("station", unknown("station", name, stations))
    return name


def add_by_period(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--by-period",
        action="store_true",
        help="also give measures for each period of a rate profile, or of the day",
    )


def picked(arguments: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return given({name: getattr(arguments, name, None) for name in names})


def is_file(model: str) -> bool:
    """Anything but notation is taken for a file, unless it looks like notation gone wrong."""
    try:
        read_notation(model, "")
    except InputError:
        return os.path.isfile(model) or not resembles_notation(model)
    return False


def read_model(
    name: str, options: Mapping[str, Any], units: Units | None = None
) -> tuple[AnyModel, Units]:
    """Return the model, and the reader for the rest of the command line's times."""
    units, options = units or Units(), dict(options)
    wanted = unit_named(options.pop("unit"), "unit") if "unit" in options else None
    changes = options.pop("set", [])
    if is_file(name):
        model = load(name)
        units = evolve(units, unit=model.time_unit or units.unit, settled=True)
        model, units = evolve(model, time_unit=units.unit), converting(units, wanted)
        model = _overridden(in_unit(model, wanted) if wanted else model, options, units)
    else:
        units = converting(units, wanted)
        model = from_notation(name, options, units)
        units = evolve(units, settled=True)
        if units.typed and SECONDS[wanted or "s"] > 1:  # it runs in seconds, as without `unit`
            model = evolve(model, own_unit="s")
    model = changed(model, changes, units)
    return model.quoting(units) if isinstance(model, Model) else model, units


def changed(model: AnyModel, changes: Iterable[str], units: Units) -> AnyModel:
    """Return the model with each NAME=VALUE of `--set`."""
    values = {}
    several = (items_in(text) if text.count("=") > 1 else [text] for text in changes)
    for change in chain.from_iterable(several):
        word, value = name_and_value(change)
        if not word.strip():
            raise InputError("set", f"expected NAME=VALUE such as servers=3, not {quoted(change)}")
        name = parameter_named(word, model, "set")
        values[name] = read_value(name, value, units, "set")
    return vary(model, values) if values else model


def items_in(text: str) -> list[str]:
    """Split at commas, but not at those within the brackets of a rule."""
    items, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += letter
    return items


def name_and_value(text: str) -> tuple[str, str]:
    """A name may have an equals sign in it, and so may a rule."""
    if rule := re.fullmatch(rf"(.*?\b(?:{'|'.join(RANGES)}))\s*=(.*)", text, re.DOTALL):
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
    for group in (ARRIVAL_OPTIONS, SERVICE_OPTIONS):
        if len(paces := [name for name in group if name in options]) > 1:
            raise InputError(paces[1], f"cannot be given together with `{paces[0]}`")
    laws: dict[str, Any] = {}
    numbers = {}
    for name, value in options.items():
        if isinstance(model, Network):
            if name in ("arrivals", "service"):
                raise InputError(name, "a network's laws are in its file; edit it, or use `set`")
            numbers[parameter_named(name, model, name)] = read_value(name, value, units, name)
        elif name in ("arrivals", "service", "patience"):
            read = read_patience if name == "patience" else read_distribution
            laws[name] = read(value, units, name)
        else:
            numbers[name] = read_value(name, value, units, name)
    return vary(evolve(model, **laws), numbers) if options else model


def run_options(arguments: Namespace, units: Units) -> dict[str, Any]:
    """Return the arguments for `simulate`, with their times in the model's unit."""
    options = picked(arguments, _RUN_OPTIONS)
    for name in ("precision_of", "max_replications"):
        if name in options and "precision" not in options:
            raise InputError(name, "needs `precision`")
    for name in ("customers", "until"):
        if name in options and getattr(arguments, "day", None) is not None:
            raise InputError("day", f"cannot be given together with `{name}`")
    if "until" in options:
        options["until"] = units.time(options["until"], "until")
        warmup = options.get("warmup", "auto")
        if warmup.strip().lower() != "auto" and "%" not in warmup:
            options["warmup"] = units.duration(warmup, "warmup")
    return options


def wait_times(arguments: Namespace, units: Units) -> list[float]:
    return [units.duration(time, "wait_exceeds") for time in arguments.wait_exceeds]

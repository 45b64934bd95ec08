"""The options that describe a model and a run, which several commands share."""

import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from typing import Any

from attrs import evolve

from desim.errors import InputError
from desim.model.kendall import SERVICE_OPTIONS, from_notation, given, is_notation
from desim.model.model import Model
from desim.model.modelfile import load
from desim.model.spelling import read_distribution, read_patience
from desim.model.units import Units
from desim.model.vary import read_value, vary

MODEL_HELP = "a TOML file, or Kendall notation such as M/M/3, M/E2/1 or G/D/2/10"
MODEL_OPTIONS = ("arrival_rate", *SERVICE_OPTIONS, "arrivals", "service", "patience", "servers")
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
    add = parser.add_argument_group(
        "model", "Values may have units, all of them or none: 200/h, 3min, 20s."
    ).add_argument
    add("--arrival-rate", "--lambda", metavar="RATE", help="arrivals per unit of time")
    add("--service-rate", "--mu", metavar="RATE", help="one over the mean service time")
    add("--service-time", metavar="TIME", help="the mean service time")
    add("--phase-rate", metavar="RATE", help="the rate of each phase of Erlang service")
    add("--arrivals", metavar="LAW", help="for G, the gaps: 'gamma(shape=2, mean=1)'")
    add("--service", metavar="LAW", help="for G, the service: 'lognormal(mean=2, sd=1)'")
    add(
        "--patience",
        metavar="TIME|LAW",
        help="how long customers will queue: an exponential's mean, or a law",
    )
    if servers:
        add("--servers", metavar="C", help="in place of the model's own number")


def add_length_options(parser: ArgumentParser, customers: str) -> Any:
    group = parser.add_argument_group("run")
    group.add_argument(
        "--customers", metavar="N", help=f"stop arrivals after so many (default {customers})"
    )
    group.add_argument("--until", metavar="TIME", help="or stop them at this time")
    group.add_argument("--seed", metavar="N", help="default 1")
    return group


def add_run_options(parser: ArgumentParser) -> None:
    add = add_length_options(parser, "100,000; a shop 10,000").add_argument
    add(
        "--warmup",
        metavar="W",
        help="a share (default 10%%), auto, or a count or time as the run's length is",
    )
    add("--replications", metavar="N", help="default 10; with 1, intervals come from batch means")
    add(
        "--precision",
        metavar="SHARE",
        help="add replications until the interval is this tight: 1%%",
    )
    add("--precision-of", metavar="MEASURE", help="which measure's interval (default wait)")
    add("--max-replications", metavar="N", help="the budget for --precision (default 1,000)")
    add("--engine", metavar="E", help="auto (default), step or fast; changes only the speed")
    add("--workers", metavar="N", help="processes (default: all cores if the job is big enough)")
    add("--scheduler", metavar="ADDRESS", help="run the replications on this Dask cluster")


def add_wait_exceeds(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--wait-exceeds",
        metavar="TIME",
        action="append",
        default=[],
        help="also give P(wait > TIME); may be repeated",
    )


def picked(arguments: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return given({name: getattr(arguments, name, None) for name in names})


def is_file(model: str) -> bool:
    """Anything but notation is taken for a file, unless it looks like notation gone wrong."""
    looks_like_notation = re.fullmatch(r"\w{1,3}/[^.]*", model) is not None
    return not is_notation(model) and (os.path.isfile(model) or not looks_like_notation)


def read_model(
    name: str, options: Mapping[str, Any], units: Units | None = None
) -> tuple[Model, Units]:
    """Return the model, and the reader for the rest of the command line's times."""
    units = units or Units()
    if is_file(name):
        model = load(name)
        units = evolve(units, unit=model.time_unit or units.unit, settled=True)
        return _overridden(evolve(model, time_unit=units.unit), options, units), units
    model = from_notation(name, options, units)
    return model, evolve(units, settled=True)


def chosen_model(arguments: Namespace) -> tuple[Model, Units]:
    return read_model(arguments.model, picked(arguments, MODEL_OPTIONS))


def _overridden(model: Model, options: Mapping[str, Any], units: Units) -> Model:
    paces = [name for name in SERVICE_OPTIONS if name in options]
    if len(paces) > 1:
        raise InputError(paces[1], f"cannot be given together with `{paces[0]}`")
    laws: dict[str, Any] = {}
    numbers = {}
    for name, value in options.items():
        if name in ("arrivals", "service", "patience"):
            read = read_patience if name == "patience" else read_distribution
            laws[name] = read(value, units, name)
        else:
            numbers[name] = read_value(name, value, units, name)
    return vary(evolve(model, **laws), numbers)


def run_options(arguments: Namespace, units: Units) -> dict[str, Any]:
    """Return the arguments for `simulate`, with their times in the model's unit."""
    options = picked(arguments, _RUN_OPTIONS)
    for name in ("precision_of", "max_replications"):
        if name in options and "precision" not in options:
            raise InputError(name, "needs `precision`")
    if "until" in options:
        options["until"] = units.time(options["until"], "until")
        warmup = options.get("warmup", "auto")
        if warmup.strip().lower() != "auto" and "%" not in warmup:
            options["warmup"] = units.duration(warmup, "warmup")
    return options


def wait_times(arguments: Namespace, units: Units) -> list[float]:
    return [units.duration(time, "wait_exceeds") for time in arguments.wait_exceeds]

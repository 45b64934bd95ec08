"""The options that say how to run a model and what to measure, which several commands share."""

from argparse import ArgumentParser, Namespace
from typing import Any

from desim.cli.model_options import picked
from desim.errors import InputError, unknown
from desim.model.networks.network import AnyModel, Network
from desim.model.times.units import Units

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


def add_length_options(parser: ArgumentParser, customers: str) -> Any:
    """Add the options that end a run, and the seed. Return their group in the help."""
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


def chosen_settings(arguments: Namespace, units: Units) -> dict[str, Any]:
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
        is_a_time = warmup.strip().lower() != "auto" and "%" not in warmup
        if is_a_time:
            options["warmup"] = units.duration(warmup, "warmup")
    return options


def wait_times(arguments: Namespace, units: Units) -> list[float]:
    return [units.duration(time, "wait_exceeds") for time in arguments.wait_exceeds]

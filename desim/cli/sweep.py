"""Simulate over a range of one parameter, or a grid of several, with common random numbers.

  desim sweep M/M/c --arrival-rate 10 --service-rate 2 --vary servers=1..20
  desim sweep M/M/c --service-rate 1 --vary arrival-rate=0.5..2:0.5 --vary servers=2,3 --csv

Parameters: servers, capacity, waiting-room, arrival-rate, service-rate, service-time, phase-rate,
interarrival-time, phases, patience, day, greedy, rest-probability, and a distribution's own, such
as service.sd.
"""

import re
from argparse import ArgumentParser, Namespace
from math import floor

from desim import limits
from desim.cli import modelling, outputs, terminal
from desim.decide.sweep import sweep
from desim.errors import InputError, quoted
from desim.model.kendall import ARRIVAL_OPTIONS, SERVICE_OPTIONS
from desim.model.units import Units
from desim.model.vary import parameter_named, read_value
from desim.report import documents, spreadsheets


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help=modelling.MODEL_HELP)
    add(
        "--vary",
        metavar="NAME=VALUES",
        action="append",
        required=True,
        help="1..20, 0.1..0.9:0.2 or 1,2,5; repeat for a grid",
    )
    modelling.add_wait_exceeds(parser)
    add("--plots", metavar="DIR", help="write figures")
    outputs.add_csv_and_json(parser)
    modelling.add_model_options(parser)
    modelling.add_run_options(parser)


def run(arguments: Namespace) -> None:
    axes, options = _axes(arguments.vary), modelling.picked(arguments, modelling.MODEL_OPTIONS)
    if "phases" in axes and "phase_rate" in options:  # it is the phases' rate that should stay
        axes.setdefault("phase_rate", options["phase_rate"])
    if "day" in axes and "day" in options:
        raise InputError("day", "cannot be given when the day varies")
    if not modelling.is_file(arguments.model):
        options = _with_first_values(arguments.model, options, axes)
    model, units = modelling.read_model(arguments.model, options)
    values = {name: _values(name, text, units) for name, text in axes.items()}
    settings, times = (
        modelling.run_options(arguments, units),
        modelling.wait_times(arguments, units),
    )
    outputs.prepare(arguments, inputs=[arguments.model])
    with terminal.progress("Sweeping") as progress:
        found = sweep(model, values, wait_exceeds=times, progress=progress, **settings)
    outputs.write_figures(found, arguments.plots)
    outputs.write_csv(spreadsheets.sweep_rows(found), arguments.csv)
    if arguments.json:
        print(documents.dumps(documents.sweep(found)))
    elif arguments.csv != "-":
        print(found)


def _axes(specifications: list[str]) -> dict[str, str]:
    axes: dict[str, str] = {}
    for text in specifications:
        word, _, values = text.partition("=")
        if not values.strip():
            raise InputError(
                "vary", f"expected NAME=VALUES such as servers=1..20, not {quoted(text)}"
            )
        if parameter_named(word) in axes:
            raise InputError("vary", f"{quoted(word)} is given twice")
        axes[parameter_named(word)] = values
    return axes


def _with_first_values(
    notation: str, options: dict[str, str], axes: dict[str, str]
) -> dict[str, str]:
    """What varies need not be given as an option too: the model starts from its first value."""
    firsts = {"servers": "1"} if "servers" in axes else {}
    if "capacity" in axes:
        firsts["capacity"] = "INF"
    erlang = ("phases",) if re.search(r"(?i)E_?[KR]?\s*[/|]", notation) else ()
    for group in (("arrivals", *ARRIVAL_OPTIONS), ("service", *SERVICE_OPTIONS), erlang):
        varied = next((name for name in group if name in axes), None)
        if varied and not options.keys() & group:
            firsts[varied] = axes[varied].split(",")[0].split("..")[0]
            read_value(varied, firsts[varied], Units(), "vary")
    return firsts | options


def _values(name: str, text: str, units: Units) -> list[float]:
    def read(word: str) -> float:
        return read_value(name, word, units, "vary")

    values: list[float] = []
    for item in text.split(","):
        first, is_range, rest = item.partition("..")
        if not is_range:
            values.append(read(item))
            continue
        last, has_step, by = rest.partition(":")
        low, high = read(first), read(last)
        if not has_step and not (first.strip().isdigit() and last.strip().isdigit()):
            raise InputError("vary", f"{quoted(item)} needs a step, as in 0.1..0.9:0.2")
        step = read(by) if has_step else 1
        if step <= 0 or high < low:
            raise InputError("vary", f"{quoted(item)} must go upwards, by a step above zero")
        if len(values) + (high - low) / step >= limits.SWEEP_POINTS:
            raise InputError("vary", f"gives more than the limit of {limits.SWEEP_POINTS:,} points")
        count = floor((high - low) / step + 1e-9) + 1
        values += [float(f"{low + index * step:.15g}") for index in range(count)]
    return values

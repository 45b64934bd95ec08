"""Simulate over a range of one parameter, or a grid of several, with common random numbers.

  desim sweep M/M/c --arrival-rate 10 --service-rate 2 --vary servers=1..20
  desim sweep M/M/c --service-rate 1 --vary arrival-rate=0.5..2:0.5 --vary servers=2,3 --csv

Parameters: servers, capacity, waiting-room, arrival-rate, service-rate, service-time, phase-rate,
interarrival-time, phases, patience, day, greedy, rest-probability, and a distribution's own, such
as service.sd. In a network, put a station's, class's or pool's name first: doctor.servers=1..4,
doctor.discipline=fifo,shortest, triage.next.doctor=0.5,0.9, urgent.priority=1,3, nurses=2..5.
"""

import re
from argparse import ArgumentParser, Namespace
from math import floor
from typing import Any

from desim import limits, numerals
from desim.cli import modelling, outputs, terminal
from desim.decide.sweep import sweep
from desim.errors import InputError, quoted
from desim.model.changes.parameters import Value, parameter_named, read_value
from desim.model.networks.network import AnyModel
from desim.model.reading.kendall import ARRIVAL_OPTIONS, SERVICE_OPTIONS
from desim.model.times.units import Units
from desim.report import documents, spreadsheets
from desim.rules.rule import RANGES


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
    modelling.add_station(parser, "give the table and the figures")
    add("--plots", metavar="DIR", help="write figures")
    outputs.add_csv_and_json(parser)
    modelling.add_model_options(parser)
    modelling.add_run_options(parser)


def run(arguments: Namespace) -> None:
    options = modelling.picked(arguments, modelling.MODEL_OPTIONS)
    if not modelling.is_file(arguments.model):
        options = _with_first_values(arguments.model, options, _axes(arguments.vary, None))
    model, units = modelling.read_model(arguments.model, options)
    axes = _axes(arguments.vary, model)
    station = modelling.chosen_station(arguments, model)
    if "phases" in axes and "phase_rate" in options:  # it is the phases' rate that should stay
        axes.setdefault("phase_rate", options["phase_rate"])
    if "day" in axes and "day" in options:
        raise InputError("day", "cannot be given when the day varies")
    values = {name: _values(name, text, units) for name, text in axes.items()}
    settings = modelling.run_options(arguments, units)
    times = modelling.wait_times(arguments, units)
    outputs.prepare(arguments, inputs=[arguments.model])
    with terminal.progress("Sweeping") as progress:
        found = sweep(model, values, wait_exceeds=times, progress=progress, **settings)
    with outputs.delivering() as delivery:
        delivery.write_figures(found, arguments.plots, station)
        delivery.write_csv(spreadsheets.sweep_rows(found), arguments.csv)
        if arguments.json:
            print(documents.dumps(documents.sweep(found)))
        elif arguments.csv != "-":
            print(found.at(station))


def _axes(specifications: list[str], model: AnyModel | None) -> dict[str, str]:
    axes: dict[str, str] = {}
    for text in specifications:
        word, values = modelling.name_and_value(text)
        if not (word.strip() and values.strip()):
            raise InputError(
                "vary", f"expected NAME=VALUES such as servers=1..20, not {quoted(text)}"
            )
        if parameter_named(word, model) in axes:
            raise InputError("vary", f"{quoted(word)} is given twice")
        axes[parameter_named(word, model)] = values
    return axes


def _with_first_values(
    notation: str, options: dict[str, str], axes: dict[str, str]
) -> dict[str, str]:
    """What varies need not be given as an option too: the model starts from its first value."""
    firsts = {"servers": "1"} if "servers" in axes else {}
    if "population" in axes:
        firsts["population"] = "1"
    if "capacity" in axes:
        firsts["capacity"] = "INF"
    erlang = ("phases",) if re.search(r"(?i)E_?[KR]?\s*[/|]", notation) else ()
    for group in (("arrivals", *ARRIVAL_OPTIONS), ("service", *SERVICE_OPTIONS), erlang):
        varied = next((name for name in group if name in axes), None)
        if varied and not options.keys() & group:
            firsts[varied] = axes[varied].split(",")[0].split("..")[0]
            read_value(varied, firsts[varied], Units(), "vary")
    return firsts | options


def _values(name: str, text: str, units: Units) -> list[Value]:
    def read(word: str) -> Any:
        """Read an end or the step of a range. A rule's are numbers."""
        is_rule = name.rpartition(".")[2] in RANGES
        return numerals.finite(word, "vary") if is_rule else read_value(name, word, units, "vary")

    values: list[Value] = []
    for item in modelling.items_in(text):
        first, is_range, rest = item.partition("..")
        if not is_range:
            values.append(read_value(name, item, units, "vary"))
            continue
        last, has_step, by = rest.partition(":")
        low = read(first)
        high = read(last)
        if not has_step and not (first.strip().isdigit() and last.strip().isdigit()):
            raise InputError("vary", f"{quoted(item)} needs a step, as in 0.1..0.9:0.2")
        step = read(by) if has_step else 1
        if not isinstance(low, int | float) or step <= 0 or high < low:
            raise InputError("vary", f"{quoted(item)} must go upwards, by a step above zero")
        if len(values) + (high - low) / step >= limits.SWEEP_POINTS:
            raise InputError("vary", f"gives more than the limit of {limits.SWEEP_POINTS:,} points")
        count = floor((high - low) / step + 1e-9) + 1
        values += [float(f"{low + index * step:.15g}") for index in range(count)]
    return values

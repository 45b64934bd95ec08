"""Simulate over a range of one parameter, or a grid of several, with common random numbers.

  desim sweep M/M/c --arrival-rate 10 --service-rate 2 --vary servers=1..20
  desim sweep M/M/c --service-rate 1 --vary arrival-rate=0.5..2:0.5 --vary servers=2,3 --csv

Parameters: servers, capacity, waiting-room, arrival-rate, service-rate, service-time, phase-rate,
interarrival-time, phases, patience, day, greedy, rest-probability, and a distribution's own, such
as service.sd. In a network, put a station's, class's or pool's name first: doctor.servers=1..4,
doctor.discipline=fifo,shortest, triage.next.doctor=0.5,0.9, urgent.priority=1,3, nurses=2..5,
oven.bulk.most=4,8, oven.bulk.timeout=none,5, press.setup.time=1,2, both.cancel=false,true.
"""

import re
from argparse import ArgumentParser, Namespace
from math import floor
from typing import Any

from desim import limits, numerals
from desim.cli import model_options, outputs, run_options, terminal
from desim.decide.sweep import sweep
from desim.errors import InputError, quoted
from desim.model.changes.parameters import Value, parameter_named, read_value
from desim.model.networks.network import AnyModel
from desim.model.reading.kendall import ARRIVAL_OPTIONS, SERVICE_OPTIONS
from desim.model.times.units import Units
from desim.report import documents, spreadsheets
from desim.rules.rule import RANGES

_ROUNDING = 1e-9  # of a step, so that a rounding error does not lose the end of a range


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help=model_options.MODEL_HELP)
    add(
        "--vary",
        metavar="NAME=VALUES",
        action="append",
        required=True,
        help="1..20, 0.1..0.9:0.2 or 1,2,5; repeat for a grid",
    )
    run_options.add_wait_exceeds(parser)
    run_options.add_station(parser, "give the table and the figures")
    add("--plots", metavar="DIR", help="write figures")
    outputs.add_csv_and_json(parser)
    model_options.add_model_options(parser)
    run_options.add_run_options(parser)


def run(arguments: Namespace) -> None:
    options = model_options.picked(arguments, model_options.MODEL_OPTIONS)
    if not model_options.is_file(arguments.model):
        options = _with_first_values(arguments.model, options, _axes(arguments.vary, None))
    model, units = model_options.read_model(arguments.model, options)
    axes = _axes(arguments.vary, model)
    station = run_options.chosen_station(arguments, model)
    if "phases" in axes and "phase_rate" in options:  # it is the phases' rate that should stay
        axes.setdefault("phase_rate", options["phase_rate"])
    if "day" in axes and "day" in options:
        raise InputError("day", "cannot be given when the day varies")
    values = {name: _values(name, text, units) for name, text in axes.items()}
    settings = run_options.chosen_settings(arguments, units)
    times = run_options.wait_times(arguments, units)
    outputs.prepare(arguments, inputs=[arguments.model])
    with terminal.progress("Sweeping") as progress:
        swept = sweep(model, values, wait_exceeds=times, progress=progress, **settings)
    with outputs.delivering() as delivery:
        delivery.write_figures(swept, arguments.plots, station)
        delivery.write_csv(spreadsheets.sweep_rows(swept), arguments.csv)
        if arguments.json:
            print(documents.dumps(documents.sweep(swept)))
        elif arguments.csv != "-":
            print(swept.at(station))


def _axes(specifications: list[str], model: AnyModel | None) -> dict[str, str]:
    """Return the text of the values of each parameter that `--vary` names."""
    axes: dict[str, str] = {}
    for text in specifications:
        word, values = model_options.name_and_value(text)
        if not (word.strip() and values.strip()):
            raise InputError(
                "vary", f"expected NAME=VALUES such as servers=1..20, not {quoted(text)}"
            )
        name = parameter_named(word, model)
        if name in axes:
            raise InputError("vary", f"{quoted(word)} is given twice")
        axes[name] = values
    return axes


def _with_first_values(
    notation: str, options: dict[str, str], axes: dict[str, str]
) -> dict[str, str]:
    """Return the options, with a value for each parameter that only `--vary` gives.

    What varies need not be given as an option too: the model starts from its first value.
    """
    firsts = {"servers": "1"} if "servers" in axes else {}
    if "population" in axes:
        firsts["population"] = "1"
    if "capacity" in axes:
        firsts["capacity"] = "INF"
    lacks_phases = re.search(r"(?i)E_?[KR]?\s*[/|]", notation)  # as in M/Ek/1
    erlang = ("phases",) if lacks_phases else ()
    for group in (("arrivals", *ARRIVAL_OPTIONS), ("service", *SERVICE_OPTIONS), erlang):
        varied = next((name for name in group if name in axes), None)
        if varied and not options.keys() & group:
            firsts[varied] = axes[varied].split(",")[0].split("..")[0]
            read_value(varied, firsts[varied], Units(), "vary")
    return firsts | options


def _values(name: str, text: str, units: Units) -> list[Value]:
    """Read a list of values and ranges, such as 1,2,5..8."""
    values: list[Value] = []
    for item in model_options.items_in(text):
        if ".." not in item:
            values.append(read_value(name, item, units, "vary"))
            continue
        low, high, step = _range(name, item, units)
        steps = (high - low) / step
        if len(values) + steps >= limits.SWEEP_POINTS:
            raise InputError("vary", f"gives more than the limit of {limits.SWEEP_POINTS:,} points")
        for index in range(floor(steps + _ROUNDING) + 1):
            value = low + index * step
            values.append(float(f"{value:.15g}"))  # 0.3, and not 0.30000000000000004
    return values


def _range(name: str, text: str, units: Units) -> tuple[float, float, float]:
    """Read LOW..HIGH:STEP. Between whole numbers the step may be left out."""

    def read(word: str) -> Any:
        is_rule = name.rpartition(".")[2] in RANGES
        if is_rule:  # a range of rules is a range of numbers
            return numerals.finite(word, "vary")
        return read_value(name, word, units, "vary")

    first, _, rest = text.partition("..")
    last, has_step, by = rest.partition(":")
    low = read(first)
    high = read(last)
    are_whole = first.strip().isdigit() and last.strip().isdigit()
    if not (has_step or are_whole):
        raise InputError("vary", f"{quoted(text)} needs a step, as in 0.1..0.9:0.2")
    step = read(by) if has_step else 1
    if not isinstance(low, int | float) or step <= 0 or high < low:
        raise InputError("vary", f"{quoted(text)} must go upwards, by a step above zero")
    return low, high, step

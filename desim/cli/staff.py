"""Find the fewest servers that meet every target, by exact theory or else by simulation.

desim staff --arrival-rate 200/h --service-time 3min --service-level 0.8 --within 20s
desim staff model.toml --max-wait 2min --shrinkage 0.3
desim staff --counts calls.csv --service-time 3min --max-utilisation 0.85 --csv plan.csv
"""

from argparse import ArgumentParser, Namespace

from desim.cli import file_options, modelling, outputs, terminal
from desim.decide.roster import STEADY, roster
from desim.decide.staffing import staffing
from desim.decide.targets import TARGETS, Goals
from desim.errors import InputError
from desim.experiment.settings import Progress, Settings
from desim.logs.measurements import read_counts
from desim.logs.options import Options
from desim.model.distributions import Exponential
from desim.model.model import Model
from desim.model.parameters import read_value
from desim.model.units import SECONDS, Units
from desim.model.vary import vary
from desim.report import documents


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "model",
        metavar="MODEL",
        nargs="?",
        help="a TOML file, or notation such as M/D/c or M/M/c/c (default M/M/c)",
    )
    parser.add_argument(
        "--waiting-room", metavar="N", help="how many may queue; others are turned away"
    )
    parser.add_argument(
        "--shrinkage", metavar="SHARE", help="of scheduled time that is lost to breaks and absence"
    )
    outputs.add_csv_and_json(parser)
    add = parser.add_argument_group("targets").add_argument
    add("--service-level", metavar="SHARE", help="of all arrivals whose service must start in time")
    add("--within", metavar="TIME", help="what counts as in time")
    add("--max-wait", metavar="TIME", help="the highest mean wait")
    add("--max-abandon", metavar="SHARE", help="the most who may give up")
    add("--max-blocked", metavar="SHARE", help="the most who may be turned away")
    add(
        "--max-utilisation", metavar="SHARE", help="the most of their time that servers may be busy"
    )
    add = parser.add_argument_group("a plan for each interval").add_argument
    add("--counts", metavar="FILE", help="a table of arrivals in each interval, in place of a rate")
    add("--period", metavar="TIME", help="an interval's length (default: from the clock times)")
    add(
        "--average-days",
        action="store_true",
        help="plan one day, from the mean count at each time of day",
    )
    add("--plots", metavar="DIR", help="write a figure of the plan")
    modelling.add_model_options(parser, servers=False)
    modelling.add_run_options(parser)
    file_options.add_reading_options(parser, log=False)


def run(arguments: Namespace) -> None:
    if arguments.counts is not None:
        return _plan(arguments)
    for name in (
        "period",
        "average_days",
        "plots",
        "csv",
        *file_options.reading_options(arguments),
    ):
        if getattr(arguments, name):
            raise InputError(name, "needs `counts`")
    model, units = _model(arguments, Units())
    with terminal.progress("Staffing") as progress:
        found = staffing(model, *_request(arguments, units, progress))
    print(documents.dumps(documents.staff(found)) if arguments.json else found)
    return None


def _plan(arguments: Namespace) -> None:
    for name in modelling.picked(arguments, ("arrival_rate", "interarrival_time", "day")):
        raise InputError(name, "cannot be given together with `counts`")
    outputs.prepare(arguments, inputs=[arguments.counts, arguments.model])
    table, account = read_counts(
        arguments.counts, Options(**file_options.reading_options(arguments)), arguments.average_days
    )
    model, units = _model(arguments, Units("s" if table.length else None))
    if arguments.period is not None:
        length = units.time(arguments.period, "period")
    elif table.length:
        length = table.length / SECONDS[units.unit or "s"]
    else:
        raise InputError(
            arguments.counts, "no clock times show how long an interval is; give `period`"
        )
    with terminal.progress("Staffing") as progress:
        plan = roster(model, table.counts, length, *_request(arguments, units, progress))
    outputs.write_figures(plan, arguments.plots)
    outputs.write_csv((interval.figures() for interval in plan.intervals), arguments.csv)
    if arguments.json:
        print(documents.dumps(documents.roster(plan) | documents.files([account])))
    elif arguments.csv == "-":
        for line in (*account.lines(), STEADY):
            terminal.mention(line)
    else:
        terminal.show([file_options.accounts([account]), plan])


def _model(arguments: Namespace, units: Units) -> tuple[Model, Units]:
    options = modelling.picked(arguments, modelling.MODEL_OPTIONS)
    name = (
        arguments.model
        or f"{'G' if 'arrivals' in options else 'M'}/{'G' if 'service' in options else 'M'}/c"
    )
    if not modelling.is_file(name):
        options["servers"] = 1
        if arguments.counts is not None:  # each interval will set its own rate
            options.setdefault("arrivals", Exponential(1.0))
    model, units = modelling.read_model(name, options, units)
    assert isinstance(model, Model)
    if arguments.waiting_room is not None:
        room = read_value("waiting_room", arguments.waiting_room, units, "waiting_room")
        model = vary(model, {"waiting_room": room})
    return model, units


def _request(arguments: Namespace, units: Units, progress: Progress) -> tuple[Goals, Settings]:
    targets = modelling.picked(arguments, (*TARGETS, "within", "shrinkage"))
    times = {
        name: units.duration(targets[name], name)
        for name in ("within", "max_wait")
        if name in targets
    }
    settings = Settings(**modelling.run_options(arguments, units), progress=progress)
    return Goals(**targets | times), settings

"""Find the fewest servers that meet every target, by exact theory or else by simulation.

For a network, find the servers at each station and the size of each pool, of least total cost.

  desim staff --arrival-rate 200/h --service-time 3min --service-level 0.8 --within 20s
  desim staff clinic.toml --max-wait 30min --class urgent --save staffed.toml
  desim staff --counts calls.csv --service-time 3min --max-wait 20s --carry-over --csv plan.csv
"""

from argparse import ArgumentParser, Namespace
from typing import Any

from attrs import evolve

from desim.cli import file_options, modelling, outputs, terminal
from desim.decide.carry_over import Demand
from desim.decide.roster import Roster, roster, roster_of_profile
from desim.decide.staffing import least_staff
from desim.decide.targets import TARGETS, TIME_TARGETS, Goals
from desim.errors import InputError
from desim.experiment.planning.settings import Settings
from desim.hints import Progress
from desim.logs.account import Account
from desim.logs.measurements import read_counts
from desim.logs.options import Options
from desim.model.changes.parameters import read_value
from desim.model.changes.vary import vary
from desim.model.networks.network import AnyModel
from desim.model.shop import Model
from desim.model.times.distributions import Exponential
from desim.model.times.units import SECONDS, Units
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
    parser.add_argument("--save", metavar="FILE.toml", help="write the model with this staffing")
    outputs.add_csv_and_json(parser)
    add = parser.add_argument_group("targets").add_argument
    add("--service-level", metavar="SHARE", help="of all arrivals whose service must start in time")
    add("--within", metavar="TIME", help="what counts as in time")
    add("--max-wait", metavar="TIME", help="the highest mean wait")
    add("--max-sojourn", metavar="TIME", help="the highest mean stay, service included")
    add("--max-abandon", metavar="SHARE", help="the most who may give up")
    add("--max-blocked", metavar="SHARE", help="the most who may be turned away")
    add(
        "--max-utilisation", metavar="SHARE", help="the most of their time that servers may be busy"
    )
    add("--station", metavar="NAME", help="in a network, the targets are for this station")
    add("--class", metavar="NAME", dest="customer_class", help="or for this class, or for both")
    add = parser.add_argument_group("a plan for each interval").add_argument
    add("--counts", metavar="FILE", help="a table of arrivals in each interval, or a log")
    add("--period", metavar="TIME", help="an interval's length (default: from the clock, or 30min)")
    add(
        "--average-days",
        action="store_true",
        help="plan one day, from the mean count at each time of day",
    )
    add(
        "--carry-over",
        action="store_true",
        help="add servers until the simulated day meets the targets",
    )
    add(
        "--by-period",
        action="store_true",
        help="plan each period of MODEL's profile, with carry-over",
    )
    add("--plots", metavar="DIR", help="write a figure of the plan")
    modelling.add_model_options(parser, servers=False)
    modelling.add_run_options(parser)
    file_options.add_reading_options(parser, file_options.OF_COUNTS)


def run(arguments: Namespace) -> None:
    if arguments.counts is None:
        needs = ["period", "average_days", *file_options.reading_options(arguments)]
        for name in needs + ([] if arguments.by_period else ["plots", "csv", "carry_over"]):
            if getattr(arguments, name):
                raise InputError(
                    name, "needs `counts`" + ("" if name in needs else " or `by_period`")
                )
    outputs.prepare(arguments, inputs=[arguments.counts, arguments.model])
    if arguments.counts is not None:
        return _from_counts(arguments)
    model, units = _model(arguments, Units())
    with terminal.progress("Staffing") as progress:
        request = _request(arguments, units, progress)
        found = (
            roster_of_profile(_one_queue(model), *request)
            if arguments.by_period
            else least_staff(model, *request)
        )
    if isinstance(found, Roster):
        return _show(found, arguments, [])
    with outputs.delivering() as delivery:
        delivery.write_model(found.model, arguments.save)
        print(documents.dumps(documents.staff(found)) if arguments.json else found)
    return None


def _from_counts(arguments: Namespace) -> None:
    for name in ("arrival_rate", "interarrival_time", "day", "population"):
        if modelling.picked(arguments, (name,)):
            raise InputError(name, "cannot be given together with `counts`")
    options = Options(**file_options.reading_options(arguments))
    period = arguments.period and Units("s", settled=True).time(arguments.period, "period")
    with terminal.progress("Reading"):
        table, account = read_counts(arguments.counts, options, period)
    table = table.averaged() if arguments.average_days else table
    is_timed = bool((table.services * table.counts > 0).any())
    has_law = arguments.service or (arguments.model and modelling.is_file(arguments.model))
    if modelling.picked(arguments, ("service_time", "service_rate", "phase_rate")):
        unused = (
            ["its handling times are not used, as a service time was given"] if is_timed else []
        )
        is_timed, account = False, evolve(account, notes=(*account.notes, *unused))
    elif not has_law:
        if not is_timed:
            raise InputError(
                arguments.counts,
                "shows no handling times; give `service_time`, or name the `service_column`",
            )
        arguments.service_time = f"{table.merged(table.counts * 0).services[0]:.6g}s"  # their mean
    model, units = _model(arguments, Units("s" if table.length or is_timed else None))
    if arguments.period is not None:
        length = units.time(arguments.period, "period")
    elif table.length:
        length = table.length / SECONDS[units.unit or "s"]
    else:
        raise InputError(
            arguments.counts, "no clock times show how long an interval is; give `period`"
        )
    means = (table.services / SECONDS[units.unit or "s"]).tolist()
    demands = [
        Demand(label, length, count, mean if is_timed and mean > 0 else None)
        for label, count, mean in zip(table.labels, table.counts.tolist(), means, strict=True)
    ]
    days = [demands[run.start : run.stop] for run in table.runs()]
    if arguments.save is not None and len(days) > 1:
        raise InputError(
            "save", f"a model is one day, but there are {len(days):,}; give `average_days`"
        )
    with terminal.progress("Staffing") as progress:
        plan = roster(
            _one_queue(model), days, *_request(arguments, units, progress), arguments.carry_over
        )
    _show(plan, arguments, [account])


def _show(plan: Roster, arguments: Namespace, accounts: list[Account]) -> None:
    with outputs.delivering() as delivery:
        delivery.write_model(plan.days[0], arguments.save)
        delivery.write_figures(plan, arguments.plots)
        delivery.write_csv(plan.rows(), arguments.csv)
        if arguments.json:
            print(documents.dumps(documents.with_files(documents.roster(plan), accounts)))
        elif arguments.csv == "-":
            read = file_options.accounts(accounts).title
            for line in (*read, *map(str, plan.warnings), plan.notes()[-1]):
                terminal.mention(line)
        else:
            terminal.show([*([file_options.accounts(accounts)] if accounts else []), plan])


def _one_queue(model: AnyModel) -> Model:
    if not isinstance(model, Model) or model.population:
        raise InputError(
            "model", "a plan for each interval needs one open queue, and not a network"
        )
    return model


def _model(arguments: Namespace, units: Units) -> tuple[AnyModel, Units]:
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
    if arguments.waiting_room is not None:
        room = read_value("waiting_room", arguments.waiting_room, units, "waiting_room")
        model = vary(model, {"waiting_room": room})
    return model, units


def _request(arguments: Namespace, units: Units, progress: Progress) -> tuple[Goals, Settings]:
    targets = modelling.picked(
        arguments, (*TARGETS, "within", "shrinkage", "station", "customer_class")
    )
    times: dict[str, Any] = {
        name: units.duration(targets[name], name)
        for name in ("within", *TIME_TARGETS)
        if name in targets
    }
    settings = Settings(**modelling.run_options(arguments, units), progress=progress)
    return Goals(**targets | times), settings

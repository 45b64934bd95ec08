"""Find the fewest servers that meet every target, by exact theory or else by simulation.

For a network, find the servers at each station and the size of each pool, of least total cost.

  desim staff --arrival-rate 200/h --service-time 3min --service-level 0.8 --within 20s
  desim staff clinic.toml --max-wait 30min --class urgent --save staffed.toml
  desim staff --counts calls.csv --service-time 3min --max-wait 20s --carry-over --csv plan.csv
"""

from argparse import ArgumentParser, Namespace
from typing import Any

from attrs import evolve

from desim.cli import file_options, model_options, outputs, run_options, terminal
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
from desim.logs.records.intervals import Intervals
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
    model_options.add_model_options(parser, servers=False)
    run_options.add_run_options(parser)
    file_options.add_reading_options(parser, file_options.OF_COUNTS)


def run(arguments: Namespace) -> None:
    if arguments.counts is None:
        _refuse_options_for_counts(arguments)
    outputs.prepare(arguments, inputs=[arguments.counts, arguments.model])
    if arguments.counts is not None:
        _from_counts(arguments)
    elif arguments.by_period:
        _from_profile(arguments)
    else:
        _from_model(arguments)


def _refuse_options_for_counts(arguments: Namespace) -> None:
    for name in ("period", "average_days", *file_options.reading_options(arguments)):
        if getattr(arguments, name):
            raise InputError(name, "needs `counts`")
    for name in ("plots", "csv", "carry_over"):
        if getattr(arguments, name) and not arguments.by_period:
            raise InputError(name, "needs `counts` or `by_period`")


def _from_model(arguments: Namespace) -> None:
    """Find one staffing for the whole model."""
    model, units = _model(arguments, Units())
    with terminal.progress("Staffing") as progress:
        goals, settings = _request(arguments, units, progress)
        plan = least_staff(model, goals, settings)
    with outputs.delivering() as delivery:
        delivery.write_model(plan.model, arguments.save)
        print(documents.dumps(documents.staff(plan)) if arguments.json else plan)


def _from_profile(arguments: Namespace) -> None:
    """Plan each period of the model's own profile of arrival rates."""
    model, units = _model(arguments, Units())
    with terminal.progress("Staffing") as progress:
        goals, settings = _request(arguments, units, progress)
        plan = roster_of_profile(_one_queue(model), goals, settings)
    _show(plan, arguments, [])


def _from_counts(arguments: Namespace) -> None:
    """Plan each interval of a table of counts."""
    table, account = _read_table(arguments)
    uses_handling_times = bool((table.services * table.counts > 0).any())
    if model_options.picked(arguments, ("service_time", "service_rate", "phase_rate")):
        if uses_handling_times:
            unused = "its handling times are not used, as a service time was given"
            account = evolve(account, notes=(*account.notes, unused))
        uses_handling_times = False
    elif not _gives_service_distribution(arguments):
        if not uses_handling_times:
            cause = "shows no handling times; give `service_time`, or name the `service_column`"
            raise InputError(arguments.counts, cause)
        as_one_interval = table.merged(table.counts * 0)
        arguments.service_time = f"{as_one_interval.services[0]:.6g}s"

    file_unit = "s" if table.length or uses_handling_times else None
    model, units = _model(arguments, Units(file_unit))
    length = _interval_length(arguments, table, units)
    days = _demands_by_day(table, length, units, uses_handling_times)
    if arguments.save is not None and len(days) > 1:
        cause = f"a model is one day, but there are {len(days):,}; give `average_days`"
        raise InputError("save", cause)
    with terminal.progress("Staffing") as progress:
        queue = _one_queue(model)
        goals, settings = _request(arguments, units, progress)
        plan = roster(queue, days, goals, settings, arguments.carry_over)
    _show(plan, arguments, [account])


def _read_table(arguments: Namespace) -> tuple[Intervals, Account]:
    for name in ("arrival_rate", "interarrival_time", "day", "population"):
        if model_options.picked(arguments, (name,)):
            raise InputError(name, "cannot be given together with `counts`")
    options = Options(**file_options.reading_options(arguments))
    period = arguments.period and Units("s", settled=True).time(arguments.period, "period")
    with terminal.progress("Reading"):
        table, account = read_counts(arguments.counts, options, period)
    if arguments.average_days:
        table = table.averaged()
    return table, account


def _gives_service_distribution(arguments: Namespace) -> bool:
    has_model_file = arguments.model and model_options.is_file(arguments.model)
    return bool(arguments.service or has_model_file)


def _interval_length(arguments: Namespace, table: Intervals, units: Units) -> float:
    if arguments.period is not None:
        return units.time(arguments.period, "period")
    if table.length:
        return table.length / SECONDS[units.unit or "s"]
    raise InputError(arguments.counts, "no clock times show how long an interval is; give `period`")


def _demands_by_day(
    table: Intervals, length: float, units: Units, uses_handling_times: bool
) -> list[list[Demand]]:
    means = (table.services / SECONDS[units.unit or "s"]).tolist()
    demands = []
    for label, count, mean in zip(table.labels, table.counts.tolist(), means, strict=True):
        service_time = mean if uses_handling_times and mean > 0 else None
        demands.append(Demand(label, length, count, service_time))
    return [demands[day.start : day.stop] for day in table.runs()]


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
            preamble = [file_options.accounts(accounts)] if accounts else []
            terminal.show([*preamble, plan])


def _one_queue(model: AnyModel) -> Model:
    if not isinstance(model, Model) or model.population:
        raise InputError(
            "model", "a plan for each interval needs one open queue, and not a network"
        )
    return model


def _model(arguments: Namespace, units: Units) -> tuple[AnyModel, Units]:
    options = model_options.picked(arguments, model_options.MODEL_OPTIONS)
    arrival_letter = "G" if "arrivals" in options else "M"
    service_letter = "G" if "service" in options else "M"
    name = arguments.model or f"{arrival_letter}/{service_letter}/c"
    if not model_options.is_file(name):
        options["servers"] = 1
        if arguments.counts is not None:  # each interval will set its own rate
            options.setdefault("arrivals", Exponential(1.0))
    model, units = model_options.read_model(name, options, units)
    if arguments.waiting_room is not None:
        room = read_value("waiting_room", arguments.waiting_room, units, "waiting_room")
        model = vary(model, {"waiting_room": room})
    return model, units


def _request(arguments: Namespace, units: Units, progress: Progress) -> tuple[Goals, Settings]:
    """Return the targets, and the settings for any simulation that is needed."""
    targets = model_options.picked(
        arguments, (*TARGETS, "within", "shrinkage", "station", "customer_class")
    )
    times: dict[str, Any] = {
        name: units.duration(targets[name], name)
        for name in ("within", *TIME_TARGETS)
        if name in targets
    }
    settings = Settings(**run_options.chosen_settings(arguments, units), progress=progress)
    return Goals(**targets | times), settings

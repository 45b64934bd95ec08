"""Run the logged customers themselves through a number of servers. No interval is claimed.

desim replay log.csv --servers 3 --wait-exceeds 5min
"""

from argparse import ArgumentParser, Namespace

from desim.cli import file_options, model_options, outputs, run_options, terminal
from desim.experiment.replay import observed, replay_log
from desim.logs.measurements import BARE, read_customers
from desim.logs.options import Options
from desim.model.times.units import Units, unit_named
from desim.report import documents


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a log with each customer's arrival and service")
    add("--servers", metavar="C", required=True, help="how many share the one queue")
    add("--capacity", metavar="K", help="the most in the system, counting those in service")
    add("--until", metavar="TIME", help="stop arrivals this long after the first")
    add("--warmup", metavar="W", help="a share, or a count (a time with --until); default 0")
    add("--engine", metavar="E", help="auto (default), step or fast; changes only the speed")
    run_options.add_wait_exceeds(parser)
    add("--journeys", metavar="FILE.csv", help="write a row for each customer")
    add("--plots", metavar="DIR", help="write figures")
    model_options.add_unit(add)
    terminal.add_json(parser)
    file_options.add_reading_options(parser, file_options.OF_A_LOG)


def run(arguments: Namespace) -> None:
    outputs.prepare(arguments, inputs=[arguments.file])
    with terminal.progress("Reading"):
        log, measured = read_customers(
            arguments.file, Options(**file_options.reading_options(arguments))
        )
    units = Units("s" if measured.in_seconds else None, settled=True)
    if arguments.unit is not None:
        units = model_options.converting(units, unit_named(arguments.unit, "unit"))
    with terminal.progress("Replaying"):
        result = replay_log(
            log,
            units.bare,
            servers=arguments.servers,
            capacity=arguments.capacity,
            time_unit=units.unit,
            wait_exceeds=run_options.wait_times(arguments, units),
            **run_options.chosen_settings(arguments, units),
        )
    unit_notes = []
    if not measured.in_seconds:
        unit_notes.append("Times are in the file's own unit.")
    elif measured.has_bare_times:
        unit_notes.append(BARE)
    with outputs.delivering() as delivery:
        delivery.write_journeys(result, arguments.journeys)
        delivery.write_figures(result, arguments.plots)
        if arguments.json:
            seen = {"observed": observed(log, units.bare, result.wait_exceeds)}
            document = documents.with_files(documents.run(result) | seen, measured.accounts)
            print(documents.dumps(document))
        else:
            terminal.show([file_options.accounts(measured.accounts, unit_notes), result])

"""Simulate a model. Each measure comes with its 95% interval, beside theory.

desim run M/M/3 --arrival-rate 10 --service-rate 4
desim run M/G/2/10 --arrival-rate 0.8 --service 'lognormal(mean=2, sd=1)' --precision 1%
desim run M/M/5 --arrival-rate 60/h --service-time 5min --day 8h --unit min
"""

from argparse import ArgumentParser, Namespace

from attrs import evolve

from desim.cli import model_options, outputs, run_options, terminal
from desim.experiment.estimating.result import Result
from desim.experiment.simulate import simulate
from desim.report import details, documents
from desim.theory.solution import quantile_share


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help=model_options.MODEL_HELP)
    run_options.add_wait_exceeds(parser)
    run_options.add_quantile(parser, "also give this quantile of the wait")
    add(
        "--distributions",
        action="store_true",
        help="also give wait quantiles, Pn, and distributions fitted to waits and sojourns",
    )
    run_options.add_by_period(parser)
    run_options.add_station(parser, "give the periods, quantiles, distributions and figures")
    add("--journeys", metavar="FILE.csv", help="write a row for each customer, or each visit")
    add("--plots", metavar="DIR", help="write figures")
    terminal.add_json(parser)
    model_options.add_model_options(parser)
    run_options.add_run_options(parser)


def run(arguments: Namespace) -> None:
    model, units = model_options.chosen_model(arguments)
    options = run_options.chosen_settings(arguments, units)
    times = run_options.wait_times(arguments, units)
    shares = [quantile_share(text) for text in arguments.quantile]
    if arguments.distributions and not shares:
        shares = list(details.QUANTILES)
    station = run_options.chosen_station(arguments, model)
    outputs.prepare(arguments, inputs=[arguments.model])
    with terminal.progress("Simulating") as progress:
        result = simulate(
            model, wait_exceeds=times, by_period=arguments.by_period, progress=progress, **options
        )
    with outputs.delivering() as delivery:
        delivery.write_journeys(result, arguments.journeys)
        delivery.write_figures(result, arguments.plots, station)
        _show(result, arguments, station, shares)


def _show(result: Result, arguments: Namespace, station: str | None, shares: list[float]) -> None:
    if arguments.json:
        document = documents.run(result)
        document |= documents.sampled(result, shares, arguments.distributions)
        if station is not None:
            at_station = documents.sampled(result.at(station), shares, arguments.distributions)
            document["stations"][station] |= at_station
        print(documents.dumps(document))
        return
    part = result.at(station)
    tables = [result.table()]
    if station is not None:
        tables.append(evolve(part.table(), title=[f"At {station}"]))
    if result.periods:
        tables.append(details.period_table(part))
    if shares:
        tables.append(details.quantile_table(part, shares))
    if arguments.distributions:
        tables.extend(details.distribution_tables(part))
    terminal.show(tables)

"""Simulate a model. Each measure comes with its 95% interval, beside theory.

desim run M/M/3 --arrival-rate 10 --service-rate 4
desim run M/G/2/10 --arrival-rate 0.8 --service 'lognormal(mean=2, sd=1)' --precision 1%
desim run M/M/5 --arrival-rate 60/h --service-time 5min --day 8h --unit min
"""

from argparse import ArgumentParser, Namespace

from attrs import evolve

from desim.cli import modelling, outputs, terminal
from desim.experiment.estimating.result import Result
from desim.experiment.simulate import simulate
from desim.report import details, documents
from desim.theory.solution import quantile_share


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help=modelling.MODEL_HELP)
    modelling.add_wait_exceeds(parser)
    modelling.add_quantile(parser, "also give this quantile of the wait")
    add(
        "--distributions",
        action="store_true",
        help="also give wait quantiles, Pn, and laws fitted to waits and sojourns",
    )
    modelling.add_by_period(parser)
    modelling.add_station(parser, "give the periods, quantiles, distributions and figures")
    add("--journeys", metavar="FILE.csv", help="write a row for each customer, or each visit")
    add("--plots", metavar="DIR", help="write figures")
    terminal.add_json(parser)
    modelling.add_model_options(parser)
    modelling.add_run_options(parser)


def run(arguments: Namespace) -> None:
    model, units = modelling.chosen_model(arguments)
    options = modelling.run_options(arguments, units)
    times = modelling.wait_times(arguments, units)
    shares = [*map(quantile_share, arguments.quantile)]
    if arguments.distributions and not shares:
        shares = [*details.QUANTILES]
    station = modelling.chosen_station(arguments, model)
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
            own = documents.sampled(result.at(station), shares, arguments.distributions)
            document["stations"][station] |= own
        print(documents.dumps(document))
        return
    part = result.at(station)
    tables = [result.table()]
    tables += [] if station is None else [evolve(part.table(), title=[f"At {station}"])]
    tables += [details.period_table(part)] if result.periods else []
    tables += [details.quantile_table(part, shares)] if shares else []
    tables += details.distribution_tables(part) if arguments.distributions else []
    terminal.show(tables)

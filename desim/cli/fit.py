"""Estimate arrivals and service from measurements, and test whether M/M/c fits.

A FILE is CSV, TSV or xlsx, and holds a log with a row for each customer, an event log with a
row for each visit, arrivals per period (arrivals,frequency), or grouped durations
(from,to,frequency). The fitted model is checked against the log.

  desim fit log.csv --servers 3 --save model.toml
  desim fit arrivals.csv services.csv --plots figures
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from desim import limits, numerals
from desim.cli import file_options, outputs, terminal
from desim.experiment.estimating.result import Result
from desim.experiment.simulate import simulate
from desim.fitting import check
from desim.fitting.fit import fit
from desim.model.arrivals import RateProfile
from desim.model.model import Model
from desim.model.network import AnyModel
from desim.report import details, documents, fitted
from desim.tables import Table
from desim.theory.solution import Solution
from desim.theory.solve import solve

_MOST_SERVERS = 10_000  # beyond which a run takes too long for a first look


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="arrivals and services, in one file or several")
    add("--period", metavar="TIME", help="the period in which arrivals are counted")
    add("--closed-after", metavar="TIME", help="a longer gap is closed time (default: detected)")
    add(
        "--servers",
        metavar="C",
        help="for the measures and the model (default: the fewest that are stable)",
    )
    add("--save", metavar="FILE.toml", help="write the model that fits best")
    add("--plots", metavar="DIR", help="write figures")
    terminal.add_json(parser)
    file_options.add_reading_options(parser, file_options.ALL)


def run(arguments: Namespace) -> None:
    given = arguments.servers
    servers = None if given is None else numerals.whole(given, "servers", 1, limits.SERVERS)
    outputs.prepare(arguments, inputs=arguments.files)
    found = fit(
        *arguments.files,
        period=arguments.period,
        closed_after=arguments.closed_after,
        **file_options.reading_options(arguments),
    )
    solution, result, trials = None, None, []
    if (found.arrivals and found.service) or arguments.save is not None:
        model = found.model(servers)
        solution = solve(model)
        if model.stable and not solution.exact and model.servers <= _MOST_SERVERS:
            result = _simulated(model)
        trials = found.trials(servers)
        outputs.write_model(model, arguments.save)
    outputs.write_figures(found, arguments.plots)
    if arguments.json:
        print(documents.dumps(fitted.fit(found, solution, result, trials)))
    else:
        terminal.show(
            [
                file_options.accounts(found.files),
                *details.fit_tables(found),
                found,
                *_measures(solution, result, servers is None),
                *([check.table(trials)] if trials else []),
            ]
        )


def _simulated(model: AnyModel) -> Result:
    """A network is run briefly, so that a first look does not wait for the compiler."""
    if isinstance(model, Model):
        return simulate(model)
    if model.day is None:
        return simulate(model, customers=3000)
    return simulate(
        model, replications=min(max(int(30_000 / model.day / model.arrival_rate), 2), 500)
    )


def _measures(
    solution: Solution | None, result: Result | None, by_default: bool
) -> Iterator[Table]:
    if solution and isinstance(solution.model, Model):
        model = solution.model
        most = model.servers / model.service.mean
        below = "below" if model.load < 1 else "not below"
        sides = f"lambda = {model.arrival_rate:.5g} is {below} c mu = {most:.5g}"
        which = ", the fewest that are stable; choose with --servers" if by_default else ""
        lines = [f"{sides}, with c = {model.servers}{which}."]
        if isinstance(model.arrivals, RateProfile) and model.arrivals.bound >= most:
            lines.append(
                f"The peak rate, {model.arrivals.bound:.5g}, is above c mu: a queue builds then."
            )
        yield Table(lines)
    if solution:
        yield (result or solution).table()

"""Estimate arrivals and service from measurements, and test whether M/M/c fits.

A FILE is CSV, TSV or xlsx, perhaps gzipped. It holds a log with a row for each customer, an event
log, counts for each interval, arrivals per period (arrivals,frequency), or grouped durations
(from,to,frequency). Check the rows that are shown as they were understood.

  desim fit log.csv --servers 3 --save model.toml
  desim fit arrivals.csv services.csv --plots figures
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from desim import limits, numerals
from desim.cli import file_options, outputs, terminal
from desim.cli.scripts import as_typed
from desim.errors import printable
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.estimating.result import Result
from desim.fitting import check, summary
from desim.fitting.fit import Fit, fit
from desim.model.fitted.data_range import of_the_wait
from desim.model.shop import Model
from desim.model.times.arrivals import RateProfile
from desim.model.times.units import in_words
from desim.notes import warnings_in
from desim.report import details, documents, fitted
from desim.tables import Table
from desim.theory.solution import Solution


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
    add(
        "--details",
        action="store_true",
        help="also show the tests, the distributions and all measures",
    )
    add("--plots", metavar="DIR", help="write figures")
    terminal.add_json(parser)
    file_options.add_reading_options(parser, file_options.ALL)


def run(arguments: Namespace) -> None:
    given = arguments.servers
    servers = None if given is None else numerals.whole(given, "servers", 1, limits.SERVERS)
    outputs.prepare(arguments, inputs=arguments.files)
    with terminal.progress("Fitting") as progress:
        fitting = fit(
            *arguments.files,
            period=arguments.period,
            closed_after=arguments.closed_after,
            **file_options.reading_options(arguments),
        )
        figures = None
        trials = []
        if (fitting.arrivals and fitting.service) or arguments.save is not None:
            progress(1 / 3)
            trials = fitting.trials(servers)
            progress(2 / 3)
            figures = fitting.figures(servers)
    with outputs.delivering() as delivery:
        if figures:
            delivery.write_model(figures.model, arguments.save)
        delivery.write_figures(fitting, arguments.plots)
        _show(fitting, figures, trials, arguments)


def _show(
    fitting: Fit,
    figures: Solution | Result | None,
    trials: list[check.Prediction],
    arguments: Namespace,
) -> None:
    if arguments.json:
        print(documents.dumps(fitted.fit(fitting, figures, trials)))
        return
    lines = [*_in_brief(figures, by_default=arguments.servers is None)]
    lines += summary.of_checks(trials, fitting.time_unit)
    tables = [fitting.summary(lines, warnings_in(fitted.remarks_on(fitting, figures)))]
    if arguments.details:
        tables += [*details.fit_tables(fitting), fitting.estimates(), *_measures(figures)]
        if trials:
            tables.append(check.table(trials))
    terminal.show([*tables, printable(_next(arguments, fitting))])


def _in_brief(figures: Solution | Result | None, by_default: bool) -> Iterator[str]:
    """Describe the fitted model and its wait. `by_default` is whether desim chose the servers."""
    if figures is None:
        return
    model = figures.model
    wait = figures.measures.get("wait")
    is_chosen = by_default and isinstance(model, Model)
    which = " That is the fewest servers that keep up; see --servers." if is_chosen else ""
    state = ", so it is unstable" if model.stable is False else ""
    yield f"Model: {model.notation}, at a load of {model.load:.3g}{state}.{which}"
    mean = wait.mean if isinstance(wait, Estimate) else wait
    yield from of_the_wait(model, mean, figures.data_range)


def _next(arguments: Namespace, fitting: Fit) -> str:
    """Return a whole command, with this one's files and options where it needs them."""
    if len(fitting.files) == 1 and fitting.files[0].columns.keys() >= {"slot", "count"}:
        words = ["staff", "--counts", *arguments.files, *file_options.as_words(arguments)]
        service = {} if fitting.service else {"service_time": "3min"}
        target = {"service_level": "0.8", "within": "20s"}
        return f"Next, with your own figures: {as_typed(words, service | target)}"
    if not (fitting.arrivals and fitting.service):
        missing = "service times" if fitting.arrivals else "arrivals"
        return f"Next: a model needs {missing} too. Name their column, or add a file with them."
    if arguments.save is None:
        return f"Next: {as_typed(arguments.words, {'save': 'model.toml'})}"
    # The suggested target is a quarter of the mean service time, to one significant digit.
    quarter = float(f"{0.25 / fitting.service.rate:.1g}")
    within = in_words(quarter, fitting.time_unit)
    target = {"service_level": "0.8", "within": within.replace(" ", "").replace(",", "")}
    return f"Next, with your own target: {as_typed(['staff', arguments.save], target)}"


def _measures(figures: Solution | Result | None) -> Iterator[Table]:
    if not figures:
        return
    if isinstance(figures.model, Model):
        yield _stability(figures.model)
    yield figures.table()


def _stability(model: Model) -> Table:
    """Compare the arrival rate with the most that the servers can serve."""
    most = model.servers / model.service.mean
    below = "below" if model.load < 1 else "not below"
    sides = f"lambda = {model.arrival_rate:.5g} is {below} c mu = {most:.5g}"
    lines = [f"{sides}, with c = {model.servers}."]
    if isinstance(model.arrivals, RateProfile) and model.arrivals.bound >= most:
        peak = model.arrivals.bound
        lines.append(f"The peak rate, {peak:.5g}, is above c mu: a queue builds then.")
    return Table(lines)

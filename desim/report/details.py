"""The tables that go beyond a result's own: distributions, periods and tests of fit."""

from collections.abc import Iterator, Sequence
from math import ceil, inf

import numpy as np

from desim import limits
from desim.arrays import Floats
from desim.experiment.estimating.estimates import interval
from desim.experiment.estimating.overview import delay_of
from desim.experiment.estimating.result import Result, estimate_table
from desim.fitting.findings import Finding
from desim.fitting.fit import Fit
from desim.fitting.laws import fit_laws
from desim.fitting.rates import Rates
from desim.logs.cells.instants import clock
from desim.model.times.units import spoken
from desim.tables import Cell, Table, figure
from desim.theory.solution import Solution

QUANTILES = (0.5, 0.9, 0.95, 0.99)
_MOST_ROWS = 25
_UNCOVERED = 1e-6  # the probability that a list of Pn may leave out


def likely_numbers(solution: Solution) -> list[float] | None:
    """Return Pn until all but a millionth is covered, or up to 10,000 beyond the servers."""
    busy = solution.model.servers
    if busy == inf:
        in_service = solution.measures.get("in_service", 0)
        busy = min(ceil(in_service), limits.SERVERS)
    count = busy + 32
    most = busy + 10_000
    while (pn := solution.pn(count)) is not None:
        covered = np.flatnonzero(np.cumsum(pn) >= 1 - _UNCOVERED)
        if len(covered):
            return [float(p) for p in pn[: covered[0] + 1]]
        if count == most:
            return [float(p) for p in pn[:count]]
        count = min(4 * count, most)
    return None


def _around_the_mode(shares: Sequence[float] | Floats, most: int = _MOST_ROWS) -> range:
    """Return up to `most` consecutive indexes, centred on the largest share where they can be."""
    centred = int(np.argmax(shares)) - most // 2
    latest = len(shares) - most
    first = max(min(centred, latest), 0)
    return range(first, min(first + most, len(shares)))


def theory_tables(
    solution: Solution, times: Sequence[float], shares: Sequence[float]
) -> Iterator[Table]:
    yield solution.table()
    if not solution.measures or solution.model.day:
        return
    if solution.wait_exceeds(0) is not None:
        yield _tails(solution, times, shares)
    elif times or not (solution.stations or solution.at is not None):
        yield Table(["No theory: desim has no formula for the distribution of this model's wait."])
    pn = likely_numbers(solution)
    if pn and sum(pn) > 0.5:
        rows: list[list[Cell]] = [[number, pn[number]] for number in _around_the_mode(pn, 11)]
        yield Table([], ["in system", "Pn"], rows, digits=solution.digits)


def _tails(solution: Solution, times: Sequence[float], shares: Sequence[float]) -> Table:
    rows: list[list[Cell]] = [
        [f"P(more than {time:g})", solution.wait_exceeds(time), solution.sojourn_exceeds(time)]
        for time in times
    ]
    for share in shares:
        quantiles = solution.wait_quantile(share), solution.sojourn_quantile(share)
        rows.append([f"{share * 100:g}% quantile", *quantiles])
    return Table([], ["", "wait", "sojourn"], rows, digits=solution.digits)


def quantile_table(result: Result, shares: Sequence[float]) -> Table:
    rows = [(f"{share * 100:g}%", result.sample.wait_quantile(share)) for share in shares]
    title = [f"Quantiles of the wait, from {len(result.sample.waits):,} served customers"]
    return estimate_table(title, "quantile", rows, exact=True)


def distribution_tables(result: Result) -> Iterator[Table]:
    numbers = _around_the_mode(np.nan_to_num(result.sample.shares[0]))
    rows = list(zip(map(str, numbers), result.sample.pn_of(numbers), strict=True))
    yield estimate_table(["Share of time with each number in the system"], "n", rows, exact=True)
    yield fit_laws(result.sample.waits).table("waits")
    yield fit_laws(result.sample.sojourns).table("sojourns")


def period_table(result: Result) -> Table:
    delay = delay_of(result)
    losses = [name for name in ("p_blocked", "p_abandon") if result.measures[name].mean]
    shown = ["p_wait", "in_queue", "utilisation", *losses]
    rows: list[list[Cell]] = [
        [
            f"{figure(period.start)} to {figure(period.end)}",
            period.arrivals,
            period.measures[delay].mean,
            interval(period.measures[delay]),
            period.measures[delay].theory,
            *(period.measures[name].mean for name in shown),
        ]
        for period in result.periods
    ]
    whole = "day" if result.model.day else "cycle"
    where = "" if result.station is None else f", at {result.station}"
    title = [
        f"By period of the {whole}{where}. A customer counts in the period in which they arrive."
    ]
    unit = result.model.time_unit
    said = [spoken(period.measures[delay].mean, unit) for period in result.periods]
    header = ["period", "arrivals", delay, "95% interval", "exact", *shown]
    return Table(title, header, rows).with_aside(3, said).without_blanks()


def fit_tables(fit: Fit) -> Iterator[Table]:
    """Yield the evidence for a fit: each test's cells, and the distributions, best first."""
    in_seconds = fit.time_unit is not None
    if fit.arrivals:
        yield from _evidence(fit.arrivals, "gaps", in_seconds)
    if fit.service and not fit.structure:
        yield from _evidence(fit.service, "service times", in_seconds)


def _evidence(finding: Finding, what: str, in_seconds: bool) -> Iterator[Table]:
    for test in finding.tests:
        if finding.rates and test is finding.rates.test:  # the test of a steady rate
            yield _rate_table(finding.rates, in_seconds)
        else:
            yield test.table()
    if finding.ranking:
        yield finding.ranking.table(what)


def _rate_table(rates: Rates, in_seconds: bool) -> Table:
    write = clock if rates.table.on_clock else figure
    edges = [write(edge) for edge in rates.table.edges.tolist()]
    scale = 3600 if in_seconds else 1
    periods = zip(edges, edges[1:], rates.arrivals, rates.rates, strict=False)
    rows: list[list[Cell]] = [
        [f"{start} to {end}", round(count), rate * scale] for start, end, count, rate in periods
    ]
    header = ["time", "arrivals", "per hour" if in_seconds else "rate"]
    return Table([rates.test.verdict()], header, rows)

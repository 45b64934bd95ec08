"""What a fit found, in plain words."""

from collections.abc import Iterator

from desim.fitting.findings import Finding
from desim.fitting.network import FittedStation, Structure
from desim.fitting.patience import Patience
from desim.fitting.rates import Rates
from desim.logs.cells.instants import HOUR
from desim.model.times.distributions import Empirical
from desim.model.times.units import in_words
from desim.tables import Cell, Table, figure

_BURSTY = 1.5  # the scv of neighbouring gaps, which is 1 for Poisson arrivals at any rate
_NEAR_ONE = (0.9, 1.1)  # an scv in this range is like that of exponential times


def on_markov(
    arrivals: Finding | None, service: Finding | None, patience: Patience | None
) -> Iterator[str]:
    sides = [side for side in (arrivals, service) if side]
    if patience or any(side.is_markovian is False for side in sides):
        yield "M/M/c does not fit these measurements."
    elif len(sides) == 2 and all(side.is_markovian for side in sides):
        yield "M/M/c fits: the tests find nothing against it."


def on_distribution(finding: Finding, subject: str, claim: str, what: str) -> str:
    """Say whether the data bear out a claim, such as "exponential", and what to use if not."""
    if not finding.tests:
        return f"{subject} known only by their means, and are assumed to be {claim}."
    if finding.is_markovian is None:
        return f"{subject} too few to test, and are assumed to be {claim}."
    if finding.is_markovian:
        return f"{subject} consistent with being {claim}."
    if finding.varies and finding.rates:
        return f"{subject} not {claim}: {_on_a_changing_rate(finding.rates)}"

    if _NEAR_ONE[0] <= finding.scv <= _NEAR_ONE[1]:
        how = "of another shape"
    elif finding.scv > 1:
        how = "more variable"
    else:
        how = "more regular"
    if isinstance(finding.law, Empirical):
        instead = f"the measured {what} themselves (an empirical distribution)"
    else:
        instead = f"{finding.law} for the {what}"
    return f"{subject} not {claim}, but {how} (scv {finding.scv:.2f}, against 1). Use {instead}."


def _on_a_changing_rate(rates: Rates) -> str:
    cycle = "week" if len(rates.alike) > 1 else "day"
    text = f"their rate changes over the {cycle}. The model follows it."
    if rates.test.dispersion > _BURSTY:
        text += (
            " They come in bursts as well, which a profile leaves out: real waits will be longer."
        )
    return text


def on_arrivals(arrivals: Finding, unit: str | None) -> Iterator[str]:
    yield on_distribution(arrivals, "The arrivals are", "a steady Poisson stream", "gaps")
    rates = arrivals.rates
    if rates and len(rates.alike) > 1:
        groups = "; ".join(map(rates.names, rates.alike))
        yield (
            f"The days of the week differ, so the model is a whole week, in which these are alike: "
            f"{groups}."
        )
    elif rates and rates.day:
        length = in_words(rates.day, unit)
        yield f"The place closes, so the model is a day of {length} that opens empty."


def cautions(arrivals: Finding) -> Iterator[str]:
    """Yield the reasons why the rate of arrivals may not be the one to plan for."""
    if arrivals.outage:
        length = f"{arrivals.outage / HOUR:.3g}h"
        yield (
            "a few long gaps fill much of the log, and were counted as open time. If the place was "
            f"closed or the log was off, the rate is too low: give --closed-after {length}."
        )
    slope = arrivals.rates.trend if arrivals.rates else None
    if slope:
        yield (
            f"the arrivals have a trend: they {'rise' if slope > 0 else 'fall'} by "
            f"{abs(slope):.1%} a week. The model has the log's mean rate, and not its latest."
        )


def on_patience(patience: Patience | None, count: int) -> str:
    if patience is None:
        return (
            f"{count:,} had no service, and are taken to have hung up. Their arrivals count, but "
            "the model has no patience, because their waits are not known: see --wait-column."
        )
    gone = 1 - patience.staying[-1]
    return (
        f"{count:,} hung up. Counting the served as willing to wait longer than they did, use "
        f"{patience.law} for patience, whose mean is {figure(patience.mean)}. By the Kaplan-Meier "
        f"curve, {gone:.0%} would have gone after {figure(patience.times[-1])}; beyond that "
        "the distribution is a guess."
    )


def tables(structure: Structure, has_stations: bool) -> Iterator[Table]:
    """Yield a table of the stations of an event log, and one of any classes."""
    if has_stations:
        yield _of_stations(structure)
    if len(structure.classes) > 1:
        yield _of_classes(structure, with_service=not has_stations)


def _of_stations(structure: Structure) -> Table:
    header = [
        "station",
        "visits",
        "servers",
        "mean service",
        "distribution",
        "observed wait",
        "next",
    ]
    rows: list[list[Cell]] = [
        [name[:40], visits.count, visits.servers, *_service(visits), visits.wait, _routes(visits)]
        for name, visits in structure.stations.items()
    ]
    return Table([], header, rows, digits=4)


def _of_classes(structure: Structure, with_service: bool) -> Table:
    header = ["class", "share", "arrival rate", "mean service", "distribution"]
    rows: list[list[Cell]] = []
    for name, fitted in structure.classes.items():
        visits = fitted.stations.get(fitted.enter) if with_service else None
        rows.append([name[:40], fitted.share, fitted.rates.mean, *_service(visits)])
    return Table([], header, rows, digits=4).without_blanks()


def _service(visits: FittedStation | None) -> list[Cell]:
    """Return the mean service of these visits, and the name of its distribution."""
    if visits is None or visits.service is None:
        return [None, None]
    return [1 / visits.service.rate, visits.service.distribution.name]


def _routes(visits: FittedStation) -> str:
    return ", ".join(f"{name[:20]} {share:.0%}" for name, share in list(visits.next.items())[:4])

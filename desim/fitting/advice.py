"""What a fit found, in plain words."""

from collections.abc import Iterator

from desim.fitting.findings import Finding
from desim.fitting.network import FittedStation, Structure
from desim.fitting.patience import Patience
from desim.logs.cells.instants import HOUR
from desim.model.times.distributions import Empirical
from desim.model.times.units import in_words
from desim.tables import Cell, Table, figure

_BURSTY = 1.5  # the scv of neighbouring gaps, which is 1 for Poisson arrivals at any rate


def on_markov(
    arrivals: Finding | None, service: Finding | None, patience: Patience | None
) -> Iterator[str]:
    sides = [side for side in (arrivals, service) if side]
    if patience or any(side.is_markovian is False for side in sides):
        yield "M/M/c does not fit these measurements."
    elif len(sides) == 2 and all(side.is_markovian for side in sides):
        yield "M/M/c fits: the tests find nothing against it."


def on_law(found: Finding, subject: str, claim: str, what: str) -> str:
    if not found.tests:
        return f"{subject} known only by their means, and are assumed to be {claim}."
    if found.is_markovian is None:
        return f"{subject} too few to test, and are assumed to be {claim}."
    if found.is_markovian:
        return f"{subject} consistent with being {claim}."
    if found.varies and found.rates:
        changes = f"their rate changes over the {'week' if len(found.rates.alike) > 1 else 'day'}"
        advice = f"{subject} not {claim}: {changes}. The model follows it."
        bursts = (
            " They come in bursts as well, which a profile leaves out: real waits will be longer."
        )
        return advice + bursts if found.rates.test.dispersion > _BURSTY else advice
    how = "more variable" if found.scv > 1 else "more regular"
    how = "of another shape" if 0.9 <= found.scv <= 1.1 else how
    as_measured = f"the measured {what} themselves (an empirical distribution)"
    law = as_measured if isinstance(found.law, Empirical) else f"{found.law} for the {what}"
    return f"{subject} not {claim}, but {how} (scv {found.scv:.2f}, against 1). Use {law}."


def on_arrivals(found: Finding, unit: str | None) -> Iterator[str]:
    yield on_law(found, "The arrivals are", "a steady Poisson stream", "gaps")
    if (rates := found.rates) and len(rates.alike) > 1:
        groups = "; ".join(map(rates.names, rates.alike))
        yield (
            f"The days of the week differ, so the model is a whole week, in which these are alike: "
            f"{groups}."
        )
    elif rates and rates.day:
        length = in_words(rates.day, unit)
        yield f"The place closes, so the model is a day of {length} that opens empty."


def cautions(found: Finding) -> Iterator[str]:
    if found.outage:
        length = f"{found.outage / HOUR:.3g}h"
        yield (
            "a few long gaps fill much of the log, and were counted as open time. If the place was "
            f"closed or the log was off, the rate is too low: give --closed-after {length}."
        )
    if slope := found.rates and found.rates.trend:
        yield (
            f"the arrivals have a trend: they {'rise' if slope > 0 else 'fall'} by "
            f"{abs(slope):.1%} a week. The model has the log's mean rate, and not its latest."
        )


def on_patience(found: Patience | None, count: int) -> str:
    if found is None:
        return (
            f"{count:,} had no service, and are taken to have hung up. Their arrivals count, but "
            "the model has no patience, because their waits are not known: see --wait-column."
        )
    return (
        f"{count:,} hung up. Counting the served as willing to wait longer than they did, use "
        f"{found.law} for patience, whose mean is {figure(found.mean)}. By the Kaplan-Meier curve, "
        f"{1 - found.staying[-1]:.0%} would have gone after {figure(found.times[-1])}; beyond that "
        "the law is a guess."
    )


def tables(found: Structure, has_stations: bool) -> Iterator[Table]:
    def service(visits: FittedStation | None) -> list[Cell]:
        own = visits and visits.service
        return [1 / own.rate, getattr(own.law, "name", "")] if own else [None, None]

    if has_stations:
        rows: list[list[Cell]] = [
            [name[:40], x.count, x.servers, *service(x), x.wait, _routes(x)]
            for name, x in found.stations.items()
        ]
        header = ["station", "visits", "servers", "mean service", "law", "observed wait", "next"]
        yield Table([], header, rows, digits=4)
    if len(found.classes) > 1:
        rows = [
            [
                name[:40],
                x.share,
                x.rates.mean,
                *service(None if has_stations else x.stations.get(x.enter)),
            ]
            for name, x in found.classes.items()
        ]
        header = ["class", "share", "arrival rate", "mean service", "law"]
        yield Table([], header, rows, digits=4).without_blanks()


def _routes(visits: FittedStation) -> str:
    return ", ".join(f"{name[:20]} {share:.0%}" for name, share in list(visits.next.items())[:4])

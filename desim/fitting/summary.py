"""The first screen of a fit: what was understood, in the units that people would say."""

from collections.abc import Iterator, Sequence

import numpy as np

from desim.fitting.check import Prediction
from desim.fitting.findings import Finding
from desim.fitting.timetable import Timetable
from desim.logs.cells.instants import DAY, HOUR, clock
from desim.logs.records.rows_in_words import day_in_words
from desim.model.times.arrivals import RateProfile
from desim.model.times.units import in_words
from desim.tables import figure

_PER = {"a second": 1.0, "a minute": 60.0, "an hour": HOUR, "a day": DAY, "a week": 7 * DAY}


def of_arrivals(arrivals: Finding, unit: str | None) -> Iterator[str]:
    if arrivals.rates:
        yield f"Open: {_hours(arrivals.rates.table, unit)}."
    per = _handy_period(arrivals.rate) if unit else "in a unit of time"
    scale = _PER[per] if unit else 1

    def said(rate: float) -> str:
        return figure(rate * scale, 3)

    if isinstance(arrivals.law, RateProfile):
        least = min(rate for rate in arrivals.law.rates if rate)
        spread = f"from {said(least)} to {said(arrivals.law.bound)} at the peak"
    else:
        low, high = arrivals.interval
        spread = f"95% interval {said(low)} to {said(high)}"
    yield f"Arrivals: {said(arrivals.rate)} {per} ({spread})."


def _handy_period(rate: float) -> str:
    """Return "an hour" if that suits this rate, or else the shortest time in which two come."""
    if 1 <= rate * HOUR < 1000:
        return "an hour"
    return next((per for per, length in _PER.items() if rate * length >= 2), "a week")


def _hours(table: Timetable, unit: str | None) -> str:
    dates = _dates(table) if unit else ""
    if table.by_day and table.on_clock:
        if np.ptp(table.edges) >= DAY:
            hours = "round the clock"
        else:
            hours = f"{clock(table.edges[0])[:5]} to {clock(table.edges[-1])[:5]}"
        days = f", for {len(table.origins):,} days" if len(table.origins) > 1 else ""
        return f"{hours}{days}{dates}"
    length = in_words(float((table.lasts - table.firsts).mean()), unit)
    if table.closes:
        return f"{len(table.firsts):,} sessions of about {length}{dates}"
    return f"for {length}{dates}"


def _dates(table: Timetable) -> str:
    first = day_in_words(table.times[0])
    last = day_in_words(table.times[-1])
    if not first:
        return ""
    return f", on {first}" if first == last else f", {first} to {last}"


def of_service(service: Finding, unit: str | None) -> str:
    low, high = (in_words(1 / rate, unit) for rate in reversed(service.interval))
    mean = in_words(1 / service.rate, unit)
    return f"Service: {mean} on average (95% interval {low} to {high})."


def of_waits(wait: float, unit: str | None) -> str:
    said = in_words(wait, unit)
    exactly = f" ({figure(wait)} s)" if unit and not said.endswith(" s") else ""
    return f"Wait in the log: {said}{exactly} on average."


def of_checks(trials: Sequence[Prediction], unit: str | None) -> Iterator[str]:
    """Speak of the trial that can be held against what was observed, or else of the last."""
    if not trials:
        return
    observed = [trial for trial in trials if trial.observed is not None]
    chosen = observed[-1] if observed else trials[-1]
    others = []
    if chosen.replayed is not None:
        others.append(f"a replay of the log gives {in_words(chosen.replayed, unit)}")
    if chosen.observed is not None:
        others.append(f"the log shows {in_words(chosen.observed, unit)}")

    if any(trial.misses(trial.replayed) or trial.misses_what_was_seen for trial in trials):
        verdict = "See the warning"
    elif chosen.misses(chosen.observed):
        verdict = f"Often only {chosen.usual_staff} served while people waited, which explains it"
    else:
        verdict = "That is within chance"
    staff = f"with {chosen.servers:,} serving, " if chosen.servers else ""
    model = f"the model would wait {in_words(chosen.model, unit)} in such a log"
    yield f"Check: {staff}{model}; {' and '.join(others)}. {verdict}."

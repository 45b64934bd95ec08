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


def of_arrivals(found: Finding, unit: str | None) -> Iterator[str]:
    if found.rates:
        yield f"Open: {_hours(found.rates.table, unit)}."
    fitting = [x for x, length in _PER.items() if found.rate * length >= 2]
    per = "an hour" if 1 <= found.rate * HOUR < 1000 else (*fitting, "a week")[0]
    scale, per = (_PER[per], per) if unit else (1, "in a unit of time")
    low, high = (figure(rate * scale, 3) for rate in found.interval)
    spread = f"95% interval {low} to {high}"
    if isinstance(found.law, RateProfile):
        least, most = min(filter(None, found.law.rates)), found.law.bound
        spread = f"from {figure(least * scale, 3)} to {figure(most * scale, 3)} at the peak"
    yield f"Arrivals: {figure(found.rate * scale, 3)} {per} ({spread})."


def _hours(table: Timetable, unit: str | None) -> str:
    first, last = (day_in_words(table.times[at]) for at in (0, -1))
    dates = (
        "" if not (first and unit) else f", on {first}" if first == last else f", {first} to {last}"
    )
    if table.by_day and table.on_clock:
        is_always = np.ptp(table.edges) >= DAY
        hours = f"{clock(table.edges[0])[:5]} to {clock(table.edges[-1])[:5]}"
        days = f", for {len(table.origins):,} days" if len(table.origins) > 1 else ""
        return f"{'round the clock' if is_always else hours}{days}{dates}"
    length = in_words(float((table.lasts - table.firsts).mean()), unit)
    return (
        f"{len(table.firsts):,} sessions of about {length}{dates}"
        if table.closes
        else f"for {length}{dates}"
    )


def of_service(found: Finding, unit: str | None) -> str:
    low, high = (in_words(1 / rate, unit) for rate in reversed(found.interval))
    return f"Service: {in_words(1 / found.rate, unit)} on average (95% interval {low} to {high})."


def of_waits(wait: float, unit: str | None) -> str:
    said = in_words(wait, unit)
    exactly = f" ({figure(wait)} s)" if unit and not said.endswith(" s") else ""
    return f"Wait in the log: {said}{exactly} on average."


def of_checks(trials: Sequence[Prediction], unit: str | None) -> Iterator[str]:
    """Speak of the trial that can be held against what was observed, or else of the last."""
    for trial in ([x for x in trials if x.observed is not None] or trials)[-1:]:
        others = {"a replay of the log gives": trial.replayed, "the log shows": trial.observed}
        found = " and ".join(f"{x} {in_words(y, unit)}" for x, y in others.items() if y is not None)
        fails = any(x.misses(x.replayed) or x.misses_what_was_seen for x in trials)
        verdict = "See the warning" if fails else "That is within chance"
        if not fails and trial.misses(trial.observed):
            verdict = (
                f"Often only {trial.usual_staff} served while people waited, which explains it"
            )
        staff = f"with {trial.servers:,} serving, " if trial.servers else ""
        model = f"the model would wait {in_words(trial.model, unit)} in such a log"
        yield f"Check: {staff}{model}; {found}. {verdict}."

"""Gathering what all the files hold on arrivals, and on service, for `findings` to judge."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from attrs import evolve

from desim.arrays import Floats
from desim.errors import InputError
from desim.fitting import findings
from desim.fitting.findings import Finding
from desim.fitting.rates import Rates
from desim.fitting.timetable import timetable
from desim.logs.cells.instants import DAY
from desim.logs.measurements import Measurements
from desim.logs.records.frequencies import Classes, Frequencies, MeanService
from desim.logs.records.log import Log
from desim.logs.records.opening_hours import gaps_within, outages, sessions
from desim.logs.roles.times import Times


def _gathered(found: Measurements, sheet: type, what: str) -> tuple[str, object, list[Log]]:
    """Return the names of the files that measure one side, with their tally sheet or their logs."""
    sources, sheets, logs = [], [], []
    for source, part in zip(found.sources, found.parts, strict=True):
        if isinstance(part, sheet):
            sheets.append(part)
        elif isinstance(part, Log) and (part.services if sheet is Classes else part.arrivals):
            logs.append(part)
        else:
            continue
        sources.append(source)
    place = ", ".join(sources)
    if sheets and len(sources) > 1:
        raise InputError(
            place, f"each gives {what}, and a tally sheet cannot be joined with others"
        )
    return place, sheets[0] if sheets else None, logs


def service(found: Measurements) -> Finding | None:
    place, sheet, logs = _gathered(found, Classes, "service times")
    if isinstance(sheet, Classes):
        return findings.service_from_classes(sheet, place)
    if not logs:
        means = [part for part in found.parts if isinstance(part, MeanService)]
        return findings.service_from_mean(means[0]) if means else None
    values = np.concatenate([log.services.values for log in logs if log.services])
    return findings.service_from_sample(values, place)


def arrivals(
    found: Measurements, in_seconds: bool, period: float | None, closed_after: float | None
) -> Finding | None:
    place, sheet, logs = _gathered(found, Frequencies, "arrivals")
    if isinstance(sheet, Frequencies):
        if not (period := sheet.period or period):
            raise InputError(place, "arrivals per period need the period's length, as `period`")
        return findings.arrivals_from_table(sheet, period, place)
    if not logs:
        return None
    spells: list[Floats] = []
    for times, shift in zip(map(_watched, logs), shifts(logs, in_seconds), strict=True):
        own = sessions(Times(times, in_seconds), closed_after)
        spells += [spell + shift for spell in own] if shift else own
    on_clock = all(log.arrivals and log.arrivals.on_clock for log in logs)
    gaps = np.round(gaps_within(spells), 6) if on_clock else gaps_within(spells)
    if not gaps.any():
        raise InputError(place, "the gaps are always zero; a rate needs arrivals at two instants")
    table = timetable(spells, in_seconds, on_clock)
    rates = Rates(table, np.ones(len(table.times), bool))
    judged = findings.arrivals_from_log(spells, gaps, rates, period)
    outage = outages(spells) if in_seconds and closed_after is None else None
    return evolve(judged, closures=len(spells) - len(logs), outage=outage)


def _watched(log: Log) -> Floats:
    """Return the instants of entering, between which the gaps were measured."""
    assert log.arrivals is not None
    times = log.arrivals.values[log.entries] if "case" in log.labels else log.arrivals.values
    return np.append(0.0, times) if log.from_gaps else times


def shifts(logs: Sequence[Log], in_seconds: bool) -> list[float]:
    """Move each log after the one before, by whole weeks if it has a unit."""
    found, end = [], -np.inf
    for times in (log.arrivals.values for log in logs if log.arrivals):
        step = 7 * DAY if in_seconds else float(abs(times).max()) or 1.0
        first = min(times[0], 0) if any(log.from_gaps for log in logs) else times[0]
        found.append(0.0 if first > end else (ceil((end - first) / step) + 1) * step)
        end = times[-1] + found[-1]
    return found

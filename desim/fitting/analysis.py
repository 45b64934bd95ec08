"""Gathering what all the files hold on arrivals, and on service, for `findings` to judge."""

from collections.abc import Sequence
from math import ceil
from typing import TypeVar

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

Tally = TypeVar("Tally", Classes, Frequencies)


def _gathered(
    measurements: Measurements, tally_type: type[Tally], what: str
) -> tuple[str, Tally | None, list[Log]]:
    """Return the names of the files that measure one side, with their tally sheet or their logs."""
    sources, tallies, logs = [], [], []
    for source, part in zip(measurements.sources, measurements.parts, strict=True):
        if isinstance(part, tally_type):
            tallies.append(part)
            sources.append(source)
        elif isinstance(part, Log):
            column = part.services if tally_type is Classes else part.arrivals
            if column:
                logs.append(part)
                sources.append(source)
    place = ", ".join(sources)
    if tallies and len(sources) > 1:
        cause = f"each gives {what}, and a tally sheet cannot be joined with others"
        raise InputError(place, cause)
    return place, tallies[0] if tallies else None, logs


def service(measurements: Measurements) -> Finding | None:
    """Judge the service times: from a tally sheet, from logs, or else from a mean alone."""
    place, tally, logs = _gathered(measurements, Classes, "service times")
    if tally:
        return findings.service_from_classes(tally, place)
    if logs:
        values = np.concatenate([log.services.values for log in logs if log.services])
        return findings.service_from_sample(values, place)
    means = [part for part in measurements.parts if isinstance(part, MeanService)]
    return findings.service_from_mean(means[0]) if means else None


def arrivals(
    measurements: Measurements, in_seconds: bool, period: float | None, closed_after: float | None
) -> Finding | None:
    """Judge the arrivals: from a tally sheet, or else from the open time of the logs."""
    place, tally, logs = _gathered(measurements, Frequencies, "arrivals")
    if tally:
        period = tally.period or period
        if not period:
            raise InputError(place, "arrivals per period need the period's length, as `period`")
        return findings.arrivals_from_table(tally, period, place)
    if not logs:
        return None

    spells: list[Floats] = []
    for log, shift in zip(logs, shifts(logs, in_seconds), strict=True):
        for spell in sessions(Times(_watched(log), in_seconds), closed_after):
            spells.append(spell + shift if shift else spell)
    on_clock = all(log.arrivals and log.arrivals.on_clock for log in logs)
    gaps = gaps_within(spells)
    if on_clock:  # instants since 1970 are so large that their differences are not exact
        gaps = np.round(gaps, 6)
    if not gaps.any():
        raise InputError(place, "the gaps are always zero; a rate needs arrivals at two instants")

    table = timetable(spells, in_seconds, on_clock)
    rates = Rates(table, who=np.ones(len(table.times), bool))
    finding = findings.arrivals_from_log(spells, gaps, rates, period)
    outage = outages(spells) if in_seconds and closed_after is None else None
    return evolve(finding, closures=len(spells) - len(logs), outage=outage)


def _watched(log: Log) -> Floats:
    """Return the instants of entering, between which the gaps were measured."""
    assert log.arrivals is not None
    times = log.arrivals.values[log.entries] if "case" in log.labels else log.arrivals.values
    return np.append(0.0, times) if log.from_gaps else times


def shifts(logs: Sequence[Log], in_seconds: bool) -> list[float]:
    """Return how far to move each log to follow the one before: whole weeks, if it has a unit."""
    begin_at_zero = any(log.from_gaps for log in logs)
    moves = []
    end = -np.inf
    for times in (log.arrivals.values for log in logs if log.arrivals):
        first = min(times[0], 0) if begin_at_zero else times[0]
        if first > end:
            move = 0.0
        else:
            reach = float(abs(times).max()) or 1.0
            step = 7 * DAY if in_seconds else reach
            move = (ceil((end - first) / step) + 1) * step
        moves.append(move)
        end = times[-1] + move
    return moves

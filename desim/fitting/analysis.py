"""Gathering what all the files hold on arrivals, and on service, for `findings` to judge."""

import numpy as np
from attrs import evolve

from desim.errors import InputError
from desim.fitting import findings
from desim.fitting.findings import Finding
from desim.fitting.opening import gaps_within, rates_over_the_day, sessions
from desim.logs.columns import Times
from desim.logs.frequencies import Classes, Frequencies
from desim.logs.log import Log
from desim.logs.measurements import Measurements


def _gathered(found: Measurements, sheet: type, what: str) -> tuple[str, object, list[Times]]:
    """Return the names of the files that measure one side, with their tally sheet or their logs."""
    sources, sheets, columns = [], [], []
    for account, part in zip(found.accounts, found.parts, strict=True):
        if isinstance(part, sheet):
            sheets.append(part)
        elif isinstance(part, Log) and (
            times := part.services if sheet is Classes else part.watched()
        ):
            columns.append(times)
        else:
            continue
        sources.append(account.source)
    place = ", ".join(sources)
    if sheets and len(sources) > 1:
        raise InputError(
            place, f"each gives {what}, and a tally sheet cannot be joined with others"
        )
    return place, sheets[0] if sheets else None, columns


def service(found: Measurements) -> Finding | None:
    place, sheet, columns = _gathered(found, Classes, "service times")
    if isinstance(sheet, Classes):
        return findings.service_from_classes(sheet, place)
    if not columns:
        return None
    values = np.concatenate([column.values for column in columns])
    return findings.service_from_sample(np.sort(values[~np.isnan(values)]), place)


def arrivals(
    found: Measurements, in_seconds: bool, period: float | None, closed_after: float | None
) -> Finding | None:
    place, sheet, logs = _gathered(found, Frequencies, "arrivals")
    if isinstance(sheet, Frequencies):
        if period is None:
            raise InputError(place, "arrivals per period need the period's length, as `period`")
        return findings.arrivals_from_table(sheet, period, place)
    if not logs:
        return None
    spells = [x for log in logs for x in sessions(evolve(log, in_seconds=in_seconds), closed_after)]
    on_clock = all(log.on_clock for log in logs)
    gaps = np.round(gaps_within(spells), 6) if on_clock else gaps_within(spells)
    if not gaps.any():
        raise InputError(place, "the gaps are always zero; a rate needs arrivals at two instants")
    rates = rates_over_the_day(spells, in_seconds, on_clock)
    judged = findings.arrivals_from_log(spells, gaps, rates, period)
    return evolve(judged, closures=len(spells) - len(logs))

"""Making customers of a log's rows."""

from contextlib import suppress
from math import nan

import numpy as np
from attrs import evolve

from desim.arrays import Floats, Mask
from desim.errors import InputError, quoted
from desim.logs.cells import interval_labels
from desim.logs.cells.instants import DAY
from desim.logs.records import outcomes, rows_in_words
from desim.logs.records.arrivals import in_line
from desim.logs.records.log import Log
from desim.logs.roles import guessing, times, value_checks
from desim.logs.roles import headings as names
from desim.logs.roles.columns import Reading
from desim.logs.roles.times import Times
from desim.logs.sheets.grid import Labels
from desim.model.times.units import SECONDS

_INSTANT = "an instant like the others"


def read_log(reading: Reading, whole_customers: bool = False) -> Log:
    """A customer with no service time did arrive, and counts unless `whole_customers` is set.

    Its columns have been chosen already.
    """
    value_checks.second_block(reading)
    value_checks.dotted(reading)
    read: dict[str, Times] = {
        role: times.durations(reading, role)
        for role in ("gap", "service")
        if role in reading.columns
    }
    for lengths in read.values():
        value_checks.totals(reading, lengths.values)
    read |= {
        x: times.instants(reading, x) for x in ("arrival", "start", "end") if x in reading.columns
    }
    arrivals = _arrivals(reading, read)
    arrived, hung_up = reading.kept, outcomes.hung_up(reading)
    aside = "" if whole_customers or arrivals is None else " (the arrival still counts)"
    if whole_customers:
        reading.skip(hung_up, "they hung up, so their service is not known")
    reading.kept = reading.kept & ~hung_up  # which in a fit is not to skip them
    services, unserved = _services(reading, read, aside) if reading.kept.any() else (None, hung_up)
    reading.settle()
    hung_up |= unserved & arrived
    waits = _waits(reading, read, hung_up) if arrivals else None
    for role, found in (("arrival", arrivals), ("service", services)):
        if found is None:
            _overlooked(reading, role)
    if services:
        if "service" in reading.columns:
            value_checks.other_work(reading)
        if "case" not in reading.columns and reading.is_wary and not reading.options.where:
            value_checks.visits(reading)
        value_checks.fleeting(reading, arrivals, services)
        services = evolve(services, values=np.where(reading.kept, services.values, nan))
    labels: dict[str, Labels] = {
        x: _labels(reading, x) for x in ("class", "case", "activity") if x in reading.columns
    }
    gone = hung_up if arrivals and hung_up.any() else None
    log = Log(arrivals, services, "gap" in read, waits, gone, labels)
    as_written = evolve(log, arrivals=read.get("arrival") or (arrivals and read["start"]))
    reading.examples += rows_in_words.customers(as_written, reading.kept, reading.sheet.grid.lines)
    read.clear()
    return _in_order(reading, log, reading.kept if whole_customers else arrived)


def _overlooked(reading: Reading, role: str) -> None:
    """Say what might have been meant, when a role has no column."""
    headings = [quoted(heading) for heading in reading.sheet.header]
    if empty := [at for at in reading.candidates(role) if not reading.sheet.column(at).sample]:
        reading.notes.append(f"the column {headings[empty[0]]} is empty")
    elif role == "service" and (span := guessing.only_span(reading)):
        first, last = (headings[at] for at in span)
        options = f"--arrival-column {first} --start-column {first} --end-column {last}"
        reading.notes.append(f"no service was found; if nobody waited, give {options}")
    elif fitting := guessing.could_be(reading, role):
        named = " or ".join(headings[at] for at in fitting[:5])
        reading.notes.append(f"no {role} was found; --{role}-column can name {named}")


def _in_order(reading: Reading, log: Log, kept: Mask) -> Log:
    log = log if kept.all() else log[kept]
    if log.arrivals is None or (np.diff(log.arrivals.values) >= 0).all():
        return log
    if "case" not in log.labels:
        reading.notes.append("the arrivals were out of order, and were sorted")
    return log[np.argsort(log.arrivals.values, kind="stable")]


def _require_lengths(reading: Reading, role: str, lengths: Times, aside: str = "") -> None:
    reading.require(lengths.values, role, "a duration", aside)
    reading.skip(lengths.values < 0, f"the {role} is negative{aside}")


def _arrivals(reading: Reading, read: dict[str, Times]) -> Times | None:
    """In an event log that shows no arrivals, each visit is known by its start."""
    if gaps := read.get("gap"):
        _require_lengths(reading, "gap", gaps)
        read["arrival"] = evolve(gaps, values=np.cumsum(np.where(reading.kept, gaps.values, 0)))
        return read["arrival"]
    role = "start" if "case" in reading.columns and "arrival" not in read else "arrival"
    if role not in read:
        return None
    reading.require(read[role].values, role, _INSTANT)
    arrivals = in_line(reading, read[role], role)
    if role == "arrival" and "start" not in read:
        if "day" not in reading.columns:
            value_checks.backwards(reading, arrivals, read.get("service"))
        if "service" not in read:
            value_checks.counts(reading, arrivals)
    return arrivals


def _services(reading: Reading, read: dict[str, Times], aside: str) -> tuple[Times | None, Mask]:
    """Return the service times, and who had none at all."""
    lengths, start, end = read.get("service"), read.get("start"), read.get("end")
    came = read.get("arrival")
    began = "arrival" if reading.is_timed_from_arrival else "start"
    lengths = lengths and value_checks.in_the_unit_of_stays(reading, lengths, came, start, end)
    if lengths and not value_checks.contradiction(reading, lengths, came, start, end):
        unserved = ~reading.text("service").where(bool) if np.isnan(lengths.values).any() else False
        _require_lengths(reading, "service", lengths, aside)
    elif (start := read.get(began)) and end:
        reading.columns.pop("service", None)
        unserved = ~reading.text(began).where(bool) if np.isnan(start.values).any() else False
        reading.require(start.values, began, _INSTANT, aside)
        reading.require(end.values, "end", _INSTANT, aside)
        if (start.in_seconds, start.on_clock) != (end.in_seconds, end.on_clock):
            reading.settle()
            raise InputError(reading.place("end"), "is not written in the same way as the start")
        lengths = Times(_between(reading, start, end), start.in_seconds)
        if began == "arrival" and (waits := _given_waits(reading, reading.kept, None)) is not None:
            reading.require(waits, "wait", "a duration", aside)
            reading.notes.append("a service is taken as the stay less the wait")
            lengths = Times((lengths.values - waits).round(6), lengths.in_seconds)
        if reading.is_wary and "arrival" in read:  # 0:00:00 where the service never started
            blank = (lengths.values == 0) & (_between(reading, read["arrival"], start) != 0)
            blank &= (start.values % DAY if start.on_clock else start.values) == 0
            unserved |= blank
            reading.skip(blank, f"a start and end of zero are taken as no service{aside}")
        reading.skip(lengths.values < 0, f"the service ends before it starts{aside}")
    else:
        return None, reading.kept & False
    zeros = value_checks.placeholders(reading, lengths.values)
    reading.skip(zeros, f"a service of zero is taken as none, unless --as-is is given{aside}")
    value_checks.outlier(reading, lengths.values)
    return lengths, zeros | unserved


def _between(reading: Reading, earlier: Times, later: Times) -> Floats:
    """A clock time without a date of its own may have passed midnight."""
    lengths = later.values - earlier.values
    if not (earlier.on_clock and later.on_clock):
        return lengths
    if earlier.dated != later.dated:
        lengths %= DAY
    elif not earlier.dated or "day" in reading.columns:
        lengths[lengths < -DAY / 2] += DAY
    return lengths.round(6)


def _given_waits(reading: Reading, rows: Mask, unit: str | None) -> Floats | None:
    """Waits are a check on the rest, so a log is not refused for them unless they were named."""
    found = None
    if reading.take("wait"):
        kept, reading.kept = reading.kept, rows
        with suppress(*([] if "wait" in reading.named else [InputError])):
            given = times.durations(reading, "wait")
            found = given.values * (1 if given.in_seconds else SECONDS[unit or "s"])
        reading.kept = kept
    return found


def _waits(reading: Reading, read: dict[str, Times], hung_up: Mask) -> Floats | None:
    arrival, waits = read.get("arrival"), np.full(len(hung_up), nan)
    for role, rows in (("start", ~hung_up), ("end", hung_up)):
        later = read.get(role)
        if (
            arrival
            and later
            and (later.on_clock, later.in_seconds) == (arrival.on_clock, arrival.in_seconds)
        ):
            is_blank = hung_up & (later.values % DAY == 0)
            np.copyto(waits, _between(reading, arrival, later), where=rows & ~is_blank)
    is_needed = "wait" in reading.named or np.isnan(waits[reading.kept | hung_up]).any()
    has_service = "service" in reading.columns
    unit = names.name_and_unit(reading.heading("service"))[1] if has_service else None
    if is_needed and (given := _given_waits(reading, reading.kept | hung_up, unit)) is not None:
        waits = np.where(np.isnan(waits) | ("wait" in reading.named), given, waits)
    if (early := waits < 0).sum() > 0.1 * len(waits):
        reading.notes.append("services often start before their arrivals, so waits are not used")
        return None
    waits[early] = nan
    return None if np.isnan(waits).all() else waits


def _labels(reading: Reading, role: str) -> Labels:
    found = reading.text(role).labels() if role == "case" else reading.labels(role)
    if role != "case" and len(found.names) > 200:
        cause = f"has {len(found.names):,} values, such as {quoted(found.names[-1])}"
        raise InputError(reading.place(role), f"{cause}, and a {role} may have 200")
    if (
        role == "case"
        and "day" in reading.columns
        and not interval_labels.is_day(reading.text("day")[0])
    ):
        days = reading.text("day").labels().codes  # cases are numbered anew in each session
        return Labels(found.codes + len(found.names) * days, ())
    return Labels(found.codes, [name or "(blank)" for name in found.names])

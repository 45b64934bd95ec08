"""Making customers of a log's rows."""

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
from desim.logs.roles import guessing, headings, times, value_checks
from desim.logs.roles.columns import Reading
from desim.logs.roles.times import Times
from desim.logs.sheets.grid import Labels
from desim.model.times.units import SECONDS

_INSTANT = "an instant like the others"
_MOST_LABELS = 200  # classes, or activities

Columns = dict[str, Times]  # by role


def read_log(reading: Reading, whole_customers: bool = False) -> Log:
    """Make a log of a sheet whose columns have been chosen.

    A customer with no service time did arrive, and counts unless `whole_customers` is set.
    """
    read = _timed_columns(reading)
    arrivals = _arrivals(reading, read)
    arrived = reading.kept
    hung_up = outcomes.hung_up(reading)
    if whole_customers:
        reading.skip(hung_up, "they hung up, so their service is not known")
    reading.kept = reading.kept & ~hung_up  # which in a fit is not to skip them

    services = None
    if reading.kept.any():
        aside = "" if whole_customers or arrivals is None else " (the arrival still counts)"
        services, unserved = _services(reading, read, aside)
        hung_up |= unserved & arrived
    reading.settle()
    waits = _waits(reading, read, hung_up) if arrivals else None
    if arrivals is None:
        _overlooked(reading, "arrival")
    if services is None:
        _overlooked(reading, "service")
    else:
        _question_services(reading, arrivals, services)
        services = evolve(services, values=np.where(reading.kept, services.values, nan))

    roles = [role for role in ("class", "case", "activity") if role in reading.columns]
    log = Log(
        arrivals,
        services,
        from_gaps="gap" in read,
        waits=waits,
        hung_up=hung_up if arrivals and hung_up.any() else None,
        labels={role: _labels(reading, role) for role in roles},
    )
    _show_examples(reading, log, read)
    read.clear()  # to free its memory before the log is copied
    return _in_order(reading, log, reading.kept if whole_customers else arrived)


def _timed_columns(reading: Reading) -> Columns:
    """Read the columns of durations, and then those of instants."""
    value_checks.second_block(reading)
    value_checks.dotted(reading)
    read: Columns = {}
    for role in ("gap", "service"):
        if role in reading.columns:
            read[role] = times.durations(reading, role)
    for lengths in read.values():
        value_checks.totals(reading, lengths.values)
    for role in ("arrival", "start", "end"):
        if role in reading.columns:
            read[role] = times.instants(reading, role)
    return read


def _question_services(reading: Reading, arrivals: Times | None, services: Times) -> None:
    if "service" in reading.columns:
        value_checks.other_work(reading)
    if "case" not in reading.columns and reading.is_wary and not reading.options.where:
        value_checks.visits(reading)
    value_checks.fleeting(reading, arrivals, services)


def _show_examples(reading: Reading, log: Log, read: Columns) -> None:
    """Put a few rows into words, with their arrivals as the file has them."""
    if log.arrivals:
        log = evolve(log, arrivals=read["arrival" if "arrival" in read else "start"])
    reading.examples += rows_in_words.customers(log, reading.kept, reading.sheet.grid.lines)


def _overlooked(reading: Reading, role: str) -> None:
    """Say what might have been meant, when a role has no column."""
    sheet = reading.sheet
    names = [quoted(heading) for heading in sheet.header]
    empty = [column for column in reading.candidates(role) if not sheet.column(column).sample]
    if empty:
        reading.notes.append(f"the column {names[empty[0]]} is empty")
    elif role == "service" and (span := guessing.only_span(reading)):
        first, last = (names[column] for column in span)
        options = f"--arrival-column {first} --start-column {first} --end-column {last}"
        reading.notes.append(f"no service was found; if nobody waited, give {options}")
    elif fitting := guessing.could_be(reading, role):
        named = " or ".join(names[column] for column in fitting[:5])
        reading.notes.append(f"no {role} was found; --{role}-column can name {named}")


def _in_order(reading: Reading, log: Log, kept: Mask) -> Log:
    """Return the kept rows, in order of arrival."""
    if not kept.all():
        log = log[kept]
    if log.arrivals is None or (np.diff(log.arrivals.values) >= 0).all():
        return log
    if "case" not in log.labels:
        reading.notes.append("the arrivals were out of order, and were sorted")
    return log[np.argsort(log.arrivals.values, kind="stable")]


def _require_lengths(reading: Reading, role: str, lengths: Times, aside: str = "") -> None:
    reading.require(lengths.values, role, "a duration", aside)
    reading.skip(lengths.values < 0, f"the {role} is negative{aside}")


def _arrivals(reading: Reading, read: Columns) -> Times | None:
    """Return the instants of arrival. An event log that shows none has its starts instead."""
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


def _services(reading: Reading, read: Columns, aside: str) -> tuple[Times | None, Mask]:
    """Return the service times, and who had none at all. `aside` follows each reason to skip."""
    instants = [read.get(role) for role in ("arrival", "start", "end")]
    lengths = read.get("service")
    if lengths:
        lengths = value_checks.in_the_unit_of_stays(reading, lengths, *instants)
    began = "arrival" if reading.is_timed_from_arrival else "start"
    if lengths and not value_checks.contradiction(reading, lengths, *instants):
        unserved = _empty_cells(reading, "service", lengths)
        _require_lengths(reading, "service", lengths, aside)
    elif began in read and "end" in read:
        reading.columns.pop("service", None)
        lengths, unserved = _from_start_to_end(reading, read, began, aside)
    else:
        return None, np.zeros(len(reading.kept), bool)
    zeros = value_checks.placeholders(reading, lengths.values)
    reading.skip(zeros, f"a service of zero is taken as none, unless --as-is is given{aside}")
    value_checks.outlier(reading, lengths.values)
    return lengths, zeros | unserved


def _from_start_to_end(
    reading: Reading, read: Columns, began: str, aside: str
) -> tuple[Times, Mask]:
    """Work out the service times from two instants. `began` is the role of the first."""
    start, end = read[began], read["end"]
    unserved = _empty_cells(reading, began, start)
    reading.require(start.values, began, _INSTANT, aside)
    reading.require(end.values, "end", _INSTANT, aside)
    if not start.is_written_like(end):
        reading.settle()
        raise InputError(reading.place("end"), "is not written in the same way as the start")
    lengths = _between(reading, start, end)
    waits = _given_waits(reading, reading.kept, None) if began == "arrival" else None
    if waits is not None:
        reading.require(waits, "wait", "a duration", aside)
        reading.notes.append("a service is taken as the stay less the wait")
        lengths = (lengths - waits).round(6)
    if reading.is_wary and "arrival" in read:  # 0:00:00 where the service never started
        starts_at_zero = (start.values % DAY if start.on_clock else start.values) == 0
        came_at_another_time = _between(reading, read["arrival"], start) != 0
        blank = (lengths == 0) & starts_at_zero & came_at_another_time
        unserved |= blank
        reading.skip(blank, f"a start and end of zero are taken as no service{aside}")
    reading.skip(lengths < 0, f"the service ends before it starts{aside}")
    return Times(lengths, start.in_seconds), unserved


def _empty_cells(reading: Reading, role: str, column: Times) -> Mask:
    unread = np.isnan(column.values)
    if not unread.any():  # then there is no need to go through the text
        return unread
    return ~reading.text(role).where(bool)


def _between(reading: Reading, earlier: Times, later: Times) -> Floats:
    """Return the time from one column to another. Without its own date, one may pass midnight."""
    lengths = later.values - earlier.values
    if not (earlier.on_clock and later.on_clock):
        return lengths
    if earlier.dated != later.dated:
        lengths %= DAY
    elif not earlier.dated or "day" in reading.columns:
        lengths[lengths < -DAY / 2] += DAY
    return lengths.round(6)


def _given_waits(reading: Reading, rows: Mask, unit: str | None) -> Floats | None:
    """Read the column of waits in these rows, with bare numbers in `unit`."""
    if not reading.take("wait"):
        return None
    kept = reading.kept
    reading.kept = rows
    try:
        given = times.durations(reading, "wait")
    except InputError:
        if "wait" in reading.named:
            raise
        return None  # waits are only a check on the rest, so the log is not refused for them
    finally:
        reading.kept = kept
    return given.values if given.in_seconds else given.values * SECONDS[unit or "s"]


def _waits(reading: Reading, read: Columns, hung_up: Mask) -> Floats | None:
    """Return the waits: from the instants, or from a column of waits where they leave gaps."""
    waits = _waits_by_instants(reading, read, hung_up)
    rows = reading.kept | hung_up
    is_named = "wait" in reading.named
    if is_named or np.isnan(waits[rows]).any():
        unit = None
        if "service" in reading.columns:
            _, unit = headings.name_and_unit(reading.heading("service"))
        given = _given_waits(reading, rows, unit)
        if given is not None:
            waits = np.where(np.isnan(waits) | is_named, given, waits)
    early = waits < 0
    if early.sum() > 0.1 * len(waits):
        reading.notes.append("services often start before their arrivals, so waits are not used")
        return None
    waits[early] = nan
    return None if np.isnan(waits).all() else waits


def _waits_by_instants(reading: Reading, read: Columns, hung_up: Mask) -> Floats:
    """Return the time from arrival to the start, or for those who hung up to the end."""
    waits = np.full(len(hung_up), nan)
    arrival = read.get("arrival")
    for role, rows in (("start", ~hung_up), ("end", hung_up)):
        later = read.get(role)
        if arrival and later and later.is_written_like(arrival):
            is_blank = hung_up & (later.values % DAY == 0)
            np.copyto(waits, _between(reading, arrival, later), where=rows & ~is_blank)
    return waits


def _labels(reading: Reading, role: str) -> Labels:
    if role == "case":
        labels = reading.text(role).labels()
        if "day" in reading.columns and not interval_labels.is_day(reading.text("day")[0]):
            sessions = reading.text("day").labels().codes  # cases are numbered anew in each
            return Labels(labels.codes + len(labels.names) * sessions, ())
    else:
        labels = reading.labels(role)
        if len(labels.names) > _MOST_LABELS:
            cause = f"has {len(labels.names):,} values, such as {quoted(labels.names[-1])}"
            raise InputError(reading.place(role), f"{cause}, and a {role} may have {_MOST_LABELS}")
    return Labels(labels.codes, [name or "(blank)" for name in labels.names])

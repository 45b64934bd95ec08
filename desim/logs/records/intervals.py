"""Counts for each interval: from a table with a row for each, or by counting a log."""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import nan

import numpy as np
from attrs import evolve, frozen

from desim.arrays import Floats, Indices
from desim.errors import InputError, quoted
from desim.logs.cells import interval_labels
from desim.logs.cells.contents import INSTANTS
from desim.logs.cells.instants import (
    DAY,
    FIRST_REAL_DAY,
    FIRST_SERIAL,
    LAST_SERIAL,
    SERIAL_OF_1970,
    clock,
    date_of,
)
from desim.logs.records import rows_in_words
from desim.logs.records.customers import read_log
from desim.logs.roles import guessing, times, value_checks
from desim.logs.roles.assignment import choose_columns
from desim.logs.roles.columns import Reading
from desim.model.times.units import in_words
from desim.tables import figure

_USUAL = 1800.0  # seconds, in which a log is counted
_CALENDAR = re.compile("day|date|week|month|year", re.IGNORECASE)
_MOST = 1_000_000  # intervals


@frozen
class Intervals:
    """A row for each interval, in order. `starts` and `length` are in seconds, if they show."""

    labels: Sequence[str]
    counts: Floats
    services: Floats  # the mean handling time, or NaN
    starts: Floats | None = None
    length: float | None = None

    def runs(self) -> list[range]:
        """Return the rows of each unbroken run."""
        breaks = []
        if self.starts is not None and self.length:
            is_break = np.diff(self.starts) > 1.5 * self.length
            breaks = (np.flatnonzero(is_break) + 1).tolist()
        return [range(first, end) for first, end in pairwise([0, *breaks, len(self.labels)])]

    def averaged(self) -> "Intervals":
        """Return one day, with the mean over days for each time of day."""
        if self.starts is None:
            raise InputError(
                "average_days", "needs each interval's clock time: name the `slot_column`"
            )
        of_day = np.round(self.starts % DAY)
        summed = self.merged(of_day)
        starts, days = np.unique(of_day, return_counts=True)
        return evolve(summed, labels=list(map(clock, starts)), counts=summed.counts / days)

    def merged(self, keys: Floats) -> "Intervals":
        """Add up the rows of each key, which becomes their start."""
        starts, firsts, group = np.unique(keys, return_index=True, return_inverse=True)
        timed_in_row = np.where(np.isnan(self.services), 0, self.counts)
        timed = np.bincount(group, timed_in_row)
        work = np.bincount(group, timed_in_row * np.nan_to_num(self.services))
        services = np.divide(work, timed, out=np.full(len(starts), nan), where=timed > 0)
        counts = np.bincount(group, self.counts).astype(float)
        return Intervals(
            [self.labels[row] for row in firsts], counts, services, starts, self.length
        )


def read_intervals(reading: Reading, period: float | None = None) -> Intervals:
    """Read a table of counts. Should the sheet be a log, count it by `period`, in seconds."""
    guessed = guessing.counts_by_values(reading)
    if _is_log(reading, guessed.get("count", reading.find("count"))):
        return _counted(reading, period or _USUAL)
    for role in ("count", "slot", "service"):
        reading.take(role)
    guessing.take(reading, guessed)
    if "count" not in reading.columns:
        raise guessing.unclear(reading, "no column of counts is recognised", of_counts=True)

    reading.take("day")
    value_checks.second_block(reading)
    counts = reading.numbers(reading.text("count"))
    value_checks.totals(reading, counts)
    reading.require(np.where(counts < 0, nan, counts), "count", "a count")
    services = _handling(reading) if "service" in reading.columns else np.full(len(counts), nan)
    starts = _starts(reading) if "slot" in reading.columns else None
    rows = np.flatnonzero(reading.kept)
    table = Intervals(_labels(reading, rows), counts[rows], services[rows])
    if starts is not None:
        table = table.merged(_distinct(reading, starts[rows], rows).round(3))
        table = evolve(table, length=_length(reading, table))
    reading.settle()
    _show_examples(reading, table)
    return table


def _show_examples(reading: Reading, table: Intervals) -> None:
    span = f"the {in_words(table.length, 's')} from " if table.length else "the interval "
    for row in rows_in_words.some_of(np.ones(len(table.labels), bool)):
        mean = table.services[row]
        handled = f", each served for {in_words(mean, 's')}" if mean > 0 else ""
        label = quoted(table.labels[row], 30)
        reading.examples.append(f"{figure(table.counts[row])} arrived in {span}{label}{handled}")


def _is_log(reading: Reading, count: int | None) -> bool:
    """Whether the rows are customers. `count` is the column that may hold counts, if any."""
    if reading.named.keys() & {"count", "slot"}:
        return False
    if reading.named.keys() & {"arrival", "gap", "start"}:
        return True
    arrival = reading.find("arrival")
    if arrival is None:
        has_uneven_instants = any(
            reading.contents(column).holds == INSTANTS
            and not value_checks.are_slots(reading, column)
            for column in guessing.could_be(reading, "arrival")
        )
        return count is None and (has_uneven_instants or reading.find("gap") is not None)
    instants = np.nansum(reading.calendar.read(reading.sheet.column(arrival).sample), axis=1)
    if not instants.any():  # bare numbers under "arrivals" are counts
        return count is None
    has_no_counts = arrival == count or len(reading.sheet.header) == 1
    return has_no_counts or not value_checks.is_regular(instants)


def _handling(reading: Reading) -> Floats:
    """Return each interval's mean handling time, or NaN."""
    means = times.durations(reading, "service")
    if not means.in_seconds:
        heading = quoted(reading.heading("service"))
        reading.notes.append(f"numbers in {heading} are taken as s; see --time-unit")
    return np.where(means.values > 0, means.values, nan)


def _starts(reading: Reading) -> Floats | None:
    """Return when each interval starts, if the labels are clock times."""
    says_hours = reading.heading("slot").lower().startswith("hour")
    shows_hours = reading.contents(reading.columns["slot"]).are_hours and "day" in reading.columns

    def as_a_clock_time(label: str) -> str:
        if label.isdigit() and (says_hours or shows_hours):
            return f"{label}:00"
        return interval_labels.start_of(label)

    starts = times.instants(reading, "slot", reading.text("slot").changed(as_a_clock_time))
    if not starts.on_clock:
        return None
    reading.require(starts.values, "slot", "a clock time")
    return starts.values


def _distinct(reading: Reading, starts: Floats, rows: Indices) -> Floats:
    """Move an interval that comes again to another day, unless it is of another queue."""
    distinct, slots, often = np.unique(starts, return_inverse=True, return_counts=True)
    if len(distinct) == len(starts) or not reading.is_wary:
        return starts
    is_dated = "day" in reading.columns or starts.max() > DAY
    for column in reading.unused():
        labels = reading.sheet.column(column).labels()
        codes = labels.codes[rows]
        has_few_labels = len(set(codes)) <= 2 * often.max()
        if not has_few_labels or len(set(zip(slots, codes, strict=True))) < len(slots):
            continue  # this column does not tell the repeats apart
        heading = quoted(reading.sheet.header[column])
        if all(map(interval_labels.is_day, labels.names)) or _CALENDAR.search(heading):
            days_spanned = float(np.ptp(starts) // DAY + 1)
            return starts + days_spanned * DAY * codes
        if is_dated:
            reading.notes.append(f"the rows of each {heading} are added up; --where picks one")
        else:
            reading.conflicts.append(
                f"each interval comes again for each {heading}: if those are days, name it as "
                "`date_column`, or pick one with `where`, or add them up with `as_is`"
            )
        return starts
    if is_dated:
        repeated = rows[often[slots] > 1]
        line = reading.sheet.grid.lines[repeated[-1]]
        reading.conflicts.append(
            f"line {line} repeats an interval: remove it, or they will be added"
        )
        return starts
    reading.notes.append("the intervals come again, and each time is taken as another day")
    return starts + DAY * _times_seen_before(slots, often)


def _times_seen_before(slots: Indices, often: Indices) -> Floats:
    """Return for each row how many earlier rows have its slot. `often` counts each slot's rows."""
    order = np.argsort(slots, kind="stable")
    slot_begins = np.cumsum(often) - often  # in that order
    before = np.empty(len(slots))
    before[order] = np.arange(len(slots)) - slot_begins[slots[order]]
    return before


def _length(reading: Reading, table: Intervals) -> float | None:
    """Return an interval's length: as its label says, or else the commonest step between starts."""
    spans = {interval_labels.length_of(label) for label in reading.text("slot").sample} - {None}
    if len(spans) > 1:
        raise InputError(reading.place("slot"), "the ranges are not all of one length")
    if spans:
        return spans.pop()
    assert table.starts is not None
    steps, often = np.unique(np.diff(table.starts), return_counts=True)
    return float(steps[often.argmax()]) if len(steps) else None


def _labels(reading: Reading, rows: Indices) -> list[str]:
    """Label each of these rows with its day and its slot, or else with its number."""
    columns = []
    if "day" in reading.columns:
        columns.append(list(map(_day_label, reading.text("day"))))
    if "slot" in reading.columns:
        columns.append(list(reading.text("slot")))
    labels = [" ".join(column[row] for column in columns) for row in rows]
    return [label or str(number) for number, label in enumerate(labels, start=1)]


def _day_label(cell: str) -> str:
    if not (cell.isascii() and cell.isdigit() and len(cell) < 6):
        return cell
    if FIRST_SERIAL <= int(cell) <= LAST_SERIAL:
        return _date(int(cell) - SERIAL_OF_1970)
    return f"day {cell}"


def _date(day: int) -> str:
    return str(date_of(day) or f"day {day + 1}")


def _counted(reading: Reading, length: float) -> Intervals:
    """Count each day on which anyone came, over the hours in which anyone ever did."""
    choose_columns([reading], needs=["arrival"])
    log = read_log(reading)
    if log.arrivals is None or not log.arrivals.in_seconds:
        cause = "the arrivals show no unit, so they cannot be counted; give `time_unit`"
        raise InputError(reading.sheet.source, cause)
    if log.has_several_activities:
        reading.guess("the visits to all activities are counted as one queue; --where picks one")
    days, of_day = np.divmod(log.arrivals.values, DAY)
    if log.arrivals.dated and not of_day.any() and length < DAY:
        cause = "its arrivals have dates but no times; to count whole days, give `period` 1d"
        raise InputError(reading.sheet.source, cause)

    open_days, day = np.unique(days, return_inverse=True)
    first_slot = of_day.min() // length
    slot = of_day // length - first_slot
    slots = slot.max() + 1  # in a day
    if len(open_days) * slots > _MOST:
        raise InputError("period", f"cuts the log into more than {_MOST:,} intervals")
    starts = np.add.outer(open_days * DAY, (first_slot + np.arange(slots)) * length).ravel()
    interval = (day * slots + slot).astype(int)  # of each customer

    lengths = log.services.values if log.services else np.full(len(interval), nan)
    counts = np.bincount(interval, minlength=len(starts))
    timed = np.bincount(interval, weights=lengths >= 0, minlength=len(starts))
    work = np.bincount(interval, weights=np.nan_to_num(lengths), minlength=len(starts))
    services = np.divide(work, timed, out=np.full(len(starts), nan), where=work > 0)

    labels = list(map(clock, starts))
    if log.arrivals.dated or len(open_days) > 1:
        day_one = 0 if open_days[0] > FIRST_REAL_DAY else int(open_days[0])
        labels = [f"{_date(int(start // DAY) - day_one)} {clock(start)}" for start in starts]
    reading.notes.append(f"it is a log, and is counted in intervals of {length:g} s; see --period")
    return Intervals(labels, counts.astype(float), services, starts, length)

"""Counts for each interval: from a table that is long or wide, or by counting a log."""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import inf, nan

import numpy as np
from attrs import evolve, frozen

from desim.arrays import Floats, Indices
from desim.errors import InputError, quoted
from desim.logs.cells import interval_labels
from desim.logs.cells.contents import INSTANTS
from desim.logs.cells.instants import DAY, FIRST_REAL_DAY, clock, date_of
from desim.logs.records import rows_in_words
from desim.logs.records.customers import read_log
from desim.logs.roles import guessing, times, value_checks
from desim.logs.roles.assignment import choose_columns
from desim.logs.roles.columns import Reading
from desim.logs.sheets.grid import grid_of
from desim.logs.sheets.sheet import Sheet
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
        steps = np.diff(np.zeros(1) if self.starts is None else self.starts)
        breaks = (np.flatnonzero(steps > 1.5 * (self.length or inf)) + 1).tolist()
        return [range(a, b) for a, b in pairwise([0, *breaks, len(self.labels)])]

    def averaged(self) -> "Intervals":
        """Return one day, with the mean over days for each time of day."""
        if self.starts is None:
            raise InputError(
                "average_days", "needs each interval's clock time: name the `slot_column`"
            )
        summed = self.merged(np.round(self.starts % DAY))
        assert summed.starts is not None
        days = np.unique(np.round(self.starts % DAY), return_counts=True)[1]
        return evolve(summed, labels=list(map(clock, summed.starts)), counts=summed.counts / days)

    def merged(self, keys: Floats) -> "Intervals":
        """Add up the rows of each key, which becomes their start."""
        starts, firsts, at = np.unique(keys, return_index=True, return_inverse=True)
        weights = np.where(np.isnan(self.services), 0, self.counts)
        work, timed = (
            np.bincount(at, x) for x in (weights * np.nan_to_num(self.services), weights)
        )
        services = np.divide(work, timed, out=np.full(len(starts), nan), where=timed > 0)
        counts = np.bincount(at, self.counts).astype(float)
        return Intervals([self.labels[x] for x in firsts], counts, services, starts, self.length)


def made_long(sheet: Sheet) -> Sheet:
    """Give a table whose columns are times of day, or days, a row for each of its cells."""
    headings = list(sheet.header)
    if len(headings) > 3 and not headings[0].isdigit() and all(x.isdigit() for x in headings[1:4]):
        form = "day {}" if any(map(interval_labels.is_time, sheet.column(0).sample)) else "{}:00"
        headings = [form.format(x) if x.isdigit() else x for x in headings]
    for across, down, is_label in (
        ("slot", "day", interval_labels.is_time),
        ("day", "slot", interval_labels.is_day),
    ):
        wide = [at for at, heading in enumerate(headings) if is_label(heading)]
        if len(wide) < 2:
            continue
        lines, others = sheet.grid.lines.tolist(), range(wide[0])
        numbers = [str(at + 1) for at in range(len(lines))]
        beside = [list(sheet.column(at)) for at in others] or [numbers]
        rows = (
            (line, [*labels, headings[at], cell])
            for at in wide
            for line, cell, *labels in zip(lines, sheet.column(at), *beside, strict=True)
        )
        header = [down, *(sheet.header[at] for at in others[1:]), across, "count"]
        note = f"each of {len(wide)} columns is taken as a {across}, and each cell as a row"
        return evolve(
            sheet, header=header, grid=grid_of(rows, len(header)), notes=(*sheet.notes, note)
        )
    return sheet


def read_intervals(reading: Reading, period: float | None = None) -> Intervals:
    """`period` is the length in seconds in which to count, should the sheet be a log."""
    guessed = guessing.counts_by_values(reading)
    if _is_log(reading, guessed.get("count", reading.find("count"))):
        return _counted(reading, period or _USUAL)
    for role in ("count", "slot", "service"):
        reading.take(role)
    guessing.take(reading, guessed)
    if "count" not in reading.columns:
        raise guessing.unclear(reading, "no column of counts is recognised", of_counts=True)
    has_slot, has_service = "slot" in reading.columns, "service" in reading.columns
    reading.take("day")
    value_checks.second_block(reading)
    counts = reading.numbers(reading.text("count"))
    value_checks.totals(reading, counts)
    reading.require(np.where(counts < 0, nan, counts), "count", "a count")
    services = _handling(reading) if has_service else np.full(len(counts), nan)
    starts = _starts(reading) if has_slot else None
    rows = np.flatnonzero(reading.kept)
    found = Intervals(_labels(reading, rows), counts[rows], services[rows])
    if starts is not None:
        found = found.merged(_distinct(reading, starts[rows], rows).round(3))
        found = evolve(found, length=_length(reading, found))
    reading.settle()
    span = f"the {in_words(found.length, 's')} from " if found.length else "the interval "
    for at in rows_in_words.some_of(np.ones(len(found.labels), bool)):
        mean = found.services[at]
        handled = f", each served for {in_words(mean, 's')}" if mean > 0 else ""
        label = quoted(found.labels[at], 30)
        reading.examples.append(f"{figure(found.counts[at])} arrived in {span}{label}{handled}")
    return found


def _is_log(reading: Reading, count: int | None) -> bool:
    if reading.named.keys() & {"count", "slot"}:
        return False
    if reading.named.keys() & {"arrival", "gap", "start"}:
        return True
    if (at := reading.find("arrival")) is None:
        free = guessing.could_be(reading, "arrival")
        is_uneven = any(
            reading.contents(x).kind == INSTANTS and not value_checks.are_slots(reading, x)
            for x in free
        )
        return count is None and (is_uneven or reading.find("gap") is not None)
    sample = reading.sheet.column(at).sample
    instants = np.nansum(reading.calendar.read(sample), axis=1)
    if not instants.any():  # bare numbers under "arrivals" are counts
        return count is None
    return at == count or not value_checks.is_regular(instants) or len(reading.sheet.header) == 1


def _handling(reading: Reading) -> Floats:
    found = times.durations(reading, "service")
    if not found.in_seconds:
        reading.notes.append(
            f"numbers in {quoted(reading.heading('service'))} are taken as s; see --time-unit"
        )
    return np.where(found.values > 0, found.values, nan)


def _starts(reading: Reading) -> Floats | None:
    text = reading.text("slot")
    is_hour = reading.heading("slot").lower().startswith("hour")
    is_hour |= reading.contents(reading.columns["slot"]).are_hours and "day" in reading.columns
    spelled = text.changed(
        lambda x: f"{x}:00" if is_hour and x.isdigit() else interval_labels.start_of(x)
    )
    starts = times.instants(reading, "slot", spelled)
    if not starts.on_clock:
        return None
    reading.require(starts.values, "slot", "a clock time")
    return starts.values


def _distinct(reading: Reading, starts: Floats, rows: Indices) -> Floats:
    """An interval that comes twice is of another queue, to be added, or else of another day."""
    distinct, at, often = np.unique(starts, return_inverse=True, return_counts=True)
    if len(distinct) == len(starts) or not reading.is_wary:
        return starts
    is_dated = "day" in reading.columns or starts.max() > DAY
    for column in reading.unused():
        labels = reading.sheet.column(column).labels()
        heading = quoted(reading.sheet.header[column])
        codes = labels.codes[rows]
        if len(set(codes)) > 2 * often.max() or len(set(zip(at, codes, strict=True))) < len(at):
            continue
        if all(map(interval_labels.is_day, labels.names)) or _CALENDAR.search(heading):
            return starts + float(np.ptp(starts) // DAY + 1) * DAY * codes
        if is_dated:
            reading.notes.append(f"the rows of each {heading} are added up; --where picks one")
            return starts
        reading.conflicts.append(
            f"each interval comes again for each {heading}: if those are days, name it as "
            "`date_column`, or pick one with `where`, or add them up with `as_is`"
        )
        return starts
    if is_dated:
        line = reading.sheet.grid.lines[rows[np.flatnonzero(often[at] > 1)[-1]]]
        reading.conflicts.append(
            f"line {line} repeats an interval: remove it, or they will be added"
        )
        return starts
    reading.notes.append("the intervals come again, and each time is taken as another day")
    order = np.argsort(at, kind="stable")
    days = np.empty(len(at))
    days[order] = np.arange(len(at)) - (np.cumsum(often) - often)[at[order]]
    return starts + DAY * days


def _length(reading: Reading, found: Intervals) -> float | None:
    spans = {interval_labels.length_of(label) for label in reading.text("slot").sample} - {None}
    if len(spans) > 1:
        raise InputError(reading.place("slot"), "the ranges are not all of one length")
    assert found.starts is not None
    lengths, often = np.unique(np.diff(found.starts), return_counts=True)
    return spans.pop() if spans else float(lengths[often.argmax()]) if len(often) else None


def _labels(reading: Reading, rows: Indices) -> list[str]:
    def day(label: str) -> str:
        if not (label.isascii() and label.isdigit() and len(label) < 6):
            return label
        return _date(int(label) - 25_569) if 36_526 <= int(label) <= 55_000 else f"day {label}"

    parts = [list(reading.text("slot"))] if "slot" in reading.columns else []
    if "day" in reading.columns:
        parts.insert(0, list(map(day, reading.text("day"))))
    return [" ".join(part[row] for part in parts) or str(at + 1) for at, row in enumerate(rows)]


def _date(day: int) -> str:
    return str(date_of(day) or f"day {day + 1}")


def _counted(reading: Reading, length: float) -> Intervals:
    """Count each day on which anyone came, over the hours in which anyone ever did."""
    choose_columns([reading], needs=["arrival"])
    log = read_log(reading)
    if log.arrivals is None or not log.arrivals.in_seconds:
        cause = "the arrivals show no unit, so they cannot be counted; give `time_unit`"
        raise InputError(reading.sheet.source, cause)
    if "activity" in log.labels and len(log.labels["activity"].groups()) > 1:
        reading.guess("the visits to all activities are counted as one queue; --where picks one")
    days, of_day = np.divmod(log.arrivals.values, DAY)
    if log.arrivals.dated and not of_day.any() and length < DAY:
        cause = "its arrivals have dates but no times; to count whole days, give `period` 1d"
        raise InputError(reading.sheet.source, cause)
    seen, day = np.unique(days, return_inverse=True)
    slot = of_day // length - of_day.min() // length
    if len(seen) * (slot.max() + 1) > _MOST:
        raise InputError("period", f"cuts the log into more than {_MOST:,} intervals")
    across = (of_day.min() // length + np.arange(slot.max() + 1)) * length
    starts, at = np.add.outer(seen * DAY, across).ravel(), (day * len(across) + slot).astype(int)
    lengths = log.services.values if log.services else np.full(len(at), nan)
    work, timed, counts = (
        np.bincount(at, x, len(starts)) for x in (np.nan_to_num(lengths), lengths >= 0, None)
    )
    services = np.divide(work, timed, out=np.full(len(starts), nan), where=work > 0)
    first = 0 if seen[0] > FIRST_REAL_DAY else int(seen[0])
    labels = list(map(clock, starts))
    if log.arrivals.dated or len(seen) > 1:
        labels = [f"{_date(int(x // DAY) - first)} {clock(x)}" for x in starts]
    reading.notes.append(f"it is a log, and is counted in intervals of {length:g} s; see --period")
    return Intervals(labels, counts.astype(float), services, starts, length)

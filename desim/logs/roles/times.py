"""A column as durations, as instants, or as days."""

import re
from collections.abc import Sequence
from functools import partial
from math import nan

import numpy as np
from attrs import frozen

from desim.arrays import Floats
from desim.errors import InputError, quoted
from desim.logs.cells import numbers
from desim.logs.cells.instants import (
    DAY,
    FIRST_SERIAL,
    HOUR,
    LAST_SERIAL,
    SERIAL_OF_1970,
    WEEKDAYS,
    from_serials,
    with_colons,
)
from desim.logs.roles import headings
from desim.logs.roles.columns import Reading
from desim.logs.sheets.grid import Column, Labels
from desim.model.times.units import SECONDS

_OF_INSTANTS = ("arrival", "start", "end", "slot")
_SHORT = re.compile(r"(\d{1,4}):\d\d(?:[.,]\d+)?")  # 3:20, which has only one colon
_FIRST_MONDAY = 4.0  # in days since 1970


@frozen
class Times:
    """A column's values, with NaN where a cell could not be read."""

    values: Floats
    in_seconds: bool = False  # if not, they are bare numbers
    on_clock: bool = False  # whether 0 is a midnight
    dated: bool = False

    def is_written_like(self, other: "Times") -> bool:
        """Whether the two are on one scale, so that one can be taken from the other."""
        return self.in_seconds == other.in_seconds and self.on_clock == other.on_clock


def durations(reading: Reading, role: str) -> Times:
    """Read a column of lengths of time: as numbers, and where that fails as in 3:20 or 3min."""
    bare = _scaled(reading, role, reading.numbers(reading.text(role)))
    if not (np.isnan(bare.values) & reading.kept).any():
        return bare
    spelled = _spelled(reading, role, reading.options.duration_format)
    if np.isnan(spelled).all():
        return bare
    return Times(np.where(np.isnan(spelled), bare.values, spelled), in_seconds=True)


def _spelled(reading: Reading, role: str, short: str | None) -> Floats:
    """Read the kept cells as durations that show their unit. `short` says what 3:20 is."""
    seconds = partial(numbers.seconds, short=short, place=reading.place(role))
    kept = iter(reading.kept)
    if short and ":" in short and any(map(_SHORT.fullmatch, reading.text(role).sample)):
        reading.applied.add("duration_format")

    def read(block: list[str]) -> list[float]:
        wanted = [cell if is_kept else "" for cell, is_kept in zip(block, kept, strict=False)]
        known = {cell: seconds(cell) for cell in dict.fromkeys(wanted)}
        return [known[cell] for cell in wanted]

    return reading.text(role).values(read)


def _scaled(reading: Reading, role: str, values: Floats) -> Times:
    """Turn numbers into seconds, if their heading or an option gives them a unit."""
    heading = reading.heading(role)
    _, own_unit = headings.name_and_unit(heading)
    form = reading.options.duration_format
    are_dotted = form == "mm.ss" or (form == "h.mm" and not _has_bare_instants(reading))
    parts = _sixtieths(reading, role, values) if are_dotted and own_unit != "s" else None
    if parts is not None:
        what, scale = ("minutes and seconds", 1) if form == "mm.ss" else ("hours and minutes", 60)
        reading.notes.append(f"numbers in {quoted(heading)} are taken as {what}")
        return Times(parts * scale, in_seconds=True)

    has_numbers = not np.isnan(values).all()
    if has_numbers and own_unit in (None, reading.options.time_unit):
        reading.applied.add("time_unit")
    unit = own_unit or reading.options.time_unit
    if not unit:
        return Times(values)
    if has_numbers:
        reading.units.add(unit)
        reading.notes.append(f"numbers in {quoted(heading)} are taken as {unit}")
    return Times(values * SECONDS[unit], in_seconds=True)


def _has_bare_instants(reading: Reading) -> bool:
    return any(reading.contents(column).is_bare for column in reading.columns_of(*_OF_INSTANTS))


def _sixtieths(reading: Reading, role: str, values: Floats) -> Floats | None:
    """Read 3.20 as 3 * 60 + 20. A few cells that do not fit are unreadable, and many a conflict."""
    parts = numbers.sixtieths(values)
    known = ~np.isnan(values) & reading.kept
    strays = np.isnan(parts) & known
    if strays.sum() > max(known.sum() / 10, 1):
        example = quoted(reading.text(role)[int(strays.argmax())])
        heading = quoted(reading.heading(role))
        reading.conflicts.append(f"{example} in {heading} does not fit the `duration_format`")
        return None
    if not known.any():
        return None
    reading.applied.add("duration_format")
    return parts


def _bare_clock(reading: Reading, role: str, values: Floats) -> Floats | None:
    """Return the seconds of clock times that are written as 9.05, 0905 or 090530."""
    form = reading.options.duration_format
    if form == "h.mm":
        minutes = _sixtieths(reading, role, values)
        return None if minutes is None else minutes * 60
    columns = map(reading.sheet.column, reading.columns_of(*_OF_INSTANTS))
    texts = [text for column in columns for text in column.sample]
    if form != "hhmm":
        _, unit = headings.name_and_unit(reading.heading(role))
        if unit or not (reading.is_wary and numbers.are_packed_clock_times(texts)):
            return None
        reading.guess("no instant ends above 59, so they are taken as clock times such as 0905")
    has_seconds = any(len(text) > 4 and text.isdigit() for text in texts)
    hours_and_minutes, seconds = divmod(values, 100) if has_seconds else (values, 0)
    minutes = _sixtieths(reading, role, hours_and_minutes / 100)
    return None if minutes is None else minutes * 60 + seconds


def instants(reading: Reading, role: str, text: Column | None = None) -> Times:
    """Read numbers, clock times or dates with times, whichever most of the cells are."""
    text = text or reading.text(role)
    has_dots = any(with_colons(cell) != cell for cell in text.sample[:50])
    if has_dots and not _are_dates(reading, text):
        text = text.changed(with_colons)
    most_have_colons = 2 * sum(":" in cell for cell in text.sample) > len(text.sample)
    if not most_have_colons and (as_numbers := _from_numbers(reading, role, text)):
        return as_numbers
    if role != "slot" and _is_stopwatch(reading, role):
        return Times(_spelled(reading, role, "mm:ss"), in_seconds=True)
    day, time = text.values(reading.calendar.read).T
    return _on_clock(reading, day, time)


def _from_numbers(reading: Reading, role: str, text: Column) -> Times | None:
    """Read instants that are written as numbers. Return None if they are dates or times instead."""
    values = reading.numbers(text)
    seconds = _bare_clock(reading, role, values)
    if seconds is not None:
        return _on_clock(reading, np.full(len(values), nan), seconds)
    dates = None if reading.options.time_unit == "s" else from_serials(values)
    if dates is not None:
        heading = quoted(reading.heading(role))
        reading.notes.append(f"numbers in {heading} are taken as a spreadsheet's dates")
        return Times(dates, in_seconds=True, on_clock=True, dated=True)
    is_dated = reading.contents(reading.columns[role]).is_dated
    if np.isnan(values).all() and (text.count(":") or is_dated):
        return None
    return _scaled(reading, role, values)


def _are_dates(reading: Reading, text: Column) -> bool:
    """Whether cells with dots are dates, such as 16.03.26, and not times, such as 9.02.30."""
    return all(reading.calendar.day(cell) > 0 for cell in text.sample[:200])


def _is_stopwatch(reading: Reading, role: str) -> bool:
    """Whether instants such as 3:20 are minutes and seconds. The first column decides for all."""
    form = reading.options.duration_format
    matches = map(_SHORT.fullmatch, reading.text(role).sample)
    leads = [int(match[1]) for match in matches if match]  # the numbers before the colons
    if leads and form in ("mm:ss", "h:mm"):
        reading.applied.add("duration_format")
    if reading.is_stopwatch is None:
        most_are_short = 2 * len(leads) > len(reading.text(role).sample)
        reading.is_stopwatch = most_are_short and _is_meant_as_stopwatch(reading, role, leads)
    return reading.is_stopwatch


def _is_meant_as_stopwatch(reading: Reading, role: str, leads: list[int]) -> bool:
    """Go by `duration_format`. Without it, stop if the instants look like a stopwatch's."""
    form = reading.options.duration_format
    starts_near_zero = leads[0] == 0 and max(leads) < 20
    is_likely = (max(leads) > 24 or starts_near_zero) and reading.find("day") is None
    if is_likely and form is None and reading.is_wary:
        cause = f"{quoted(reading.text(role).sample[0])} may be from a stopwatch or a clock"
        advice = "give `duration_format` mm:ss or `duration_format` h:mm"
        raise InputError(reading.place(role), f"{cause}; {advice}")
    # With no durations for the option to speak of, it can only be about the instants.
    lengths = map(reading.sheet.column, reading.columns_of("service", "wait"))
    is_about_instants = not any(column.count(":") for column in lengths)
    return form == "mm:ss" and (is_likely or is_about_instants)


def _on_clock(reading: Reading, day: Floats, time: Floats) -> Times:
    """Join times of day to their own dates, or else to the column of days if there is one."""
    if reading.is_wary and not reading.afternoon:
        reading.afternoon = _afternoon(time[reading.kept & ~np.isnan(time)])
        if reading.afternoon:
            reading.notes.append(
                "the clock is taken to have twelve hours, so that 1:00 follows 12:59"
            )
    if reading.afternoon:
        time = np.where(time < reading.afternoon, time + 12 * HOUR, time)
    has_date = ~np.isnan(day)
    if 2 * np.count_nonzero(has_date) > np.count_nonzero(~np.isnan(time)):
        return Times(day + time, in_seconds=True, on_clock=True, dated=True)
    time = np.where(has_date, nan, time)  # the few with dates are not like the others
    if reading.take("day"):
        return Times(days(reading) * DAY + time, in_seconds=True, on_clock=True, dated=True)
    return Times(time, in_seconds=True, on_clock=True)


def _afternoon(times: Floats) -> float:
    """If the clock drops from about 12 to about 1, return the middle of the hours never seen."""
    if len(times) < 2 or times.min() < HOUR or times.max() >= 13 * HOUR:
        return 0.0
    if not (np.diff(times) < -6 * HOUR).any():
        return 0.0
    ordered = np.unique(times)
    holes = np.diff(ordered)
    widest = int(holes.argmax())
    hole_at_noon = ordered[0] + 12 * HOUR - ordered[-1]
    return float(ordered[widest : widest + 2].mean()) if holes[widest] > hole_at_noon else 0.0


def days(reading: Reading) -> Floats:
    """Number the days: by their dates, or else in the order in which their labels come."""
    labels = reading.text("day").labels()
    by_label = _dates_or_numbers(reading, labels.names)
    if np.isnan(by_label).all():
        weeks = _through_weeks(labels)
        if weeks is not None:
            return weeks
        by_label = np.array(
            [float(code) if name else nan for code, name in enumerate(labels.names)]
        )
    by_row = by_label[labels.codes]
    reading.require(by_row, "day", "a day")
    return by_row


def _dates_or_numbers(reading: Reading, names: Sequence[str]) -> Floats:
    """Read labels of days as dates, or failing that as numbers, which may be a spreadsheet's."""
    dates: Floats = reading.calendar.read(list(names))[:, 0] / DAY
    if not np.isnan(dates).all():
        return dates
    whole = numbers.numbers(names, ".") // 1
    are_serials = FIRST_SERIAL <= np.nan_to_num(whole).max() <= LAST_SERIAL
    return whole - SERIAL_OF_1970 if are_serials else whole


def _through_weeks(labels: Labels) -> Floats | None:
    """Number runs of rows that are named for weekdays. A second run of Mondays is a week later."""
    names = [name[:3].title() for name in labels.names]
    changes = np.diff(labels.codes) != 0
    if not set(names) <= set(WEEKDAYS) or 3 * changes.sum() > len(changes):
        return None
    weekdays = np.array(list(map(WEEKDAYS.index, names)))[labels.codes]
    return np.cumsum(np.append(weekdays[0] + _FIRST_MONDAY, np.diff(weekdays) % 7))

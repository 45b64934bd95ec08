"""A column as durations, as instants, or as days."""

import re
from functools import partial
from math import nan

import numpy as np
from attrs import frozen

from desim.arrays import Floats
from desim.errors import InputError, quoted
from desim.logs.cells import numbers as cells
from desim.logs.cells.instants import DAY, HOUR, WEEKDAYS, from_serials, with_colons
from desim.logs.roles import headings as names
from desim.logs.roles.columns import Reading
from desim.logs.sheets.grid import Column, Labels
from desim.model.times.units import SECONDS

_OF_INSTANTS = ("arrival", "start", "end", "slot")
_SHORT = re.compile(r"(\d{1,4}):\d\d(?:[.,]\d+)?")


@frozen
class Times:
    """A column's values, with NaN where a cell could not be read."""

    values: Floats
    in_seconds: bool = False  # if not, they are bare numbers
    on_clock: bool = False  # whether 0 is a midnight
    dated: bool = False


def durations(reading: Reading, role: str) -> Times:
    text = reading.text(role)
    bare = _scaled(reading, role, reading.numbers(text))
    if not (np.isnan(bare.values) & reading.kept).any():
        return bare
    spelled = _spelled(reading, role, reading.options.duration_format)
    if np.isnan(spelled).all():
        return bare
    return Times(np.where(np.isnan(spelled), bare.values, spelled), in_seconds=True)


def _spelled(reading: Reading, role: str, short: str | None) -> Floats:
    seconds = partial(cells.seconds, short=short, place=reading.place(role))
    kept = iter(reading.kept)
    if short and ":" in short and any(map(_SHORT.fullmatch, reading.text(role).sample)):
        reading.applied.add("duration_format")

    def read(block: list[str]) -> list[float]:
        wanted = [cell if is_kept else "" for cell, is_kept in zip(block, kept, strict=False)]
        known = {cell: seconds(cell) for cell in dict.fromkeys(wanted)}
        return [known[cell] for cell in wanted]

    return reading.text(role).values(read)


def _scaled(reading: Reading, role: str, values: Floats) -> Times:
    heading, form = reading.heading(role), reading.options.duration_format
    unit = names.name_and_unit(heading)[1]
    is_meant = form == "mm.ss" or (form == "h.mm" and not _has_bare_instants(reading))
    if is_meant and unit != "s" and (parts := _sixtieths(reading, role, values)) is not None:
        what, scale = ("minutes and seconds", 1) if form == "mm.ss" else ("hours and minutes", 60)
        reading.notes.append(f"numbers in {quoted(heading)} are taken as {what}")
        return Times(parts * scale, in_seconds=True)
    if not (np.isnan(values).all() or unit not in (None, reading.options.time_unit)):
        reading.applied.add("time_unit")
    if (unit := unit or reading.options.time_unit) and not np.isnan(values).all():
        reading.units.add(unit)
        reading.notes.append(f"numbers in {quoted(heading)} are taken as {unit}")
    return Times(values * SECONDS[unit], in_seconds=True) if unit else Times(values)


def _has_bare_instants(reading: Reading) -> bool:
    return any(reading.contents(at).is_bare for at in reading.columns_of(*_OF_INSTANTS))


def _sixtieths(reading: Reading, role: str, values: Floats) -> Floats | None:
    """A stray cell is unreadable, and does not turn the option off."""
    found, known = cells.sixtieths(values), ~np.isnan(values) & reading.kept
    if (strays := np.isnan(found) & known).sum() > max(known.sum() / 10, 1):
        example = quoted(reading.text(role)[int(strays.argmax())])
        reading.conflicts.append(
            f"{example} in {quoted(reading.heading(role))} does not fit the `duration_format`"
        )
        return None
    if known.any():
        reading.applied.add("duration_format")
    return found if known.any() else None


def _bare_clock(reading: Reading, role: str, numbers: Floats) -> Floats | None:
    """Return the seconds of clock times that are written as 9.05, 0905 or 090530."""
    form = reading.options.duration_format
    if form == "h.mm":
        minutes = _sixtieths(reading, role, numbers)
        return None if minutes is None else minutes * 60
    texts = [x for at in reading.columns_of(*_OF_INSTANTS) for x in reading.sheet.column(at).sample]
    if form != "hhmm":
        has_unit = names.name_and_unit(reading.heading(role))[1]
        if has_unit or not (reading.is_wary and cells.are_packed_clock_times(texts)):
            return None
        reading.guess("no instant ends above 59, so they are taken as clock times such as 0905")
    has_seconds = any(len(text) > 4 and text.isdigit() for text in texts)
    minutes = _sixtieths(reading, role, (numbers // 100 if has_seconds else numbers) / 100)
    return None if minutes is None else minutes * 60 + (numbers % 100 if has_seconds else 0)


def instants(reading: Reading, role: str, text: Column | None = None) -> Times:
    """Read numbers, clock times or dates with times, whichever most of the cells are."""
    text = text or reading.text(role)
    has_dots = any(with_colons(cell) != cell for cell in text.sample[:50])
    if has_dots and not _are_dates(reading, text):
        text = text.changed(with_colons)
    if 2 * sum(":" in cell for cell in text.sample) <= len(text.sample):
        numbers = reading.numbers(text)
        if (seconds := _bare_clock(reading, role, numbers)) is not None:
            return _on_clock(reading, np.full(len(numbers), nan), seconds)
        if reading.options.time_unit != "s" and (dates := from_serials(numbers)) is not None:
            heading = quoted(reading.heading(role))
            reading.notes.append(f"numbers in {heading} are taken as a spreadsheet's dates")
            return Times(dates, in_seconds=True, on_clock=True, dated=True)
        is_dated = reading.contents(reading.columns[role]).is_dated
        if not np.isnan(numbers).all() or not (text.count(":") or is_dated):
            return _scaled(reading, role, numbers)
    if role != "slot" and _is_stopwatch(reading, role):
        return Times(_spelled(reading, role, "mm:ss"), in_seconds=True)
    day, time = text.values(reading.calendar.read).T
    return _on_clock(reading, day, time)


def _are_dates(reading: Reading, text: Column) -> bool:
    """16.03.26 is a date, and 9.02.30 a time."""
    return all(reading.calendar.day(cell) > 0 for cell in text.sample[:200])


def _is_stopwatch(reading: Reading, role: str) -> bool:
    """The first column of instants decides for all. A stopwatch starts near zero."""
    form, found = reading.options.duration_format, map(_SHORT.fullmatch, reading.text(role).sample)
    leads = [int(x[1]) for x in found if x]
    if leads and form and ":" in form:
        reading.applied.add("duration_format")
    if reading.is_stopwatch is None:
        is_short = 2 * len(leads) > len(reading.text(role).sample)
        is_likely = is_short and (max(leads) > 24 or (leads[0] == 0 and max(leads) < 20))
        is_likely = is_likely and reading.find("day") is None
        if is_likely and form is None and reading.is_wary:
            cause = f"{quoted(reading.text(role).sample[0])} may be from a stopwatch or a clock"
            raise InputError(
                reading.place(role),
                f"{cause}; give `duration_format` mm:ss or `duration_format` h:mm",
            )
        # With no durations for the option to speak of, it can only be about the instants.
        is_meant = not any(
            reading.text(x).count(":") for x in ("service", "wait") if x in reading.columns
        )
        reading.is_stopwatch = form == "mm:ss" and is_short and (is_likely or is_meant)
    return reading.is_stopwatch


def _on_clock(reading: Reading, day: Floats, time: Floats) -> Times:
    if reading.is_wary and not reading.afternoon:
        reading.afternoon = _afternoon(time[reading.kept & ~np.isnan(time)])
        if reading.afternoon:
            reading.notes.append(
                "the clock is taken to have twelve hours, so that 1:00 follows 12:59"
            )
    if reading.afternoon:
        time = time + 12 * HOUR * (time < reading.afternoon)
    if 2 * np.count_nonzero(~np.isnan(day)) > np.count_nonzero(~np.isnan(time)):
        return Times(day + time, in_seconds=True, on_clock=True, dated=True)
    time = np.where(~np.isnan(day), nan, time)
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
    at = int(np.diff(ordered).argmax())
    is_clear = ordered[at + 1] - ordered[at] > ordered[0] + 12 * HOUR - ordered[-1]
    return float(ordered[at : at + 2].mean()) if is_clear else 0.0


def days(reading: Reading) -> Floats:
    """Number the days: by their dates, or else in the order in which their labels come."""
    labels = reading.text("day").labels()
    found = reading.calendar.read(list(labels.names))[:, 0] / DAY
    if np.isnan(found).all():
        found = cells.numbers(labels.names, ".") // 1
        is_serial = 36_526 <= np.nan_to_num(found).max() <= 55_000  # the years 2000 to 2050
        found -= 25_569 if is_serial else 0
    if np.isnan(found).all() and (weeks := _through_weeks(labels)) is not None:
        return weeks
    if np.isnan(found).all():
        found = np.array([float(at) if name else nan for at, name in enumerate(labels.names)])
    reading.require(numbered := found[labels.codes], "day", "a day")
    return numbered


def _through_weeks(labels: Labels) -> Floats | None:
    """Where runs of rows are named for weekdays, a second run of Mondays is a week later."""
    names, changes = [name[:3].title() for name in labels.names], np.diff(labels.codes) != 0
    if not set(names) <= set(WEEKDAYS) or 3 * changes.sum() > len(changes):
        return None
    weekdays = np.array(list(map(WEEKDAYS.index, names)))[labels.codes]
    return np.cumsum(np.append(weekdays[0] + 4.0, np.diff(weekdays) % 7))  # day 4 is a Monday

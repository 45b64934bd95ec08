"""A log's arrivals on one line of time, though its clock may start again."""

import numpy as np
from attrs import evolve

from desim.arrays import Floats, Indices
from desim.errors import quoted
from desim.logs.cells.instants import DAY, HOUR
from desim.logs.roles import headings, times
from desim.logs.roles.columns import Reading
from desim.logs.roles.times import Times

_SESSIONS = ("replication", "session", "run", "shift", "trial", "observation", "day", "date")
_SHORTEST_RUN = 3  # rows


def in_line(reading: Reading, arrivals: Times, role: str) -> Times:
    """Lay days or sessions end to end, well apart. `role` is that of the instants' column."""
    if arrivals.dated:
        return arrivals
    if arrivals.on_clock:
        arrivals = _across_midnight(reading, arrivals)
    days = times.days(reading) if _take_day(reading) else _restarts(reading, arrivals, role)
    if days is None:
        return arrivals
    kept = arrivals.values[reading.kept]
    day_by_day = kept[np.lexsort((kept, days[reading.kept]))]
    if (np.diff(day_by_day) >= 0).all():  # the clock runs on from one day to the next
        return arrivals
    span = float(np.ptp(kept))
    stride = 100 * span  # from one day to the next, so that the gap is surely seen as closed time
    if arrivals.in_seconds:  # in whole days, so that each keeps its times of day
        stride = DAY if span < DAY else stride // DAY * DAY
    said = "the instants start again, and each run of them is taken as a day"
    if "day" in reading.columns:
        reading.notes.append(said)
    else:
        reading.guess(said)
    return evolve(arrivals, values=arrivals.values + (days - np.nanmin(days)) * stride)


def _take_day(reading: Reading) -> bool:
    if "day" not in reading.named and "replication" in reading.sheet.header:  # desim's own journeys
        reading.columns["day"] = reading.sheet.header.index("replication")
    return reading.take("day")


def _across_midnight(reading: Reading, arrivals: Times) -> Times:
    """Move the early hours to the next day, if the long quiet is not the one around midnight."""
    ordered = np.sort(arrivals.values[reading.kept])
    gaps = np.diff(ordered, append=ordered[0] + DAY)
    quiet = int(gaps.argmax())
    if gaps[quiet] < max(6 * HOUR, 2 * gaps[-1]):
        return arrivals
    reading.notes.append("the clock times are taken to run past midnight")
    values = arrivals.values
    return evolve(arrivals, values=np.where(values <= ordered[quiet], values + DAY, values))


def _restarts(reading: Reading, arrivals: Times, role: str) -> Floats | None:
    """Number the runs of rows that each go forward over much the same stretch of time."""
    if "case" in reading.columns or not reading.is_wary:
        return None
    rows = np.flatnonzero(reading.kept)
    values = arrivals.values[rows]
    if np.sign(np.diff(values)).sum() < 0:  # the newest is first
        values = -values
    starts = _fresh_starts(values)
    if starts is None:
        return None
    for column in reading.unused():
        codes = reading.sheet.column(column).labels().codes[rows]
        if _changes_at(codes, starts):
            _take_as_day(reading, column, role)
            return times.days(reading)
    middle = np.median(values)
    for run in np.split(values, starts):
        if len(run) < _SHORTEST_RUN or not run.min() < middle < run.max():
            return None
    return rows[starts].searchsorted(np.arange(len(reading.kept)), "right").astype(float)


def _fresh_starts(values: Floats) -> Indices | None:
    """Return where the values fall far back, if they go forward in runs between those places."""
    steps = np.diff(values)
    starts = np.flatnonzero(steps < -np.ptp(values) / 4) + 1
    if not 0 < len(starts) < len(values) / 2:
        return None
    other_steps_back = (steps < 0).sum() - len(starts)
    usual_run = np.median([len(run) for run in np.split(values, starts)])
    return starts if other_steps_back < len(steps) / 5 and usual_run >= _SHORTEST_RUN else None


def _take_as_day(reading: Reading, column: int, role: str) -> None:
    """Let a column number the days. Unless its heading suggests that, the user must agree."""
    heading = reading.sheet.header[column]
    if not any(word in headings.key(heading) for word in _SESSIONS):
        reading.conflicts.append(
            f"{quoted(reading.heading(role))} starts again with each {quoted(heading)}: "
            "if those are days, name it as `date_column`, or pick one with `where`"
        )
    reading.columns["day"] = column


def _changes_at(codes: Indices, rows: Indices) -> bool:
    """Whether a label changes at each of these rows, and not at many others."""
    changes = np.flatnonzero(np.diff(codes)) + 1
    return bool(np.isin(rows, changes).all()) and len(changes) <= 2 * len(rows)

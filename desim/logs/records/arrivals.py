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


def in_line(reading: Reading, arrivals: Times, role: str) -> Times:
    """Lay days or sessions end to end, well apart. `role` is that of the instants' column."""
    if arrivals.dated:
        return arrivals
    if arrivals.on_clock:
        arrivals = _across_midnight(reading, arrivals)
    days = times.days(reading) if _take_day(reading) else _restarts(reading, arrivals, role)
    values, kept = arrivals.values, reading.kept
    if days is None or (np.diff(values[kept][np.lexsort((values[kept], days[kept]))]) >= 0).all():
        return arrivals
    span = float(np.ptp(values[kept]))
    stride = 100 * span
    if arrivals.in_seconds:  # in whole days, so that each keeps its times of day
        stride = DAY if span < DAY else stride // DAY * DAY
    said = "the instants start again, and each run of them is taken as a day"
    (reading.notes.append if "day" in reading.columns else reading.guess)(said)
    return evolve(arrivals, values=values + (days - np.nanmin(days)) * stride)


def _take_day(reading: Reading) -> bool:
    if "day" not in reading.named and "replication" in reading.sheet.header:  # desim's own journeys
        reading.columns["day"] = reading.sheet.header.index("replication")
    return reading.take("day")


def _across_midnight(reading: Reading, arrivals: Times) -> Times:
    """Clock times have no day. If the long quiet is in the middle, the log began after it."""
    ordered = np.sort(arrivals.values[reading.kept])
    gaps = np.diff(ordered, append=ordered[0] + DAY)
    quiet = int(gaps.argmax())
    if gaps[quiet] < max(6 * HOUR, 2 * gaps[-1]):
        return arrivals
    reading.notes.append("the clock times are taken to run past midnight")
    return evolve(arrivals, values=arrivals.values + DAY * (arrivals.values <= ordered[quiet]))


def _restarts(reading: Reading, arrivals: Times, role: str) -> Floats | None:
    """Number the runs of rows that each go forward over much the same stretch of time."""
    rows = np.flatnonzero(reading.kept)
    values = arrivals.values[rows]
    values = -values if np.sign(np.diff(values)).sum() < 0 else values  # the newest may be first
    steps = np.diff(values)
    if "case" in reading.columns or not reading.is_wary or (steps >= 0).all():
        return None
    back = np.flatnonzero(steps < -np.ptp(values) / 4) + 1
    runs = np.split(values, back) if len(back) < len(rows) / 2 else []
    is_forward = (steps < 0).sum() - len(back) < len(steps) / 5
    if not (len(runs) > 1 and is_forward and np.median(list(map(len, runs))) >= 3):
        return None
    for at in reading.unused():
        codes = reading.sheet.column(at).labels().codes[rows]
        if _changes_at(codes, back):
            heading = reading.sheet.header[at]
            if not any(word in headings.key(heading) for word in _SESSIONS):
                reading.conflicts.append(
                    f"{quoted(reading.heading(role))} starts again with each {quoted(heading)}: "
                    "if those are days, name it as `date_column`, or pick one with `where`"
                )
            reading.columns["day"] = at
            return times.days(reading)
    middle = np.median(values)
    if min(map(len, runs)) < 3 or not all(run.max() > middle > run.min() for run in runs):
        return None
    return rows[back].searchsorted(np.arange(len(reading.kept)), "right").astype(float)


def _changes_at(codes: Indices, rows: Indices) -> bool:
    changes = np.flatnonzero(np.diff(codes)) + 1
    return bool(np.isin(rows, changes).all()) and len(changes) <= 2 * len(rows)

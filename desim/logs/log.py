"""A log with a row for each customer."""

import numpy as np
from attrs import evolve, frozen

from desim.errors import InputError
from desim.logs import names
from desim.logs.columns import Reading, Times
from desim.logs.instants import DAY


@frozen
class Log:
    """`arrivals` are in order. `services` are those of the same rows, with NaN for none."""

    arrivals: Times | None
    services: Times | None
    from_gaps: bool = False  # then the watch began at 0, one gap before the first arrival

    def watched(self) -> Times | None:
        """Return the instants between which the gaps were measured."""
        if self.arrivals and self.from_gaps:
            return evolve(self.arrivals, values=np.append(0.0, self.arrivals.values))
        return self.arrivals


def read_log(reading: Reading, whole_customers: bool = False) -> Log:
    """A customer with no service time did arrive, and counts unless `whole_customers` is set."""
    _choose_columns(reading)
    arrivals = None
    if "gap" in reading.columns:
        lengths = _lengths(reading, "gap")
        arrivals = evolve(lengths, values=np.cumsum(np.where(reading.kept, lengths.values, 0)))
    elif "arrival" in reading.columns:
        arrivals = _arrivals(reading)
    arrived = reading.kept
    aside = "" if whole_customers or arrivals is None else " (the arrival still counts)"
    services = _services(reading, aside)
    rows = np.flatnonzero(reading.kept if whole_customers else arrived)
    if arrivals:
        if (np.diff(arrivals.values[rows]) < 0).any():
            reading.notes.append(_unsorted(arrivals))
        rows = rows[np.argsort(arrivals.values[rows], kind="stable")]
        arrivals = evolve(arrivals, values=arrivals.values[rows])
    if services:
        services = evolve(services, values=np.where(reading.kept, services.values, np.nan)[rows])
    return Log(arrivals, services, "gap" in reading.columns)


def _choose_columns(reading: Reading) -> None:
    sheet = reading.sheet
    named = {
        role for role, name in reading.options.columns.items() if sheet.index(name) is not None
    }
    at = reading.find("arrival")
    heading = "" if at is None else names.name_and_unit(sheet.header[at])[0]
    if not named and _holds_counts(reading):
        cause = "holds counts for each interval, which desim staff --counts reads"
        raise InputError(sheet.source, f"{cause}; if it is a log, name its `arrival_column`")
    if heading in names.ROLES["gap"]:  # --arrival-column may name a column of gaps
        reading.take("gap", found_as="arrival")
    elif "gap" in named or not reading.take("arrival"):
        reading.take("gap")
    if "service" in named or not named & {"start", "end"}:
        reading.take("service")
    if "service" not in reading.columns:
        if None not in (reading.find("start"), reading.find("end")):
            reading.take("start")
            reading.take("end")
        elif named & {"start", "end"}:
            raise InputError(sheet.source, "a service needs both `start_column` and `end_column`")
    if not reading.columns:
        options = (
            "`arrival_column`, `gap_column`, `service_column`, or `start_column` and `end_column`"
        )
        raise InputError(
            sheet.source,
            f"no column is recognised among {sheet.listing()}; name one with {options}",
        )


def _holds_counts(reading: Reading) -> bool:
    slot, count, arrival, *service = map(
        reading.find, ("slot", "count", "arrival", "service", "end")
    )
    return None not in (slot, count) and arrival in (None, slot, count) and service == [None, None]


def _lengths(reading: Reading, role: str, aside: str = "") -> Times:
    lengths = reading.durations(role)
    reading.require(lengths.values, role, "a duration", aside)
    reading.skip(lengths.values < 0, f"the {role} is negative{aside}")
    return lengths


def _arrivals(reading: Reading) -> Times:
    arrivals = reading.instants("arrival")
    reading.require(arrivals.values, "arrival", "an instant like the others")
    if arrivals.on_clock:
        return arrivals if arrivals.dated else _across_midnight(arrivals, reading)
    if reading.find("day") is None:
        return arrivals
    # Numbers that start again each day must be laid end to end, well apart.
    reading.take("day")
    days, values = reading.days(), arrivals.values
    by_day = np.lexsort((values[reading.kept], days[reading.kept]))
    if (np.diff(values[reading.kept][by_day]) >= 0).all():
        return arrivals
    span = float(np.ptp(values[reading.kept]))
    stride = DAY if arrivals.in_seconds and span < DAY else 100 * span
    reading.notes.append("the instants start again each day")
    return evolve(arrivals, values=values + (days - np.nanmin(days)) * stride)


def _across_midnight(arrivals: Times, reading: Reading) -> Times:
    """Clock times have no day. If the long quiet is in the middle, the log began after it."""
    times = np.sort(arrivals.values[reading.kept])
    gaps = np.diff(times, append=times[0] + DAY)
    quiet = int(gaps.argmax())
    if gaps[quiet] < max(6 * 3600, 2 * gaps[-1]):
        return arrivals
    reading.notes.append("the clock times are taken to run past midnight")
    return evolve(arrivals, values=arrivals.values + DAY * (arrivals.values <= times[quiet]))


def _unsorted(arrivals: Times) -> str:
    doubt = (
        "if they span several days, add a date column"
        if arrivals.on_clock
        else "if they are gaps, name the column as gaps"
    )
    return "the arrivals were out of order, and were sorted" + (
        "" if arrivals.dated else f"; {doubt}"
    )


def _services(reading: Reading, aside: str) -> Times | None:
    if "service" in reading.columns:
        return _lengths(reading, "service", aside)
    if "start" not in reading.columns:
        return None
    start, end = reading.instants("start"), reading.instants("end")
    reading.require(start.values, "start", "an instant like the others", aside)
    reading.require(end.values, "end", "an instant like the others", aside)
    if (start.in_seconds, start.on_clock, start.dated) != (end.in_seconds, end.on_clock, end.dated):
        raise InputError(reading.place("end"), "is not written in the same way as the start")
    lengths = end.values - start.values
    if start.on_clock:
        has_own_date = start.dated and "day" not in reading.columns
        past_midnight = (lengths < -DAY / 2) & (not has_own_date)
        lengths[past_midnight] += DAY
        lengths = lengths.round(6)
    reading.skip(lengths < 0, f"the service ends before it starts{aside}")
    return Times(lengths, start.in_seconds)

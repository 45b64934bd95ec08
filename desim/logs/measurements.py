"""Everything that a user's files hold, in one unit of time."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from desim.errors import InputError
from desim.logs.account import Account
from desim.logs.columns import Reading, check_named_columns
from desim.logs.customers import read_log
from desim.logs.frequencies import Classes, Frequencies, is_tally, read_tally
from desim.logs.intervals import Intervals, made_long, read_intervals
from desim.logs.log import Log
from desim.logs.options import Options
from desim.logs.sheet import Source, read_sheet
from desim.logs.times import Times

BARE = "Times without a unit are taken as seconds."


@frozen
class Measurements:
    parts: tuple[Log | Frequencies | Classes, ...]  # one for each file
    accounts: tuple[Account, ...]

    @property
    def columns(self) -> list[Times | Classes]:
        logs = [part for part in self.parts if isinstance(part, Log)]
        times = [column for log in logs for column in (log.arrivals, log.services) if column]
        return [*times, *(part for part in self.parts if isinstance(part, Classes))]

    @property
    def in_seconds(self) -> bool:
        """Whether any time shows its unit. Then bare numbers are seconds too."""
        timed = any(isinstance(part, Frequencies) and part.period for part in self.parts)
        return timed or any(column.in_seconds for column in self.columns)

    @property
    def has_bare_times(self) -> bool:
        return not all(column.in_seconds for column in self.columns)


def _readings(paths: Sequence[Source], options: Options) -> list[Reading]:
    sheets = [read_sheet(path, options) for path in paths]
    check_named_columns(sheets, options)
    return [Reading(sheet, options) for sheet in sheets]


def _measured(
    parts: Sequence[Log | Frequencies | Classes], readings: Sequence[Reading]
) -> Measurements:
    found = Measurements(tuple(parts), tuple(reading.account() for reading in readings))
    units = {unit for reading in readings for unit in reading.units} - {"s"}
    if units and found.has_bare_times:
        cause = f"one column is in {min(units)}, but another has no unit; give that as `time_unit`"
        raise InputError(found.accounts[0].source, cause)
    return found


def read_measurements(paths: Sequence[Source], options: Options) -> Measurements:
    readings = _readings(paths, options)
    return _measured(list(map(_part, readings)), readings)


def _part(reading: Reading) -> Log | Frequencies | Classes:
    if is_tally(reading):
        return read_tally(reading)
    if "count" not in reading.named:
        return read_log(reading)
    table = read_intervals(reading)
    if (table.counts % 1).any() or table.counts.max() > 1e6:
        raise InputError(reading.place("count"), "a fit needs whole numbers of at most a million")
    return Frequencies(np.bincount(table.counts.astype(int)).astype(float), period=table.length)


def read_customers(path: Source, options: Options) -> tuple[Log, Measurements]:
    """Return those of a log who have both an arrival and a service, from the first arrival on."""
    (reading,) = _readings([path], options)
    log = Log(None, None) if is_tally(reading) else read_log(reading, whole_customers=True)
    if log.arrivals is None or log.services is None:
        empty = [note for note in reading.notes if note.endswith(" is empty")]
        cause = f"a replay needs arrivals with their services, not {reading.sheet.listing()}"
        advice = "name them with `arrival_column` and `service_column`, or use desim fit"
        raise InputError(reading.sheet.source, empty[0] if empty else f"{cause}; {advice}")
    if "activity" in log.labels and len(log.labels["activity"].groups()) > 1:
        cause = "is an event log, and a replay is of one queue"
        raise InputError(reading.sheet.source, f"{cause}; pick an activity with `where`")
    arrivals = log.arrivals.values - log.arrivals.values[0]
    arrivals = np.round(arrivals, 6) if log.arrivals.on_clock else arrivals
    log = evolve(log, arrivals=Times(arrivals, log.arrivals.in_seconds))
    return log, _measured([log], [reading])


def read_counts(path: Source, options: Options, period: float | None) -> tuple[Intervals, Account]:
    sheet = read_sheet(path, options)
    check_named_columns([sheet], options)
    reading = Reading(sheet if "count" in options.columns else made_long(sheet), options)
    return read_intervals(reading, period), reading.account()

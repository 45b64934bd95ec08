"""Everything that a user's files hold, in one unit of time."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from attrs import evolve, frozen

from desim.errors import InputError
from desim.logs.account import Account
from desim.logs.cells.instants import DAY
from desim.logs.options import OPTIONS, Options
from desim.logs.records.customers import read_log
from desim.logs.records.frequencies import Classes, Frequencies, MeanService, is_tally, read_tally
from desim.logs.records.intervals import Intervals, read_intervals
from desim.logs.records.lifecycle import with_visits
from desim.logs.records.log import Log
from desim.logs.records.wide_tables import made_long
from desim.logs.roles.assignment import choose_columns, holds_counts
from desim.logs.roles.columns import Reading, check_named_columns
from desim.logs.roles.guessing import unclear
from desim.logs.roles.times import Times
from desim.logs.sheets.sheet import Source, read_sheet
from desim.notes import warning

BARE = "Times without a unit are taken as seconds."

Part = Log | Frequencies | Classes | MeanService
_SPELLING = ("time_unit", "duration_format", "sheet", "encoding")  # options that may find no use
_LARGEST_COUNT = 1e6  # in one interval


@frozen
class Measurements:
    parts: tuple[Part, ...]
    sources: tuple[str, ...]  # the file of each part
    accounts: tuple[Account, ...]

    @property
    def columns(self) -> list[Times | Classes]:
        logs = [part for part in self.parts if isinstance(part, Log)]
        times = [column for log in logs for column in (log.arrivals, log.services) if column]
        return [*times, *(part for part in self.parts if isinstance(part, Classes))]

    @property
    def in_seconds(self) -> bool:
        """Whether any time shows its unit. Then bare numbers are seconds too."""
        timed = any(
            isinstance(part, MeanService) or (isinstance(part, Frequencies) and part.period)
            for part in self.parts
        )
        return timed or any(column.in_seconds for column in self.columns)

    @property
    def has_bare_times(self) -> bool:
        return not all(column.in_seconds for column in self.columns)


def _readings(paths: Sequence[Source], options: Options) -> list[Reading]:
    sheets = [read_sheet(path, options) for path in paths]
    check_named_columns(sheets, options)
    return [with_visits(Reading(sheet, options)) for sheet in sheets]


def _accounts(readings: Sequence[Reading]) -> tuple[Account, ...]:
    """Return each file's account, with a warning for any option that no file had a use for."""
    used = set()
    for reading in readings:
        used |= {*reading.applied, reading.sheet.applied}
        taken = reading.columns.values()
        used |= {OPTIONS[role] for role, column in reading.named.items() if column in taken}
    options = readings[0].options
    for name in (*(OPTIONS[role] for role in options.columns), *_SPELLING):
        if getattr(options, name) is not None and name not in used:
            text = f"--{name.replace('_', '-')} made no difference to how the data were read."
            readings[0].warnings.append(warning("ignored", text))
    return tuple(reading.account() for reading in readings)


def _measured(parts_by_file: Sequence[Sequence[Part]], readings: Sequence[Reading]) -> Measurements:
    """Gather the parts of all the files, and refuse them if their units are in doubt."""
    sources = []
    for reading, parts in zip(readings, parts_by_file, strict=True):
        sources += [reading.sheet.source] * len(parts)
    measurements = Measurements(tuple(chain(*parts_by_file)), tuple(sources), _accounts(readings))
    units = {unit for reading in readings for unit in reading.units} - {"s"}
    if units and measurements.has_bare_times:
        cause = f"one column is in {min(units)}, but another has no unit; give that as `time_unit`"
        raise InputError(measurements.accounts[0].source, cause)
    return measurements


def read_measurements(paths: Sequence[Source], options: Options) -> Measurements:
    """Read files for a fit. Tables come first, so that no log is searched for what they give."""
    readings = _readings(paths, options)
    tables = [_of_a_table(reading) for reading in readings]
    supplied = {
        "arrival" if isinstance(table[0], Frequencies) else "service" for table in tables if table
    }
    files = list(zip(readings, tables, strict=True))
    logs = [reading for reading, table in files if not table]
    choose_columns(logs, needs=("arrival", "service"), supplied=supplied)
    return _measured([table or _of_a_log(reading) for reading, table in files], readings)


def _of_a_table(reading: Reading) -> list[Part]:
    """Return what a tally sheet or a table of counts holds, and nothing for a log."""
    if is_tally(reading):
        return [read_tally(reading)]
    if "count" not in reading.named:
        if not holds_counts(reading):
            return []
        if reading.find("service") is None and not reading.named:
            uses = "desim staff --counts or desim fit --count-column"
            cause = f"holds counts for each interval, for {uses}"
            advice = "if it is a log, name its `arrival_column`"
            raise InputError(reading.sheet.source, f"{cause}; {advice}")
    table = read_intervals(reading)
    if (table.counts % 1).any() or table.counts.max() > _LARGEST_COUNT:
        raise InputError(reading.place("count"), "a fit needs whole numbers of at most a million")
    counts = Frequencies(np.bincount(table.counts.astype(int)).astype(float), period=table.length)
    timed = table.counts[table.services > 0].sum()
    if not timed:
        return [counts]
    as_one = table.merged(keys=np.zeros(len(table.counts)))
    return [counts, MeanService(float(as_one.services[0]), timed)]


def _of_a_log(reading: Reading) -> list[Part]:
    """Return what a log holds. Arrivals that have dates but no times are counts for each day."""
    log = read_log(reading)
    if not _has_only_dates(log):
        return [log]
    assert log.arrivals is not None
    days = (log.arrivals.values[log.entries] - log.arrivals.values[0]) // DAY
    _, counts = np.unique(days, return_counts=True)
    is_busy = counts.mean() >= 3  # then chance would leave few dates empty
    reading.guess(
        f"there are {len(days):,} arrivals on {len(counts):,} dates, with no time of day. They are "
        f"spread over whole days, and other dates are taken as {'closed' if is_busy else 'quiet'}"
    )
    periods = np.bincount(counts).astype(float)
    periods[0] = 0 if is_busy else days.max() + 1 - len(counts)
    return [Frequencies(periods, period=DAY), Log(None, log.services)]


def _has_only_dates(log: Log) -> bool:
    """Whether arrivals have no times, and share their dates too often to show the gaps."""
    if not (log.arrivals and log.arrivals.dated) or (log.arrivals.values % DAY).any():
        return False
    return len(log.arrivals.values) >= 1.5 * len(np.unique(log.arrivals.values))


def read_customers(path: Source, options: Options) -> tuple[Log, Measurements]:
    """Return those of a log who have both an arrival and a service, from the first arrival on."""
    (reading,) = _readings([path], options)
    if is_tally(reading) or holds_counts(reading):
        cause = "holds counts, and a replay needs a row for each customer"
        raise InputError(reading.sheet.source, f"{cause}; use desim fit or desim staff --counts")
    choose_columns([reading], needs=("arrival", "service"))
    log = read_log(reading, whole_customers=True)
    if log.arrivals is None or log.services is None:
        for note in reading.notes:
            if note.endswith(" is empty"):
                raise InputError(reading.sheet.source, note)
        raise unclear(reading, "a replay needs arrivals with their services")
    if _has_only_dates(log):
        raise InputError(reading.place("arrival"), "has dates but no times, which a replay needs")
    if log.has_several_activities:
        cause = "is an event log, and a replay is of one queue"
        raise InputError(reading.sheet.source, f"{cause}; pick an activity with `where`")
    arrivals = log.arrivals.values - log.arrivals.values[0]
    if log.arrivals.on_clock:  # instants since 1970 are so large that differences are not exact
        arrivals = np.round(arrivals, 6)
    log = evolve(log, arrivals=Times(arrivals, log.arrivals.in_seconds))
    return log, _measured([[log]], [reading])


def read_counts(path: Source, options: Options, period: float | None) -> tuple[Intervals, Account]:
    """Return the arrivals in each interval of a table, or of a log that is counted by `period`."""
    sheet = read_sheet(path, options)
    check_named_columns([sheet], options)
    if "count" not in options.columns:
        sheet = made_long(sheet)
    reading = with_visits(Reading(sheet, options))
    intervals = read_intervals(reading, period)
    (account,) = _accounts([reading])
    return intervals, account

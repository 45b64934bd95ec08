"""Everything that a user's files hold, in one unit of time."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from desim.errors import InputError
from desim.files import FilePath
from desim.logs.columns import Account, Reading, Times, check_named_columns
from desim.logs.frequencies import (
    Classes,
    Frequencies,
    Intervals,
    is_tally,
    read_intervals,
    read_tally,
)
from desim.logs.log import Log, read_log
from desim.logs.options import Options
from desim.logs.sheet import read_sheet
from desim.model.distributions import Floats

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
        return any(column.in_seconds for column in self.columns)

    @property
    def has_bare_times(self) -> bool:
        return not all(column.in_seconds for column in self.columns)


def _readings(paths: Sequence[FilePath], options: Options) -> list[Reading]:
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


def read_measurements(paths: Sequence[FilePath], options: Options) -> Measurements:
    readings = _readings(paths, options)
    return _measured([read_tally(x) if is_tally(x) else read_log(x) for x in readings], readings)


def read_customers(path: FilePath, options: Options) -> tuple[Floats, Floats, Measurements]:
    """Return the arrival instants and service times of a log that has both for each customer."""
    (reading,) = _readings([path], options)
    log = Log(None, None) if is_tally(reading) else read_log(reading, whole_customers=True)
    if log.arrivals is None or log.services is None:
        cause = f"a replay needs arrivals with their services, not {reading.sheet.listing()}"
        advice = "name them with `arrival_column` and `service_column`, or use desim fit"
        raise InputError(str(path), f"{cause}; {advice}")
    arrivals = log.arrivals.values - log.arrivals.values[0]
    arrivals = np.round(arrivals, 6) if log.arrivals.on_clock else arrivals
    return arrivals, log.services.values, _measured([log], [reading])


def read_counts(path: FilePath, options: Options, average_days: bool) -> tuple[Intervals, Account]:
    (reading,) = _readings([path], options)
    return read_intervals(reading, average_days), reading.account()

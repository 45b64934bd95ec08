"""An event log in which the start and the completion of a visit are rows of their own."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import evolve

from desim.errors import InputError, quoted
from desim.logs.cells.contents import INSTANTS, RISING
from desim.logs.roles import times
from desim.logs.roles.columns import Reading
from desim.logs.sheets.grid import Row, grid_of
from desim.logs.sheets.sheet import Sheet

_STARTS = {"start", "started", "begin", "began"}
_ENDS = {"complete", "completed", "end", "ended", "finish", "finished", "stop", "done"}
_OTHERS = {"schedule", "assign", "reassign", "suspend", "resume", "withdraw", "ate_abort"}


def with_visits(reading: Reading) -> Reading:
    """If rows are such events, return a reading with a row for each visit."""
    transitions = _transitions(reading)
    if transitions is None:
        return reading
    sheet = reading.sheet
    heading = quoted(sheet.header[transitions])
    case = reading.find("case")
    activity = reading.find("activity")
    when = None if case is None else _instants(reading, case)
    if case is None or when is None:
        cause = f"{heading} shows that a start and its end are two rows"
        advice = "name the `case_column`, the `activity_column` and the `start_column`"
        raise InputError(sheet.source, f"{cause}; {advice}")

    reading.columns["start"] = when
    words = [cell.lower() for cell in sheet.column(transitions)]
    keys = [case] if activity is None else [case, activity]
    scheduled = _pairs(reading, words, keys, {"schedule"}, _STARTS)
    arrivals = {start: row for row, start in scheduled.items()}
    ends = _pairs(reading, words, keys, _STARTS, _ENDS)
    visits = _merged(sheet, when, arrivals, ends)

    arrival, end = visits.header[-2:]
    named: dict[str, Any] = {
        "start_column": visits.header[when],
        "end_column": end,
        "arrival_column": arrival,
    }
    if activity is not None and len(sheet.column(activity).labels().names) > 1:
        named |= {"case_column": str(case + 1), "activity_column": str(activity + 1)}
        if not arrivals:  # then a visit's wait begins when the one before it ends
            named["arrival_column"] = None
    note = f"each start in {heading} is paired with its completion"
    merged = Reading(evolve(visits, notes=(*sheet.notes, note)), evolve(reading.options, **named))
    remaining = visits.column(transitions)
    is_other = remaining.where(lambda word: word.lower() not in _STARTS)
    merged.skip(is_other, "it is no start, and is paired with none", remaining)
    return merged


def _transitions(reading: Reading) -> int | None:
    """Return the column that says "start" and "complete", unless the user selects by it."""
    if not reading.is_wary or "end" in reading.named:
        return None
    selected = [reading.sheet.index(condition.column) for condition in reading.options.where]
    for column in reading.unused():
        words = {cell.lower() for cell in reading.sheet.column(column).sample}
        is_lifecycle = words & _STARTS and words & _ENDS and words <= _STARTS | _ENDS | _OTHERS
        if is_lifecycle and column not in selected and reading.find("service") is None:
            return column
    return None


def _instants(reading: Reading, case: int) -> int | None:
    """Return the column that is likeliest to say when each event happened."""
    named = [reading.named.get(role) for role in ("arrival", "start")]
    free = [column for column in reading.unused() if column != case]
    instants = [column for column in free if reading.contents(column).holds == INSTANTS]
    rising = [column for column in free if reading.contents(column).holds == RISING]
    # The most varied comes first, since a case's own date repeats.
    instants.sort(key=lambda column: -len(set(reading.contents(column).known)))
    candidates = [*named, *instants, reading.find("arrival"), *rising]
    return next((column for column in candidates if column is not None), None)


def _pairs(
    reading: Reading, words: list[str], keys: list[int], firsts: set[str], seconds: set[str]
) -> dict[int, int]:
    """Pair each row that has one of the `firsts` with the next that has one of the `seconds`.

    The two must agree in the columns `keys`, which are the case and any activity.
    """
    codes = (reading.sheet.column(column).labels().codes.tolist() for column in keys)
    visits = list(zip(*codes, strict=True))
    is_second = np.array([word in seconds for word in words])
    in_time_order = np.lexsort((is_second, times.instants(reading, "start").values))
    unpaired: dict[tuple[int, ...], deque[int]] = defaultdict(deque)
    pairs = {}
    for row in in_time_order.tolist():
        if words[row] in firsts:
            unpaired[visits[row]].append(row)
        elif is_second[row] and unpaired[visits[row]]:
            pairs[unpaired[visits[row]].popleft()] = row
    return pairs


def _merged(sheet: Sheet, when: int, arrivals: dict[int, int], ends: dict[int, int]) -> Sheet:
    """Move the instants of each visit's arrival and completion to the end of its start's row.

    `arrivals` and `ends` give the rows of those, by the row of the start.
    """
    stamps = list(sheet.column(when))
    paired = {*arrivals.values(), *ends.values()}

    def rows() -> Iterator[Row]:
        with_lines = zip(sheet.grid.lines.tolist(), *sheet.grid.columns, strict=True)
        for row, (line, *cells) in enumerate(with_lines):
            if row not in paired:
                arrival = stamps[arrivals.get(row, row)]
                end = stamps[ends[row]] if row in ends else ""
                yield line, [*cells, arrival, end]

    heading = sheet.header[when]
    header = [*sheet.header, f"{heading} at arrival", f"{heading} at completion"]
    header[when] = f"{heading} at start"
    return evolve(sheet, header=header, grid=grid_of(rows(), len(header)), merged=len(paired))

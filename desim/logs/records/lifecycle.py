"""An event log in which the start and the completion of a visit are rows of their own."""

from collections import defaultdict, deque
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve

from desim.errors import InputError, quoted
from desim.logs.cells.contents import INSTANTS, RISING
from desim.logs.roles import times
from desim.logs.roles.columns import Reading
from desim.logs.sheets.grid import grid_of
from desim.logs.sheets.sheet import Sheet

_STARTS = {"start", "started", "begin", "began"}
_ENDS = {"complete", "completed", "end", "ended", "finish", "finished", "stop", "done"}
_OTHERS = {"schedule", "assign", "reassign", "suspend", "resume", "withdraw", "ate_abort"}


def with_visits(reading: Reading) -> Reading:
    """If rows are such events, return a reading with a row for each visit."""
    if (at := _transitions(reading)) is None:
        return reading
    sheet, case, activity = reading.sheet, reading.find("case"), reading.find("activity")
    if case is None or (when := _instants(reading, case)) is None:
        cause = f"{quoted(sheet.header[at])} shows that a start and its end are two rows"
        advice = "name the `case_column`, the `activity_column` and the `start_column`"
        raise InputError(sheet.source, f"{cause}; {advice}")
    reading.columns["start"] = when
    words = [cell.lower() for cell in sheet.column(at)]
    pairs = partial(_pairs, reading, words, [case] if activity is None else [case, activity])
    came = {start: row for row, start in pairs({"schedule"}, _STARTS).items()}
    visits = _merged(sheet, when, came, pairs(_STARTS, _ENDS))
    note = f"each start in {quoted(sheet.header[at])} is paired with its completion"
    start, arrival, end = visits.header[when], *visits.header[-2:]
    named: dict[str, Any] = {"start_column": start, "end_column": end, "arrival_column": arrival}
    if activity is not None and len(sheet.column(activity).labels().names) > 1:
        named |= {"case_column": str(case + 1), "activity_column": str(activity + 1)}
        named["arrival_column"] = arrival if came else None
    merged = Reading(evolve(visits, notes=(*sheet.notes, note)), evolve(reading.options, **named))
    is_other = visits.column(at).where(lambda word: word.lower() not in _STARTS)
    merged.skip(is_other, "it is no start, and is paired with none", visits.column(at))
    return merged


def _transitions(reading: Reading) -> int | None:
    """Return the column that says "start" and "complete", unless the user selects by it."""
    chosen = [reading.sheet.index(condition.column) for condition in reading.options.where]
    for at in reading.unused() if reading.is_wary and "end" not in reading.named else ():
        words = {cell.lower() for cell in reading.sheet.column(at).sample}
        is_lifecycle = words & _STARTS and words & _ENDS and words <= _STARTS | _ENDS | _OTHERS
        if is_lifecycle and at not in chosen and reading.find("service") is None:
            return at
    return None


def _instants(reading: Reading, case: int) -> int | None:
    named = [reading.named.get(role) for role in ("arrival", "start")]
    free = [at for at in reading.unused() if at != case]
    times, numbers = (
        [x for x in free if reading.contents(x).kind == y] for y in (INSTANTS, RISING)
    )
    times.sort(key=lambda at: -len(set(reading.contents(at).known)))  # a case's own date repeats
    return next(
        (at for at in (*named, *times, reading.find("arrival"), *numbers) if at is not None), None
    )


def _pairs(
    reading: Reading, words: list[str], keys: list[int], firsts: set[str], seconds: set[str]
) -> dict[int, int]:
    """Pair each row of the first kind with the next of the second, for its case and activity."""
    codes = (reading.sheet.column(at).labels().codes.tolist() for at in keys)
    visits, is_second = list(zip(*codes, strict=True)), np.array([x in seconds for x in words])
    unpaired: dict[tuple[int, ...], deque[int]] = defaultdict(deque)
    pairs = {}
    for row in np.lexsort((is_second, times.instants(reading, "start").values)).tolist():
        if words[row] in firsts:
            unpaired[visits[row]].append(row)
        elif is_second[row] and unpaired[visits[row]]:
            pairs[unpaired[visits[row]].popleft()] = row
    return pairs


def _merged(sheet: Sheet, when: int, came: dict[int, int], ends: dict[int, int]) -> Sheet:
    """Move the instants of each visit's arrival and completion to the end of its start's row."""
    stamps, paired = list(sheet.column(when)), {*came.values(), *ends.values()}
    columns = sheet.grid.columns
    rows = (
        (line, [*cells, stamps[came.get(row, row)], stamps[ends[row]] if row in ends else ""])
        for row, (line, *cells) in enumerate(zip(sheet.grid.lines.tolist(), *columns, strict=True))
        if row not in paired
    )
    header = [*sheet.header, *(f"{sheet.header[when]} at {x}" for x in ("arrival", "completion"))]
    header[when] += " at start"
    return evolve(sheet, header=header, grid=grid_of(rows, len(header)), merged=len(paired))

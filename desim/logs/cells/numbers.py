"""Numbers and durations as people write them. A cell that is neither becomes NaN."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import nan

import numpy as np

from desim import limits, numerals
from desim.arrays import Floats
from desim.errors import InputError, quoted
from desim.model.times.units import SECONDS, UNIT_NAMES

_NUMBER = re.compile(numerals.DECIMAL)
_SPACED = re.compile(r"[-+]?[0-9]{1,3}(?:[ '\u2019][0-9]{3})+(?:[.,][0-9]+)?")
_MARKED = re.compile(r"[-+]?[0-9.,]+(?:[eE][-+]?[0-9]+)?")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:\{mark}[0-9]{{3}})+(?:\{other}[0-9]*)?")
    for mark, other in (".,", ",.")
}
_COLONS = re.compile(
    r"([0-9]{1,9}):([0-5][0-9](?:[.,][0-9]+)?|[0-5][0-9]:[0-5][0-9](?:[.,][0-9]+)?)"
)
_AS_A_CLOCK = (
    re.compile(  # as a spreadsheet or a frame shows a duration: 12:03:51 AM, 0 days 00:03:51
        r"(?:(?:1899-12-3[01]|1900-01-00|1970-01-01|12/30/1899|30[./]12[./]1899|1/0/1900)[ T]"
        r"|([0-9]{1,5}) days?,? )?([0-9]{1,2}):([0-9]{2}:[0-9.,]+)(?: ?([apAP])\.?[mM]\.?)?"
    )
)
_WITH_UNIT = re.compile(r"([0-9]+(?:[.,][0-9]+)?) ?([a-z]+) ?")


def decimal_mark(cells: Iterable[str], delimiter: str, place: str) -> str:
    """Work out whether these cells' decimal mark is "." or ",", or say that they cannot show it."""
    votes: dict[str, int] = {".": 0, ",": 0}
    ambiguous: dict[str, str] = {}
    whole_numbers = False
    for cell in cells:
        mark = "," if cell.rfind(",") > cell.rfind(".") else "." if "." in cell else ""
        if not mark:
            whole_numbers = whole_numbers or cell.isdigit()
        elif not _MARKED.fullmatch(cell):
            continue
        elif not _GROUPED[mark].fullmatch(cell):
            votes[mark] += cell.count(mark) == 1
        elif cell.count(mark) > 1:
            votes["." if mark == "," else ","] += 1
        else:
            ambiguous.setdefault(mark, cell)  # 1,234 may be a little over one, or over a thousand
    if votes["."] != votes[","]:
        return max(votes, key=votes.__getitem__)
    if "," in ambiguous and delimiter == ";" and "." not in ambiguous:
        return ","
    dots_may_group = delimiter == ";" and whole_numbers
    unclear = ambiguous.get(",") or (ambiguous.get(".") if dots_may_group else None)
    if unclear:
        cause = f"{quoted(unclear)} may have a decimal mark or a thousands mark"
        raise InputError(place, f"{cause}; give the decimal mark as `decimal` . or `decimal` ,")
    return "."


def number(cell: str, decimal: str) -> float:
    if decimal == "," or not _NUMBER.fullmatch(cell):
        thousands = "," if decimal == "." else "."
        if _SPACED.fullmatch(cell):
            cell = re.sub(r"[^-0-9.,]", "", cell)
        elif _GROUPED[thousands].fullmatch(cell):
            cell = cell.replace(thousands, "")
        if thousands in cell or not _NUMBER.fullmatch(cell := cell.replace(",", ".")):
            return nan
    return float(cell)


def numbers(cells: Sequence[str], decimal: str) -> Floats:
    values = None
    text = "\n".join(cells)
    if "_" not in text and (decimal == "." or "." not in text):  # NumPy would also take "1_0"
        with suppress(ValueError):
            clean = (x.replace(",", ".") for x in cells) if decimal == "," else cells
            values = np.array([x or "nan" for x in clean], float)  # ten times quicker
    if values is None:
        known = {cell: number(cell, decimal) for cell in set(cells)}
        values = np.array([known[cell] for cell in cells], dtype=float)
    usable = (values == 0) | ((abs(values) >= limits.SMALLEST) & (abs(values) <= limits.LARGEST))
    return np.where(usable, values, nan)


def seconds(cell: str, short: str | None, place: str) -> float:
    """Read a duration that shows its own unit: 0:03:20, or 3min 20s. `short` says what 3:20 is."""
    if found := _AS_A_CLOCK.fullmatch(cell):
        days, hours, rest, half = found.groups()
        hours = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
        cell = f"{24 * int(days or 0) + hours}:{rest}"
    if found := _COLONS.fullmatch(cell):
        parts = [float(part) for part in (found[1], *found[2].replace(",", ".").split(":"))]
        if len(parts) == 3:
            return parts[0] * 3600 + parts[1] * 60 + parts[2]
        if short is None or "." in short:
            cause = f"{quoted(cell)} may be minutes and seconds, or hours and minutes"
            raise InputError(
                place, f"{cause}; give `duration_format` mm:ss or `duration_format` h:mm"
            )
        return (parts[0] * 60 + parts[1]) * (60 if short == "h:mm" else 1)
    if len(cell) > 40 or not cell or _WITH_UNIT.sub("", cell.lower()):
        return nan
    amounts = _WITH_UNIT.findall(cell.lower())
    return sum(
        float(n.replace(",", ".")) * SECONDS.get(UNIT_NAMES.get(unit, ""), nan)
        for n, unit in amounts
    )


def sixtieths(values: Floats) -> Floats:
    """Read 3.20 as 3 * 60 + 20, and 3.75 as NaN. A stopwatch that rounds may show 3.60."""
    parts = values % 1 * 100
    fits = (values >= 0) & (parts < 60.5) & np.isclose(parts, parts.round(), atol=1e-6)
    return np.where(fits, values // 1 * 60 + parts.round(), nan)


def are_packed_clock_times(texts: Sequence[str]) -> bool:
    """Whether whole numbers are such as 0905. Of true numbers, four in ten would end above 59."""
    digits = {text for text in texts if text.isascii() and text.isdigit() and len(text) <= 6}
    values = np.array(list(map(int, digits)))
    if len(digits) < max(len(set(texts)) * 0.9, 3) or (values % 100 > 59).any():
        return False
    hours, minutes = np.divmod(values // 100 if values.max() > 2400 else values, 100)
    if hours.max() > 24 or minutes.max() > 59 or len(set(hours)) < 2:
        return False
    is_padded = set(map(len, digits)) in ({4}, {6}) and any(text[0] == "0" for text in digits)
    is_plain = (
        min(len(set(hours)), len(set(values % 100))) >= 3 and (hours < hours.max()).sum() >= 14
    )
    return bool(is_padded or is_plain)


def resolution(values: Floats) -> float:
    """Return the tick to which values were rounded, such as a whole second, or else 0."""
    distinct = np.unique(np.append(values, 0))
    steps = np.diff(distinct)
    steps = steps[steps > 1e-7 * distinct[-1]]
    tick = float(f"{steps.min():.6g}") if len(steps) else 0.0
    return (
        tick if tick and np.abs(distinct / tick - np.round(distinct / tick)).max() < 0.01 else 0.0
    )

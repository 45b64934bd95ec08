"""Numbers and durations as people write them. A cell that is neither becomes NaN."""

import re
from collections.abc import Iterable, Sequence
from math import nan

import numpy as np

from desim import limits, numerals
from desim.arrays import Floats
from desim.errors import InputError, quoted
from desim.logs.cells.instants import in_24_hours
from desim.model.times.units import SECONDS, UNIT_NAMES

_OTHER_MARK = {".": ",", ",": "."}
_NUMBER = re.compile(numerals.DECIMAL)
_SPACED = re.compile(r"[-+]?[0-9]{1,3}(?:[ '\u2019][0-9]{3})+(?:[.,][0-9]+)?")  # 1 234
_MARKED = re.compile(r"[-+]?[0-9.,]+(?:[eE][-+]?[0-9]+)?")
_GROUPED = {  # for each mark, the numbers in which it may part thousands
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:\{mark}[0-9]{{3}})+(?:\{other}[0-9]*)?")
    for mark, other in _OTHER_MARK.items()
}
_COLONS = re.compile(
    r"([0-9]{1,9}):([0-5][0-9](?:[.,][0-9]+)?|[0-5][0-9]:[0-5][0-9](?:[.,][0-9]+)?)"
)
# A duration as a spreadsheet or a frame shows it: 12:03:51 AM, or 0 days 00:03:51.
_AS_A_CLOCK = re.compile(
    r"(?:(?:1899-12-3[01]|1900-01-00|1970-01-01|12/30/1899|30[./]12[./]1899|1/0/1900)[ T]"
    r"|([0-9]{1,5}) days?,? )?([0-9]{1,2}):([0-9]{2}:[0-9.,]+)(?: ?([apAP])\.?[mM]\.?)?"
)
_WITH_UNIT = re.compile(r"([0-9]+(?:[.,][0-9]+)?) ?([a-z]+) ?")


def decimal_mark(cells: Iterable[str], delimiter: str, place: str) -> str:
    """Work out whether these cells' decimal mark is "." or ",", or say that they cannot show it."""
    votes = {".": 0, ",": 0}
    ambiguous: dict[str, str] = {}  # an example for each mark
    has_whole_numbers = False
    for cell in cells:
        if cell.isdigit():
            has_whole_numbers = True
        elif _MARKED.fullmatch(cell):
            mark = max(".,", key=cell.rfind)  # the last in the cell
            may_group = _GROUPED[mark].fullmatch(cell)
            if cell.count(mark) == 1 and may_group:  # 1,234 may be a little over 1, or over 1000
                ambiguous.setdefault(mark, cell)
            elif cell.count(mark) == 1:
                votes[mark] += 1
            elif may_group:  # 1,234,567
                votes[_OTHER_MARK[mark]] += 1
    if votes["."] != votes[","]:
        return max(votes, key=votes.__getitem__)
    return _without_votes(ambiguous, delimiter, has_whole_numbers, place)


def _without_votes(
    ambiguous: dict[str, str], delimiter: str, has_whole_numbers: bool, place: str
) -> str:
    """Go by the delimiter: a file with semicolons is likely to have decimal commas."""
    if delimiter == ";" and ambiguous.keys() == {","}:
        return ","
    if "," in ambiguous:
        unclear = ambiguous[","]
    elif "." in ambiguous and delimiter == ";" and has_whole_numbers:
        unclear = ambiguous["."]
    else:
        return "."
    cause = f"{quoted(unclear)} may have a decimal mark or a thousands mark"
    raise InputError(place, f"{cause}; give the decimal mark as `decimal` . or `decimal` ,")


def number(cell: str, decimal: str) -> float:
    """Read one number with this decimal mark, and with its thousands parted in any usual way."""
    if decimal == "." and _NUMBER.fullmatch(cell):
        return float(cell)
    thousands = _OTHER_MARK[decimal]
    if _SPACED.fullmatch(cell):
        cell = re.sub(r"[^-0-9.,]", "", cell)
    elif _GROUPED[thousands].fullmatch(cell):
        cell = cell.replace(thousands, "")
    if thousands in cell:
        return nan
    cell = cell.replace(",", ".")
    return float(cell) if _NUMBER.fullmatch(cell) else nan


def numbers(cells: Sequence[str], decimal: str) -> Floats:
    """Read many numbers. One that is too large or too small to compute with becomes NaN."""
    values = _by_numpy(cells, decimal)
    if values is None:
        known = {cell: number(cell, decimal) for cell in set(cells)}
        values = np.array([known[cell] for cell in cells], dtype=float)
    usable = (values == 0) | ((abs(values) >= limits.SMALLEST) & (abs(values) <= limits.LARGEST))
    return np.where(usable, values, nan)


def _by_numpy(cells: Sequence[str], decimal: str) -> Floats | None:
    """Read numbers ten times as quickly as `number` does, if all of them are plain."""
    text = "\n".join(cells)
    if "_" in text or (decimal == "," and "." in text):  # NumPy would take "1_0" for 10
        return None
    with_dots = (cell.replace(",", ".") for cell in cells) if decimal == "," else cells
    try:
        return np.array([cell or "nan" for cell in with_dots], float)
    except ValueError:
        return None


def seconds(cell: str, short: str | None, place: str) -> float:
    """Read a duration that shows its own unit: 0:03:20, or 3min 20s. `short` says what 3:20 is."""
    if as_a_clock := _AS_A_CLOCK.fullmatch(cell):
        days, hours, rest, half = as_a_clock.groups()
        cell = f"{24 * int(days or 0) + in_24_hours(int(hours), half)}:{rest}"
    if not _COLONS.fullmatch(cell):
        return _with_units(cell)
    parts = [float(part) for part in cell.replace(",", ".").split(":")]
    if len(parts) == 3:
        return parts[0] * 3600 + parts[1] * 60 + parts[2]
    if short is None or "." in short:
        cause = f"{quoted(cell)} may be minutes and seconds, or hours and minutes"
        raise InputError(place, f"{cause}; give `duration_format` mm:ss or `duration_format` h:mm")
    return (parts[0] * 60 + parts[1]) * (60 if short == "h:mm" else 1)


def _with_units(cell: str) -> float:
    """Read a duration such as 3min 20s."""
    if len(cell) > 40 or not cell or _WITH_UNIT.sub("", cell.lower()):
        return nan
    return sum(
        float(amount.replace(",", ".")) * SECONDS.get(UNIT_NAMES.get(unit, ""), nan)
        for amount, unit in _WITH_UNIT.findall(cell.lower())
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
    has_seconds = values.max() > 2400
    hours, minutes = np.divmod(values // 100 if has_seconds else values, 100)
    if hours.max() > 24 or minutes.max() > 59 or len(set(hours)) < 2:
        return False
    is_padded = set(map(len, digits)) in ({4}, {6}) and any(text[0] == "0" for text in digits)
    is_varied = len(set(hours)) >= 3 and len(set(values % 100)) >= 3
    are_enough = (hours < hours.max()).sum() >= 14  # that had the chance to end above 59
    return bool(is_padded or (is_varied and are_enough))


def resolution(values: Floats) -> float:
    """Return the tick to which values were rounded, such as a whole second, or else 0."""
    distinct = np.unique(np.append(values, 0))
    steps = np.diff(distinct)
    steps = steps[steps > 1e-7 * distinct[-1]]  # a smaller step is only the error of a float
    if not len(steps):
        return 0.0
    tick = float(f"{steps.min():.6g}")
    ticks = distinct / tick
    are_all_whole = np.abs(ticks - np.round(ticks)).max() < 0.01
    return tick if are_all_whole else 0.0

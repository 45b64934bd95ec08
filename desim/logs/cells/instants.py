"""Clock times and dates as people write them, in seconds. What is neither becomes NaN."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from math import nan

import numpy as np
from attrs import define, field

from desim.arrays import Floats
from desim.errors import InputError, quoted

DAY, HOUR = 86400.0, 3600.0
FIRST_REAL_DAY = 3650  # since 1970. Earlier days are only numbered, or stand before a duration
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_EPOCH = date(1970, 1, 1).toordinal()
_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(
    r"[ t]?([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?"
    r"\s*(?:([ap])\.?m\.?)?\s*(?:z|utc|gmt)?(?:([-+])([01][0-9])(?::?([0-5][0-9]))?)?",
    re.IGNORECASE,
)
_ISO = re.compile(r"(?:(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?Z?)?\n)*+", re.ASCII)
_DOTTED = re.compile(r"(.*\d{2},?[ tT]|)(\d{1,2})\.(\d\d)(?:\.(\d\d))?( ?[apAP]\.?[mM]\.?)?")
COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)[T _]?([0-2]\d)([0-5]\d)([0-5]\d)?Z?", re.ASCII)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})|([0-9]{2})([0-9]{2}))")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})[-/.] ?([0-9]{4}|[0-9]{2})(?![0-9])")
_NAMED = re.compile(
    r"(?:([0-9]{1,2})(?:st|nd|rd|th|\.)?[- /]?([a-z]{3,9})"
    r"|([a-z]{3,9})\.?[- /]([0-9]{1,2})(?:st|nd|rd|th)?)"
    r"\.?,?[- /]?([0-9]{4}|[0-9]{2})"
)


def _from_the_date(text: str) -> str:
    """Return text in lower case, and without a weekday in front."""
    return _WEEKDAY.sub("", text[:80].lower(), count=1)


def has_year_last(cell: str) -> bool:
    return bool(_YEAR_LAST.match(_from_the_date(cell)))


def with_colons(cell: str) -> str:
    """Spell 16-03-2026 9.02, or 202603160902, with colons. A bare 9.02 is a number."""
    if compact := COMPACT.fullmatch(cell):
        return "{} {}:{}:{}".format(*compact.groups("00"))
    found = _DOTTED.fullmatch(cell) if len(cell) < 60 else None
    if not found or not (found[1] or found[4] or found[5]):
        return cell
    return f"{found[1]}{found[2]}:{found[3]}:{found[4] or '00'}{found[5] or ''}"


def date_order(cells: Iterable[str], place: str) -> str:
    """Work out whether dates such as 03/04/2025 put the day first, or say that they do not show."""
    starts = map(_from_the_date, dict.fromkeys(cell.partition(":")[0] for cell in cells))
    dates = {x[0]: (int(x[1]), int(x[3]), x[2]) for x in map(_YEAR_LAST.match, starts) if x}
    day_first = next(
        (text for text, (first, second, _) in dates.items() if second <= 12 < first <= 31), None
    )
    month_first = next(
        (text for text, (first, second, _) in dates.items() if first <= 12 < second <= 31), None
    )
    if day_first and month_first:
        cause = f"{quoted(day_first)} has the day first, but {quoted(month_first)} the month"
    elif day_first or month_first:
        return "dmy" if day_first else "mdy"
    elif len(dates) <= 1 or all(mark == "." or a == b for a, b, mark in dates.values()):
        return "dmy"  # the order makes no difference, or dots show it: they follow the day
    else:
        example = next(text for text, (first, second, _) in dates.items() if first != second)
        cause = f"{quoted(example)} may have the day or the month first"
    raise InputError(place, f"{cause}; give `date_order` dmy or `date_order` mdy")


@define
class Calendar:
    """Reads the instants of one file. It remembers dates and times, which a log repeats."""

    order: str
    _days: dict[str, float] = field(factory=dict)
    _times: dict[str, float] = field(factory=dict)
    _zone: float | None = None  # the first offset from UTC, in which all instants are given

    def read(self, cells: list[str]) -> Floats:
        """Return for each cell the start of its day (NaN without a date), and the seconds since."""
        if _ISO.fullmatch(text := "\n".join(cells) + "\n"):
            with suppress(ValueError):  # NumPy is five times quicker, if every date is valid
                moments = np.array(text.replace("Z", "").split("\n")[:-1], "datetime64[us]")
                days, second = moments.astype("datetime64[D]"), np.timedelta64(1, "s")
                since = (days - np.datetime64(0, "D")) / second, (moments - days) / second
                if len(moments) == len(cells):
                    return np.column_stack(since)
        if len(self._times) > 200_000:  # fractions of a second never repeat
            self._times.clear()
        cuts = [cell.find(":") - 2 for cell in cells]  # where the time begins, or -3 without one
        heads = [
            x[:cut] if cut > 0 else x if cut == -3 else None
            for x, cut in zip(cells, cuts, strict=True)
        ]
        tails = [
            x[cut:] if cut > 0 else "0:00" if cut == -3 else x
            for x, cut in zip(cells, cuts, strict=True)
        ]
        self._times |= {x: self._time(x) for x in dict.fromkeys(tails) if x not in self._times}
        known = {x: nan if x is None else self.day(x) for x in set(heads)}
        day = np.fromiter(map(known.__getitem__, heads), float)
        time = np.fromiter(map(self._times.__getitem__, tails), float)
        is_clock = (np.array(cuts) <= 0) & (np.array(cuts) > -3)
        return np.column_stack([day, np.where(is_clock | ~np.isnan(day), time, nan)])

    def _time(self, text: str) -> float:
        found = _TIME.fullmatch(text) if len(text) < 50 else None
        if not found or int(found[1]) > (12 if found[4] else 24):
            return nan
        hours, minutes, seconds, half, sign, zone_hours, zone_minutes = found.groups()
        hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
        time = hour * 3600 + int(minutes) * 60 + float((seconds or "0").replace(",", "."))
        if sign:
            zone = int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
            self._zone = zone if self._zone is None else self._zone
            time += self._zone - zone
        return time

    def day(self, text: str) -> float:
        if text not in self._days:
            try:
                year, month, day = self._parts(
                    _from_the_date(text).rstrip(" ,t_-").removesuffix(" a")
                )
                year += 2000 if year < 69 else 1900 if year < 100 else 0
                self._days[text] = (date(year, month, day).toordinal() - _EPOCH) * DAY
            except ValueError:
                self._days[text] = nan
        return self._days[text]

    def _parts(self, text: str) -> tuple[int, int, int]:
        if found := _YEAR_FIRST.fullmatch(text):
            return int(found[1]), int(found[2] or found[4]), int(found[3] or found[5])
        if found := _YEAR_LAST.fullmatch(text):
            first, second = int(found[1]), int(found[3])
            month, day = (second, first) if self.order == "dmy" else (first, second)
            return int(found[4]), month, day
        if found := _NAMED.fullmatch(text):
            for month, name in enumerate(_MONTHS.split(), start=1):
                if name.startswith(found[2] or found[3]):
                    return int(found[5]), month, int(found[1] or found[4])
        raise ValueError(text)


def from_serials(numbers: Floats) -> Floats | None:
    """Return seconds if these look like a spreadsheet's dates: days since 1900, with fractions."""
    known = np.unique(numbers[~np.isnan(numbers)])
    if len(known) < 2 or known[0] < 36_526 or known[-1] > 55_000:  # the years 2000 to 2050
        return None
    if np.median(np.diff(known)) > 0.25 or np.allclose(known, known.round(3), rtol=0, atol=1e-9):
        return None
    seconds = (numbers - 25_569) * DAY  # that serial is 1970-01-01
    return seconds.round(0 if np.nanmax(np.abs(seconds - seconds.round())) < 0.05 else 3)


def date_of(day: float) -> date | None:
    """Return the date of a day since 1970, if it is a real one."""
    return date.fromordinal(_EPOCH + int(day)) if FIRST_REAL_DAY < day < 10**6 else None


def clock(seconds: float) -> str:
    """Write a time of day, as 07:05 or 07:05:30."""
    minutes, rest = divmod(round(seconds) % round(DAY), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")

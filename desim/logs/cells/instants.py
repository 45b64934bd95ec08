"""Clock times and dates as people write them, in seconds. What is neither becomes NaN."""

import re
from collections.abc import Iterable
from datetime import date
from math import nan

import numpy as np
from attrs import define, field

from desim.arrays import Floats
from desim.errors import InputError, quoted

DAY, HOUR = 86400.0, 3600.0
FIRST_REAL_DAY = 3650  # since 1970. Earlier days are only numbered, or stand before a duration
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# A spreadsheet keeps a date as a serial number of days, counted from 1900.
SERIAL_OF_1970 = 25_569
FIRST_SERIAL, LAST_SERIAL = 36_526, 55_000  # that are taken for dates: the years 2000 to 2050

_MOST_REMEMBERED = 200_000  # times of day
_EPOCH = date(1970, 1, 1).toordinal()
_MONTHS = "january february march april may june july august september october november december"
# Hours, minutes, seconds, a.m. or p.m., and the sign, hours and minutes of an offset from UTC.
_TIME = re.compile(
    r"[ t]?([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?"
    r"\s*(?:([ap])\.?m\.?)?\s*(?:z|utc|gmt)?(?:([-+])([01][0-9])(?::?([0-5][0-9]))?)?",
    re.IGNORECASE,
)
# Whole lines such as 2026-03-16T09:02:30, or empty ones.
_ISO = re.compile(r"(?:(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?Z?)?\n)*+", re.ASCII)
# 9.02, with any date before it, and any seconds and p.m. after it.
_DOTTED = re.compile(r"(.*\d{2},?[ tT]|)(\d{1,2})\.(\d\d)(?:\.(\d\d))?( ?[apAP]\.?[mM]\.?)?")
COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)[T _]?([0-2]\d)([0-5]\d)([0-5]\d)?Z?", re.ASCII)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})|([0-9]{2})([0-9]{2}))")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})[-/.] ?([0-9]{4}|[0-9]{2})(?![0-9])")
_NAMED = re.compile(  # 16 March 2026, or Mar 16, 2026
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
    dotted = _DOTTED.fullmatch(cell) if len(cell) < 60 else None
    if not dotted:
        return cell
    day, hours, minutes, seconds, half = dotted.groups("")
    if not (day or seconds or half):
        return cell
    return f"{day}{hours}:{minutes}:{seconds or '00'}{half}"


def date_order(cells: Iterable[str], place: str) -> str:
    """Work out whether dates such as 03/04/2025 put the day first, or say that they do not show."""
    day_first, month_first, either = [], [], []
    are_all_plain = True
    dates = _dates_with_year_last(cells)
    for text, (first, second, mark) in dates.items():
        if second <= 12 < first <= 31:
            day_first.append(text)
        elif first <= 12 < second <= 31:
            month_first.append(text)
        elif first != second:
            either.append(text)
            are_all_plain = are_all_plain and mark == "."  # with dots, the day comes first

    if day_first and month_first:
        cause = f"{quoted(day_first[0])} has the day first, but {quoted(month_first[0])} the month"
    elif month_first:
        return "mdy"
    elif day_first or are_all_plain or len(dates) == 1:  # for one date, it makes no difference
        return "dmy"
    else:
        cause = f"{quoted(either[0])} may have the day or the month first"
    raise InputError(place, f"{cause}; give `date_order` dmy or `date_order` mdy")


def _dates_with_year_last(cells: Iterable[str]) -> dict[str, tuple[int, int, str]]:
    """Return each such date, with its first two numbers and the mark between them."""
    dates = {}
    for start in dict.fromkeys(cell.partition(":")[0] for cell in cells):
        if match := _YEAR_LAST.match(_from_the_date(start)):
            first, mark, second, _ = match.groups()
            dates[match[0]] = (int(first), int(second), mark)
    return dates


def in_24_hours(hour: int, half: str | None) -> int:
    """Return an hour of the day, given the "a" or "p" that may follow it."""
    if not half:
        return hour
    return hour % 12 + 12 if half in "pP" else hour % 12


def _read_iso(cells: list[str]) -> Floats | None:
    """Read as `Calendar.read` does and five times as quickly, if all cells are valid ISO dates."""
    text = "\n".join(cells) + "\n"
    if not _ISO.fullmatch(text):
        return None
    try:
        moments = np.array(text.replace("Z", "").split("\n")[:-1], "datetime64[us]")
    except ValueError:
        return None
    if len(moments) != len(cells):  # a cell had several lines
        return None
    days = moments.astype("datetime64[D]")
    second = np.timedelta64(1, "s")
    return np.column_stack([(days - np.datetime64(0, "D")) / second, (moments - days) / second])


def _dates_and_times(cells: list[str]) -> tuple[list[str | None], list[str]]:
    """Cut each cell into its date, if it has one, and its time. A date alone is at midnight."""
    dates: list[str | None] = []
    times = []
    for cell in cells:
        colon = cell.find(":")
        if colon > 2:  # the hours take up to two characters before it
            dates.append(cell[: colon - 2])
            times.append(cell[colon - 2 :])
        elif colon >= 0:
            dates.append(None)
            times.append(cell)
        else:
            dates.append(cell)
            times.append("0:00")
    return dates, times


@define
class Calendar:
    """Reads the instants of one file. It remembers dates and times, which a log repeats."""

    order: str
    _days: dict[str, float] = field(factory=dict)
    _times: dict[str, float] = field(factory=dict)
    _zone: float | None = None  # the first offset from UTC, in which all instants are given

    def read(self, cells: list[str]) -> Floats:
        """Return for each cell the start of its day (NaN without a date), and the seconds since."""
        as_iso = _read_iso(cells)
        if as_iso is not None:
            return as_iso
        if len(self._times) > _MOST_REMEMBERED:  # fractions of a second never repeat
            self._times.clear()
        dates, times = _dates_and_times(cells)
        for text in dict.fromkeys(times):
            if text not in self._times:
                self._times[text] = self._time(text)
        days = {text: nan if text is None else self.day(text) for text in set(dates)}
        day = np.fromiter(map(days.__getitem__, dates), float)
        time = np.fromiter(map(self._times.__getitem__, times), float)
        has_date = np.array([text is not None for text in dates], bool)
        time[has_date & np.isnan(day)] = nan  # what stood before the time was no date
        return np.column_stack([day, time])

    def _time(self, text: str) -> float:
        match = _TIME.fullmatch(text) if len(text) < 50 else None
        if not match:
            return nan
        hours, minutes, seconds, half, sign, zone_hours, zone_minutes = match.groups()
        if int(hours) > (12 if half else 24):
            return nan
        hour = in_24_hours(int(hours), half)
        time = hour * 3600 + int(minutes) * 60 + float((seconds or "0").replace(",", "."))
        if sign:
            zone = int(zone_hours) * 3600 + int(zone_minutes or 0) * 60
            if sign == "-":
                zone = -zone
            if self._zone is None:
                self._zone = zone
            time += self._zone - zone
        return time

    def day(self, text: str) -> float:
        """Return the seconds from 1970 to the start of a date, or NaN if the text is none."""
        if text not in self._days:
            # A date that was cut from its time may end in a separator, or in the "a" of "at".
            bare = _from_the_date(text).rstrip(" ,t_-").removesuffix(" a")
            try:
                year, month, day = self._parts(bare)
                self._days[text] = (date(_in_full(year), month, day).toordinal() - _EPOCH) * DAY
            except ValueError:
                self._days[text] = nan
        return self._days[text]

    def _parts(self, text: str) -> tuple[int, int, int]:
        """Return the year, the month and the day, or raise ValueError."""
        if match := _YEAR_FIRST.fullmatch(text):
            year, month, day = filter(None, match.groups())
            return int(year), int(month), int(day)
        if match := _YEAR_LAST.fullmatch(text):
            first, _, second, year = match.groups()
            month, day = (second, first) if self.order == "dmy" else (first, second)
            return int(year), int(month), int(day)
        if match := _NAMED.fullmatch(text):
            day_before, month_after, month_before, day_after, year = match.groups()
            for number, name in enumerate(_MONTHS.split(), start=1):
                if name.startswith(month_after or month_before):
                    return int(year), number, int(day_before or day_after)
        raise ValueError(text)


def _in_full(year: int) -> int:
    """Take a year of two digits to lie from 1969 to 2068."""
    if year >= 100:
        return year
    return year + 2000 if year < 69 else year + 1900


def from_serials(numbers: Floats) -> Floats | None:
    """Return seconds if these look like a spreadsheet's dates: days since 1900, with fractions."""
    known = np.unique(numbers[~np.isnan(numbers)])
    if len(known) < 2 or known[0] < FIRST_SERIAL or known[-1] > LAST_SERIAL:
        return None
    are_far_apart = np.median(np.diff(known)) > 0.25
    have_few_decimals = np.allclose(known, known.round(3), rtol=0, atol=1e-9)
    if are_far_apart or have_few_decimals:
        return None
    seconds = (numbers - SERIAL_OF_1970) * DAY
    are_whole_seconds = np.nanmax(np.abs(seconds - seconds.round())) < 0.05
    return seconds.round(0 if are_whole_seconds else 3)


def date_of(day: float) -> date | None:
    """Return the date of a day since 1970, if it is a real one."""
    return date.fromordinal(_EPOCH + int(day)) if FIRST_REAL_DAY < day < 10**6 else None


def clock(seconds: float) -> str:
    """Write a time of day, as 07:05 or 07:05:30."""
    minutes, rest = divmod(round(seconds) % round(DAY), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")

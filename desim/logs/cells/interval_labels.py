"""The labels of intervals and of days, as tables of counts write them."""

import re
from collections.abc import Sequence

# Hours, minutes and a.m. or p.m. A slot is any day, a time, and perhaps a second time.
_TIME = r"(\d{1,2})(?:[:.h](\d\d)(?::00(?:\.0+)?)?|h)?\s*(?:([ap])\.?m?\.?)?"
_SLOT = re.compile(rf"(.*\d[ t])??{_TIME}(?:\s*(?:[-\u2013\u2014]|to)\s*{_TIME})?", re.IGNORECASE)
_DAY = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b.{0,14}|day ?\d+"
    r"|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][a-z]{3}(?:[- ]\d{2,4})?",
    re.IGNORECASE,
)
_MILITARY = re.compile(r"^(\d\d)(\d\d) ?- ?(\d\d)(\d\d)$")
_COUNT = re.compile(r"\d[\d.,]*")


def _slot(label: str) -> re.Match[str] | None:
    if len(label) >= 60 or is_day(label):
        return None
    return _SLOT.fullmatch(_MILITARY.sub(r"\1:\2-\3:\4", label))


def start_of(label: str) -> str:
    """Spell the start of "08:00-08:15", "8AM" or "1-2pm" as a clock time. Leave anything else."""
    match = _slot(label)
    if not match or label.isdigit():
        return label
    day, hour, minute, half, end_hour, _, end_half = match.groups("")
    if end_half and not half:
        if int(hour) % 12 <= int(end_hour) % 12:
            half = end_half
        else:  # 11-12pm begins in the morning
            half = "p" if end_half in "aA" else "a"
    start = f"{day}{hour}:{minute or '00'}"
    return f"{start} {half}m" if half else start


def length_of(label: str) -> float | None:
    """Return the seconds that a range spans, or None if the label is no range."""
    match = _slot(label)
    if not match:
        return None
    _, hour, minute, _, end_hour, end_minute, _ = match.groups()
    if not end_hour:
        return None
    minutes = (int(end_hour) - int(hour)) * 60 + int(end_minute or 0) - int(minute or 0)
    if minutes % 5 == 4:  # 08:00-08:14 ends where 08:15 begins
        minutes += 1
    minutes %= 12 * 60  # the clock may come round, as in 12-1
    return 60.0 * minutes if minutes else None


def is_time(label: str) -> bool:
    is_number = label.replace(".", "").isdigit()
    return len(label) < 25 and not is_number and bool(_slot(label))


def is_day(label: str) -> bool:
    return bool(_DAY.fullmatch(label))


def heads_numbers(cells: Sequence[str], below: Sequence[str]) -> int:
    """Count the times or days in a row that have a number below them, if there are several."""
    pairs = zip(cells[:2000], below, strict=False)
    labels = [cell.strip() for cell, under in pairs if _COUNT.fullmatch(under.strip())]
    count = sum(is_time(label) or is_day(label) for label in labels)
    return count if count > 1 else 0

"""The labels of intervals and of days, as tables of counts write them."""

import re
from collections.abc import Sequence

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
    found = _slot(label)
    if not found or label.isdigit():
        return label
    day, hour, minute, half, until, _, later = found.groups()
    if later and not half:  # 11-12pm begins in the morning
        half = later if int(hour) % 12 <= int(until) % 12 else "p" if later in "aA" else "a"
    return f"{day or ''}{hour}:{minute or '00'}{f' {half}m' if half else ''}"


def length_of(label: str) -> float | None:
    """Return the seconds that a range spans. 08:00-08:14 ends where 08:15 begins."""
    found = _slot(label)
    if not (found and found[5]):
        return None
    minutes = (int(found[5]) - int(found[2])) * 60 + int(found[6] or 0) - int(found[3] or 0)
    return 60.0 * ((minutes + (minutes % 5 == 4)) % 720) or None


def is_time(label: str) -> bool:
    is_number = label.replace(".", "").isdigit()
    return len(label) < 25 and not is_number and bool(_slot(label))


def is_day(label: str) -> bool:
    return bool(_DAY.fullmatch(label))


def heads_numbers(cells: Sequence[str], below: Sequence[str]) -> int:
    """Count the times or days in a row that have a number below them, if there are several."""
    pairs = zip(cells[:2000], below, strict=False)
    count = sum(
        is_time(x.strip()) or is_day(x.strip()) for x, y in pairs if _COUNT.fullmatch(y.strip())
    )
    return count if count > 1 else 0

"""What follows the clock, and comes too late for the day or has nothing to act on."""

from bisect import bisect_right
from collections.abc import Iterator
from math import inf

from desim.model.ignored.setting import Ignored
from desim.model.networks.network import AnyModel
from desim.model.networks.staff import Shifts
from desim.model.parts import parts_in
from desim.model.times.arrivals import RateProfile, Timetable

_ROUNDING = 1e-12  # by which a change of unit may put a time at closing after it


def ignored_in(model: AnyModel) -> Iterator[Ignored]:
    closing = model.day or inf
    after_closing = f"the day ends at {closing:g}"
    for path, part in parts_in(model):
        if isinstance(part, Timetable):
            in_time = bisect_right(part.at, closing * (1 + _ROUNDING))
            if in_time < len(part.at):
                yield Ignored((*path, "at"), after_closing, f"from {part.at[in_time]:g} on")
            elif part.repeat and part.repeat > closing * (1 + _ROUNDING):
                yield Ignored((*path, "repeat"), after_closing)
        if isinstance(part, Shifts | RateProfile) and _goes_on_unseen(part, closing):
            yield Ignored(path, after_closing, "beyond its first period")
        if isinstance(part, Shifts) and part.interrupt and len(set(part.counts)) == 1:
            yield Ignored((*path, "interrupt"), "the number on duty is never cut")


def _goes_on_unseen(pattern: Shifts | RateProfile, closing: float) -> bool:
    """Whether its first period fills the day. Later ones that are empty only agree with the day."""
    levels = pattern.counts if isinstance(pattern, Shifts) else pattern.rates
    return pattern.durations[0] >= closing and any(levels[1:])

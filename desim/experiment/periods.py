"""The periods by which a run's measures are broken down."""

from collections.abc import Sequence
from itertools import cycle, islice

from desim import limits
from desim.errors import InputError
from desim.model.arrivals import RateProfile, period_lengths
from desim.model.model import Model

_PARTS_OF_A_DAY = 8  # where nothing in the model divides it


def periods_of(model: Model, by_period: bool | Sequence[float]) -> Sequence[float]:
    """Return their lengths. In the long run they repeat, and in a day they end at closing."""
    if by_period is False:
        return ()
    if by_period is not True:
        lengths = period_lengths(by_period, "by_period")
    elif isinstance(model.arrivals, RateProfile):
        lengths = model.arrivals.durations
    elif model.day:
        lengths = (model.day / _PARTS_OF_A_DAY,)
    else:
        raise InputError("by_period", "needs a day, or arrivals that follow a profile of rates")
    return _until(model.day, lengths) if model.day else lengths


def _until(closing: float, lengths: Sequence[float]) -> Sequence[float]:
    periods: list[float] = []
    left = closing
    for length in islice(cycle(lengths), limits.PERIODS):
        if left <= length + closing * 1e-12:
            return [*periods, left]
        periods.append(length)
        left -= length
    raise InputError("by_period", f"the day has more than {limits.PERIODS:,} periods")

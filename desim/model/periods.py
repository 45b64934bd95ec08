"""The periods by which a run's measures are broken down."""

from collections.abc import Sequence
from itertools import accumulate, cycle, islice, pairwise

from desim import limits
from desim.errors import InputError
from desim.model.arrivals import RateProfile, period_lengths
from desim.model.network import AnyModel, Network
from desim.model.stations import Shifts

_PARTS_OF_A_DAY = 8  # where nothing in the model divides it


def periods_of(model: AnyModel, by_period: bool | Sequence[float]) -> Sequence[float]:
    """Return their lengths. In the long run they repeat, and in a day they end at closing."""
    if by_period is False:
        return ()
    if by_period is not True:
        lengths = period_lengths(by_period, "by_period")
    elif patterns := _patterns(model):
        lengths = _merged(patterns, model.day)
    elif model.day:
        lengths = (model.day / _PARTS_OF_A_DAY,)
    else:
        raise InputError(
            "by_period", "needs a day, or arrivals that follow a profile of rates, or shifts"
        )
    return _until(model.day, lengths) if model.day else lengths


def changes_in(model: AnyModel, periods: Sequence[float]) -> list[float]:
    """Return each instant of a day at which a rate, a shift or a period ends, and 0 before them."""
    patterns = [*_patterns(model), tuple(periods) or (model.day or 0,)]
    return [0.0, *accumulate(_merged([*patterns, (model.day or 0,)], model.day))]


def _patterns(model: AnyModel) -> list[tuple[float, ...]]:
    """Return the durations of each profile of rates, and of each pattern of shifts."""
    parts: list[object] = [model.arrivals]
    if isinstance(model, Network):
        parts += [kind.arrivals for kind in model.classes.values()]
        parts += [*(station.servers for station in model.stations.values()), *model.pools.values()]
    return list(dict.fromkeys(x.durations for x in parts if isinstance(x, RateProfile | Shifts)))


def _merged(patterns: list[tuple[float, ...]], day: float | None) -> tuple[float, ...]:
    """Cut wherever any pattern changes, over a day or else over the longest cycle."""
    if len(patterns) == 1:
        return patterns[0]
    span = day or max(map(sum, patterns))
    ends = {float(f"{end:.12g}") for x in patterns for end in accumulate(_until(span, x))}
    return period_lengths([b - a for a, b in pairwise([0.0, *sorted(ends)])], "by_period")


def _until(closing: float, lengths: Sequence[float]) -> Sequence[float]:
    periods: list[float] = []
    left = closing
    for length in islice(cycle(lengths), limits.PERIODS):
        if left <= length + closing * 1e-12:
            return [*periods, left]
        periods.append(length)
        left -= length
    raise InputError("by_period", f"the day has more than {limits.PERIODS:,} periods")

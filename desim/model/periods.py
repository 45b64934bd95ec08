"""The cycle in which a model repeats, and the periods by which its measures are broken down."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, cycle, islice, pairwise
from math import fsum, inf, isclose

from desim import limits
from desim.errors import InputError
from desim.model.features import Feature
from desim.model.networks.network import AnyModel, Network
from desim.model.networks.staff import Breakdowns, Shifts
from desim.model.times.arrivals import (
    RateFunction,
    RateProfile,
    Timetable,
    happens_once,
    period_lengths,
)

_PARTS_OF_A_DAY = 8  # where nothing in the model divides it
_MANY_TIMES = 100  # a pattern that repeats so often within the others need not fit them
_ROUNDING = 1e-12  # of a day, by which its last period may fall short of closing


def periods_of(model: AnyModel, by_period: bool | Sequence[float]) -> Sequence[float]:
    """Return their lengths. In the long run they repeat, and in a day they end at closing."""
    if by_period is False:
        return ()
    lengths = _own_periods(model) if by_period is True else period_lengths(by_period, "by_period")
    return _until(model.day, lengths) if model.day else lengths


def _own_periods(model: AnyModel) -> tuple[float, ...]:
    """Cut wherever a rate or a shift changes. If none does, cut a day or a cycle evenly."""
    if patterns := patterns_of(model):
        span = model.day or max(cycle_of(model) or 0, *map(sum, patterns))
        return _merged(patterns, span)
    if model.day:
        return (model.day / _PARTS_OF_A_DAY,)  # which is repeated until closing
    length = cycle_of(model) if Feature.TIMETABLE in model.features else None
    if length:
        return (length / _PARTS_OF_A_DAY,) * _PARTS_OF_A_DAY
    cause = "needs a day, or arrivals that follow a profile of rates, or shifts"
    raise InputError("by_period", cause)


def changes_in(model: AnyModel, periods: Sequence[float]) -> list[float]:
    """Return each instant of a day at which a rate, a shift or a period ends, and 0 before them."""
    day = model.day or 0
    patterns = [*patterns_of(model), tuple(periods) or (day,), (day,)]
    return [0.0, *accumulate(_merged(patterns, day))]


def cycle_of(model: AnyModel) -> float | None:
    """Return the time after which all that follows the clock starts again, if anything does.

    That is the least common multiple of their lengths, as far as they have one.
    """
    lengths = sorted(filter(None, map(_length, _timetabled(model))), reverse=True)
    if not lengths:
        return None
    common = lengths[0]
    for length in lengths[1:]:
        ratio = Fraction(common / length).limit_denominator(_MANY_TIMES)
        if ratio < _MANY_TIMES and isclose(ratio, common / length):
            common *= ratio.denominator
    return common


def last_arrival(model: AnyModel) -> float:
    """Return when all have come, which is never unless they all come once, by timetable."""
    is_closed = Feature.POPULATION in model.features
    spans = (source.span if happens_once(source) else inf for source in model.sources)
    return inf if is_closed else max(spans)


def _length(part: object) -> float | None:
    match part:
        case RateProfile(rates=levels) | Shifts(counts=levels) if len(set(levels)) > 1:
            return fsum(part.durations)
        case RateFunction(period=period) | Timetable(repeat=period):
            return period
        # A break that waits for the service in hand starts late, so such breaks drift.
        case Breakdowns(up=up, down=down, clock="always", finish_first=False):
            return up.mean + down.mean if up.scv == down.scv == 0 else None
    return None


def _timetabled(model: AnyModel) -> list[object]:
    """Return each part of a model that may follow the clock."""
    parts: list[object] = [*model.sources]
    if isinstance(model, Network):
        for station in model.stations.values():
            parts += [station.servers, station.breakdowns]
        parts += model.pools.values()
    return parts


def patterns_of(model: AnyModel) -> list[tuple[float, ...]]:
    """Return the durations of each profile of rates, and of each pattern of shifts."""
    patterns = [part for part in _timetabled(model) if isinstance(part, RateProfile | Shifts)]
    return list(dict.fromkeys(pattern.durations for pattern in patterns))


def _merged(patterns: list[tuple[float, ...]], span: float) -> tuple[float, ...]:
    """Cut wherever any pattern changes, over a day or a common cycle."""
    if len(patterns) == 1:
        return patterns[0]
    ends = set()
    for pattern in patterns:
        for end in accumulate(_until(span, pattern)):
            ends.add(float(f"{end:.12g}"))  # so that ends which differ by rounding are one
    lengths = [end - start for start, end in pairwise([0.0, *sorted(ends)])]
    return period_lengths(lengths, "by_period")


def _until(closing: float, lengths: Sequence[float]) -> Sequence[float]:
    """Repeat some periods until closing, and cut the last one short there."""
    periods: list[float] = []
    left = closing
    for length in islice(cycle(lengths), limits.PERIODS):
        if left <= length + closing * _ROUNDING:
            return [*periods, left]
        periods.append(length)
        left -= length
    raise InputError("by_period", f"the day has more than {limits.PERIODS:,} periods")

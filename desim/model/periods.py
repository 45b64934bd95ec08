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


def periods_of(model: AnyModel, by_period: bool | Sequence[float]) -> Sequence[float]:
    """Return their lengths. In the long run they repeat, and in a day they end at closing."""
    if by_period is False:
        return ()
    if by_period is not True:
        lengths = period_lengths(by_period, "by_period")
    elif patterns := patterns_of(model):
        lengths = _merged(patterns, model.day or max(cycle_of(model) or 0, *map(sum, patterns)))
    elif span := model.day or (Feature.TIMETABLE in model.features and cycle_of(model)):
        lengths = (span / _PARTS_OF_A_DAY,) * (1 if model.day else _PARTS_OF_A_DAY)
    else:
        raise InputError(
            "by_period", "needs a day, or arrivals that follow a profile of rates, or shifts"
        )
    return _until(model.day, lengths) if model.day else lengths


def changes_in(model: AnyModel, periods: Sequence[float]) -> list[float]:
    """Return each instant of a day at which a rate, a shift or a period ends, and 0 before them."""
    patterns = [*patterns_of(model), tuple(periods) or (model.day or 0,)]
    return [0.0, *accumulate(_merged([*patterns, (model.day or 0,)], model.day or 0))]


def cycle_of(model: AnyModel) -> float | None:
    """Return the time after which all that follows the clock starts again, if anything does.

    A pattern that repeats a hundred times within the others need not fit them.
    """
    lengths = sorted(filter(None, map(_length, _timetabled(model))), reverse=True)
    common = lengths[0] if lengths else None
    for length in lengths[1:]:
        assert common is not None
        ratio = Fraction(common / length).limit_denominator(100)
        if ratio < 100 and isclose(ratio, common / length):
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
        parts += [
            x for station in model.stations.values() for x in (station.servers, station.breakdowns)
        ]
        parts += model.pools.values()
    return parts


def patterns_of(model: AnyModel) -> list[tuple[float, ...]]:
    """Return the durations of each profile of rates, and of each pattern of shifts."""
    parts = _timetabled(model)
    return list(dict.fromkeys(x.durations for x in parts if isinstance(x, RateProfile | Shifts)))


def _merged(patterns: list[tuple[float, ...]], span: float) -> tuple[float, ...]:
    """Cut wherever any pattern changes, over a day or a common cycle."""
    if len(patterns) == 1:
        return patterns[0]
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

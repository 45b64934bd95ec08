"""Arrivals that are more than independent gaps: rates that vary, timetables and logs."""

from bisect import bisect
from collections.abc import Callable, Sequence
from functools import cached_property
from math import fsum, inf, isclose
from typing import TypeGuard

import numpy as np
from attrs import cmp_using, field, frozen

from desim import limits, numerals
from desim.arrays import Floats
from desim.errors import InputError
from desim.model.features import Feature
from desim.model.times.distribution_names import listed
from desim.model.times.distributions import Distribution


def _rates(rates: object) -> tuple[float, ...]:
    return tuple(numerals.non_negative(rate, "rates") for rate in listed(rates, "rates"))


def _bound(bound: object) -> float:
    return numerals.positive(bound, "bound")


def period_lengths(durations: object, place: str = "durations") -> tuple[float, ...]:
    lengths = tuple(numerals.positive(length, place) for length in listed(durations, place))
    if len(lengths) > limits.PERIODS:
        raise InputError(place, f"a cycle may have at most {limits.PERIODS:,} periods")
    return lengths


@frozen(kw_only=True)
class RateProfile:
    """Poisson arrivals at each rate for its duration, and then the same again.

    >>> RateProfile(rates=[6, 0], durations=[10, 10]).rate_at(np.array([9.9, 10, 20]))
    array([6., 0., 6.])
    """

    feature = Feature.RATE_PROFILE

    rates: tuple[float, ...] = field(converter=_rates)
    durations: tuple[float, ...] = field(converter=period_lengths)

    def __attrs_post_init__(self) -> None:
        if len(self.rates) != len(self.durations):
            counts = f"{len(self.rates)} rates and {len(self.durations)} durations"
            raise InputError("rates", f"each rate needs one duration, but there are {counts}")
        _check_peak(self, "rates")

    @property
    def bound(self) -> float:
        return max(self.rates)

    @cached_property
    def mean_rate(self) -> float:
        return float(np.dot(self.rates, self.durations)) / fsum(self.durations)

    def rate_at(self, times: Floats) -> Floats:
        rates, ends = self._arrays
        return np.asarray(rates[ends.searchsorted(np.fmod(times, ends[-1]), "right")])

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats]:
        return np.array(self.rates), np.cumsum(self.durations)

    def __str__(self) -> str:
        return f"{len(self.rates)} rates from {min(self.rates):.6g} to {self.bound:.6g}, repeating"


@frozen
class RateFunction:
    """Poisson arrivals at the rate `function(time)`, which must never exceed `bound`.

    The mean rate, which decides whether a queue is stable, is taken over one `period`. Without a
    period it is taken over the time that 10,000 arrivals need at the bound. The function must be
    pure. As with a rule, a run takes a snapshot of all that it reads.
    """

    feature = Feature.RATE_FUNCTION

    function: Callable[[float], float] = field(hash=False)  # as it must equal its snapshot
    bound: float = field(converter=_bound)
    period: float | None = field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.period is not None:
            numerals.positive(self.period, "period")
        _check_peak(self, "function")

    @cached_property
    def mean_rate(self) -> float:
        span, points = self.period or 10_000 / self.bound, 100_003
        return float(self.rate_at((np.arange(points) + 0.5) * span / points).mean())

    def rate_at(self, times: Floats) -> Floats:
        rates = np.array([self.function(time) for time in times.tolist()], dtype=float)
        for wrong in np.flatnonzero(~((rates >= 0) & (rates <= self.bound)))[:1]:
            found = f"the rate at time {times[wrong]:g} is {rates[wrong]:g}"
            raise InputError("function", f"{found}, outside 0 to the bound of {self.bound:g}")
        return rates

    def __str__(self) -> str:
        return f"a rate function of at most {self.bound:.6g}"


def _check_peak(arrivals: RateProfile | RateFunction, place: str) -> None:
    if arrivals.mean_rate < limits.SMALLEST:
        raise InputError(place, "the rate is always zero, so nobody would arrive")
    if arrivals.bound > limits.PEAK_RATIO * arrivals.mean_rate:
        raise InputError(
            place, f"the peak rate may be at most {limits.PEAK_RATIO:,} times the mean"
        )


@frozen
class Logged:
    """Real customers, in order of arrival, each with their own service time."""

    feature = Feature.LOGGED

    times: Floats = field(eq=cmp_using(eq=np.array_equal), hash=False)
    services: Floats = field(eq=cmp_using(eq=np.array_equal), hash=False)
    mean_rate: float

    def __str__(self) -> str:
        return f"{len(self.times):,} logged customers"


def _instants(times: object) -> tuple[float, ...]:
    if len(found := listed(times, "at")) > limits.TIMETABLE:
        raise InputError("at", f"a timetable may have at most {limits.TIMETABLE:,} times")
    return tuple(sorted(numerals.non_negative(time, "at") for time in found))


def _repeat(length: object) -> float | None:
    return None if length is None else numerals.positive(length, "repeat")


@frozen(kw_only=True, cache_hash=True)
class Timetable:
    """An arrival at each of these times: once, or else again after every `repeat`."""

    feature = Feature.TIMETABLE

    at: tuple[float, ...] = field(converter=_instants)
    repeat: float | None = field(default=None, converter=_repeat)

    def __attrs_post_init__(self) -> None:
        if self.repeat and self.at[-1] > self.repeat:
            raise InputError("at", f"{self.at[-1]:g} is after the repeat of {self.repeat:g}")

    @property
    def span(self) -> float:
        return self.repeat or self.at[-1] or limits.SMALLEST

    @property
    def mean_rate(self) -> float:
        return len(self.at) / self.span

    def times(self, first: int, count: int, closing: float) -> Floats:
        """Return up to `count` arrivals, from this one on. No new round begins at closing."""
        rounds, places = np.divmod(np.arange(first, first + count), len(self.at))
        starts = rounds * (self.repeat or 0.0)
        return (starts + self._array[places])[starts < closing if self.repeat else rounds == 0]

    @cached_property
    def _array(self) -> Floats:
        return np.array(self.at)

    def __str__(self) -> str:
        return f"a timetable of {len(self.at):,}" + (
            f" every {self.repeat:g}" if self.repeat else ""
        )


Arrivals = Distribution | RateProfile | RateFunction | Logged | Timetable


def happens_once(arrivals: object) -> TypeGuard[Timetable]:
    return isinstance(arrivals, Timetable) and not arrivals.repeat


def mean_level(levels: Sequence[float], durations: Sequence[float], day: float | None) -> float:
    """Return the mean of a repeating pattern over a day, or over a cycle if it is 0 all day."""
    ends, areas = np.append(0, np.cumsum(durations)), np.multiply(levels, durations)
    if day is None or isclose(day, ends[-1]):
        return fsum(areas) / fsum(durations)
    cycles, rest = divmod(day, ends[-1])
    total = cycles * fsum(areas) + np.interp(rest, ends, np.append(0, np.cumsum(areas)))
    return float(total) / day or mean_level(levels, durations, None)


def rate_of(arrivals: Arrivals, day: float | None = None) -> float:
    """Return the mean rate, in the long run or over a day."""
    if isinstance(arrivals, Timetable) and day:
        rounds, rest = divmod(day, arrivals.repeat or inf)
        in_last = bisect(arrivals.at, rest) if rest else 0
        return max(rounds * len(arrivals.at) + in_last, 1) / day
    if isinstance(arrivals, RateProfile) and day:
        return mean_level(arrivals.rates, arrivals.durations, day)
    if isinstance(arrivals, RateFunction) and day:
        return (
            float(arrivals.rate_at((np.arange(1009) + 0.5) * day / 1009).mean())
            or arrivals.mean_rate
        )
    return 1 / arrivals.mean if isinstance(arrivals, Distribution) else arrivals.mean_rate

"""Arrivals that are more than independent gaps: rates that vary, timetables and logs."""

from bisect import bisect
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from math import fsum, inf, isclose
from typing import TypeGuard

import numpy as np
from attrs import cmp_using, field, frozen

from desim import limits, numerals
from desim.arrays import Floats
from desim.errors import InputError
from desim.keywords import checks_keywords
from desim.model.features import Feature
from desim.model.times.distribution_names import listed
from desim.model.times.distributions import Distribution

# A rate function is averaged at so many points. Each is a prime, so as to fall in with no pattern.
_POINTS_IN_A_PERIOD = 100_003
_POINTS_IN_A_DAY = 1009
_ARRIVALS_WITHOUT_A_PERIOD = 10_000


def _rates(rates: Iterable[float]) -> tuple[float, ...]:
    return tuple(numerals.non_negative(rate, "rates") for rate in listed(rates, "rates"))


def _bound(bound: float) -> float:
    return numerals.positive(bound, "bound")


def period_lengths(durations: Iterable[float], place: str = "durations") -> tuple[float, ...]:
    lengths = tuple(numerals.positive(length, place) for length in listed(durations, place))
    if len(lengths) > limits.PERIODS:
        raise InputError(place, f"a cycle may have at most {limits.PERIODS:,} periods")
    return lengths


@checks_keywords
@frozen(kw_only=True)
class RateProfile:
    """Poisson arrivals whose rate changes from period to period, and then repeats.

    Give it as the `arrivals` of a model or of a class.

    Args:
        rates: The arrival rate in each period. It may be 0.
        durations: How long each period lasts.

    Example:
        A quiet three hours, and then a rush of one.

        >>> import desim
        >>> lunch = desim.RateProfile(rates=[10, 30], durations=[3, 1])
        >>> desim.Model(arrivals=lunch, service="exponential(mean=0.02)").arrival_rate
        15.0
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


@checks_keywords
@frozen
class RateFunction:
    """Poisson arrivals whose rate is any function of the time.

    Give it as the `arrivals` of a model or of a class.

    Args:
        function: Gives the rate at a time. It must be pure. A run takes a copy of all it reads.
        bound: A rate that the function never exceeds.
        period: The time after which it repeats. The mean rate, which decides whether a queue is
            stable, is taken over one period. By default there is none, and the mean is taken over
            the time that 10,000 arrivals need at the bound.

    Example:
        >>> import desim, math
        >>> wave = desim.RateFunction(lambda time: 2 + math.sin(time), bound=3, period=2 * math.pi)
        >>> round(desim.Model(arrivals=wave, service="exponential(mean=0.3)").load, 3)
        0.6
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
        span = self.period or _ARRIVALS_WITHOUT_A_PERIOD / self.bound
        return self.mean_over(span, _POINTS_IN_A_PERIOD)

    def mean_over(self, span: float, points: int) -> float:
        """Return the mean rate from time 0, by the midpoint rule."""
        return float(self.rate_at((np.arange(points) + 0.5) * span / points).mean())

    def rate_at(self, times: Floats) -> Floats:
        rates = np.array([self.function(time) for time in times.tolist()], dtype=float)
        is_sound = (rates >= 0) & (rates <= self.bound)
        if not is_sound.all():
            first = is_sound.argmin()
            found = f"the rate at time {times[first]:g} is {rates[first]:g}"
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


def _instants(times: Iterable[float]) -> tuple[float, ...]:
    given = listed(times, "at")
    if len(given) > limits.TIMETABLE:
        raise InputError("at", f"a timetable may have at most {limits.TIMETABLE:,} times")
    return tuple(sorted(numerals.non_negative(time, "at") for time in given))


def _repeat(length: float | None) -> float | None:
    return None if length is None else numerals.positive(length, "repeat")


@checks_keywords
@frozen(kw_only=True, cache_hash=True)
class Timetable:
    """Arrivals at given times, such as appointments.

    Give it as the `arrivals` of a model or of a class.

    Args:
        at: The times. One that is given twice brings two customers.
        repeat: The time after which the timetable starts again. By default it happens once.

    Example:
        Three appointments in every hour, for a scan that takes 15 minutes.

        >>> import desim
        >>> slots = desim.Timetable(at=[0, 20, 40], repeat=60)
        >>> desim.Model(arrivals=slots, service="deterministic(15)").load
        0.75
    """

    feature = Feature.TIMETABLE

    at: tuple[float, ...] = field(converter=_instants)
    repeat: float | None = field(default=None, converter=_repeat)

    def __attrs_post_init__(self) -> None:
        if self.repeat and self.at[-1] > self.repeat:
            raise InputError("at", f"{self.at[-1]:g} is after the repeat of {self.repeat:g}")

    @property
    def span(self) -> float:
        """The length of one round. It is never quite zero, so that there is a rate."""
        return self.repeat or self.at[-1] or limits.SMALLEST

    @property
    def mean_rate(self) -> float:
        return len(self.at) / self.span

    def times(self, first: int, count: int, closing: float) -> Floats:
        """Return up to `count` arrivals, from this one on. No new round begins at closing."""
        rounds, places = np.divmod(np.arange(first, first + count), len(self.at))
        starts = rounds * (self.repeat or 0.0)
        happens = starts < closing if self.repeat else rounds == 0
        return (starts + self._array[places])[happens]

    @cached_property
    def _array(self) -> Floats:
        return np.array(self.at)

    def __str__(self) -> str:
        how_often = f" every {self.repeat:g}" if self.repeat else ""
        return f"a timetable of {len(self.at):,}{how_often}"


Arrivals = Distribution | RateProfile | RateFunction | Logged | Timetable


def happens_once(arrivals: object) -> TypeGuard[Timetable]:
    return isinstance(arrivals, Timetable) and not arrivals.repeat


def mean_level(levels: Sequence[float], durations: Sequence[float], day: float | None) -> float:
    """Return the mean of a repeating pattern over a day, or over a cycle if it is 0 all day."""
    ends = np.append(0, np.cumsum(durations))
    areas = np.multiply(levels, durations)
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
        return arrivals.mean_over(day, _POINTS_IN_A_DAY) or arrivals.mean_rate
    return 1 / arrivals.mean if isinstance(arrivals, Distribution) else arrivals.mean_rate

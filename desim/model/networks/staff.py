"""Who is on duty at a station or in a pool: a fixed number or shifts, and their breakdowns."""

from bisect import bisect
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import Any, Literal, NotRequired, TypedDict

from attrs import field, frozen

from desim import limits, numerals
from desim.errors import InputError
from desim.keywords import checks_keywords
from desim.model import converters
from desim.model.argument_types import DistributionLike, ServerCount
from desim.model.features import Feature
from desim.model.times.arrivals import mean_level, period_lengths
from desim.model.times.distribution_names import listed
from desim.model.times.distributions import Distribution

_JUST_BEFORE = 1 - 1e-12  # times an instant, so that a shift which ends then is still on


def _counts(counts: Iterable[int]) -> tuple[int, ...]:
    given = listed(counts, "counts")
    return tuple(numerals.whole(count, "counts", 0, limits.SERVERS) for count in given)


def _interrupt(interrupt: bool) -> bool:
    return converters.true_or_false(interrupt, "interrupt")


@checks_keywords
@frozen(kw_only=True)
class Shifts:
    """A number on duty that changes with the clock, and then repeats.

    Give it as the `servers` of a station, or as the size of a pool.

    Args:
        counts: How many are on duty in each shift. A shift may have nobody.
        durations: How long each shift lasts.
        interrupt: What happens when fewer come on duty than are busy. By default every service in
            hand is finished. If True, the customers who started last go back to the queue, and
            resume later.

    Example:
        Three work for the first four hours of every eight, and one for the rest.

        >>> import desim
        >>> rota = desim.Shifts(counts=[3, 1], durations=[4, 4])
        >>> desk = desim.Station(servers=rota, service="exponential(mean=1)")
        >>> print(desim.Network(arrivals="exponential(rate=1)", stations={"desk": desk}))
        1 station: arrival rate 1, load 0.5 at desk
    """

    feature = Feature.SHIFTS

    counts: tuple[int, ...] = field(converter=_counts)
    durations: tuple[float, ...] = field(converter=period_lengths)
    interrupt: bool = field(default=False, converter=_interrupt)

    def __attrs_post_init__(self) -> None:
        if len(self.counts) != len(self.durations):
            sizes = f"{len(self.counts)} counts and {len(self.durations)} durations"
            raise InputError("counts", f"each count needs one duration, but there are {sizes}")
        if not any(self.counts):
            raise InputError("counts", "nobody is ever on duty")

    def on_duty(self, times: Iterable[float]) -> list[int]:
        ends = list(accumulate(self.durations))
        return [self.counts[bisect(ends, time % ends[-1])] for time in times]


Staff = int | Shifts
StaffLike = ServerCount | Shifts | Mapping[str, Any]  # a mapping holds the keywords of `Shifts`


def staff_of(staff: object, place: str) -> Staff:
    if isinstance(staff, Shifts | Mapping):
        return converters.part_of(Shifts, staff, place)
    return converters.server_count(staff, place)


def most_of(staff: Staff) -> int:
    """Return the most who are ever on duty at once."""
    return max(staff.counts) if isinstance(staff, Shifts) else staff


def mean_of(staff: Staff, day: float | None = None) -> float:
    """Return how many are on duty on average, in the long run or over a day."""
    return mean_level(staff.counts, staff.durations, day) if isinstance(staff, Shifts) else staff


def is_off_at_closing(staff: Staff, closing: float) -> bool:
    """Whether nobody is on duty in the day's last shift."""
    return isinstance(staff, Shifts) and staff.on_duty([closing * _JUST_BEFORE]) == [0]


def _up(time: DistributionLike) -> Distribution:
    up = converters.distribution_of(time, "up")
    if up.mean == 0:
        raise InputError("up", "is always zero, so the server would never work")
    return up


def _down(time: DistributionLike) -> Distribution:
    return converters.distribution_of(time, "down")


def _clock(word: str) -> str:
    return converters.one_of(word, "clock", "always", "busy")


def _finish_first(finish_first: bool) -> bool:
    return converters.true_or_false(finish_first, "finish_first")


@frozen(kw_only=True)
class Breakdowns:
    """Each server works for a time `up`, and is then away for a time `down`."""

    feature = Feature.BREAKDOWNS

    up: Distribution = field(converter=_up)
    down: Distribution = field(converter=_down)
    clock: str = field(default="always", converter=_clock)  # when a server's time `up` runs
    finish_first: bool = field(default=False, converter=_finish_first)  # a break, which can wait

    @property
    def availability(self) -> float:
        """The share of the time for which a server is up."""
        return self.up.mean / (self.up.mean + self.down.mean)


class BreakdownsTable(TypedDict):
    """How a user writes `Breakdowns`."""

    up: DistributionLike
    down: DistributionLike
    clock: NotRequired[Literal["always", "busy"]]
    finish_first: NotRequired[bool]

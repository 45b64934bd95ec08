"""When the shop was open, and how the rate of arrivals moved while it was."""

from collections.abc import Sequence
from math import ceil

import numpy as np
from attrs import frozen

from desim import limits
from desim.fitting.chisquare import SIDE_LEVEL, ChiSquare, pooled
from desim.logs.columns import Mask, Times
from desim.logs.instants import DAY
from desim.model.arrivals import RateProfile
from desim.model.distributions import Floats

_HOUR = 3600.0
_SHORTEST_CLOSURE = 2 * _HOUR


@frozen
class Rates:
    """The rate of arrivals in each part of the day, or of the log if it shows no days."""

    edges: Floats
    arrivals: Floats
    exposure: Floats  # for how long each part was watched
    visits: Floats  # on how many days, or in how many spells
    on_clock: bool
    test: ChiSquare

    @property
    def rates(self) -> Floats:
        return self.arrivals / np.where(self.exposure > 0, self.exposure, 1)

    def profile(self) -> RateProfile:
        """Return a typical day. Its first and last parts are as long as they were on average."""
        seen = self.visits > 0
        return RateProfile(
            rates=self.rates[seen], durations=self.exposure[seen] / self.visits[seen]
        )


def sessions(arrivals: Times, closed_after: float | None) -> list[Floats]:
    """Split the arrivals wherever the shop was closed."""
    times, gaps = arrivals.values, np.diff(arrivals.values)
    if closed_after is not None:
        closed = gaps > closed_after
    else:
        closed = _nights(times) if arrivals.in_seconds else np.zeros(len(gaps), bool)
        closed |= gaps >= _outlying(gaps[~closed], arrivals.in_seconds)
    return np.split(times, np.flatnonzero(closed) + 1)


def _quiet_hours(times: Floats) -> tuple[float, float]:
    """Return the middle and the length of the longest time of day at which nobody ever came."""
    of_day = np.sort(times % DAY)
    holes = np.diff(of_day, append=of_day[0] + DAY)
    at = int(holes.argmax())
    return float(of_day[at] + holes[at] / 2) % DAY, float(holes[at])


def _nights(times: Floats) -> Mask:
    """Mark the gaps that span hours which stay empty every day, beyond what chance would leave."""
    middle, length = _quiet_hours(times)
    by_chance = len(times) * (1 - length / DAY) ** (len(times) - 1)
    spans: Mask = np.diff((times - middle) // DAY) > 0
    is_rare = 2 * spans.sum() < len(spans)  # with an arrival or two a day, days are the gaps
    return spans & (length >= _SHORTEST_CLOSURE and by_chance < 1e-3 and is_rare)


def _outlying(gaps: Floats, in_seconds: bool) -> float:
    """Return the shortest of the gaps that stand far apart from all the rest, or inf."""
    ordered = np.sort(gaps)
    shorter, longer = ordered[:-1], ordered[1:]
    rest, below = np.cumsum(shorter), np.arange(1, len(ordered))
    apart = (
        (longer >= 3 * shorter)
        & (longer * below >= 30 * rest)
        & (rest > 0)
        & (below >= 0.75 * len(gaps))
    )
    # Without a unit, a closure must also be a fair part of the log, as nights are.
    long = longer >= _SHORTEST_CLOSURE if in_seconds else gaps.sum() - rest >= 0.2 * gaps.sum()
    return float(longer[apart & long].min(initial=np.inf))


def gaps_within(open_times: Sequence[Floats]) -> Floats:
    return np.concatenate([np.diff(times) for times in open_times])


def rates_over_the_day(open_times: Sequence[Floats], in_seconds: bool, on_clock: bool) -> Rates:
    """Count the arrivals in each part of the day, and test that their rate is one and the same."""
    spells = [times for times in open_times if len(times) > 1]
    everyone = np.concatenate(spells)
    by_day = (on_clock or (in_seconds and np.ptp(everyone) > DAY)) and np.ptp(everyone % DAY) > 0
    if by_day:
        middle, length = _quiet_hours(everyone)
        dawn = middle if length >= _SHORTEST_CLOSURE else 0.0
        dawn -= DAY * (((everyone - dawn) % DAY).min() + dawn >= DAY)
        spells = [times - (times[0] - dawn) // DAY * DAY for times in spells]
        places = np.concatenate([(times - dawn) % DAY + dawn for times in spells])
    else:
        spells = [times - times[0] for times in spells]
        places = np.concatenate(spells)
    edges = _parts(places, hourly=in_seconds)

    def watched(until: float) -> Floats:
        """How much of each part has passed by this instant, counting whole days before it."""
        days, place = divmod(until - dawn, DAY) if by_day else (0.0, until)
        place += dawn if by_day else 0.0
        today: Floats = np.clip(place, edges[:-1], edges[1:]) - edges[:-1]
        return days * np.diff(edges) + today

    watches = np.array([watched(times[-1]) - watched(times[0]) for times in spells])
    widths = np.maximum(np.diff(edges), limits.SMALLEST)  # rounding can leave a part no width
    exposure, visits = watches.sum(axis=0), np.ceil(watches / widths - 1e-9).sum(axis=0)
    # The first arrival of a spell only starts the watch, as it does for the overall rate.
    firsts = np.cumsum([0, *map(len, spells[:-1])])
    counts = np.histogram(np.delete(places, firsts), edges)[0].astype(float)
    cells = pooled(edges, counts, exposure * counts.sum() / max(exposure.sum(), 1e-300))
    test = ChiSquare(
        "A steady rate",
        [x for x in cells if x.expected],
        0,
        SIDE_LEVEL,
        dispersion=_burstiness(gaps_within(spells)),
    )
    return Rates(edges, counts, exposure, visits, on_clock, test)


def _parts(places: Floats, hourly: bool) -> Floats:
    """Cut at whole hours where there are enough of them, and otherwise into equal parts."""
    first, last = float(places.min()), float(places.max())
    most = int(np.clip(len(places) // 20, 1, 24))
    if not hourly or last - first < 4 * _HOUR or last - first > DAY:
        return np.linspace(first, last, min(most, 12) + 1)
    step = ceil((last - first) / _HOUR / most) * _HOUR
    hours = np.arange(first // _HOUR * _HOUR, last, step)
    return np.concatenate(
        [[first], hours[(hours > first + step / 4) & (hours < last - step / 4)], [last]]
    )


def _burstiness(gaps: Floats) -> float:
    """Return the gaps' squared coefficient of variation, or 1 if that is more.

    Bursts make counts uneven even at a steady rate. Taking it from neighbouring gaps keeps a
    slow change of rate from passing for bursts.
    """
    together = 2 * float(gaps[1:] @ gaps[:-1])
    return max(float(np.square(np.diff(gaps)).sum()) / together, 1.0) if together else 1.0

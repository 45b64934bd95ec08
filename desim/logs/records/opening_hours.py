"""When the shop was open, as far as its arrivals show."""

from collections.abc import Sequence

import numpy as np

from desim.arrays import Floats, Mask
from desim.logs.cells.instants import DAY, HOUR
from desim.logs.roles.times import Times

SHORTEST_CLOSURE = 2 * HOUR
_USUAL_SHARE = 0.75  # at least so many of the gaps are ordinary ones
_CHANCE = 1e-3  # that hours stay empty on every day, below which they are taken to be closed

# A closure is so many times the next longest gap, and so many times the mean of the shorter ones.
_TIMES_THE_NEXT = 3
_TIMES_THE_MEAN = 30
# An outage need only be so many times that mean, if outages fill such a share of the log.
_OUTAGE_TIMES_THE_MEAN = 12
_OUTAGE_SHARE = 0.15


def sessions(arrivals: Times, closed_after: float | None) -> list[Floats]:
    """Split the arrivals wherever the shop was closed."""
    times = arrivals.values
    gaps = np.diff(times)
    if closed_after is not None:
        closed = gaps > closed_after
    else:
        closed = _nights(times) if arrivals.in_seconds else np.zeros(len(gaps), bool)
        closed |= gaps >= _outlying(gaps[~closed], arrivals.in_seconds)
    return np.split(times, np.flatnonzero(closed) + 1)


def quiet_hours(times: Floats) -> tuple[float, float]:
    """Return the middle and the length of the longest time of day at which nobody ever came."""
    of_day = np.sort(times % DAY)
    holes = np.diff(of_day, append=of_day[0] + DAY)
    longest = int(holes.argmax())
    middle = float(of_day[longest] + holes[longest] / 2) % DAY
    return middle, float(holes[longest])


def _nights(times: Floats) -> Mask:
    """Mark the gaps that span hours which stay empty every day, beyond what chance would leave."""
    middle, length = quiet_hours(times)
    by_chance = len(times) * (1 - length / DAY) ** (len(times) - 1)
    spans: Mask = np.diff((times - middle) // DAY) > 0
    is_rare = 2 * spans.sum() < len(spans)  # with an arrival or two a day, days are the gaps
    return spans & (length >= SHORTEST_CLOSURE and by_chance < _CHANCE and is_rare)


def _outlying(gaps: Floats, in_seconds: bool) -> float:
    """Return the shortest of the gaps that stand far apart from all the rest, or inf."""
    ordered = np.sort(gaps)
    # Hold each gap against the one before it, and against the count and the sum of all before it.
    longer = ordered[1:]
    shorter = ordered[:-1]
    count = np.arange(1, len(ordered))
    total = np.cumsum(shorter)
    stands_out = (longer >= _TIMES_THE_NEXT * shorter) & (longer * count >= _TIMES_THE_MEAN * total)
    is_apart = stands_out & (total > 0) & (count >= _USUAL_SHARE * len(gaps))
    # Without a unit, closures must be a fair part of the log, as nights are.
    is_a_fair_part = gaps.sum() - total >= 0.2 * gaps.sum()
    is_long = longer >= SHORTEST_CLOSURE if in_seconds else is_a_fair_part
    return float(longer[is_apart & is_long].min(initial=np.inf))


def outages(open_times: Sequence[Floats]) -> float | None:
    """Return a length that parts the usual gaps from a few long ones which fill much of the log.

    Such gaps may be lulls or outages, and only the user knows. Quiet nights do not count.
    """
    gaps = gaps_within(open_times)
    length = _parting_length(gaps)
    if length is None:
        return None
    is_long = gaps > length
    long_gaps = gaps[is_long]
    starts = np.concatenate([spell[:-1] for spell in open_times])[is_long]
    missed = _usual_arrivals(np.concatenate(open_times), starts, starts + long_gaps)
    is_odd = missed > np.log(len(gaps)) + 4  # where n usually come, none do with chance exp(-n)
    return length if long_gaps[is_odd].sum() > _OUTAGE_SHARE * gaps.sum() else None


def _parting_length(gaps: Floats) -> float | None:
    """Return a length between the usual gaps and the first that is far longer, if one is."""
    ordered = np.sort(gaps)
    mean_so_far = np.cumsum(ordered)[:-1] / np.arange(1, len(ordered))
    least = np.maximum(_OUTAGE_TIMES_THE_MEAN * mean_so_far, SHORTEST_CLOSURE)
    next_is_long = (ordered[1:] >= least) & (mean_so_far > 0)
    most_are_shorter = np.arange(len(mean_so_far)) >= _USUAL_SHARE * len(gaps)
    places = np.flatnonzero(next_is_long & most_are_shorter)
    if not len(places):
        return None
    return float(ordered[places[0] : places[0] + 2].mean())


def _usual_arrivals(times: Floats, starts: Floats, ends: Floats) -> Floats:
    """Return how many come on an average day, at the times of day from each start to its end."""
    of_day = np.sort(times % DAY)
    days = len(np.unique(times // DAY))

    def come_by(instants: Floats) -> Floats:  # were every day to have the arrivals of all
        return np.asarray(instants // DAY * len(times) + of_day.searchsorted(instants % DAY))

    return (come_by(ends) - come_by(starts)) / days


def gaps_within(open_times: Sequence[Floats]) -> Floats:
    return np.concatenate([np.diff(times) for times in open_times])

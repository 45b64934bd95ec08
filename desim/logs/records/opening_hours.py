"""When the shop was open, as far as its arrivals show."""

from collections.abc import Sequence

import numpy as np

from desim.arrays import Floats, Mask
from desim.logs.cells.instants import DAY, HOUR
from desim.logs.roles.times import Times

SHORTEST_CLOSURE = 2 * HOUR


def sessions(arrivals: Times, closed_after: float | None) -> list[Floats]:
    """Split the arrivals wherever the shop was closed."""
    times, gaps = arrivals.values, np.diff(arrivals.values)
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
    at = int(holes.argmax())
    return float(of_day[at] + holes[at] / 2) % DAY, float(holes[at])


def _nights(times: Floats) -> Mask:
    """Mark the gaps that span hours which stay empty every day, beyond what chance would leave."""
    middle, length = quiet_hours(times)
    by_chance = len(times) * (1 - length / DAY) ** (len(times) - 1)
    spans: Mask = np.diff((times - middle) // DAY) > 0
    is_rare = 2 * spans.sum() < len(spans)  # with an arrival or two a day, days are the gaps
    return spans & (length >= SHORTEST_CLOSURE and by_chance < 1e-3 and is_rare)


def _outlying(gaps: Floats, in_seconds: bool) -> float:
    """Return the shortest of the gaps that stand far apart from all the rest, or inf."""
    ordered = np.sort(gaps)
    shorter, longer = ordered[:-1], ordered[1:]
    rest, below = np.cumsum(shorter), np.arange(1, len(ordered))
    stands_out = (longer >= 3 * shorter) & (longer * below >= 30 * rest)
    apart = stands_out & (rest > 0) & (below >= 0.75 * len(gaps))
    # Without a unit, a closure must also be a fair part of the log, as nights are.
    long = longer >= SHORTEST_CLOSURE if in_seconds else gaps.sum() - rest >= 0.2 * gaps.sum()
    return float(longer[apart & long].min(initial=np.inf))


def outages(open_times: Sequence[Floats]) -> float | None:
    """Return a length that parts the usual gaps from a few long ones which fill much of the log.

    Such gaps may be lulls or outages, and only the user knows. Quiet nights do not count.
    """
    gaps, times = gaps_within(open_times), np.concatenate(open_times)
    ordered = np.sort(gaps)
    usual = np.cumsum(ordered)[:-1] / np.arange(1, len(ordered))
    is_long = (ordered[1:] >= np.maximum(12 * usual, SHORTEST_CLOSURE)) & (usual > 0)
    if not (firsts := np.flatnonzero(is_long & (np.arange(len(usual)) >= 0.75 * len(gaps)))).size:
        return None
    length = float(ordered[firsts[0] : firsts[0] + 2].mean())
    starts = np.concatenate([spell[:-1] for spell in open_times])[gaps > length]
    of_day, days = np.sort(times % DAY), len(np.unique(times // DAY))
    came, went = (
        x // DAY * len(times) + of_day.searchsorted(x % DAY)
        for x in (starts, starts + gaps[gaps > length])
    )
    is_odd = (went - came) / days > np.log(
        len(gaps)
    ) + 4  # the arrivals that such hours usually have
    return length if gaps[gaps > length][is_odd].sum() > 0.15 * gaps.sum() else None


def gaps_within(open_times: Sequence[Floats]) -> Floats:
    return np.concatenate([np.diff(times) for times in open_times])

"""Replications, reduced as they arrive. Every measure is a ratio of two totals.

An estimate needs only the sums of those, and the squares of how far each row misses their ratio.
So memory does not grow with the number of replications.
"""

import numpy as np
from attrs import evolve, frozen

from desim.arrays import Floats
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.sections import OUTSIDE

Key = str | tuple[str, int]  # a measure, or one for the time with this index


def ratios(total: Floats) -> dict[Key, tuple[Floats, Floats]]:
    """Return the top and the bottom of each measure. The first axis is that of the columns."""
    time, served = total[t.TIME], total[t.SERVED]
    arrived = served + total[t.BLOCKED] + total[t.ABANDONED] + total[t.BALKED]
    present = total[t.QUEUEING] + total[t.SERVING] + total[t.HOLDING]
    found: dict[Key, tuple[Floats, Floats]] = {
        "in_system": (present, time),
        "in_queue": (total[t.QUEUEING], time),
        "in_service": (total[t.SERVING], time),
        "sojourn": (total[t.WAIT] + total[t.SERVICE] + total[t.HELD], served),
        "wait": (total[t.WAIT], served),
        "service": (total[t.SERVICE], served),
        "utilisation": (total[t.SERVING] - total[t.OVERTIME], total[t.ON_DUTY]),
        "p_empty": (total[t.EMPTY], time),
        "p_wait": (total[t.QUEUED], arrived),
        "p_blocked": (total[t.BLOCKED], arrived),
        "p_abandon": (total[t.ABANDONED], arrived),
        "p_balk": (total[t.BALKED], arrived),
        "throughput": (total[t.FINISHED], time),
        "first_wait": (total[t.FIRST_WAIT], served),
        "held": (total[t.HELD], served),
        "overtime": (total[t.OVERTIME], total[t.ON_DUTY]),
        "downtime": (total[t.DOWN], total[t.INSTALLED]),
        "present_at_closing": (total[t.PRESENT_AT_CLOSING], total[t.RUNS]),
        "time_to_clear": (total[t.TIME_TO_CLEAR], total[t.RUNS]),
        "uncounted": (total[t.UNCOUNTED], present),
    }
    for index in range((len(total) - t.LATE) // 2):
        found["late", index] = total[t.LATE + 2 * index], served
        found["in_time", index] = served - total[t.LATE_START + 2 * index], arrived
    return found


def _stacked(total: Floats) -> Floats:
    """Return all the tops, and all the bottoms."""
    return np.array([*zip(*ratios(total).values(), strict=True)])


def _means(total: Floats) -> Floats:
    tops, bottoms = _stacked(total)
    return np.asarray(np.divide(tops, bottoms, out=np.zeros(tops.shape), where=bottoms != 0))


@frozen(eq=False)
class Sums:
    """Over rows, of which each is a replication or a batch. A row's miss is top - mean * bottom.

    The last two axes are the part of the model, and the period. Period 0 is the whole window.
    """

    replications: int
    count: int  # of rows
    totals: Floats  # by column
    outside: Floats  # the same of what fell outside the window, with no periods
    squares: Floats  # by measure: the sums of miss * miss, of miss * bottom and of bottom * bottom
    rows: tuple[Floats, ...]  # the whole window of each, if they are kept
    digests: tuple[bytes, ...] = ()  # of each replication's totals, if they are kept
    but_last: "Sums | None" = None  # the same, before the last addition

    @classmethod
    def of(cls, totals: Floats, batches: int, keeps_rows: bool) -> "Sums":
        """`totals` are by replication, part, cell and column."""
        replications, parts, _, columns = totals.shape
        cells = totals[:, :, :OUTSIDE].reshape(replications, parts, batches, -1, columns)
        rows = cells.transpose(4, 0, 2, 1, 3).reshape(columns, replications * batches, parts, -1)
        whole = rows.sum(axis=-1, keepdims=True)
        rows = np.concatenate([whole, rows], axis=-1) if rows.shape[-1] > 1 else whole
        summed, (misses, bottoms) = rows.sum(axis=1), _stacked(rows)
        misses -= _means(summed)[:, None] * bottoms
        pairs = (misses, misses), (misses, bottoms), (bottoms, bottoms)
        squares = np.stack([np.einsum("mrpc,mrpc->mpc", *pair) for pair in pairs], axis=1)
        outside, kept = totals[:, :, OUTSIDE].sum(axis=0).T, (whole[..., 0],) * keeps_rows
        return cls(replications, rows.shape[1], summed, outside, squares, kept)

    def __add__(self, other: "Sums") -> "Sums":
        totals, squares = self.totals + other.totals, self.squares + other.squares
        means = _means(totals)
        for own in (self, other):  # whose misses were from their own means
            shift = means - _means(own.totals)
            _, products, bottoms = own.squares.swapaxes(0, 1)
            squares[:, 0] += shift * (shift * bottoms - 2 * products)
            squares[:, 1] -= shift * bottoms
        return Sums(
            self.replications + other.replications,
            self.count + other.count,
            totals,
            self.outside + other.outside,
            squares,
            self.rows + other.rows,
            self.digests + other.digests,
            evolve(self, but_last=None),
        )

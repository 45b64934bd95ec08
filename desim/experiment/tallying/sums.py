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
    time = total[t.TIME]
    served = total[t.SERVED]
    arrived = served + total[t.BLOCKED] + total[t.ABANDONED] + total[t.BALKED] + total[t.CANCELLED]
    present = total[t.QUEUEING] + total[t.SERVING] + total[t.HOLDING]
    at_work_on_duty = total[t.SERVING] - total[t.SHARING] - total[t.OVERTIME]
    pairs: dict[Key, tuple[Floats, Floats]] = {
        "in_system": (present, time),
        "in_queue": (total[t.QUEUEING], time),
        "in_service": (total[t.SERVING], time),
        "sojourn": (total[t.WAIT] + total[t.SERVICE] + total[t.HELD], served),
        "wait": (total[t.WAIT], served),
        "service": (total[t.SERVICE], served),
        "utilisation": (at_work_on_duty, total[t.ON_DUTY]),
        "p_empty": (total[t.EMPTY], time),
        "p_wait": (total[t.QUEUED], arrived),
        "p_blocked": (total[t.BLOCKED], arrived),
        "p_abandon": (total[t.ABANDONED], arrived),
        "p_balk": (total[t.BALKED], arrived),
        "p_cancelled": (total[t.CANCELLED], arrived),
        "throughput": (total[t.FINISHED], time),
        "first_wait": (total[t.FIRST_WAIT], served),
        "held": (total[t.HELD], served),
        "overtime": (total[t.OVERTIME], total[t.ON_DUTY]),
        "downtime": (total[t.DOWN], total[t.INSTALLED]),
        "setup": (total[t.SETTING_UP], total[t.ON_DUTY]),
        "group_size": (total[t.GROUPED], total[t.GROUPS]),
        "present_at_closing": (total[t.PRESENT_AT_CLOSING], total[t.RUNS]),
        "time_to_clear": (total[t.TIME_TO_CLEAR], total[t.RUNS]),
        "uncounted": (total[t.UNCOUNTED], present),
    }
    for index in range((len(total) - t.LATE) // 2):
        pairs["late", index] = (total[t.LATE + 2 * index], served)
        # A copy that is cancelled is not lost, and so is late only if it had waited too long.
        in_time = served + total[t.CANCELLED] - total[t.LATE_START + 2 * index]
        pairs["in_time", index] = (in_time, arrived)
    return pairs


def _stacked(total: Floats) -> Floats:
    """Return all the tops, and all the bottoms."""
    return np.array([*zip(*ratios(total).values(), strict=True)])


def _means(total: Floats) -> Floats:
    """Return top / bottom for each measure, or 0 where the bottom is 0."""
    tops, bottoms = _stacked(total)
    return np.asarray(np.divide(tops, bottoms, out=np.zeros(tops.shape), where=bottoms != 0))


@frozen(eq=False)
class Sums:
    """Sums over rows, each a replication or a batch. A row's miss is top - mean * bottom.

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
        """Reduce `totals`, which are by replication, part, cell and column."""
        replications, parts, _, columns = totals.shape
        # Split the cells into batches and periods. Then go by column, row, part and period.
        cells = totals[:, :, :OUTSIDE].reshape(replications, parts, batches, -1, columns)
        rows = cells.transpose(4, 0, 2, 1, 3).reshape(columns, replications * batches, parts, -1)
        whole = rows.sum(axis=-1, keepdims=True)
        has_periods = rows.shape[-1] > 1
        rows = np.concatenate([whole, rows], axis=-1) if has_periods else whole

        summed = rows.sum(axis=1)
        misses, bottoms = _stacked(rows)  # the misses begin as the tops
        misses -= _means(summed)[:, None] * bottoms
        pairs = [(misses, misses), (misses, bottoms), (bottoms, bottoms)]
        # Multiply each pair, and sum over the rows (r), for each measure, part and period.
        squares = np.stack([np.einsum("mrpc,mrpc->mpc", *pair) for pair in pairs], axis=1)
        return cls(
            replications=replications,
            count=replications * batches,
            totals=summed,
            outside=totals[:, :, OUTSIDE].sum(axis=0).T,
            squares=squares,
            rows=(whole[..., 0],) if keeps_rows else (),
        )

    def __add__(self, other: "Sums") -> "Sums":
        totals = self.totals + other.totals
        squares = self.squares + other.squares
        means = _means(totals)
        # Each side's misses were from its own means. From the joint means, each miss is less by
        # shift * bottom, and multiplying that out gives these corrections.
        for side in (self, other):
            shift = means - _means(side.totals)
            _, products, bottom_squares = side.squares.swapaxes(0, 1)
            squares[:, 0] += shift * (shift * bottom_squares - 2 * products)
            squares[:, 1] -= shift * bottom_squares
        return Sums(
            replications=self.replications + other.replications,
            count=self.count + other.count,
            totals=totals,
            outside=self.outside + other.outside,
            squares=squares,
            rows=self.rows + other.rows,
            digests=self.digests + other.digests,
            but_last=evolve(self, but_last=None),
        )

"""Time averages from a network's log. Each level, such as a queue, is added up over time."""

import numpy as np
from numpy.typing import NDArray

from desim.engine import log
from desim.experiment import totals as t
from desim.experiment.sections import Cuts, section
from desim.model.distributions import Floats

PRESENT, AT_WORK = range(2)  # at a place, whatever their class

# Each level, the instant up to which it has been added, and the heads at each place.
Gauges = tuple[Floats, Floats, Floats]


def add_areas(
    totals: Floats,
    cuts: Cuts,
    groups: NDArray[np.int64],
    gauges: Gauges,
    chunk: Floats,
    opens: float,
) -> float:
    """`opens` is when the section in hand began. Return the same after this chunk."""
    levels, _, heads = gauges
    cell, _, closes = section(cuts, opens)
    for row in chunk:
        now, what, place = row[log.TIME], int(row[log.WHAT]), int(row[log.PLACE])
        if now >= closes:
            opens = add_up_to(totals, cuts, gauges, opens, now)
            cell, _, closes = section(cuts, opens)
        at, group = (totals, gauges, cell, now), groups[place, int(row[log.KIND])]
        came = worked = 0
        if what == log.ARRIVE:
            _move(at, group, t.QUEUEING, 1)
            came = 1
        elif what in (log.SERVE, log.INTERRUPT):
            worked = 1 if what == log.SERVE else -1
            _move(at, group, t.QUEUEING, -worked)
            _move(at, group, t.SERVING, worked)
        elif what == log.DONE:
            _move(at, group, t.SERVING, -1)
            _move(at, group, t.HOLDING, 1)
            worked = -1
        elif what in (log.ENTER, log.EXIT):
            came = 1 if what == log.ENTER else -1
        elif what < log.EXIT:  # they go, served or not
            _move(at, group, t.HOLDING if what == log.DEPART else t.QUEUEING, -1)
            came = -1
        elif what <= log.RETURN:
            worked = 1 if what == log.TAKE else -1
            _move(at, place, t.SERVING, worked)
        elif what == log.SHIFT:
            _move(at, place, t.ON_DUTY, row[log.VALUE] - levels[place, t.ON_DUTY])
        else:
            _move(at, place, t.DOWN, 1 if what == log.FAIL else -1)
        heads[place, PRESENT] += came
        heads[place, AT_WORK] += worked
        if came:
            _move(at, place, t.EMPTY, (heads[place, PRESENT] == 0) - levels[place, t.EMPTY])
        elif levels[place, t.INSTALLED]:
            beyond = max(heads[place, AT_WORK] - levels[place, t.ON_DUTY], 0)
            if beyond != levels[place, t.OVERTIME]:
                _move(at, place, t.OVERTIME, beyond - levels[place, t.OVERTIME])
    return opens


def add_up_to(totals: Floats, cuts: Cuts, gauges: Gauges, opens: float, time: float) -> float:
    """Close every section that ends by this time, and return when the next one opens."""
    cell, _, closes = section(cuts, opens)
    while closes <= time:
        for group in range(len(totals)):
            for area in range(t.AREAS):
                _move((totals, gauges, cell, closes), group, area, 0)
        opens = closes
        cell, _, closes = section(cuts, opens)
    return opens


def _move(at: tuple[Floats, Gauges, int, float], group: int, area: int, change: float) -> None:
    totals, (levels, since, _), cell, now = at
    totals[group, cell, area] += levels[group, area] * (now - since[group, area])
    since[group, area] = now
    levels[group, area] += change

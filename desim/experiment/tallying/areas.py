"""Time averages from a network's log. Each level, such as a queue, is added up over time."""

import numpy as np

from desim.arrays import Floats
from desim.engine import log
from desim.engine.sizes import IN_LARGE
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.sections import Cuts, section

# A gauge has a level, and has added up its area since the section opened, as far as an instant.
# Each group has one for each area of the totals.
LEVEL, SINCE, AREA = range(3)
_NONE = t.AREAS  # no gauge

# What each row does: the gauge that falls by one, and the one that rises. Then the change in the
# heads at its place, whatever their class: those who are present, and those who are at work.
_EFFECTS = np.array(
    [
        (_NONE, _NONE, 1, 0),  # ENTER
        (_NONE, t.QUEUEING, 1, 0),  # ARRIVE
        (t.QUEUEING, t.SERVING, 0, 1),  # SERVE
        (t.SERVING, t.QUEUEING, 0, -1),  # INTERRUPT
        (t.SERVING, t.HOLDING, 0, -1),  # DONE
        (t.HOLDING, _NONE, -1, 0),  # DEPART
        (t.QUEUEING, _NONE, -1, 0),  # LEAVE
        (t.QUEUEING, _NONE, -1, 0),  # GIVE_UP
        (t.QUEUEING, _NONE, -1, 0),  # BALK
        (t.QUEUEING, _NONE, -1, 0),  # CANCEL
        (_NONE, _NONE, -1, 0),  # EXIT
        (_NONE, t.SERVING, 0, 1),  # TAKE
        (t.SERVING, _NONE, 0, -1),  # RETURN
        (_NONE, t.DOWN, 0, 0),  # FAIL
        (t.DOWN, _NONE, 0, 0),  # REPAIR
        (_NONE, _NONE, 0, 0),  # SHIFT
        (_NONE, t.SETTING_UP, 0, 0),  # SET_UP
        (t.SETTING_UP, _NONE, 0, 0),  # SET_UP_ENDS
        (_NONE, _NONE, 0, 0),  # GROUP
        (_NONE, _NONE, 0, 0),  # GROUP_ENDS
        (_NONE, _NONE, 0, 0),  # COPY
        (_NONE, _NONE, 0, 0),  # JOIN
    ]
)
_FALLS, _RISES = _EFFECTS.T[:2].astype(np.uint8, order="C")
_COMES, _WORKS = _EFFECTS.T[2:].astype(float, order="C")
PRESENT, AT_WORK, GROUPS, SORT = range(4)  # the columns of `heads`
# The sorts of place. At a plain one, each customer in service has a server who is on duty.
PLAIN, WITH_SHIFTS, SHARED, IN_BULK, FORK = range(5)


def move_gauges(row: log.Log, own: Floats, whole: Floats, count: Floats) -> None:
    """Apply one row of the log.

    `own` holds the gauges of the row's group, and `whole` those of its whole place. `count` holds
    the heads at that place.
    """
    now = row["time"]
    what = row["what"]
    if _FALLS[what] != _NONE:
        _set(own[_FALLS[what]], now, own[_FALLS[what], LEVEL] - 1)
    if _RISES[what] != _NONE:
        _set(own[_RISES[what]], now, own[_RISES[what], LEVEL] + 1)
    if _COMES[what]:
        count[PRESENT] += _COMES[what]
        _set(whole[t.EMPTY], now, 0.0 if count[PRESENT] else 1.0)
    if PLAIN < count[SORT] < FORK:
        count[AT_WORK] += _WORKS[what]
        if what == log.SHIFT:
            _set(whole[t.ON_DUTY], now, row["value"])
        on_duty = whole[t.ON_DUTY, LEVEL]
        servers = count[AT_WORK]
        if IN_LARGE:
            servers = _servers_at_work(what, count, on_duty)
            _set(whole[t.SHARING], now, count[AT_WORK] - servers)
        _set(whole[t.OVERTIME], now, max(servers - on_duty, 0.0))


def _servers_at_work(what: int, count: Floats, on_duty: float) -> float:
    """Return how many servers are serving at a place, after a row of this sort."""
    if what == log.GROUP:
        count[GROUPS] += 1
    elif what == log.GROUP_ENDS:
        count[GROUPS] -= 1
    if count[SORT] == IN_BULK:
        return float(count[GROUPS])
    if count[SORT] == SHARED:
        return float(min(count[AT_WORK], on_duty))
    return float(count[AT_WORK])


def add_up_to(totals: Floats, cuts: Cuts, gauges: Floats, opens: float, time: float) -> float:
    """Close every section that ends by this time, and return when the next one opens."""
    cell, _, closes = section(cuts, opens)
    while closes <= time:
        for group in range(len(totals)):
            for area in range(t.AREAS):
                gauge = gauges[group, area]
                _set(gauge, closes, gauge[LEVEL])
                totals[group, cell, area] += gauge[AREA]
                gauge[AREA] = 0
        opens = closes
        cell, _, closes = section(cuts, opens)
    return opens


def _set(gauge: Floats, now: float, level: float) -> None:
    """Add the area under a gauge's old level up to now, and give it a new level."""
    gauge[AREA] += gauge[LEVEL] * (now - gauge[SINCE])
    gauge[LEVEL] = level
    gauge[SINCE] = now

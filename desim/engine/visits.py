"""From a network's log to a row for each visit, written when the visit ends.

A customer's whole stay is one more row, as a visit to the door, with their visits' times added up.
"""

from math import nan

import numpy as np

from desim.engine import log
from desim.engine.compiling import compiled
from desim.engine.journeys import Outcome
from desim.model.distributions import Floats

# The columns. Those from WAIT to QUEUED add up over a stay.
CUSTOMER, KIND, PLACE, ENTERED, ARRIVAL, START, END, DEPARTURE, OUTCOME = range(9)
WAIT, FIRST_WAIT, SERVICE, HELD, QUEUED = range(9, 14)
WIDTH = 14

_SERVED, _LEFT, _GAVE_UP = (outcome.value for outcome in Outcome)


class Follower:
    """Keeps an open row for the visit in hand, and one for the stay, of everyone who is present."""

    def __init__(self, compile_it: bool) -> None:
        self._follow = compiled(_follow, compile_it)
        self._visits, self._stays = np.empty((0, WIDTH)), np.empty((0, WIDTH))

    def ended_in(self, chunk: log.Log) -> Floats:
        """Return the rows of the visits and stays that end in the next chunk."""
        if (more := int(chunk[:, log.SLOT].max(initial=0)) + 1 - len(self._visits)) > 0:
            blank = np.empty((more + len(self._visits), WIDTH))
            self._visits, self._stays = (np.vstack([x, blank]) for x in (self._visits, self._stays))
        ended = np.empty((len(chunk), WIDTH))
        return ended[: self._follow(chunk, self._visits, self._stays, ended)]


def _follow(chunk: Floats, visits: Floats, stays: Floats, ended: Floats) -> int:
    count = 0
    for row in chunk:
        now, what = row[log.TIME], row[log.WHAT]
        if what > log.EXIT:
            continue
        visit, stay = visits[int(row[log.SLOT])], stays[int(row[log.SLOT])]
        if what == log.ENTER:
            _open(stay, row, row[log.VALUE], now)
        elif what == log.ARRIVE:
            _open(visit, row, stay[CUSTOMER], stay[ENTERED])
        elif what == log.SERVE:
            if np.isnan(visit[START]):
                visit[START] = now
                visit[WAIT] = visit[FIRST_WAIT] = now - visit[ARRIVAL]
        elif what == log.INTERRUPT:
            visit[WAIT] = nan  # which is known again when the service ends
        elif what == log.DONE:
            visit[END], visit[SERVICE] = now, row[log.VALUE]
            if np.isnan(visit[WAIT]):
                visit[WAIT] = max(now - visit[ARRIVAL] - row[log.VALUE], visit[FIRST_WAIT])
        else:
            if what == log.EXIT:
                stay[START], stay[END], stay[DEPARTURE] = stay[ARRIVAL] + stay[FIRST_WAIT], now, now
            else:
                _close(visit, stay, what, now)
            finished = stay if what == log.EXIT else visit
            for column in range(WIDTH):
                ended[count, column] = finished[column]
            count += 1
    return count


def _open(visit: Floats, row: Floats, customer: float, entered: float) -> None:
    visit[CUSTOMER], visit[KIND], visit[PLACE] = customer, row[log.KIND], row[log.PLACE]
    visit[ENTERED], visit[ARRIVAL], visit[START] = entered, row[log.TIME], nan
    for column in range(WAIT, WIDTH):
        visit[column] = 0


def _close(visit: Floats, stay: Floats, what: float, now: float) -> None:
    visit[DEPARTURE] = now
    if what == log.DEPART:
        visit[OUTCOME], visit[HELD] = _SERVED, now - visit[END]
    else:
        visit[OUTCOME] = _LEFT if what == log.LEAVE else _GAVE_UP
        visit[END], visit[WAIT] = now, now - visit[ARRIVAL]
        if np.isnan(visit[START]):
            visit[FIRST_WAIT] = visit[WAIT]
    visit[QUEUED] = visit[FIRST_WAIT] > 0 or visit[OUTCOME] == _GAVE_UP
    stay[OUTCOME] = visit[OUTCOME]
    for column in range(WAIT, WIDTH):
        stay[column] += visit[column]

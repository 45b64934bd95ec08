"""From a network's log to a row for each visit, written when the visit ends.

A customer's whole stay is one more row, as a visit to the door, with their visits' times added up.
A copy has a stay too, which is never given out. If it completes the join, its times become those of
its customer's visit to the fork.
"""

from collections.abc import Iterator
from math import nan

import numpy as np

from desim.arrays import Floats
from desim.engine import log
from desim.engine.compiling import compiled
from desim.engine.journeys import Outcome
from desim.engine.sizes import IN_LARGE, Size

# The columns. Those from WAIT to QUEUED add up over a stay.
CUSTOMER, CLASS, PLACE, ENTERED, ARRIVAL, START, END, DEPARTURE, OUTCOME = range(9)
WAIT, FIRST_WAIT, SERVICE, HELD, QUEUED = range(9, 14)
WIDTH = 14

VISIT, STAY, NEITHER = 0, 1, -1  # the two open rows of a slot

_ROWS = 2048  # which a cache holds
_FIRST_SLOTS = 256
_SERVED, _LEFT, _GAVE_UP, _BALKED, _CANCELLED = (outcome.value for outcome in Outcome)


class VisitTracker:
    """Keeps an open row for the visit in hand, and one for the stay, of everyone who is present."""

    def __init__(self, compile_it: bool, size: Size) -> None:
        self._collect = compiled(_collect, compile_it, size_to_follow(size))
        self._open = open_rows()
        self._ended = np.empty((_ROWS, WIDTH))

    def ended_in(self, chunk: log.Log) -> Iterator[Floats]:
        """Yield the rows of the visits and stays that end in the next chunk.

        They come a few at a time, and each few are overwritten by the next.
        """
        while len(chunk):
            read, count = self._collect(chunk, self._open, self._ended)
            ran_out_of_slots = read < len(chunk) and count < _ROWS
            if ran_out_of_slots:
                self._open = open_rows(self._open)
            chunk = chunk[read:]
            yield self._ended[:count]


def size_to_follow(size: Size) -> Size:
    """Return the size of loop that can follow an engine's log. Only the largest adds any rows."""
    return size if size is Size.LARGE else Size.SMALL


def open_rows(fewer: Floats | None = None) -> Floats:
    """Return room for the rows of a few slots, or of twice as many as before."""
    return np.empty((_FIRST_SLOTS, 2, WIDTH)) if fewer is None else np.concatenate([fewer, fewer])


def _collect(chunk: log.Log, in_hand: Floats, ended: Floats) -> tuple[int, int]:
    """Follow a chunk of the log, and copy each row that ends into `ended`.

    Return how many rows were read and how many written, before either array needed more room.
    """
    count = 0
    for read in range(len(chunk)):
        row = chunk[read]
        if row["slot"] >= len(in_hand) or count == len(ended):
            return read, count
        which = follow(row, in_hand)
        if which != NEITHER:
            for column in range(WIDTH):
                ended[count, column] = in_hand[row["slot"], which, column]
            count += 1
    return len(chunk), count


def follow(row: log.Log, in_hand: Floats) -> int:
    """Bring one customer's open rows up to date, and say which of them has ended."""
    now = row["time"]
    what = row["what"]
    visit = in_hand[row["slot"], VISIT]
    stay = in_hand[row["slot"], STAY]
    if what == log.ENTER:
        _open(stay, row, row["value"], now)
    elif what == log.ARRIVE:
        _open(visit, row, stay[CUSTOMER], stay[ENTERED])
    elif what == log.SERVE:
        if np.isnan(visit[START]):
            visit[START] = now
            visit[WAIT] = visit[FIRST_WAIT] = now - visit[ARRIVAL]
    elif what == log.INTERRUPT:
        visit[WAIT] = nan  # which is known again when the service ends
    elif what == log.DONE:
        visit[END] = now
        visit[SERVICE] += row["value"]  # to 0, or at a fork to that of the copy
        if np.isnan(visit[WAIT]):
            visit[WAIT] = max(now - visit[ARRIVAL] - row["value"], visit[FIRST_WAIT])
    elif what < log.EXIT:  # DEPART, LEAVE, GIVE_UP, BALK or CANCEL
        _close(visit, stay, what, now)
        return VISIT
    elif what == log.EXIT:
        stay[START] = stay[ARRIVAL] + stay[FIRST_WAIT]
        stay[END] = stay[DEPARTURE] = now
        return STAY
    elif IN_LARGE and what == log.COPY:
        original = in_hand[row["original"], STAY]
        _open(stay, row, original[CUSTOMER], original[ENTERED])
    elif IN_LARGE and what == log.JOIN:
        for column in range(WAIT, WIDTH):
            in_hand[row["original"], VISIT, column] = stay[column]
    return NEITHER


def _open(visit: Floats, row: log.Log, customer: float, entered: float) -> None:
    """Begin the row of a visit or of a stay."""
    visit[CUSTOMER] = customer
    visit[CLASS] = row["class_index"]
    visit[PLACE] = row["place"]
    visit[ENTERED] = entered
    visit[ARRIVAL] = row["time"]
    visit[START] = nan
    for column in range(WAIT, WIDTH):
        visit[column] = 0


def _close(visit: Floats, stay: Floats, what: float, now: float) -> None:
    """Finish a visit's row, and add its times to those of the stay."""
    visit[DEPARTURE] = now
    if what == log.DEPART:
        visit[OUTCOME] = _SERVED
        visit[HELD] += now - visit[END]
    else:
        if what == log.LEAVE:
            visit[OUTCOME] = _LEFT
        elif what == log.BALK:
            visit[OUTCOME] = _BALKED
        elif what == log.CANCEL:
            visit[OUTCOME] = _CANCELLED
        else:
            visit[OUTCOME] = _GAVE_UP
        visit[END] = now
        visit[WAIT] = now - visit[ARRIVAL]
        if np.isnan(visit[START]):
            visit[FIRST_WAIT] = visit[WAIT]
        elif what == log.CANCEL:  # in the middle of its service
            visit[WAIT] = visit[FIRST_WAIT]
    visit[QUEUED] = visit[FIRST_WAIT] > 0 or visit[OUTCOME] == _GAVE_UP
    stay[OUTCOME] = visit[OUTCOME]
    for column in range(WAIT, WIDTH):
        stay[column] += visit[column]

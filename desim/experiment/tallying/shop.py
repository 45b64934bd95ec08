"""From a shop's journeys to totals: one loop, whichever engine ran."""

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desim.arrays import Floats
from desim.engine.compiling import compiled
from desim.engine.journeys import Journeys, Outcome
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.sections import (
    OUTSIDE,
    Breakdown,
    Cuts,
    cell_closed_by,
    cell_of_arrival,
    evenly,
    section,
    spread,
)
from desim.experiment.tallying.window import Window

_SERVED = Outcome.SERVED.value
_LEFT = Outcome.LEFT.value
_CANCELLED = Outcome.CANCELLED.value
_GAVE_UP = Outcome.ABANDONED.value


def tally(
    chunks: Iterable[Journeys], window: Window, breakdown: Breakdown, compile_it: bool = False
) -> Floats:
    """Return the totals of each cell. Those who came in the warm-up are in the last row."""
    # Compiled code needs arrays, and Python is three times as quick with lists.
    convert: Any = np.asarray if compile_it else np.ndarray.tolist
    edges = evenly(window.start, window.end, breakdown.batches)
    cuts = (convert(edges), convert(breakdown.ends))
    lates = convert(np.array(breakdown.wait_exceeds, float))
    add = compiled(add_journeys, compile_it)

    totals = convert(breakdown.blank())
    before = 0  # customers in earlier chunks
    cleared = 0.0  # when everyone so far will have gone
    for chunk in chunks:
        people = (
            convert(chunk.arrival),
            convert(chunk.start),
            convert(chunk.end),
            convert(chunk.outcome),
        )
        cleared = add(totals, cuts, lates, people, window.unmeasured(chunk, before), cleared)
        before += len(chunk)
    spread(totals, t.EMPTY, cuts, cleared, window.end, 1.0)
    spread(totals, t.TIME, cuts, window.start, window.end, 1.0)
    totals[0][t.RUNS] = 1
    totals[0][t.TIME_TO_CLEAR] = max(cleared - window.end, 0)
    return np.asarray(totals)


def add_journeys(
    totals: Floats,
    cuts: Cuts,
    lates: Floats,
    people: tuple[Floats, Floats, Floats, NDArray[np.int8]],
    unmeasured: int,
    cleared: float,
) -> float:
    """Add a chunk of journeys to the totals, and return when everyone so far will have gone.

    Time belongs to the cell in which it passes, and a customer to the cell of their arrival.
    `lates` are the times beyond which a wait is counted as late.
    """
    arrivals, starts, ends, outcomes = people
    edges = cuts[0]
    opening = edges[0]
    closing = edges[-1]
    cell = OUTSIDE
    opens = closes = -inf  # the current section
    for i in range(len(arrivals)):
        arrival = arrivals[i]
        start = starts[i]
        end = ends[i]
        outcome = outcomes[i]
        if arrival >= closes:
            cell, opens, closes = section(cuts, arrival)
        idle = min(cleared, arrival)  # the shop was empty from then until this arrival
        if opens < idle and end < closes:  # all in one section, as nearly everyone is
            totals[cell][t.EMPTY] += arrival - idle
            totals[cell][t.QUEUEING] += start - arrival
            totals[cell][t.SERVING] += end - start
            totals[cell][t.FINISHED] += outcome == _SERVED
            home = cell
        else:
            spread(totals, t.EMPTY, cuts, idle, arrival, 1.0)
            spread(totals, t.QUEUEING, cuts, arrival, start, 1.0)
            spread(totals, t.SERVING, cuts, start, end, 1.0)
            totals[cell_closed_by(cuts, end)][t.FINISHED] += outcome == _SERVED
            totals[0][t.PRESENT_AT_OPENING] += arrival <= opening < end
            totals[0][t.PRESENT_AT_CLOSING] += end > closing
            home = cell_of_arrival(cuts, arrival)
        if i < unmeasured:
            home = OUTSIDE
        totals[home][t.QUEUED] += (start > arrival) | (outcome == _GAVE_UP)
        count_visit(totals, home, lates, outcome, start - arrival, start - arrival, end - start)
        cleared = max(cleared, end)
    return cleared


def count_visit(
    totals: Floats,
    cell: int,
    lates: Floats,
    outcome: int,
    wait: float,
    first_wait: float,
    service: float,
) -> None:
    """Count one visit under its outcome. Only the served add their times."""
    if outcome == _SERVED:
        totals[cell][t.SERVED] += 1
        totals[cell][t.WAIT] += wait
        totals[cell][t.SERVICE] += service
        for late in range(len(lates)):
            totals[cell][t.LATE + 2 * late] += wait > lates[late]
            totals[cell][t.LATE_START + 2 * late] += first_wait > lates[late]
    elif outcome == _GAVE_UP:
        totals[cell][t.ABANDONED] += 1
    elif outcome == _LEFT:
        totals[cell][t.BLOCKED] += 1
    elif outcome == _CANCELLED:
        totals[cell][t.CANCELLED] += 1
        for late in range(len(lates)):
            totals[cell][t.LATE_START + 2 * late] += first_wait > lates[late]
    else:
        totals[cell][t.BALKED] += 1

"""From a shop's journeys to totals: one loop, whichever engine ran."""

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desim.arrays import Floats
from desim.engine.compiling import compiled
from desim.engine.journeys import Journeys, Outcome
from desim.experiment.planning.plan import Window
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

_SERVED, _LEFT, _GAVE_UP, _ = (outcome.value for outcome in Outcome)


def tally(
    chunks: Iterable[Journeys], window: Window, breakdown: Breakdown, compile_it: bool = False
) -> Floats:
    """Return the totals of each cell. Those who came in the warm-up are in the last row."""
    edges = evenly(window.start, window.end, breakdown.batches)
    # Compiled code needs arrays, and Python is three times as quick with lists.
    own: Any = np.asarray if compile_it else np.ndarray.tolist
    cuts = own(edges), own(breakdown.ends)
    totals, lates = own(breakdown.blank()), own(np.array(breakdown.wait_exceeds, float))
    add = compiled(add_journeys, compile_it)
    before, cleared = 0, 0.0  # `cleared` is when everyone so far will have gone
    for chunk in chunks:
        people = own(chunk.arrival), own(chunk.start), own(chunk.end), own(chunk.outcome)
        cleared = add(totals, cuts, lates, people, window.unmeasured(chunk, before), cleared)
        before += len(chunk)
    spread(totals, t.EMPTY, cuts, cleared, window.end)
    spread(totals, t.TIME, cuts, window.start, window.end)
    totals[0][t.RUNS], totals[0][t.TIME_TO_CLEAR] = 1, max(cleared - window.end, 0)
    return np.asarray(totals)


def add_journeys(
    totals: Floats,
    cuts: Cuts,
    lates: Floats,
    people: tuple[Floats, Floats, Floats, NDArray[np.int8]],
    unmeasured: int,
    cleared: float,
) -> float:
    """Time belongs to the cell in which it passes, and a customer to that of their arrival."""
    arrivals, starts, ends, outcomes = people
    opening, closing = cuts[0][0], cuts[0][-1]
    cell, opens, closes = OUTSIDE, -inf, -inf
    for i in range(len(arrivals)):
        arrival, start, end, outcome = arrivals[i], starts[i], ends[i], outcomes[i]
        if arrival >= closes:
            cell, opens, closes = section(cuts, arrival)
        idle = min(cleared, arrival)
        if opens < idle and end < closes:  # all in one section, as nearly everyone is
            totals[cell][t.EMPTY] += arrival - idle
            totals[cell][t.QUEUEING] += start - arrival
            totals[cell][t.SERVING] += end - start
            totals[cell][t.FINISHED] += outcome == _SERVED
            home = cell
        else:
            spread(totals, t.EMPTY, cuts, idle, arrival)
            spread(totals, t.QUEUEING, cuts, arrival, start)
            spread(totals, t.SERVING, cuts, start, end)
            totals[cell_closed_by(cuts, end)][t.FINISHED] += outcome == _SERVED
            totals[0][t.PRESENT_AT_OPENING] += arrival <= opening < end
            totals[0][t.PRESENT_AT_CLOSING] += end > closing
            home = cell_of_arrival(cuts, arrival)
        home = OUTSIDE if i < unmeasured else home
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
    first: float,
    service: float,
) -> None:
    if outcome == _SERVED:
        totals[cell][t.SERVED] += 1
        totals[cell][t.WAIT] += wait
        totals[cell][t.SERVICE] += service
        for late in range(len(lates)):
            totals[cell][t.LATE + 2 * late] += wait > lates[late]
            totals[cell][t.LATE_START + 2 * late] += first > lates[late]
    else:
        gone = t.ABANDONED if outcome == _GAVE_UP else t.BLOCKED if outcome == _LEFT else t.BALKED
        totals[cell][gone] += 1

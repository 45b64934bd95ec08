"""From a shop's journeys to totals: one loop, whichever engine ran."""

from collections.abc import Iterable
from math import inf

import numpy as np
from numpy.typing import NDArray

from desim.engine.compiling import compiled
from desim.engine.journeys import Journeys, Outcome
from desim.experiment.plan import Window
from desim.experiment.sections import (
    OUTSIDE,
    Breakdown,
    Cuts,
    cell_closed_by,
    cell_of_arrival,
    section,
    spread,
)
from desim.experiment.totals import (
    ABANDONED,
    BLOCKED,
    EMPTY,
    FINISHED,
    LATE,
    PRESENT_AT_CLOSING,
    QUEUED,
    QUEUEING,
    RUNS,
    SERVED,
    SERVICE,
    SERVING,
    TIME,
    TIME_TO_CLEAR,
    WAIT,
)
from desim.model.distributions import Floats

_SERVED, _GAVE_UP = Outcome.SERVED.value, Outcome.ABANDONED.value


def tally(
    chunks: Iterable[Journeys], window: Window, breakdown: Breakdown, compile_it: bool = False
) -> Floats:
    """Return the totals of each cell. Those who came in the warm-up are in the last row."""
    edges = np.linspace(window.start, window.end, breakdown.batches + 1)
    cuts = edges, np.cumsum(breakdown.periods, dtype=float)
    totals, lates = breakdown.blank(), np.array(breakdown.wait_exceeds, float)
    add = compiled(_add) if compile_it else _add
    before, cleared = 0, 0.0  # `cleared` is when everyone so far will have gone
    for chunk in chunks:
        people = chunk.arrival, chunk.start, chunk.end, chunk.outcome
        cleared = add(totals, cuts, lates, people, window.unmeasured(chunk, before), cleared)
        before += len(chunk)
    spread(totals, EMPTY, cuts, cleared, window.end)
    spread(totals, TIME, cuts, window.start, window.end)
    totals[0, RUNS], totals[0, TIME_TO_CLEAR] = 1, max(cleared - window.end, 0)
    return totals


def _add(
    totals: Floats,
    cuts: Cuts,
    lates: Floats,
    people: tuple[Floats, Floats, Floats, NDArray[np.int8]],
    unmeasured: int,
    cleared: float,
) -> float:
    """Time belongs to the cell in which it passes, and a customer to that of their arrival."""
    arrivals, starts, ends, outcomes = people
    cell, opens, closes, closing = OUTSIDE, -inf, -inf, cuts[0][-1]
    for i in range(len(arrivals)):
        arrival, start, end, outcome = arrivals[i], starts[i], ends[i], outcomes[i]
        if arrival >= closes:
            cell, opens, closes = section(cuts, arrival)
        idle = min(cleared, arrival)
        if opens < idle and end < closes:  # all in one section, as nearly everyone is
            totals[cell, EMPTY] += arrival - idle
            totals[cell, QUEUEING] += start - arrival
            totals[cell, SERVING] += end - start
            totals[cell, FINISHED] += outcome == _SERVED
            home = cell
        else:
            spread(totals, EMPTY, cuts, idle, arrival)
            spread(totals, QUEUEING, cuts, arrival, start)
            spread(totals, SERVING, cuts, start, end)
            totals[cell_closed_by(cuts, end), FINISHED] += outcome == _SERVED
            totals[0, PRESENT_AT_CLOSING] += end > closing
            home = cell_of_arrival(cuts, arrival)
        home = OUTSIDE if i < unmeasured else home
        count_visit(totals, home, lates, outcome, start - arrival, end - start)
        cleared = max(cleared, end)
    return cleared


def count_visit(
    totals: Floats, cell: int, lates: Floats, outcome: int, wait: float, service: float
) -> None:
    totals[cell, QUEUED] += (wait > 0) | (outcome == _GAVE_UP)
    if outcome == _SERVED:
        totals[cell, SERVED] += 1
        totals[cell, WAIT] += wait
        totals[cell, SERVICE] += service
        for late in range(len(lates)):
            totals[cell, LATE + late] += wait > lates[late]
    else:
        totals[cell, ABANDONED if outcome == _GAVE_UP else BLOCKED] += 1

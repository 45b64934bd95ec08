"""From a network's log to totals: one fold, whichever engine ran."""

from collections.abc import Iterable
from math import inf

import numpy as np
from numpy.typing import NDArray

from desim.engine import log
from desim.engine import visits as v
from desim.engine.blueprint import blueprint_of
from desim.engine.compiling import compiled
from desim.engine.journeys import Outcome
from desim.experiment import totals as t
from desim.experiment.areas import add_areas, add_up_to
from desim.experiment.groups import groups_of
from desim.experiment.plan import Plan
from desim.experiment.sections import (
    OUTSIDE,
    Breakdown,
    Cuts,
    cell_closed_by,
    cell_of_arrival,
    section,
)
from desim.experiment.tally import count_visit
from desim.model.distributions import Floats

_SERVED = Outcome.SERVED.value


def network_tally(
    chunks: Iterable[log.Log], plan: Plan, breakdown: Breakdown, compile_it: bool
) -> Floats:
    """Return the totals of each group and cell."""
    groups = groups_of(blueprint_of(plan.network))
    edges, marks = window_edges(plan, breakdown.batches)
    cuts, skip = (
        (edges, np.cumsum(breakdown.periods, dtype=float)),
        0 if plan.by_time else plan.warmup,
    )
    totals, lates = breakdown.blank(len(groups.levels)), np.array(breakdown.wait_exceeds, float)
    gauges = groups.levels.copy(), np.zeros_like(groups.levels), np.zeros((groups.door + 1, 2))
    follower, opens = v.Follower(compile_it), -inf
    for chunk in chunks:
        find_edges(edges, marks, chunk)
        opens = compiled(add_areas, compile_it)(totals, cuts, groups.of, gauges, chunk, opens)
        compiled(_add_visits, compile_it)(
            totals, cuts, groups.of, lates, follower.ended_in(chunk), float(skip)
        )
    compiled(add_up_to, compile_it)(totals, cuts, gauges, opens, edges[-1])
    totals[: groups.door + 1, 0, t.RUNS] = 1
    return totals


def window_edges(plan: Plan, batches: int) -> tuple[Floats, Floats]:
    """Return the edges of the batches in time, and in the run's own terms.

    When a closed class enters depends on the run, so an edge that is set by a count of customers
    is found on the way. Until then it is infinitely far off.
    """
    marks = np.linspace(plan.warmup, plan.length, batches + 1)
    return (marks, marks) if plan.by_time else (np.where(marks.round(), inf, 0.0), marks.round())


def find_edges(edges: Floats, marks: Floats, chunk: log.Log) -> None:
    if edges[-1] == inf and len(entries := np.flatnonzero(chunk[:, log.WHAT] == log.ENTER)):
        at = (marks - chunk[entries[0], log.VALUE]).astype(int)
        here = (at >= 0) & (at < len(entries))
        edges[here] = chunk[entries[at[here]], log.TIME]


def _add_visits(
    totals: Floats, cuts: Cuts, groups: NDArray[np.int64], lates: Floats, ended: Floats, skip: float
) -> None:
    """A visit is measured if its customer is, and belongs to the cell in which it began."""
    opening, closing = cuts[0][0], cuts[0][-1]
    cell, opens, closes = OUTSIDE, -inf, -inf
    for visit in ended:
        own = totals[groups[int(visit[v.PLACE]), int(visit[v.KIND])]]
        if visit[v.DEPARTURE] >= closes:
            cell, opens, closes = section(cuts, visit[v.DEPARTURE])
        home = finish = cell
        if visit[v.ARRIVAL] <= opens or cell == OUTSIDE:
            home, finish = (
                cell_of_arrival(cuts, visit[v.ARRIVAL]),
                cell_closed_by(cuts, visit[v.END]),
            )
            own[0, t.PRESENT_AT_CLOSING] += visit[v.ARRIVAL] <= closing < visit[v.DEPARTURE]
            own[0, t.TIME_TO_CLEAR] = max(own[0, t.TIME_TO_CLEAR], visit[v.DEPARTURE] - closing)
        if visit[v.CUSTOMER] <= skip or visit[v.ENTERED] < opening:
            home = OUTSIDE
        count_visit(own, home, lates, int(visit[v.OUTCOME]), visit[v.WAIT], visit[v.SERVICE])
        own[home, t.QUEUED] += visit[v.QUEUED] > 0
        if visit[v.OUTCOME] == _SERVED:
            own[finish, t.FINISHED] += 1
            own[home, t.FIRST_WAIT] += visit[v.FIRST_WAIT]
            own[home, t.HELD] += visit[v.HELD]

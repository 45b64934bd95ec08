"""From a network's log to totals: one fold, whichever engine ran."""

from collections.abc import Iterable
from math import inf

import numpy as np
from numpy.typing import NDArray

from desim.arrays import Floats
from desim.engine import log
from desim.engine import visits as v
from desim.engine.blueprint import blueprint_of
from desim.engine.compiling import compiled
from desim.engine.journeys import Outcome
from desim.experiment.planning.plan import Plan
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.areas import PRESENT, add_up_to, move_gauges
from desim.experiment.tallying.groups import groups_of
from desim.experiment.tallying.sections import (
    OUTSIDE,
    Breakdown,
    Cuts,
    cell_closed_by,
    cell_of_arrival,
    evenly,
    section,
)
from desim.experiment.tallying.shop import count_visit

_SERVED = Outcome.SERVED.value


class OverloadError(Exception):
    """More customers are present than the run was allowed to hold."""


def network_tally(
    chunks: Iterable[log.Log],
    plan: Plan,
    breakdown: Breakdown,
    compile_it: bool,
    most_present: float = inf,
) -> Floats:
    """Return the totals of each group and cell."""
    groups = groups_of(blueprint_of(plan.network))
    edges, marks = window_edges(plan, breakdown.batches)
    cuts = (edges, breakdown.ends)
    skip = 0 if plan.by_time else plan.warmup
    totals, lates = breakdown.blank(len(groups.gauges)), np.array(breakdown.wait_exceeds, float)
    gauges, heads = groups.gauges.copy(), groups.heads.copy()
    in_hand, opens, add_rows = v.open_rows(), -inf, compiled(fold, compile_it)
    for chunk in chunks:
        if not plan.by_time:
            compiled(find_edges, compile_it)(edges, marks, chunk)
        while len(chunk):
            read, opens = add_rows(
                chunk, totals, cuts, groups.of, gauges, heads, in_hand, lates, float(skip), opens
            )
            chunk = chunk[read:]
            in_hand = v.open_rows(in_hand) if len(chunk) else in_hand
        if heads[groups.door, PRESENT] > most_present:
            raise OverloadError
    compiled(add_up_to, compile_it)(totals, cuts, gauges, opens, edges[-1])
    totals[: groups.door + 1, 0, t.RUNS] = 1
    return totals


def window_edges(plan: Plan, batches: int) -> tuple[Floats, Floats]:
    """Return the edges of the batches in time, and in the run's own terms.

    When a closed class enters depends on the run, so an edge that is set by a count of customers
    is found on the way. Until then it is infinitely far off.
    """
    marks = evenly(plan.warmup, plan.length, batches)
    return (marks, marks) if plan.by_time else (np.where(marks.round(), inf, 0.0), marks.round())


def find_edges(edges: Floats, marks: Floats, chunk: log.Log) -> None:
    """Set each edge whose customer enters in this chunk."""
    last = len(chunk) - 1
    while last >= 0 and chunk[last]["what"] != log.ENTER:
        last -= 1
    for edge in range(len(edges)):
        if edges[edge] == inf and last >= 0 and marks[edge] <= chunk[last]["value"]:
            for row in chunk:
                if row["what"] == log.ENTER and row["value"] == marks[edge]:
                    edges[edge] = row["time"]


def fold(
    chunk: log.Log,
    totals: Floats,
    cuts: Cuts,
    groups: NDArray[np.uint16],
    gauges: Floats,
    heads: Floats,
    in_hand: Floats,
    lates: Floats,
    skip: float,
    opens: float,
) -> tuple[int, float]:
    """Read until a row needs more slots. Return how many, and when the section in hand `opens`."""
    cell, _, closes = section(cuts, opens)
    for read in range(len(chunk)):
        row = chunk[read]
        place, slot = row["place"], row["slot"]
        if slot >= len(in_hand):
            return read, opens
        if row["time"] >= closes:
            opens = add_up_to(totals, cuts, gauges, opens, row["time"])
            cell, _, closes = section(cuts, opens)
        group = groups[place, row["class_index"]] if row["what"] <= log.EXIT else place
        move_gauges(row, gauges[group], gauges[place], heads[place])
        ended = v.follow(row, in_hand[slot])
        if ended != v.NEITHER:
            _add_visit(totals[group], in_hand[slot, ended], cuts, cell, opens, lates, skip)
    return len(chunk), opens


def _add_visit(
    own: Floats, visit: Floats, cuts: Cuts, cell: int, opens: float, lates: Floats, skip: float
) -> None:
    """A visit is measured if its customer is, and belongs to the cell in which it began."""
    opening, closing = cuts[0][0], cuts[0][-1]
    home = finish = cell
    if visit[v.ARRIVAL] <= opens or cell == OUTSIDE:
        home = cell_of_arrival(cuts, visit[v.ARRIVAL])
        finish = cell_closed_by(cuts, visit[v.END])
        own[0, t.PRESENT_AT_OPENING] += visit[v.ARRIVAL] <= opening < visit[v.DEPARTURE]
        own[0, t.PRESENT_AT_CLOSING] += visit[v.ARRIVAL] <= closing < visit[v.DEPARTURE]
        own[0, t.TIME_TO_CLEAR] = max(own[0, t.TIME_TO_CLEAR], visit[v.DEPARTURE] - closing)
    if visit[v.CUSTOMER] <= skip or visit[v.ENTERED] < opening:
        home = OUTSIDE
        inside = min(visit[v.DEPARTURE], closing) - max(visit[v.ARRIVAL], opening)
        own[0, t.UNCOUNTED] += max(inside, 0.0)
    elif visit[v.DEPARTURE] > closing:
        own[0, t.UNCOUNTED] -= visit[v.DEPARTURE] - max(visit[v.ARRIVAL], closing)
    wait, first = visit[v.WAIT], visit[v.FIRST_WAIT]
    count_visit(own, home, lates, int(visit[v.OUTCOME]), wait, first, visit[v.SERVICE])
    own[home, t.QUEUED] += visit[v.QUEUED] > 0
    if visit[v.OUTCOME] == _SERVED:
        own[finish, t.FINISHED] += 1
        own[home, t.FIRST_WAIT] += first
        own[home, t.HELD] += visit[v.HELD]

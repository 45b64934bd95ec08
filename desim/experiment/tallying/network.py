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
from desim.engine.sizes import IN_LARGE
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.areas import FORK, PRESENT, SORT, add_up_to, move_gauges
from desim.experiment.tallying.groups import groups_of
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
from desim.experiment.tallying.shop import count_visit
from desim.experiment.tallying.window import Span
from desim.model.networks.network import Network

_SERVED = Outcome.SERVED.value


class OverloadError(Exception):
    """More customers are present than the run was allowed to hold."""


def network_tally(
    chunks: Iterable[log.Log],
    network: Network,
    span: Span,
    breakdown: Breakdown,
    compile_it: bool,
    most_present: float = inf,
) -> Floats:
    """Return the totals of each group and cell."""
    blueprint = blueprint_of(network)
    groups = groups_of(blueprint)
    edges, marks = window_edges(span, breakdown.batches)
    cuts = (edges, breakdown.ends)
    skip = 0.0 if span.by_time else float(span.warmup)
    lates = np.array(breakdown.wait_exceeds, float)
    add_rows = compiled(fold, compile_it, v.size_to_follow(blueprint.size))

    totals = breakdown.blank(len(groups.gauges))
    gauges = groups.gauges.copy()
    heads = groups.heads.copy()
    in_hand = v.open_rows()  # the visits that have begun, and not yet ended
    opens = -inf  # when the current section began
    for chunk in chunks:
        if not span.by_time:
            compiled(find_edges, compile_it)(edges, marks, chunk)
        while len(chunk):
            read, opens = add_rows(
                chunk, totals, cuts, groups.of, gauges, heads, in_hand, lates, skip, opens
            )
            chunk = chunk[read:]
            if len(chunk):  # the fold stopped early, for want of slots
                in_hand = v.open_rows(in_hand)
        if heads[:, PRESENT].max() > most_present:  # at the door, or of copies at some station
            raise OverloadError
    compiled(add_up_to, compile_it)(totals, cuts, gauges, opens, edges[-1])
    totals[: groups.door + 1, 0, t.RUNS] = 1
    return totals


def window_edges(span: Span, batches: int) -> tuple[Floats, Floats]:
    """Return the edges of the batches in time, and their marks in the run's own terms.

    When a closed class enters depends on the run, so an edge that is set by a count of customers
    is found on the way. Until then it is infinitely far off.
    """
    marks = evenly(span.warmup, span.length, batches)
    if span.by_time:
        return marks, marks
    marks = marks.round()
    return np.where(marks == 0, 0.0, inf), marks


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
    """Add rows of the log to the totals, until one needs more slots than `in_hand` has.

    Return how many rows were read, and when the current section opened.
    """
    cell, _, closes = section(cuts, opens)
    for read in range(len(chunk)):
        row = chunk[read]
        place = row["place"]
        slot = row["slot"]
        if slot >= len(in_hand):
            return read, opens
        if row["time"] >= closes:
            opens = add_up_to(totals, cuts, gauges, opens, row["time"])
            cell, _, closes = section(cuts, opens)
        is_of_a_customer = row["what"] <= log.EXIT
        group = groups[place, row["class_index"]] if is_of_a_customer else place
        move_gauges(row, gauges[group], gauges[place], heads[place])
        ended = v.follow(row, in_hand)
        if ended != v.NEITHER:
            _add_visit(totals[group], in_hand[slot, ended], cuts, cell, opens, lates, skip)
            if IN_LARGE and heads[place, SORT] == FORK:
                _share_out(totals[group], in_hand[slot, ended], cuts)
        if IN_LARGE and row["what"] == log.GROUP:
            _add_group(totals[place], row, cuts, cell)
    return len(chunk), opens


def _add_group(totals: Floats, row: log.Log, cuts: Cuts, cell: int) -> None:
    """Count a group in the cell in which it starts.

    The last groups start after arrivals have stopped, and may be short. They are part of a day. But
    a run with a warm-up is about the long run, to which they do not belong.
    """
    has_no_warmup = cuts[0][0] == 0
    home = cell_of_arrival(cuts, row["time"]) if cell == OUTSIDE and has_no_warmup else cell
    totals[home, t.GROUPS] += 1
    totals[home, t.GROUPED] += row["value"]


def _share_out(totals: Floats, visit: Floats, cuts: Cuts) -> None:
    """Count a customer's time at a fork as it was spent by the copy that completed the join.

    Which copy that is, is known only now. Until now all the time was counted as service.
    """
    waited_until = visit[v.ARRIVAL] + visit[v.WAIT]
    served_until = min(waited_until + visit[v.SERVICE], visit[v.END])
    spread(totals, t.SERVING, cuts, visit[v.ARRIVAL], waited_until, -1.0)
    spread(totals, t.QUEUEING, cuts, visit[v.ARRIVAL], waited_until, 1.0)
    if visit[v.HELD] > visit[v.DEPARTURE] - visit[v.END]:  # the copy was held on its way
        spread(totals, t.SERVING, cuts, served_until, visit[v.END], -1.0)
        spread(totals, t.HOLDING, cuts, served_until, visit[v.END], 1.0)


def _add_visit(
    totals: Floats, visit: Floats, cuts: Cuts, cell: int, opens: float, lates: Floats, skip: float
) -> None:
    """Add a visit that has ended to its group's totals.

    It is measured if its customer is, and belongs to the cell in which it began.
    """
    edges = cuts[0]
    opening = edges[0]
    closing = edges[-1]
    home = finish = cell
    if visit[v.ARRIVAL] <= opens or cell == OUTSIDE:  # it is not within one measured section
        home = cell_of_arrival(cuts, visit[v.ARRIVAL])
        finish = cell_closed_by(cuts, visit[v.END])
        totals[0, t.PRESENT_AT_OPENING] += visit[v.ARRIVAL] <= opening < visit[v.DEPARTURE]
        totals[0, t.PRESENT_AT_CLOSING] += visit[v.ARRIVAL] <= closing < visit[v.DEPARTURE]
        totals[0, t.TIME_TO_CLEAR] = max(totals[0, t.TIME_TO_CLEAR], visit[v.DEPARTURE] - closing)
    if visit[v.CUSTOMER] <= skip or visit[v.ENTERED] < opening:  # they came in the warm-up
        home = OUTSIDE
        inside = min(visit[v.DEPARTURE], closing) - max(visit[v.ARRIVAL], opening)
        totals[0, t.UNCOUNTED] += max(inside, 0.0)
    elif visit[v.DEPARTURE] > closing:
        totals[0, t.UNCOUNTED] -= visit[v.DEPARTURE] - max(visit[v.ARRIVAL], closing)
    outcome = int(visit[v.OUTCOME])
    first_wait = visit[v.FIRST_WAIT]
    count_visit(totals, home, lates, outcome, visit[v.WAIT], first_wait, visit[v.SERVICE])
    totals[home, t.QUEUED] += visit[v.QUEUED] > 0
    if visit[v.OUTCOME] == _SERVED:
        totals[finish, t.FINISHED] += 1
        totals[home, t.FIRST_WAIT] += first_wait
        totals[home, t.HELD] += visit[v.HELD]

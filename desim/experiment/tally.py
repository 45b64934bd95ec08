"""From journeys to totals: the one piece of code that measures, whichever engine ran."""

from collections.abc import Iterable, Sequence
from math import ceil

import numpy as np
from attrs import frozen

from desim.engine.journeys import Journeys, Outcome, joined
from desim.errors import InputError
from desim.experiment.plan import Window
from desim.experiment.sections import OneSection, Sections
from desim.model.distributions import Floats

_MOST_SECTIONS = 1_000_000

# A total's name, or for the count of waits beyond a time, that time.
Totals = dict[str | float, Floats]


@frozen
class Counts:
    """Over whole runs, warm-up included."""

    arrived: int = 0
    served: int = 0
    left: int = 0
    abandoned: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.arrived + other.arrived,
            self.served + other.served,
            self.left + other.left,
            self.abandoned + other.abandoned,
        )


@frozen
class Breakdown:
    """How finely to tally: in batches of equal time, and by the periods of a repeating cycle."""

    batches: int = 1
    periods: Sequence[float] = ()
    wait_exceeds: Sequence[float] = ()


@frozen
class Tally:
    counts: Counts
    totals: Totals  # each has a row for a batch, and a column for a period


def tally(chunks: Iterable[Journeys], window: Window, breakdown: Breakdown) -> Tally:
    edges = _edges(window, breakdown)
    nobody = joined([])
    totals = _totals(nobody, 0, np.empty(0), Sections(edges), breakdown.wait_exceeds)
    counts, cleared = Counts(), 0.0  # `cleared` is when everyone so far will have gone
    for chunk in chunks:
        clears = _running_maximum(np.concatenate([[cleared], chunk.end]))
        earliest, cleared = min(cleared, chunk.arrival[0]), float(clears[-1])
        if cleared >= window.start:
            unmeasured = window.unmeasured(chunk, counts.arrived)
            span, sections = _sections_between(edges, earliest, cleared)
            found = _totals(chunk, unmeasured, clears[:-1], sections, breakdown.wait_exceeds)
            for name, total in found.items():
                totals[name][span] += total
        counts += _counts(chunk)
    totals["empty"] += Sections(edges).during(
        np.array([cleared]), np.array([max(cleared, window.end)])
    )
    totals["time"] = np.diff(edges)
    return Tally(counts, _regrouped(totals, edges, breakdown))


def _totals(
    everyone: Journeys,
    unmeasured: int,
    cleared: Floats,
    by: Sections | OneSection,
    wait_exceeds: Sequence[float],
) -> Totals:
    """Time belongs to the section in which it passes, and a customer to that of their arrival."""
    measured = everyone[unmeasured:]
    arrival, served, gave_up = measured.arrival, measured.served, measured.having(Outcome.ABANDONED)
    wait = measured.start - arrival
    totals: dict[str | float, Floats | float] = {
        "queueing": by.during(everyone.arrival, everyone.start),
        "serving": by.during(everyone.start, everyone.end),
        "empty": by.during(np.minimum(cleared, everyone.arrival), everyone.arrival),
        "finished": by.ending(everyone.end, everyone.served),
        "served": by.at(arrival, served),
        "blocked": by.at(arrival, measured.having(Outcome.LEFT)),
        "abandoned": by.at(arrival, gave_up),
        "queued": by.at(arrival, (wait > 0) | gave_up),
        "wait": by.at(arrival, wait * served if gave_up.any() else wait),
        "service": by.at(arrival, measured.end - measured.start),
    }
    totals |= {time: by.at(arrival, (wait > time) & served) for time in wait_exceeds}
    return {name: np.asarray(total) for name, total in totals.items()}


def _running_maximum(times: Floats) -> Floats:
    in_order = (times[1:] >= times[:-1]).all()  # as with one server, and ten times quicker to see
    return times if in_order else np.maximum.accumulate(times)


def _counts(chunk: Journeys) -> Counts:
    return Counts(len(chunk), *(int(np.count_nonzero(chunk.having(how))) for how in Outcome))


def _sections_between(
    edges: Floats, earliest: float, latest: float
) -> tuple[slice, Sections | OneSection]:
    """Return the sections that a stretch of time touches, and where they stand among all."""
    first, last = (
        int(edges.searchsorted(earliest, "left")),
        int(edges.searchsorted(latest, "right")),
    )
    span = slice(min(max(first - 1, 0), len(edges) - 2), min(max(last, 1), len(edges) - 1))
    if 0 < first == last < len(edges):
        return span, OneSection()
    return span, Sections(edges[span.start : span.stop + 1])


def _edges(window: Window, breakdown: Breakdown) -> Floats:
    edges = np.linspace(window.start, window.end, breakdown.batches + 1)
    if not breakdown.periods or window.start == window.end:
        return edges
    ends = np.cumsum(breakdown.periods)
    first, last = window.start // ends[-1], ceil(window.end / ends[-1])
    if (last - first) * len(ends) > _MOST_SECTIONS:
        raise InputError("by_period", f"the run spans more than {_MOST_SECTIONS:,} periods")
    changes = np.add.outer(np.arange(first, last) * ends[-1], ends).ravel()
    return np.union1d(edges, changes[(changes > window.start) & (changes < window.end)])


def _regrouped(totals: Totals, edges: Floats, breakdown: Breakdown) -> Totals:
    """Gather the sections into a table of batches by periods."""
    if not breakdown.periods:
        return {name: total[:, None] for name, total in totals.items()}
    middles, ends = (edges[:-1] + edges[1:]) / 2, np.cumsum(breakdown.periods)
    batch = np.linspace(edges[0], edges[-1], breakdown.batches + 1)[1:-1].searchsorted(middles)
    cell = batch * len(ends) + ends.searchsorted(middles % ends[-1], "right")
    size = breakdown.batches * len(ends)
    return {
        name: np.bincount(cell, total, size).astype(float).reshape(breakdown.batches, -1)
        for name, total in totals.items()
    }

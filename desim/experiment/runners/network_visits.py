"""A network's visits, read from the log of one replication."""

from collections.abc import Iterator

import numpy as np
from attrs import evolve

from desim.arrays import Floats, Mask
from desim.engine import choice
from desim.engine import visits as v
from desim.engine.blueprint import blueprint_of
from desim.engine.compiling import compiled
from desim.engine.journeys import Journeys, Outcome, Visits
from desim.engine.replication import Replication
from desim.experiment.runners.stretch import Stretch
from desim.experiment.tallying.network import find_edges, window_edges
from desim.experiment.tallying.parts import Name
from desim.experiment.tallying.window import Span, Window
from desim.model.networks.network import Network


def visits(run: Replication[Network], engine: str, part: Name) -> Iterator[Visits]:
    """Yield the visits to one station or to all, by one class or by all, in chunks."""
    tracker = v.VisitTracker(engine == "fast", blueprint_of(run.model).size)
    for chunk in choice.logs(run, engine):
        for ended in tracker.ended_in(chunk):
            rows = _chosen(run.model, ended, part, at_door=False)
            if len(rows):
                yield as_visits(run.model, rows)


def stretch(run: Replication[Network], span: Span, engine: str, part: Name, most: int) -> Stretch:
    """Return up to `most` customers after the warm-up: a station's visits, or else whole stays."""
    run, span = _shortened(run, span, most)
    edges, marks = window_edges(span, batches=1)
    compile_it = engine == "fast"
    tracker = v.VisitTracker(compile_it, blueprint_of(run.model).size)
    kept = [np.empty((0, v.WIDTH))]
    for chunk in choice.logs(run, engine):
        compiled(find_edges, compile_it)(edges, marks, chunk)
        for ended in tracker.ended_in(chunk):
            rows = _chosen(run.model, ended, part, at_door=part.station is None)
            kept.append(rows[rows[:, v.DEPARTURE] >= edges[0]])
    rows = np.concatenate(kept)
    start, end = edges
    in_warmup = rows[:, v.ENTERED] < start if span.by_time else rows[:, v.CUSTOMER] <= span.warmup
    return _as_stretch(rows, in_warmup, start, end)


def _shortened(
    run: Replication[Network], span: Span, most: int
) -> tuple[Replication[Network], Span]:
    """Stop the arrivals about `most` customers after the warm-up.

    That changes nothing before the instant at which they stop, and after it very little.
    """
    if span.by_time:
        until = min(run.until, span.warmup + most / run.model.arrival_rate)
        return evolve(run, until=until), evolve(span, length=until)
    customers = min(run.customers, int(span.warmup) + most)
    return evolve(run, customers=customers), evolve(span, length=customers)


def _chosen(network: Network, rows: Floats, part: Name, at_door: bool) -> Floats:
    """Keep the rows of one part. A row `at_door` is a whole stay, from entering to leaving."""
    places = rows[:, v.PLACE]
    if part.station is not None:
        wanted = places == list(network.stations).index(part.station)
    elif at_door:
        wanted = places >= len(network.places)
    else:
        wanted = places < len(network.stations)
    if part.class_name is not None:
        classes = blueprint_of(network).layout.classes
        if part.station:
            names = [customer_class.name for customer_class in classes]
        else:  # from door to door, customers count in the class in which they entered
            names = [classes[customer_class.origin].name for customer_class in classes]
        wanted &= np.array(names, object)[rows[:, v.CLASS].astype(int)] == part.class_name
    chosen: Floats = rows[wanted]
    return chosen


def as_visits(network: Network, rows: Floats) -> Visits:
    """Give names to the columns of these rows, and to their classes and stations."""
    column = rows.T
    classes = blueprint_of(network).layout.classes
    class_names = np.array([customer_class.name for customer_class in classes], object)
    station_names = np.array(list(network.stations), object)
    was_cut_short = (column[v.OUTCOME] == Outcome.CANCELLED) & ~np.isnan(column[v.START])
    has_a_start = (column[v.OUTCOME] == Outcome.SERVED) | was_cut_short
    return Visits(
        arrival=column[v.ARRIVAL],
        start=np.where(has_a_start, column[v.START], column[v.END]),
        end=column[v.END],
        outcome=column[v.OUTCOME].astype(np.int8),
        customer=column[v.CUSTOMER].astype(np.int64),
        customer_class=class_names[column[v.CLASS].astype(int)],
        station=station_names[column[v.PLACE].astype(int)],
        entered=column[v.ENTERED],
        departure=column[v.DEPARTURE],
        wait=column[v.WAIT],
        service=column[v.SERVICE],
    )


def _as_stretch(rows: Floats, in_warmup: Mask, start: float, end: float) -> Stretch:
    """See visits as a shop's journeys, in which all of the wait comes before the service."""
    order = np.lexsort((rows[:, v.ARRIVAL], ~in_warmup))  # the warm-up's first, then by arrival
    column = rows[order].T
    journeys = Journeys(
        arrival=column[v.ARRIVAL],
        start=column[v.ARRIVAL] + column[v.WAIT],
        end=column[v.DEPARTURE],
        outcome=column[v.OUTCOME].astype(np.int8),
    )
    return Stretch(journeys, Window(start, end, skip=int(np.count_nonzero(in_warmup))))

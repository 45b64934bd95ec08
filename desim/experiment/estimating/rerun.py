"""The customers of one replication, got by running it again."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from desim.arrays import Floats
from desim.engine import choice
from desim.engine import visits as v
from desim.engine.blueprint import blueprint_of
from desim.engine.compiling import compiled
from desim.engine.journeys import Journeys, Outcome, Visits, joined
from desim.experiment.estimating.sample import Stretch
from desim.experiment.planning.plan import Plan, Window
from desim.experiment.tallying.network import find_edges, window_edges
from desim.model.shop import Model
from desim.tables import data_frame


class Rerun(Iterator[Journeys]):
    """An iterator over chunks of journeys, which can also give them all as one table.

    Of a network it gives the visits to one station or to all, by one class or by all.
    """

    def __init__(
        self, plan: Plan, engine: str, replication: int, station: str | None, kind: str | None
    ) -> None:
        self._plan, self._scale = plan.in_own_unit, plan.time_scale
        self._engine, self._replication = engine, replication
        self._station, self._kind = station, kind
        self._chunks = self._run()

    def __next__(self) -> Journeys:
        return next(self._chunks).scaled(self._scale)

    def _run(self) -> Iterator[Journeys]:
        if isinstance(self._plan.runs_as, Model):
            return choice.journeys(self._plan.replication(self._replication), self._engine)
        chunks = (self._visits(self._chosen(rows, at_door=False)) for rows in self._rows())
        return (chunk for chunk in chunks if len(chunk))

    def columns(self) -> Iterator[dict[str, NDArray[Any]]]:
        """Yield the columns of each chunk. The first is empty, so that there always is one."""
        plan, before = self._plan, 0
        nobody = (
            joined([]) if isinstance(plan.runs_as, Model) else self._visits(np.empty((0, v.WIDTH)))
        )
        for chunk in chain([nobody], self._run()):
            numbers, entered = np.arange(len(chunk)) + before + 1, chunk.arrival
            if isinstance(chunk, Visits):
                numbers, entered = chunk.customer, chunk.entered
            early = entered < plan.warmup if plan.by_time else numbers <= plan.warmup
            first = {"replication": np.full(len(chunk), self._replication), "customer": numbers}
            yield first | chunk.scaled(self._scale).columns() | {"warmup": early}
            before += len(chunk)

    def to_pandas(self) -> Any:
        """Return a row for each customer or visit, with the columns of `--journeys`."""
        chunks = list(self.columns())
        return data_frame({name: np.concatenate([x[name] for x in chunks]) for name in chunks[0]})

    def stretch(self, most: int) -> Stretch:
        """Return up to `most` customers after the warm-up: of a whole network, their stays."""
        return self._stretch_in_own_unit(most).scaled(self._scale)

    def _stretch_in_own_unit(self, most: int) -> Stretch:
        plan = self._plan
        if isinstance(plan.runs_as, Model):
            return Stretch.taken(self._run(), plan.window(self._replication), most)
        # Running only so far changes nothing before that instant, and after it very little.
        if plan.by_time:
            short = evolve(
                plan, until=min(plan.until, plan.warmup + most / plan.runs_as.arrival_rate)
            )
        else:
            short = evolve(plan, customers=min(plan.customers, int(plan.warmup) + most))
        edges, marks = window_edges(short, 1)
        tracker, kept = v.VisitTracker(compile_it=self._engine == "fast"), [np.empty((0, v.WIDTH))]
        for chunk in choice.logs(short.replication(self._replication), self._engine):
            compiled(find_edges, self._engine == "fast")(edges, marks, chunk)
            for ended in tracker.ended_in(chunk):
                rows = self._chosen(ended, at_door=self._station is None)
                kept.append(rows[rows[:, v.DEPARTURE] >= edges[0]])
        rows = np.concatenate(kept)
        early = (
            rows[:, v.ENTERED] < edges[0] if plan.by_time else rows[:, v.CUSTOMER] <= plan.warmup
        )
        return _as_stretch(rows, early, *edges)

    def _rows(self) -> Iterator[Floats]:
        tracker = v.VisitTracker(compile_it=self._engine == "fast")
        for chunk in choice.logs(self._plan.replication(self._replication), self._engine):
            yield from tracker.ended_in(chunk)

    def _chosen(self, rows: Floats, at_door: bool) -> Floats:
        network, places = self._plan.network, rows[:, v.PLACE]
        wanted = (places >= len(network.stations)) == at_door
        if self._station is not None:
            wanted = places == list(network.stations).index(self._station)
        if self._kind is not None:
            kinds = blueprint_of(network).layout.classes
            names = np.array(
                [(x if self._station else kinds[x.origin]).name for x in kinds], object
            )
            wanted &= names[rows[:, v.CLASS].astype(int)] == self._kind
        chosen: Floats = rows[wanted]
        return chosen

    def _visits(self, rows: Floats) -> Visits:
        network, column = self._plan.network, rows.T
        kinds = blueprint_of(network).layout.classes
        return Visits(
            arrival=column[v.ARRIVAL],
            start=np.where(column[v.OUTCOME] == Outcome.SERVED, column[v.START], column[v.END]),
            end=column[v.END],
            outcome=column[v.OUTCOME].astype(np.int8),
            customer=column[v.CUSTOMER].astype(np.int64),
            customer_class=np.array([x.name for x in kinds], object)[column[v.CLASS].astype(int)],
            station=np.array([*network.stations], object)[column[v.PLACE].astype(int)],
            entered=column[v.ENTERED],
            departure=column[v.DEPARTURE],
            wait=column[v.WAIT],
            service=column[v.SERVICE],
        )


def _as_stretch(rows: Floats, early: NDArray[np.bool_], start: float, end: float) -> Stretch:
    """See visits as a shop's journeys, with all of the wait first, and the warm-up's ahead."""
    column = rows[np.lexsort((rows[:, v.ARRIVAL], ~early))].T
    arrival, outcome = column[v.ARRIVAL], column[v.OUTCOME].astype(np.int8)
    journeys = Journeys(arrival, arrival + column[v.WAIT], column[v.DEPARTURE], outcome)
    return Stretch(journeys, Window(start, end, int(np.count_nonzero(early))))

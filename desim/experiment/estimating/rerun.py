"""The customers of one replication, got by running it again."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desim.engine.journeys import Journeys, Visits
from desim.experiment.planning.plan import Plan
from desim.experiment.runners.stretch import Stretch
from desim.experiment.tallying.parts import WHOLE, Name
from desim.tables import data_frame


class Rerun(Iterator[Journeys]):
    """An iterator over one replication's journeys, in chunks, as `Result.journeys` returns it.

    Each chunk has the NumPy arrays `arrival`, `start`, `end` and `outcome`, with an item for each
    customer. A network's chunks have an item for each visit to a station, and also say who made
    it and where. `to_pandas()` gives all of them as one table.

    Example:
        >>> import desim
        >>> result = desim.replay([0, 1, 2], [10, 10, 10], servers=1)
        >>> [chunk.start.tolist() for chunk in result.journeys()]
        [[0.0, 10.0, 20.0]]
    """

    def __init__(self, plan: Plan, engine: str, replication: int, part: Name = WHOLE) -> None:
        self._plan = plan.in_own_unit
        self._scale = plan.time_scale
        self._engine = engine
        self._run = self._plan.replication(replication)
        self._part = part
        self._chunks = self._from_the_start()

    def __next__(self) -> Journeys:
        return next(self._chunks).scaled(self._scale)

    def _from_the_start(self) -> Iterator[Journeys]:
        return self._plan.runner.journeys(self._run, self._engine, self._part)

    def columns(self) -> Iterator[dict[str, NDArray[Any]]]:
        """Yield the columns of each chunk by name. The first is empty, so there always is one."""
        plan = self._plan
        before = 0
        for chunk in chain([plan.runner.no_journeys()], self._from_the_start()):
            if isinstance(chunk, Visits):
                numbers = chunk.customer
                entered = chunk.entered
            else:  # a shop's customers are in order of arrival
                numbers = np.arange(len(chunk)) + before + 1
                entered = chunk.arrival
            yield {
                "replication": np.full(len(chunk), self._run.number),
                "customer": numbers,
                **chunk.scaled(self._scale).columns(),
                "warmup": entered < plan.warmup if plan.by_time else numbers <= plan.warmup,
            }
            before += len(chunk)

    def to_pandas(self) -> Any:
        """Return a pandas data frame with a row for each customer, or in a network each visit.

        Its columns are `replication`, `customer`, `arrival`, `start`, `end`, `wait`, `service`,
        `outcome` and `warmup`. A network adds `class`, `station`, `held` and `departure`.
        """
        chunks = list(self.columns())
        joined = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
        return data_frame(joined)

    def log(self) -> Iterator[Any]:
        """Yield what the engine itself gave, in chunks. For a network, that is its log."""
        return self._plan.runner.output(self._run, self._engine)

    def stretch(self, most: int) -> Stretch:
        """Return up to `most` customers after the warm-up: of a whole network, their stays."""
        plan = self._plan
        stretch = plan.runner.stretch(self._run, plan.span, self._engine, self._part, most)
        return stretch.scaled(self._scale)

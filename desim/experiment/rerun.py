"""The customers of one replication, got by running it again."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desim.engine import choice
from desim.engine.journeys import Journeys, joined
from desim.experiment.plan import Plan
from desim.tables import data_frame


class Rerun(Iterator[Journeys]):
    """An iterator over chunks of journeys, which can also give them all as one table."""

    def __init__(self, plan: Plan, engine: str, replication: int) -> None:
        self._plan, self._engine, self._replication = plan, engine, replication
        self._chunks = self._run()

    def __next__(self) -> Journeys:
        return next(self._chunks)

    def _run(self) -> Iterator[Journeys]:
        return choice.journeys(self._plan.crowd(self._replication), self._engine)

    def columns(self) -> Iterator[dict[str, NDArray[Any]]]:
        """Yield the columns of each chunk. The first is empty, so that there always is one."""
        plan, before = self._plan, 0
        for chunk in chain([joined([])], self._run()):
            numbers = np.arange(len(chunk)) + before + 1
            early = chunk.arrival < plan.warmup if plan.by_time else numbers <= plan.warmup
            first = {"replication": np.full(len(chunk), self._replication), "customer": numbers}
            yield first | chunk.columns() | {"warmup": early}
            before += len(chunk)

    def to_pandas(self) -> Any:
        """Return a row for each customer, with the columns of `--journeys`."""
        chunks = list(self.columns())
        return data_frame({name: np.concatenate([x[name] for x in chunks]) for name in chunks[0]})

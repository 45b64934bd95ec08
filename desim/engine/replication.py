"""One run of a model, and how its random values are drawn from it in blocks."""

from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from desim.engine.instants import Instants
from desim.engine.random_streams import RandomStreams
from desim.model.times.arrivals import Arrivals

M = TypeVar("M")


@frozen
class Replication(Generic[M]):
    """One run of a model, with random streams of its own.

    Arrivals stop after `customers`, or at `until`.
    """

    model: M
    seed: int
    number: int
    customers: int
    until: float

    def streams(self, *names: str | int, smallest: int = 256) -> RandomStreams:
        return RandomStreams(self.seed, self.number, names, smallest)

    def instants(self, arrivals: Arrivals, streams: RandomStreams | None = None) -> Instants:
        return Instants(arrivals, streams or self.streams(), self.customers, self.until)


Column = NDArray[Any] | float  # a number stands for a column that never varies


def rows_of(column: Column, rows: NDArray[np.intp] | slice) -> Column:
    return column[rows] if isinstance(column, np.ndarray) else column


class Drawn(NamedTuple):
    """One block of random values, with `size` rows."""

    size: int
    columns: tuple[Column, ...]
    position: Any  # from which the next block follows. The first follows from None


class Draws(Protocol):
    """A sequence of random values. Both engines read exactly these numbers."""

    def after(self, run: Replication[Any], position: Any, /) -> Drawn | None:
        """Return the next block, or None at the end."""

    def value(self, row: Any, /) -> Any:
        """Return a row of a block as the pure engine wants it."""

"""A flat record of each customer of a shop, or of each visit to a station."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Any, Self

import numpy as np
from attrs import fields, frozen
from numpy.typing import NDArray

from desim.arrays import Floats
from desim.tables import data_frame


class Outcome(IntEnum):
    """How a customer's visit ended."""

    SERVED = 0
    LEFT = 1
    ABANDONED = 2
    BALKED = 3
    CANCELLED = 4  # only of a copy


@frozen(eq=False)
class Journeys:
    """What happened to each customer of a shop, as arrays in order of arrival.

    For those who were not served, `start` and `end` are both the instant at which they went.

    Attributes:
        arrival: When each came, and began to queue.
        start: When their service started.
        end: When it ended.
        outcome: 0 for served, 1 for turned away, 2 for gave up, 3 for balked, and 4 for a copy that
            was cancelled.
    """

    arrival: Floats
    start: Floats
    end: Floats
    outcome: NDArray[np.int8]

    def __len__(self) -> int:
        return len(self.arrival)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(type(self))))

    def scaled(self, factor: float) -> Self:
        """Return the same journeys in another unit of time."""
        if factor == 1:
            return self
        columns = (getattr(self, field.name) for field in fields(type(self)))
        scaled = (column * factor if column.dtype == float else column for column in columns)
        return type(self)(*scaled)

    @property
    def served(self) -> NDArray[np.bool_]:
        """For each customer, whether they were served."""
        return self.having(Outcome.SERVED)

    def having(self, outcome: Outcome) -> NDArray[np.bool_]:
        """Return for each customer whether their visit ended in this way."""
        return np.equal(self.outcome, outcome.value)

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the columns by name. For the unserved, start and service are NaN."""
        return {
            "arrival": self.arrival,
            "start": np.where(self.served, self.start, np.nan),
            "end": self.end,
            "wait": self.start - self.arrival,
            "service": np.where(self.served, self.end - self.start, np.nan),
            "outcome": np.array([how.name.lower() for how in Outcome], object)[self.outcome],
        }

    def to_pandas(self) -> Any:
        """Return a row for each customer."""
        return data_frame(self.columns())


def joined(chunks: Iterable[Journeys]) -> Journeys:
    """Return the journeys of all these chunks, one after another."""
    nobody = (np.empty(0), np.empty(0), np.empty(0), np.empty(0, np.int8))
    columns = [(part.arrival, part.start, part.end, part.outcome) for part in chunks]
    return Journeys(*map(np.concatenate, zip(nobody, *columns, strict=True)))


@frozen(eq=False)
class Visits(Journeys):
    """Visits to a network's stations, as arrays in the order in which the visits ended.

    It has the attributes of `Journeys` too, where `start` is when service first started. A copy
    that was cancelled during its service has a start too.

    Attributes:
        customer: The customer's number.
        customer_class: The name of their class.
        station: The name of the station.
        entered: When the customer came into the network.
        departure: When they gave up the server, which is after `end` if they were held.
        wait: How long they waited, interruptions included.
        service: The length of their own service.
    """

    customer: NDArray[np.int64]
    customer_class: NDArray[np.object_]
    station: NDArray[np.object_]
    entered: Floats
    departure: Floats
    wait: Floats
    service: Floats

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the columns by name, with who made each visit, where, and any time held."""
        who = {"customer": self.customer, "class": self.customer_class, "station": self.station}
        has_a_start = self.served | (self.start < self.end)  # as has a copy that was cut short
        times = {
            "start": np.where(has_a_start, self.start, np.nan),
            "wait": self.wait,
            "service": np.where(self.served, self.service, np.nan),
        }
        held = {"held": self.departure - self.end, "departure": self.departure}
        return who | Journeys.columns(self) | times | held

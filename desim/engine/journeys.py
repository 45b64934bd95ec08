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
    SERVED = 0
    LEFT = 1
    ABANDONED = 2
    BALKED = 3


@frozen(eq=False)
class Journeys:
    """Customers queue from `arrival` to `start`, and are in service from `start` to `end`.

    A shop's are in order of arrival. For those who were not served, `start` and `end` are both
    the instant at which they went. `outcome` is 0 for served, 1 for turned away, 2 for
    gave up, and 3 for balked.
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
        columns = (getattr(self, column.name) for column in fields(type(self)))
        return type(self)(*(x * factor if x.dtype == float else x for x in columns))

    @property
    def served(self) -> NDArray[np.bool_]:
        return self.having(Outcome.SERVED)

    def having(self, outcome: Outcome) -> NDArray[np.bool_]:
        return np.equal(self.outcome, outcome.value)

    def columns(self) -> dict[str, NDArray[Any]]:
        """Those who were not served have no start and no service, which is NaN here."""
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
    nobody = (np.empty(0), np.empty(0), np.empty(0), np.empty(0, np.int8))
    columns = [(part.arrival, part.start, part.end, part.outcome) for part in chunks]
    return Journeys(*map(np.concatenate, zip(nobody, *columns, strict=True)))


@frozen(eq=False)
class Visits(Journeys):
    """Visits to a network's stations, in the order in which they ended.

    `start` is when service first started, `end` when it ended, and `departure` when the server
    was given up. `wait` includes interruptions, and `service` is the customer's own.
    """

    customer: NDArray[np.int64]
    customer_class: NDArray[np.object_]
    station: NDArray[np.object_]
    entered: Floats  # when the customer came into the network
    departure: Floats
    wait: Floats
    service: Floats

    def columns(self) -> dict[str, NDArray[Any]]:
        who = {"customer": self.customer, "class": self.customer_class, "station": self.station}
        times = {"wait": self.wait, "service": np.where(self.served, self.service, np.nan)}
        held = {"held": self.departure - self.end, "departure": self.departure}
        return who | Journeys.columns(self) | times | held

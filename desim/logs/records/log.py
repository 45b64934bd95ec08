"""A log with a row for each customer, or for each visit of a customer."""

from collections.abc import Mapping, Sequence
from math import nan

import numpy as np
from attrs import evolve, field, frozen

from desim.arrays import Floats, Indices, Mask
from desim.errors import InputError
from desim.logs.cells.numbers import resolution
from desim.logs.roles.times import Times
from desim.logs.sheets.grid import Labels


@frozen
class Log:
    """`arrivals` are in order. All else is of the same rows, with NaN for what is not known."""

    arrivals: Times | None
    services: Times | None
    from_gaps: bool = False  # then the watch began at 0, one gap before the first arrival
    waits: Floats | None = None  # until service started, or until they hung up
    hung_up: Mask | None = None
    labels: Mapping[str, Labels] = field(factory=dict)  # of class, case and activity

    @property
    def entries(self) -> Indices:
        """The first row of each case. Without cases, every row is one."""
        if "case" not in self.labels:
            return np.arange(len(self.arrivals.values) if self.arrivals else 0)
        return np.sort(np.unique(self.labels["case"].codes, return_index=True)[1])

    def most_in_service(self) -> int | None:
        """Return the greatest overlap of services, which shows how many servers there were."""
        return int(busy.max()) if len(busy := self._in_service()[0]) else None

    def usual_staff(self) -> int | None:
        """Return the most in service during a typical stretch in which somebody had to wait."""
        busy, waits = self._in_service()
        if not len(busy):
            return None
        stretches = np.arange(0, len(busy), min(10 * int(busy.max()), len(busy)))
        most = np.maximum.reduceat(busy, stretches)[np.maximum.reduceat(waits, stretches) > 0]
        return int(np.quantile(most, 0.2)) if len(most) else int(busy.max())

    def _in_service(self) -> tuple[Indices, Floats]:
        """Return how many are in service just after each start, and that one's wait, in order."""
        if self.waits is None or not (
            self.arrivals and self.services and self.observed_waits().size
        ):
            return np.empty(0, np.intp), np.empty(0)
        starts, lengths = self.arrivals.values + self.waits, self.services.values
        known = ~np.isnan(starts + lengths)
        starts, lengths = starts[known], lengths[known]
        rounding = 8 * np.spacing(abs(starts).max()) + 1e-9 * lengths.mean()
        if (
            len(np.unique(lengths[:1000])) > 2
            and (tick := resolution(lengths)) < lengths.mean() / 2
        ):
            lengths = np.maximum(lengths - tick, 0)  # which rounding may have added
        busy = np.maximum(already_in_service(starts, lengths, rounding) + 1, 1)
        return busy, self.waits[known][np.argsort(starts, kind="stable")]

    def observed_waits(self) -> Floats:
        """Those of the served, where the log shows them."""
        if self.waits is None:
            return np.empty(0)
        is_served = ~np.isnan(self.waits + (self.services.values if self.services else 0))
        return self.waits[is_served if self.hung_up is None else is_served & ~self.hung_up]

    def __getitem__(self, rows: Indices | Mask) -> "Log":
        def of(column: Times | None) -> Times | None:
            return column and evolve(column, values=column.values[rows])

        waits, gone = (None if x is None else x[rows] for x in (self.waits, self.hung_up))
        labels = {role: found[rows] for role, found in self.labels.items()}
        return Log(of(self.arrivals), of(self.services), self.from_gaps, waits, gone, labels)  # type: ignore[arg-type]


def already_in_service(starts: Floats, lengths: Floats, rounding: float = 0) -> Indices:
    """Return how many earlier services are still going on, at each start in order of time."""
    ended = np.sort(starts + lengths).searchsorted(np.sort(starts) + rounding, "right")
    return np.arange(len(starts)) - ended


def joined(logs: Sequence[Log], shifts: Sequence[float]) -> Log:
    """Return logs that each have arrivals and services as one, each moved on by its shift."""
    if len(logs) == 1:
        return logs[0]
    times = [x.arrivals.values + shift for x, shift in zip(logs, shifts, strict=True) if x.arrivals]
    sizes = list(zip(logs, map(len, times), strict=True))
    lengths = np.concatenate([x.services.values for x in logs if x.services])
    waits = np.concatenate([np.full(n, nan) if x.waits is None else x.waits for x, n in sizes])
    gone = np.concatenate([np.zeros(n, bool) if x.hung_up is None else x.hung_up for x, n in sizes])
    labels = {}
    for role in {role for x in logs for role in x.labels}:
        if any(role not in x.labels for x in logs) or any(x.from_gaps for x in logs):
            raise InputError("files", f"to be joined, each needs its {role} and its instants")
        labels[role] = Labels.joined([x.labels[role] for x in logs], apart=role == "case")
    known = None if np.isnan(waits).all() else waits
    return Log(
        Times(np.concatenate(times)),
        Times(lengths),
        False,
        known,
        gone if gone.any() else None,
        labels,
    )

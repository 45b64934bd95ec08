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
        _, firsts = np.unique(self.labels["case"].codes, return_index=True)
        return np.sort(firsts)

    @property
    def has_several_activities(self) -> bool:
        return "activity" in self.labels and len(self.labels["activity"].groups()) > 1

    def most_in_service(self) -> int | None:
        """Return the greatest overlap of services, which shows how many servers there were."""
        busy, _ = self._in_service()
        return int(busy.max()) if len(busy) else None

    def usual_staff(self) -> int | None:
        """Return the most in service during a typical stretch in which somebody had to wait."""
        busy, waits = self._in_service()
        if not len(busy):
            return None
        peak = int(busy.max())
        stretches = np.arange(0, len(busy), min(10 * peak, len(busy)))  # ten services for each
        has_waits = np.maximum.reduceat(waits, stretches) > 0
        most = np.maximum.reduceat(busy, stretches)[has_waits]
        return int(np.quantile(most, 0.2)) if len(most) else peak

    def _in_service(self) -> tuple[Indices, Floats]:
        """Return how many are in service just after each start, and that one's wait, in order."""
        has_waits = self.observed_waits().size > 0
        if self.waits is None or not (has_waits and self.arrivals and self.services):
            return np.empty(0, np.intp), np.empty(0)
        starts = self.arrivals.values + self.waits
        known = ~np.isnan(starts + self.services.values)
        starts = starts[known]
        lengths = self.services.values[known]
        rounding = 8 * np.spacing(abs(starts).max()) + 1e-9 * lengths.mean()  # of the floats
        if len(np.unique(lengths[:1000])) > 2:  # with fewer, the clock's tick cannot be told
            tick = resolution(lengths)
            if tick < lengths.mean() / 2:
                lengths = np.maximum(lengths - tick, 0)  # which rounding may have added
        busy = np.maximum(already_in_service(starts, lengths, rounding) + 1, 1)
        return busy, self.waits[known][np.argsort(starts, kind="stable")]

    def observed_waits(self) -> Floats:
        """Return the waits of the served, where the log shows them."""
        if self.waits is None:
            return np.empty(0)
        wanted = ~np.isnan(self.waits)
        if self.services:
            wanted &= ~np.isnan(self.services.values)
        if self.hung_up is not None:
            wanted &= ~self.hung_up
        return self.waits[wanted]

    def __getitem__(self, rows: Indices | Mask) -> "Log":
        def of(column: Times | None) -> Times | None:
            return None if column is None else evolve(column, values=column.values[rows])

        return Log(
            arrivals=of(self.arrivals),
            services=of(self.services),
            from_gaps=self.from_gaps,
            waits=None if self.waits is None else self.waits[rows],
            hung_up=None if self.hung_up is None else self.hung_up[rows],
            labels={role: labels[rows] for role, labels in self.labels.items()},
        )


def already_in_service(starts: Floats, lengths: Floats, rounding: float = 0) -> Indices:
    """Return how many earlier services are still going on, at each start in order of time."""
    ended = np.sort(starts + lengths).searchsorted(np.sort(starts) + rounding, "right")
    return np.arange(len(starts)) - ended


def joined(logs: Sequence[Log], shifts: Sequence[float]) -> Log:
    """Return logs that each have arrivals and services as one, each moved on by its shift."""
    if len(logs) == 1:
        return logs[0]
    times, lengths, waits, hung_up = [], [], [], []
    for log, shift in zip(logs, shifts, strict=True):
        assert log.arrivals is not None and log.services is not None
        size = len(log.arrivals.values)
        times.append(log.arrivals.values + shift)
        lengths.append(log.services.values)
        waits.append(np.full(size, nan) if log.waits is None else log.waits)
        hung_up.append(np.zeros(size, bool) if log.hung_up is None else log.hung_up)
    all_waits = np.concatenate(waits)
    all_hung_up = np.concatenate(hung_up)
    return Log(
        arrivals=Times(np.concatenate(times)),
        services=Times(np.concatenate(lengths)),
        waits=None if np.isnan(all_waits).all() else all_waits,
        hung_up=all_hung_up if all_hung_up.any() else None,
        labels=_joined_labels(logs),
    )


def _joined_labels(logs: Sequence[Log]) -> dict[str, Labels]:
    labels = {}
    for role in {role for log in logs for role in log.labels}:
        if any(role not in log.labels or log.from_gaps for log in logs):
            raise InputError("files", f"to be joined, each needs its {role} and its instants")
        labels[role] = Labels.joined([log.labels[role] for log in logs], apart=role == "case")
    return labels

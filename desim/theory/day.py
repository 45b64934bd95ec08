"""A day of Poisson arrivals and exponential service, by the forward equations.

The number present is a birth-and-death chain whose rates change in steps. Within a step it is
uniformised: it jumps at the ticks of one Poisson clock, so its law is a sum of powers of a matrix.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from math import ceil, inf, sqrt

import numpy as np
import scipy
from attrs import frozen

from desim.arrays import Floats
from desim.errors import InputError
from desim.model.networks.network import AnyModel
from desim.model.networks.staff import Shifts, Staff
from desim.model.periods import changes_in
from desim.model.times.arrivals import RateProfile
from desim.model.times.distributions import Distribution
from desim.theory.solution import Solution, Span

_TICKS = 200  # in a step, on average
_MOST_WORK = 3e7  # about a second. A tick costs as much as a thousand states do


@frozen
class Day:
    sources: Sequence[object]
    service: Distribution
    servers: Staff
    capacity: float


@frozen
class _Step:
    begins: float
    length: float
    rate: float
    servers: float


def solve_day(model: AnyModel, day: Day, periods: Sequence[float]) -> Solution | None:
    """None if the day is not of this kind, or would take more than about a second."""
    has_shifts = isinstance(day.servers, Shifts)
    is_poisson = (
        isinstance(x, RateProfile) or getattr(x, "is_exponential", 0) for x in day.sources
    )
    if not (all(is_poisson) and day.service.is_exponential):
        return None
    if isinstance(day.servers, Shifts) and not (day.servers.interrupt and day.capacity == inf):
        return None
    try:
        steps = _steps(day, changes_in(model, periods))
    except InputError:  # there are too many changes
        return None
    mu, states = 1 / day.service.mean, _states(steps, day)
    ticks = sum((x.rate + min(x.servers, states) * mu) * x.length + 60 for x in steps)
    work = ticks * (states + 1000) * (3 if has_shifts else 1)
    if work > _MOST_WORK or not any(x.rate for x in steps):
        return None
    chain = _Chain(np.arange(states), mu)
    steps = [part for step in steps for part in chain.parts(step)]
    # A customer's wait depends on later shifts, so it is found backwards from closing time.
    waits = [chain.waits_with(steps[-1].servers)]
    for step in reversed(steps[1:]):
        waits.append(
            chain.weights(step) @ chain.backwards(step, waits[-1]) if has_shifts else waits[0]
        )
    chances, ends = np.eye(1, states)[0], np.cumsum(periods or [inf])
    totals = np.zeros((len(ends), 9))
    for step, later in zip(steps, reversed(waits), strict=True):
        chances, found = chain.forwards(step, chances, later, has_shifts)
        totals[ends[:-1].searchsorted(step.begins + step.length / 2)] += found
    busy = np.minimum(chain.present[1:], steps[-1].servers)
    closing = {
        "present_at_closing": float(chances @ chain.present),
        "time_to_clear": float(chances[1:] @ np.cumsum(1 / (mu * busy))),
    }
    return Solution(
        model=model,
        method="Exact: the day, by the forward equations.",
        exact=True,
        measures=_measures(totals.sum(axis=0), mu, day) | closing,
        periods=tuple(
            Span(end - length, end, float(own[1]), _measures(own, mu, day))
            for length, end, own in zip(periods, accumulate(periods), totals, strict=False)
        ),
    )


def _steps(day: Day, changes: list[float]) -> list[_Step]:
    middles = (np.array(changes[1:]) + changes[:-1]) / 2
    rates = np.zeros(len(middles))
    for source in day.sources:
        rates += source.rate_at(middles) if isinstance(source, RateProfile) else 1 / source.mean  # type: ignore[attr-defined]
    staff = day.servers
    servers = staff.on_duty(middles) if isinstance(staff, Shifts) else [staff] * len(rates)
    return [
        _Step(begins, ends - begins, rate, count)
        for (begins, ends), rate, count in zip(
            pairwise(changes), rates.tolist(), servers, strict=True
        )
    ]


def _states(steps: list[_Step], day: Day) -> int:
    """Return more than will ever be present: a fluid's highest level, and eight deviations."""
    mu, backlog, highest, busy = 1 / day.service.mean, 0.0, 0.0, 0.0
    come = sum(step.rate * step.length for step in steps)
    for step in steps:
        backlog = max(backlog + (step.rate - step.servers * mu) * step.length, 0)
        highest, busy = max(highest, backlog), max(busy, min(step.servers, step.rate / mu))
    return int(min(min(highest + busy, come) + 8 * sqrt(2 * come) + 30, day.capacity)) + 1


def _measures(total: Floats, mu: float, day: Day) -> dict[str, float]:
    time, come, queueing, serving, on_duty, empty, delayed, blocked, waits = total.tolist()
    found = {
        "in_system": (queueing + serving) / time,
        "in_queue": queueing / time,
        "in_service": serving / time,
        "p_empty": empty / time,
        "throughput": mu * serving / time,
    }
    if 0 < on_duty < inf:
        found["utilisation"] = serving / on_duty
    if come > blocked:
        wait = waits / (come - blocked)
        found |= {"sojourn": wait + 1 / mu, "wait": wait, "service": 1 / mu, "p_abandon": 0.0}
        found |= {
            "p_wait": delayed / come,
            "p_blocked": blocked / come if day.capacity < inf else 0.0,
        }
    return found


@frozen(eq=False)
class _Chain:
    present: np.typing.NDArray[np.int_]  # each state. Whoever comes in the last is turned away
    mu: float

    def pace(self, step: _Step) -> float:
        return step.rate + self.mu * max(min(step.servers, len(self.present)), 1)

    def parts(self, step: _Step) -> list[_Step]:
        count = ceil(self.pace(step) * step.length / _TICKS)
        length = step.length / count
        return [
            _Step(step.begins + at * length, length, step.rate, step.servers) for at in range(count)
        ]

    def weights(self, step: _Step) -> Floats:
        """Return the chances of 0, 1, 2, ... ticks in a step."""
        mean = self.pace(step) * step.length
        ticks = np.arange(int(mean + 8 * sqrt(mean) + 12))
        return np.asarray(np.exp(ticks * np.log(mean) - mean - scipy.special.gammaln(ticks + 1)))

    def waits_with(self, servers: float) -> Floats:
        """Return the mean wait of one who finds each number, if the servers stay as they are."""
        return np.asarray(np.maximum(self.present - servers + 1, 0) / (self.mu * servers))

    def backwards(self, step: _Step, waits: Floats) -> Floats:
        """Return the wait to come of one with each number ahead, so many ticks from the end."""
        pace, is_queueing = self.pace(step), self.present >= step.servers
        moves_up = self.mu * np.minimum(self.present, step.servers) / pace
        stays, queues = 1 - moves_up - ~is_queueing * self.mu / pace, is_queueing / pace

        def tick(last: Floats, new: Floats) -> None:
            new[:] = stays * last + queues
            new[1:] += moves_up[1:] * last[:-1]

        return self._powers(step, waits, tick)

    def forwards(
        self, step: _Step, chances: Floats, waits: Floats, has_shifts: bool
    ) -> tuple[Floats, list[float]]:
        """Return the chances at the end of a step, and its totals."""
        pace = self.pace(step)
        weights = self.weights(step)
        busy = np.minimum(self.present, step.servers)
        up, down = step.rate / pace, self.mu * busy / pace
        stays = 1 - down - np.where(self.present < self.present[-1], up, 0)

        def tick(last: Floats, new: Floats) -> None:
            np.multiply(stays, last, out=new)
            new[1:] += up * last[:-1]
            new[:-1] += down[1:] * last[1:]

        powers = self._powers(step, chances, tick)
        time = np.append(np.cumsum(weights[:0:-1])[::-1], 0) @ powers / pace  # in each state
        waited = time[:-1] @ waits[:-1]
        if has_shifts:  # i ticks before an arrival and j after it: weighted as i + j + 1 in all
            pairs = scipy.linalg.hankel(np.append(weights[1:], 0))
            waited = np.vdot(pairs @ powers, self.backwards(step, waits)) / pace
        delayed = time[:-1] @ (self.present[:-1] >= step.servers)
        areas = time @ (self.present - busy), time @ busy, step.servers * step.length, time[0]
        counts = step.rate * np.array([delayed, time[-1], waited])
        return weights @ powers, [step.length, step.rate * step.length, *areas, *counts]

    def _powers(self, step: _Step, first: Floats, tick: Callable[[Floats, Floats], None]) -> Floats:
        rows = np.empty((len(self.weights(step)), len(first)))
        rows[0] = first
        for last, new in pairwise(rows):
            tick(last, new)
        return rows

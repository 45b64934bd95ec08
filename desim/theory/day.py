"""A day of Poisson arrivals and exponential service, by the forward equations.

The number present is a birth-and-death chain whose rates change in steps. Within a step it is
uniformised: it jumps at the ticks of one Poisson clock, so its distribution is a sum of powers of
a matrix.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from math import ceil, inf, sqrt
from typing import NamedTuple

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

# Where to cut off a count: so many standard deviations beyond its mean, and a few more.
_DEVIATIONS = 8
_SPARE_STATES = 30
_SPARE_TICKS = 12

# The work of a day is counted in states times ticks.
_MOST_WORK = 3e7  # about a second
_COST_OF_A_TICK = 1000  # in states
_COST_OF_A_STEP = 60  # in ticks
_COST_OF_SHIFTS = 3  # a factor, since the chain is then also run backwards


@frozen
class Day:
    """One queue that opens empty. `capacity` is the most who can be present."""

    sources: Sequence[object]
    service: Distribution
    servers: Staff
    capacity: float


@frozen
class _Step:
    """A stretch of the day in which the arrival rate and the servers do not change."""

    begins: float
    length: float
    rate: float
    servers: float


class _Totals(NamedTuple):
    """What adds up over a stretch of the day. Each is a mean over all possible days."""

    time: float
    arrivals: float
    queueing: float  # these three are areas: a number of people, times how long
    serving: float
    on_duty: float
    empty: float  # the time with nobody present
    delayed: float  # arrivals who must wait
    blocked: float  # arrivals who are turned away
    waits: float  # of those who come in this stretch, even if they end later


def solve_day(model: AnyModel, day: Day, periods: Sequence[float]) -> Solution | None:
    """Solve a day. None if it is not a Markov chain, or would take more than about a second."""
    if not _is_markovian(day):
        return None
    try:
        steps = _steps(day, changes_in(model, periods))
    except InputError:  # there are too many changes
        return None
    has_shifts = isinstance(day.servers, Shifts)
    mu = 1 / day.service.mean
    states = _states(steps, day)
    nobody_comes = not any(step.rate for step in steps)
    if nobody_comes or _work(steps, states, mu, has_shifts) > _MOST_WORK:
        return None
    chain = _Chain(np.arange(states), mu)
    steps = [part for step in steps for part in chain.parts(step)]
    at_closing, totals = _through_the_day(chain, steps, periods, has_shifts)
    measures = _measures(totals.sum(axis=0), mu, day)
    measures["present_at_closing"] = float(at_closing @ chain.present)
    busy = np.minimum(chain.present[1:], steps[-1].servers)
    measures["time_to_clear"] = float(at_closing[1:] @ np.cumsum(1 / (mu * busy)))
    spans = []
    for length, end, row in zip(periods, accumulate(periods), totals, strict=False):
        arrivals = _Totals(*row.tolist()).arrivals
        spans.append(Span(end - length, end, arrivals, _measures(row, mu, day)))
    method = "Exact: the day, by the forward equations."
    return Solution(model=model, method=method, exact=True, measures=measures, periods=tuple(spans))


def _is_markovian(day: Day) -> bool:
    """Whether the number present is all that decides the future."""
    if isinstance(day.servers, Shifts) and not (day.servers.interrupt and day.capacity == inf):
        return False
    return day.service.is_exponential and all(map(_is_poisson, day.sources))


def _is_poisson(source: object) -> bool:
    if isinstance(source, Distribution):
        return source.is_exponential
    return isinstance(source, RateProfile)


def _work(steps: list[_Step], states: int, mu: float, has_shifts: bool) -> float:
    ticks = sum(
        (step.rate + min(step.servers, states) * mu) * step.length + _COST_OF_A_STEP
        for step in steps
    )
    work = ticks * (states + _COST_OF_A_TICK)
    return work * _COST_OF_SHIFTS if has_shifts else work


def _through_the_day(
    chain: "_Chain", steps: list[_Step], periods: Sequence[float], has_shifts: bool
) -> tuple[Floats, Floats]:
    """Return the chance of each number at closing time, and a row of `_Totals` for each period."""
    chances = np.eye(1, len(chain.present))[0]  # it opens empty
    ends = np.cumsum(periods or [inf])
    totals = np.zeros((len(ends), len(_Totals._fields)))
    for step, waits in zip(steps, _waits_after(chain, steps, has_shifts), strict=True):
        chances, of_step = chain.forwards(step, chances, waits, has_shifts)
        period = ends[:-1].searchsorted(step.begins + step.length / 2)
        totals[period] += of_step
    return chances, totals


def _waits_after(chain: "_Chain", steps: list[_Step], has_shifts: bool) -> list[Floats]:
    """Return, for the end of each step, the wait to come of one who has each number ahead."""
    at_closing = chain.waits_with(steps[-1].servers)
    if not has_shifts:
        return [at_closing] * len(steps)
    # A customer's wait depends on later shifts, so it is found backwards from closing time.
    waits = [at_closing]
    for step in reversed(steps[1:]):
        waits.append(chain.weights(step) @ chain.backwards(step, waits[-1]))
    return waits[::-1]


def _steps(day: Day, changes: list[float]) -> list[_Step]:
    """Cut the day into steps at these times."""
    middles = (np.array(changes[1:]) + changes[:-1]) / 2
    rates = np.zeros(len(middles))
    for source in day.sources:
        if isinstance(source, RateProfile):
            rates += source.rate_at(middles)
        else:
            assert isinstance(source, Distribution)
            rates += 1 / source.mean
    staff = day.servers
    servers = staff.on_duty(middles) if isinstance(staff, Shifts) else [staff] * len(rates)
    rows = zip(pairwise(changes), rates.tolist(), servers, strict=True)
    return [_Step(begins, ends - begins, rate, count) for (begins, ends), rate, count in rows]


def _states(steps: list[_Step], day: Day) -> int:
    """Return more than will ever be present: a fluid's highest level, and a wide margin."""
    mu = 1 / day.service.mean
    arrivals = sum(step.rate * step.length for step in steps)
    backlog = highest_backlog = most_busy = 0.0
    for step in steps:
        backlog = max(backlog + (step.rate - step.servers * mu) * step.length, 0)
        highest_backlog = max(highest_backlog, backlog)
        most_busy = max(most_busy, min(step.servers, step.rate / mu))
    fluid = min(highest_backlog + most_busy, arrivals)
    most = fluid + _DEVIATIONS * sqrt(2 * arrivals) + _SPARE_STATES
    return int(min(most, day.capacity)) + 1


def _measures(row: Floats, mu: float, day: Day) -> dict[str, float]:
    total = _Totals(*row.tolist())
    measures = {
        "in_system": (total.queueing + total.serving) / total.time,
        "in_queue": total.queueing / total.time,
        "in_service": total.serving / total.time,
        "p_empty": total.empty / total.time,
        "throughput": mu * total.serving / total.time,
    }
    if 0 < total.on_duty < inf:
        measures["utilisation"] = total.serving / total.on_duty
    if total.arrivals > total.blocked:
        wait = total.waits / (total.arrivals - total.blocked)
        measures |= {
            "sojourn": wait + 1 / mu,
            "wait": wait,
            "service": 1 / mu,
            "p_abandon": 0.0,
            "p_wait": total.delayed / total.arrivals,
            "p_blocked": total.blocked / total.arrivals if day.capacity < inf else 0.0,
        }
    return measures


@frozen(eq=False)
class _Chain:
    """The number present, as a chain that may jump at each tick. One server's rate is `mu`."""

    present: np.typing.NDArray[np.int_]  # each state. Whoever comes in the last is turned away
    mu: float

    def tick_rate(self, step: _Step) -> float:
        """Return the rate of the Poisson clock, which no state's own rate of change exceeds."""
        return step.rate + self.mu * max(min(step.servers, len(self.present)), 1)

    def parts(self, step: _Step) -> list[_Step]:
        """Cut a step into equal parts, of which none has too many ticks."""
        count = ceil(self.tick_rate(step) * step.length / _TICKS)
        length = step.length / count
        starts = (step.begins + part * length for part in range(count))
        return [_Step(begins, length, step.rate, step.servers) for begins in starts]

    def weights(self, step: _Step) -> Floats:
        """Return the chances of 0, 1, 2, ... ticks in a step."""
        mean = self.tick_rate(step) * step.length
        ticks = np.arange(int(mean + _DEVIATIONS * sqrt(mean) + _SPARE_TICKS))
        return np.asarray(np.exp(ticks * np.log(mean) - mean - scipy.special.gammaln(ticks + 1)))

    def waits_with(self, servers: float) -> Floats:
        """Return the mean wait of one who finds each number, if the servers stay as they are."""
        return np.asarray(np.maximum(self.present - servers + 1, 0) / (self.mu * servers))

    def backwards(self, step: _Step, waits: Floats) -> Floats:
        """Return the wait to come of one with each number ahead, so many ticks from the end."""
        tick_rate = self.tick_rate(step)
        is_queueing = self.present >= step.servers
        moves_up = self.mu * np.minimum(self.present, step.servers) / tick_rate
        finishes = np.where(is_queueing, 0.0, self.mu / tick_rate)  # their own service ends
        stays = 1 - moves_up - finishes
        queues = np.where(is_queueing, 1 / tick_rate, 0.0)  # the wait that one tick adds

        def tick(last: Floats, new: Floats) -> None:
            new[:] = stays * last + queues
            new[1:] += moves_up[1:] * last[:-1]

        return self._powers(step, waits, tick)

    def forwards(
        self, step: _Step, chances: Floats, waits: Floats, has_shifts: bool
    ) -> tuple[Floats, _Totals]:
        """Return the chances at the end of a step, and its totals."""
        tick_rate = self.tick_rate(step)
        weights = self.weights(step)
        busy = np.minimum(self.present, step.servers)
        up = step.rate / tick_rate
        down = self.mu * busy / tick_rate
        stays = 1 - down - np.where(self.present < self.present[-1], up, 0)

        def tick(last: Floats, new: Floats) -> None:
            np.multiply(stays, last, out=new)
            new[1:] += up * last[:-1]
            new[:-1] += down[1:] * last[1:]

        powers = self._powers(step, chances, tick)
        more_ticks = np.append(np.cumsum(weights[:0:-1])[::-1], 0)  # the chance of more than n
        time = more_ticks @ powers / tick_rate  # in each state
        if has_shifts:  # i ticks before an arrival and j after it: weighted as i + j + 1 in all
            pairs = scipy.linalg.hankel(np.append(weights[1:], 0))
            waited = np.vdot(pairs @ powers, self.backwards(step, waits)) / tick_rate
        else:
            waited = time[:-1] @ waits[:-1]
        all_busy = time[:-1] @ (self.present[:-1] >= step.servers)
        totals = _Totals(
            time=step.length,
            arrivals=step.rate * step.length,
            queueing=float(time @ (self.present - busy)),
            serving=float(time @ busy),
            on_duty=step.servers * step.length,
            empty=time[0],
            delayed=step.rate * float(all_busy),
            blocked=step.rate * time[-1],
            waits=step.rate * float(waited),
        )
        return weights @ powers, totals

    def _powers(self, step: _Step, first: Floats, tick: Callable[[Floats, Floats], None]) -> Floats:
        """Return a row for each number of ticks: `first`, and then what each tick makes of it."""
        rows = np.empty((len(self.weights(step)), len(first)))
        rows[0] = first
        for last, new in pairwise(rows):
            tick(last, new)
        return rows

"""The instants at which customers come, in blocks."""

from collections.abc import Iterator
from math import inf

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from desim.arrays import Floats
from desim.engine.compiling import compiled, is_loaded
from desim.engine.random_streams import Purpose, RandomStreams
from desim.errors import InputError
from desim.model.times.arrivals import Arrivals, Logged, RateFunction, Timetable
from desim.model.times.distributions import Distribution, Exponential

_LONGEST_SILENCE = 3_000_000  # candidates in a row that a rate function may refuse
_LONG = 10_000  # gaps in a block, which only a long run has


@frozen
class Block:
    """The customers who come from one block of random numbers."""

    number: int
    before: int  # how many customers came in earlier blocks
    clock: float  # where the next block's gaps start from
    arrival: Floats = field(eq=False, repr=False)
    kept: NDArray[np.intp] | slice = field(eq=False, repr=False)  # which of its draws are customers


@frozen
class Instants:
    """The times of one stream's arrivals. They stop after `customers`, or at `until`."""

    arrivals: Arrivals
    streams: RandomStreams
    customers: int
    until: float

    def blocks(self) -> Iterator[Block]:
        block = self.block_after(None)
        while block:
            yield block
            block = self.block_after(block)

    def block_after(self, last: Block | None) -> Block | None:
        """Return the next block that holds a customer, or None once arrivals have stopped."""
        if last is None:
            first, before, clock = 0, 0, 0.0
        else:
            first = last.number + 1
            before = last.before + len(last.arrival)
            clock = last.clock
        number = first
        while before < self.customers and clock <= self.until:
            candidates, accepted = self._candidates(number, before, clock)
            if not len(candidates):  # a log or a timetable has come to its end
                break
            clock = float(candidates[-1])
            times = candidates if accepted is None else candidates[accepted]
            count = min(int(times.searchsorted(self.until, "right")), self.customers - before)
            if count:
                kept = slice(count) if accepted is None else accepted[:count]
                return Block(number, before, clock, times[:count], kept)
            number += 1
            refused = (number - first) * len(candidates)
            if refused > _LONGEST_SILENCE and self._may_have_ended:
                cause = f"nobody has arrived for a very long time, by {clock:g}; use `until`"
                raise InputError("arrivals", cause)
        return None

    @property
    def _may_have_ended(self) -> bool:
        return isinstance(self.arrivals, RateFunction) and self.until == inf

    def _candidates(
        self, number: int, before: int, clock: float
    ) -> tuple[Floats, NDArray[np.intp] | None]:
        """Return a block of instants, and which of them are arrivals if not all are."""
        arrivals = self.arrivals
        if isinstance(arrivals, Logged):
            return arrivals.times[before : before + self.streams.size(number)], None
        if isinstance(arrivals, Timetable):
            return arrivals.times(before, self.streams.size(number), self.until), None
        gaps = arrivals if isinstance(arrivals, Distribution) else Exponential(1 / arrivals.bound)
        # These are gaps at first, and become times when they are added up.
        times = self.streams.draw(gaps, Purpose.ARRIVALS, number)
        times[0] += clock
        if len(times) > _LONG and is_loaded():
            compiled(_add_up)(times)
        else:
            times.cumsum(out=times)
        if isinstance(arrivals, Distribution):
            return times, None
        # Thinning: of a Poisson stream at the peak rate, keep each with probability rate / peak.
        wanted = times[: times.searchsorted(self.until, "right")]
        coins = self.streams.random(Purpose.THINNING, number).random(len(wanted)) * arrivals.bound
        return times, (coins < arrivals.rate_at(wanted)).nonzero()[0]


def _add_up(times: Floats) -> None:
    """Replace gaps by their running total: the additions of `cumsum`, in a quarter of its time."""
    total = 0.0
    for index in range(len(times)):
        total += times[index]
        times[index] = total

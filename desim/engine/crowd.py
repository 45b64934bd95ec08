"""The customers of one replication, in blocks. Both engines read exactly these numbers.

A block's random numbers are a pure function of (seed, replication, purpose, block number). So
changing the servers, the run's length or one distribution leaves every other number as it was.
"""

from collections.abc import Iterator
from enum import IntEnum
from math import inf

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from desim import limits
from desim.errors import InputError
from desim.model.arrivals import Logged, RateFunction
from desim.model.distributions import Distribution, Exponential, Floats
from desim.model.model import Model

_LONGEST_SILENCE = 100  # blocks in a row, three million candidates, that a rate function may refuse


class Purpose(IntEnum):
    ARRIVALS = 0
    SERVICES = 1
    PATIENCE = 2
    GREED = 3
    THINNING = 4
    RESTS = 5


def block_size(number: int) -> int:
    """Blocks start small, so that a short run is cheap, and grow to what a cache holds."""
    return 256 << min(number, 7)


@frozen
class Block:
    number: int
    before: int  # how many customers came in earlier blocks
    clock: float  # where the next block's gaps start from
    arrival: Floats = field(eq=False, repr=False)
    kept: NDArray[np.intp] | slice = field(eq=False, repr=False)  # which of its draws are customers


@frozen
class Crowd:
    model: Model
    seed: int
    replication: int
    customers: int = limits.CUSTOMERS
    until: float = inf

    def random(self, purpose: Purpose, block: int) -> np.random.Generator:
        key = (self.replication, int(purpose), block)
        return np.random.Generator(
            np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=key))
        )

    def blocks(self) -> Iterator[Block]:
        block = self.block_after(None)
        while block:
            yield block
            block = self.block_after(block)

    def block_after(self, last: Block | None) -> Block | None:
        """Return the next block that holds a customer, or None once arrivals have stopped."""
        first = last.number + 1 if last else 0
        before = last.before + len(last.arrival) if last else 0
        number, clock = first, last.clock if last else 0.0
        while before < self.customers and clock <= self.until:
            times, accepted = self._candidates(number, before, clock)
            clock = float(times[-1])
            times = times if accepted is None else times[accepted]
            count = min(int(times.searchsorted(self.until, "right")), self.customers - before)
            if count:
                kept = slice(count) if accepted is None else accepted[:count]
                return Block(number, before, clock, times[:count], kept)
            number += 1
            if number - first > _LONGEST_SILENCE and self._may_have_ended:
                cause = f"nobody has arrived for a very long time, by {clock:g}; use `until`"
                raise InputError("arrivals", cause)
        return None

    def services(self, block: Block) -> Floats:
        if isinstance(self.model.arrivals, Logged):
            return self.model.arrivals.services[block.before :][: len(block.arrival)]
        return self._draw(self.model.service, Purpose.SERVICES, block.number)[block.kept]

    def patience(self, block: Block) -> Floats:
        if self.model.patience is None:
            return np.full(len(block.arrival), inf)
        return self._draw(self.model.patience, Purpose.PATIENCE, block.number)[block.kept]

    def greedy(self, block: Block) -> NDArray[np.bool_]:
        coins = self.random(Purpose.GREED, block.number).random(block_size(block.number))
        return coins[block.kept] < self.model.greedy

    def rests(self, number: int) -> Floats:
        """Return a block of rests, in which 0 stands for no rest."""
        assert self.model.rest is not None
        random, size = self.random(Purpose.RESTS, number), block_size(number)
        taken = random.random(size) < self.model.rest_probability
        return self.model.rest.sample(random, size) * taken

    @property
    def _may_have_ended(self) -> bool:
        return isinstance(self.model.arrivals, RateFunction) and self.until == inf

    def _draw(self, law: Distribution, purpose: Purpose, number: int) -> Floats:
        return law.sample(self.random(purpose, number), block_size(number))

    def _candidates(
        self, number: int, before: int, clock: float
    ) -> tuple[Floats, NDArray[np.intp] | None]:
        """Return a block of instants, and which of them are arrivals if not all are."""
        arrivals = self.model.arrivals
        if isinstance(arrivals, Logged):
            return arrivals.times[before : before + block_size(number)], None
        law = arrivals if isinstance(arrivals, Distribution) else Exponential(1 / arrivals.bound)
        gaps = self._draw(law, Purpose.ARRIVALS, number)
        gaps[0] += clock
        times = gaps.cumsum()
        if isinstance(arrivals, Distribution):
            return times, None
        # Thinning: of a Poisson stream at the peak rate, keep each with probability rate / peak.
        wanted = times[times <= self.until]
        coins = self.random(Purpose.THINNING, number).random(len(wanted)) * arrivals.bound
        return times, np.flatnonzero(coins < arrivals.rate_at(wanted))

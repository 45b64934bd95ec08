"""Random numbers in blocks, each a pure function of (seed, replication, purpose, block number).

So changing the servers, the run's length or one distribution leaves every other number as it was.
"""

from enum import IntEnum
from functools import cached_property, lru_cache
from hashlib import blake2b
from typing import Any, NamedTuple

import numpy as np
from numpy.random.bit_generator import ISeedSequence, ISpawnableSeedSequence

from desim.arrays import Floats
from desim.model.times.distributions import Distribution


class Purpose(IntEnum):
    """What a stream is for. The number is part of the stream's seed, so it must never change."""

    ARRIVALS = 0
    SERVICES = 1
    PATIENCE = 2
    GREED = 3
    THINNING = 4
    RESTS = 5
    CLASSES = 6
    BATCHES = 7
    ROUTING = 8
    ORDER = 9
    UP = 10
    DOWN = 11
    BALKING = 12


_FIRST_SHOP_BLOCK = 256
LARGEST_NAMED_BLOCK = 8192
_EARLY_BLOCKS = 4  # whose seeds are remembered. Later ones would only add to a long run's memory


class RandomStreams(NamedTuple):
    """One stream for each purpose. A shop has one such set, and a network many, told by `names`."""

    seed: int
    replication: int
    names: tuple[str | int, ...] = ()
    smallest: int = 256

    def size(self, block: int) -> int:
        """Return how many numbers a block has.

        Blocks start small, so that a short run is cheap, and grow to what a cache holds.
        """
        if not self.names:
            return _FIRST_SHOP_BLOCK << min(block, 7)  # each is twice the last, seven times over
        grown = self.smallest << min(2 * block, 8)  # each is four times the last, four times over
        return min(grown, LARGEST_NAMED_BLOCK)

    def random(self, purpose: Purpose, block: int) -> np.random.Generator:
        """Return the generator of one block, at its beginning."""
        key = (self.replication, int(purpose), block)
        seed: ISeedSequence
        if self.names:
            seed = _Hashed((self.seed, *key, *self.names))
        elif block < _EARLY_BLOCKS:
            seed = _Remembered(self.seed, key)
        else:
            seed = np.random.SeedSequence(self.seed, spawn_key=key)
        return np.random.Generator(np.random.PCG64(seed))  # type: ignore[arg-type]

    def draw(self, distribution: Distribution, purpose: Purpose, block: int) -> Floats:
        return distribution.sample(self.random(purpose, block), self.size(block))

    def coins(self, purpose: Purpose, block: int) -> Floats:
        """Return a block of numbers that are uniform between 0 and 1."""
        return self.random(purpose, block).random(self.size(block))


class _Hashed(ISpawnableSeedSequence):
    """A seed that may hold names. It is also four times as quick, which a short day notices."""

    def __init__(self, key: tuple[str | int, ...]) -> None:
        self.digest = blake2b(ascii(key).encode()).digest()

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return np.frombuffer(self.digest, dtype, n_words)

    def spawn(self, n_children: int) -> Any:
        """Make child seeds. Only a user's SciPy distribution asks, so only it pays for NumPy's."""
        return self._parent.spawn(n_children)

    @cached_property
    def _parent(self) -> np.random.SeedSequence:
        return np.random.SeedSequence(int.from_bytes(self.digest, "little"))


class _Remembered(ISpawnableSeedSequence):
    """NumPy's own seed, which is slow to make, and the same for each plan that `staff` tries."""

    def __init__(self, seed: int, key: tuple[int, ...]) -> None:
        self.seed, self.key = seed, key

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return np.frombuffer(_state(self.seed, self.key, n_words, dtype), dtype)

    def spawn(self, n_children: int) -> Any:
        """Make child seeds, which a user's own SciPy distribution may ask for."""
        return self._parent.spawn(n_children)

    @cached_property
    def _parent(self) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=self.key)


@lru_cache(maxsize=2**14)
def _state(seed: int, key: tuple[int, ...], n_words: int, dtype: Any) -> bytes:
    return np.random.SeedSequence(seed, spawn_key=key).generate_state(n_words, dtype).tobytes()

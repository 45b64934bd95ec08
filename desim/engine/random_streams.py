"""Random numbers in blocks, each a pure function of (seed, replication, purpose, block number).

So changing the servers, the run's length or one distribution leaves every other number as it was.
"""

from enum import IntEnum
from functools import lru_cache
from hashlib import blake2b
from typing import Any, NamedTuple

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from desim.model.distributions import Distribution, Floats


class Purpose(IntEnum):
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


LARGEST_NAMED_BLOCK = 8192


class RandomStreams(NamedTuple):
    """One stream for each purpose. A shop has one such set, and a network many, told by `names`."""

    seed: int
    replication: int
    names: tuple[str | int, ...] = ()
    smallest: int = 256

    def size(self, block: int) -> int:
        """Blocks start small, so that a short run is cheap, and grow to what a cache holds."""
        if not self.names:
            return 256 << min(block, 7)
        return min(self.smallest << min(2 * block, 8), LARGEST_NAMED_BLOCK)

    def random(self, purpose: Purpose, block: int) -> np.random.Generator:
        key = (self.replication, int(purpose), block)
        if self.names:
            bits = _hashed((self.seed, *key, *self.names))
        else:
            bits = (_remembered if block < 4 else _spawned)(self.seed, key)
        return np.random.Generator(np.random.PCG64(_Seed(bits)))  # type: ignore[arg-type]

    def draw(self, law: Distribution, purpose: Purpose, block: int) -> Floats:
        return law.sample(self.random(purpose, block), self.size(block))

    def coins(self, purpose: Purpose, block: int) -> Floats:
        return self.random(purpose, block).random(self.size(block))


def _hashed(key: tuple[str | int, ...]) -> bytes:
    """A network's seed, which may hold names."""
    return blake2b(ascii(key).encode()).digest()


def _spawned(seed: int, key: tuple[int, ...]) -> bytes:
    """A shop's seed."""
    return np.random.SeedSequence(seed, spawn_key=key).generate_state(4, np.uint64).tobytes()


# That takes longer than drawing a small block, and each plan that `staff` tries needs the same.
_remembered = lru_cache(maxsize=2**14)(_spawned)


class _Seed(ISeedSequence):
    def __init__(self, bits: bytes) -> None:
        self.bits = bits

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return np.frombuffer(self.bits, dtype, n_words)

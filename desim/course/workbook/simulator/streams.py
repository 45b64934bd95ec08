"""Lesson 6: numbers that are used up, and numbers that are random, as values."""

from math import log
from typing import Protocol

from attrs import evolve, frozen


class Stream(Protocol):
    def draw(self) -> tuple[float, "Stream"]:
        """Return the next number, and the stream of those after it."""


@frozen
class Constant:
    """One number, for ever."""

    value: float

    def draw(self) -> tuple[float, Stream]:
        return self.value, self


@frozen
class Listed:
    """The given numbers, in order."""

    values: tuple[float, ...]

    def draw(self) -> tuple[float, Stream]:
        # solution 6
        return self.values[0], Listed(self.values[1:])
        # end


MULTIPLIER, INCREMENT, MODULUS = 25214903917, 11, 2**48


@frozen
class Uniform:
    """Random numbers from 0 to 1. All that it knows is `state`."""

    state: int

    def draw(self) -> tuple[float, Stream]:
        # solution 6
        first = (self.state * MULTIPLIER + INCREMENT) % MODULUS
        second = (first * MULTIPLIER + INCREMENT) % MODULUS
        return (first // 2**22 * 2**27 + second // 2**21) / 2**53, Uniform(second)
        # end


def seeded(seed: int) -> Uniform:
    """Return the same numbers as Java's `new Random(seed)` gives."""
    return Uniform((seed ^ MULTIPLIER) % MODULUS)


@frozen
class Exponential:
    """Random times with a mean of 1 / rate. Each takes one of the uniform numbers."""

    uniforms: Stream
    rate: float

    def draw(self) -> tuple[float, Stream]:
        # solution 6
        uniform, uniforms = self.uniforms.draw()
        return -log(uniform) / self.rate, evolve(self, uniforms=uniforms)
        # end


@frozen
class Sometimes:
    """The next of `lengths` if the next of `coins` is below `chance`, and otherwise 0."""

    chance: float
    coins: Stream
    lengths: Stream

    def draw(self) -> tuple[float, Stream]:
        # solution 6
        coin, coins = self.coins.draw()
        length, lengths = self.lengths.draw() if coin < self.chance else (0.0, self.lengths)
        return length, Sometimes(self.chance, coins, lengths)
        # end

"""Lesson 6: numbers that are used up, and numbers that are random, as values."""

from math import log
from typing import Protocol

from attrs import evolve, frozen


class Stream(Protocol):
    """Anything that has a method `draw` like this one is a stream."""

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
        # solution 6, part 1
        return self.values[0], Listed(self.values[1:])
        # end


# The constants of Java's generator, whose numbers the exercise uses.
MULTIPLIER = 25214903917
INCREMENT = 11
MODULUS = 2**48


@frozen
class Uniform:
    """Random numbers from 0 to 1. All that it knows is `state`."""

    state: int

    def draw(self) -> tuple[float, Stream]:
        # solution 6, part 4
        first = (self.state * MULTIPLIER + INCREMENT) % MODULUS
        second = (first * MULTIPLIER + INCREMENT) % MODULUS
        high_bits = first >> 22  # the top 26 of its 48
        low_bits = second >> 21  # the top 27 of its 48
        number = (high_bits * 2**27 + low_bits) / 2**53
        return number, Uniform(second)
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
        # solution 6, part 5
        uniform, uniforms = self.uniforms.draw()
        time = -log(uniform) / self.rate
        return time, evolve(self, uniforms=uniforms)
        # end


@frozen
class Sometimes:
    """The next of `lengths` if the next of `coins` is below `chance`, and otherwise 0."""

    chance: float
    coins: Stream
    lengths: Stream

    def draw(self) -> tuple[float, Stream]:
        # solution 6, part 5
        coin, coins = self.coins.draw()
        if coin >= self.chance:
            return 0.0, evolve(self, coins=coins)
        length, lengths = self.lengths.draw()
        return length, evolve(self, coins=coins, lengths=lengths)
        # end

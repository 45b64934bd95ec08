"""Lesson 13: recipes for random values, which pass the stream along by themselves."""

from collections.abc import Callable
from math import log
from typing import Generic, TypeVar

from attrs import evolve, frozen

from .streams import Stream

T = TypeVar("T")
U = TypeVar("U")


@frozen
class Draw(Generic[T]):
    """A recipe. `run` takes a stream of uniform numbers, and returns a value and the rest."""

    run: Callable[[Stream], tuple[T, Stream]]

    def map(self, change: Callable[[T], U]) -> "Draw[U]":
        """Return the recipe: draw this, and give what `change` makes of it."""

        # solution 13, part 1
        def run(stream: Stream) -> tuple[U, Stream]:
            value, rest = self.run(stream)
            return change(value), rest

        return Draw(run)
        # end

    def flat_map(self, then: Callable[[T], "Draw[U]"]) -> "Draw[U]":
        """Return the recipe: draw this, ask `then` for the next recipe, and draw that."""

        # solution 13, part 1
        def run(stream: Stream) -> tuple[U, Stream]:
            value, rest = self.run(stream)
            next_draw = then(value)
            return next_draw.run(rest)

        return Draw(run)
        # end


UNIFORM: Draw[float] = Draw(lambda stream: stream.draw())  # the next number, just as it is


def always(value: T) -> Draw[T]:
    """Return the recipe that gives this value, and uses no number."""
    # solution 13, part 1
    return Draw(lambda stream: (value, stream))
    # end


def coin(chance: float) -> Draw[bool]:
    """Return the recipe that gives True if the next number is below `chance`."""
    # solution 13, part 2
    return UNIFORM.map(lambda number: number < chance)
    # end


def exponential(rate: float) -> Draw[float]:
    """Return the recipe for an exponential time, which uses one number, as in lesson 6."""
    # solution 13, part 2
    return UNIFORM.map(lambda number: -log(number) / rate)
    # end


def rest_length(chance: float, rate: float) -> Draw[float]:
    """Return the recipe: toss a coin, and give an exponential time if it is True, or else 0."""
    # solution 13, part 2
    return coin(chance).flat_map(lambda rests: exponential(rate) if rests else always(0.0))
    # end


def total(first: Draw[float], second: Draw[float]) -> Draw[float]:
    """Return the recipe: draw the first and then the second, and give their sum."""
    # solution 13, part 2
    return first.flat_map(lambda one: second.map(lambda other: one + other))
    # end


@frozen
class Drawn:
    """This is given. It is a stream that follows a recipe again and again, for a shop to use."""

    recipe: Draw[float]
    uniforms: Stream

    def draw(self) -> tuple[float, Stream]:
        value, uniforms = self.recipe.run(self.uniforms)
        return value, evolve(self, uniforms=uniforms)

"""Randomness as a value. Drawing does not change a stream: it returns the rest of it."""

from typing import Generic, Protocol, TypeVar

from attrs import frozen

T = TypeVar("T", covariant=True)


class ExhaustedError(LookupError):
    """A stream was asked for more than it holds."""


class Stream(Protocol[T]):
    """An immutable cursor over a sequence that may have no end."""

    def draw(self) -> tuple[T, "Stream[T]"]:
        """Return the next value and the stream after it, or raise `ExhaustedError`."""
        ...


@frozen
class Constant(Generic[T]):
    """One value, for ever."""

    value: T

    def draw(self) -> tuple[T, Stream[T]]:
        return self.value, self


@frozen
class Listed(Generic[T]):
    """The given values, in order.

    >>> stream = Listed((0.5, 2.0))
    >>> first, rest = stream.draw()
    >>> first, rest.draw()[0], stream.draw()[0]
    (0.5, 2.0, 0.5)
    """

    values: tuple[T, ...] = ()
    drawn: int = 0

    def draw(self) -> tuple[T, Stream[T]]:
        if self.drawn == len(self.values):
            raise ExhaustedError(f"all {self.drawn} listed values have been drawn")
        return self.values[self.drawn], Listed(self.values, self.drawn + 1)

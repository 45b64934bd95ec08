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
    """A stream that gives one value for ever.

    Attributes:
        value: What each draw gives.
    """

    value: T

    def draw(self) -> tuple[T, Stream[T]]:
        """Return the value, and this same stream."""
        return self.value, self


@frozen
class Listed(Generic[T]):
    """A stream that gives the listed values in order, and then raises `ExhaustedError`.

    Attributes:
        values: All of them. By default there are none.
        drawn: How many have been drawn, which is 0 at first.

    Example:
        >>> from desim.core import Listed
        >>> stream = Listed((0.5, 2.0))
        >>> first, rest = stream.draw()
        >>> first, rest.draw()[0], stream.draw()[0]
        (0.5, 2.0, 0.5)
    """

    values: tuple[T, ...] = ()
    drawn: int = 0

    def draw(self) -> tuple[T, Stream[T]]:
        """Return the next value, and the stream after it."""
        if self.drawn == len(self.values):
            raise ExhaustedError(f"all {self.drawn} listed values have been drawn")
        return self.values[self.drawn], Listed(self.values, self.drawn + 1)

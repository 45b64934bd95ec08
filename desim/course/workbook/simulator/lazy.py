"""Lesson 12: a list that may be endless, because its tail is worked out only when it is wanted."""

from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from attrs import frozen

T = TypeVar("T")
U = TypeVar("U")


@frozen
class End:
    """The list with nothing in it. There is nothing to write here."""

    def map(self, change: Callable[[Any], Any]) -> "End":
        return self

    def filter(self, is_wanted: Callable[[Any], bool]) -> "End":
        return self

    def take_while(self, holds: Callable[[Any], bool]) -> "End":
        return self

    def __iter__(self) -> Iterator[Any]:
        return iter(())


@frozen
class Link(Generic[T]):
    """A first item, and a function that gives the list of the others."""

    head: T
    tail: Callable[[], "LazyList[T]"]

    def map(self, change: Callable[[T], U]) -> "Link[U]":
        """Return the list of what `change` gives for each item."""
        # solution 12, part 2
        return Link(change(self.head), lambda: self.tail().map(change))
        # end

    def take_while(self, holds: Callable[[T], bool]) -> "LazyList[T]":
        """Return the list that ends just before the first item for which `holds` is false."""
        # solution 12, part 2
        if not holds(self.head):
            return End()
        return Link(self.head, lambda: self.tail().take_while(holds))
        # end

    def filter(self, is_wanted: Callable[[T], bool]) -> "LazyList[T]":
        """Return the list of the items that are wanted."""
        # solution 12, part 2
        rest: LazyList[T] = self
        while isinstance(rest, Link) and not is_wanted(rest.head):
            rest = rest.tail()
        if isinstance(rest, End):
            return rest
        return Link(rest.head, lambda: rest.tail().filter(is_wanted))
        # end

    def __iter__(self) -> Iterator[T]:
        """This is given. It lets `for` and `list` walk along the links."""
        rest: LazyList[T] = self
        while isinstance(rest, Link):
            yield rest.head
            rest = rest.tail()


LazyList = Link[T] | End


def iterate(first: T, following: Callable[[T], T]) -> Link[T]:
    """Return the endless list of first, following(first), following(following(first)), ..."""
    # solution 12, part 1
    return Link(first, lambda: iterate(following(first), following))
    # end

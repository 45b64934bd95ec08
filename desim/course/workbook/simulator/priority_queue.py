"""Lesson 3: a priority queue that never changes."""

from bisect import bisect_right
from typing import Any, Generic, TypeVar

from attrs import frozen

T = TypeVar("T")
Key = Any  # anything that can be compared with <, such as a number or a tuple of numbers


@frozen
class PriorityQueue(Generic[T]):
    """The least key comes out first. Of equal keys, the one that was added first does."""

    entries: tuple[tuple[Key, T], ...] = ()  # or store them in any other way that never changes

    def add(self, key: Key, item: T) -> "PriorityQueue[T]":
        # solution 3
        at = bisect_right(self.entries, key, key=lambda entry: entry[0])
        return PriorityQueue((*self.entries[:at], (key, item), *self.entries[at:]))
        # end

    def poll(self) -> tuple[T, "PriorityQueue[T]"]:
        """Return the first item, and the queue of the rest. Raise IndexError if there is none."""
        # solution 3
        _, item = self.entries[0]
        return item, PriorityQueue(self.entries[1:])
        # end

    def __len__(self) -> int:
        # solution 3
        return len(self.entries)
        # end

"""Lesson 3: a priority queue that never changes. Lesson 11 comes back to it."""

from typing import Any, Generic, TypeVar

from attrs import frozen

# solution 11, part 3
from .heap import Heap, insert, size_of, without_least

# otherwise
# end
T = TypeVar("T")  # stands for the type of the items, whatever that is
Key = Any  # anything that can be compared with <, such as a number or a tuple of numbers


@frozen
class PriorityQueue(Generic[T]):
    """The least key comes out first. Of equal keys, the one that was added first does."""

    # solution 11, part 3
    heap: Heap[T] = None
    added: int = 0  # how many items have ever been added, which settles a tie
    # otherwise
    # entries: tuple[tuple[Key, T], ...] = ()  # pairs of a key and an item
    # end

    def add(self, key: Key, item: T) -> "PriorityQueue[T]":
        """Return the queue with this item too."""
        # solution 11, part 3
        heap = insert(self.heap, (key, self.added), item)
        return PriorityQueue(heap, self.added + 1)
        # otherwise
        # # solution 3
        # longer = (*self.entries, (key, item))
        # in_order = sorted(longer, key=lambda entry: entry[0])
        # return PriorityQueue(tuple(in_order))
        # # end
        # end

    def poll(self) -> tuple[T, "PriorityQueue[T]"]:
        """Return the first item, and the queue of the rest. Raise IndexError if there is none."""
        # solution 11, part 3
        if self.heap is None:
            raise IndexError("the queue is empty")
        return self.heap.item, PriorityQueue(without_least(self.heap), self.added)
        # otherwise
        # # solution 3
        # _, item = self.entries[0]
        # return item, PriorityQueue(self.entries[1:])
        # # end
        # end

    def __len__(self) -> int:
        """Return the number of items. Python calls this for `len(queue)` and `while queue`."""
        # solution 11, part 3
        return size_of(self.heap)
        # otherwise
        # # solution 3
        # return len(self.entries)
        # # end
        # end

"""A persistent priority queue: a binary heap on a vector that shares its structure."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Generic, Protocol, TypeVar

from attrs import field, frozen
from pyrsistent import PVector, pvector


class Ordered(Protocol):
    def __lt__(self, other: Any, /) -> bool: ...


T = TypeVar("T", bound=Ordered)


def _in_use(slots: Iterable[object]) -> tuple[object, ...]:
    return tuple(item for item in slots if item is not None)


@frozen
class PriorityQueue(Generic[T]):
    """Gives its smallest item first. `add` and `poll` return a new queue in O(log n).

    It iterates and prints in heap order, which is that of `java.util.PriorityQueue`.

    >>> queue = PriorityQueue().add(3).add(2).add(1)
    >>> smallest, rest = queue.poll()
    >>> print(smallest, rest, queue)
    1 [2, 3] [1, 3, 2]
    """

    # Dropping a vector's last item would copy it all, so spare slots stay, holding None.
    _slots: PVector[Any] = field(default=pvector(), eq=_in_use)
    _size: int = 0

    def add(self, item: T) -> "PriorityQueue[T]":
        old, new, hole = self._slots, self._slots.evolver(), self._size
        while hole > 0 and item < old[parent := (hole - 1) // 2]:
            new[hole], hole = old[parent], parent
        new[hole] = item
        return PriorityQueue(new.persistent(), self._size + 1)

    def peek(self) -> T:
        if self._size == 0:
            raise IndexError("the priority queue is empty")
        smallest: T = self._slots[0]
        return smallest

    def poll(self) -> tuple[T, "PriorityQueue[T]"]:
        """Return the smallest item, and the queue without it."""
        return self.peek(), self.replace([])

    def replace(self, items: Sequence[T]) -> "PriorityQueue[T]":
        """Drop the smallest item, which must exist, and add these: `poll` and `add` in one pass."""
        if not items:
            size = self._size - 1
            slots = _sift_down(self._slots, size, self._slots[size])
            return PriorityQueue(slots.set(size, None), size)
        queue: PriorityQueue[T] = PriorityQueue(
            _sift_down(self._slots, self._size, items[0]), self._size
        )
        for item in items[1:]:
            queue = queue.add(item)
        return queue

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[T]:
        return (self._slots[index] for index in range(self._size))

    def __str__(self) -> str:
        return f"[{', '.join(map(str, self))}]"


def _sift_down(old: PVector[Any], size: int, item: Any) -> PVector[Any]:
    """Put an item in place of the root, and let it sink below every smaller child."""
    new, hole = old.evolver(), 0
    while (child := 2 * hole + 1) < size:
        if child + 1 < size and old[child + 1] < old[child]:
            child += 1
        if not old[child] < item:
            break
        new[hole], hole = old[child], child
    new[hole] = item
    return new.persistent()

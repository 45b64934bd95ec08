"""A persistent priority queue: a binary heap on a vector that shares its structure."""

from collections.abc import Iterable, Iterator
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
        slots, hole = self._slots, self._size
        while hole > 0 and item < slots[parent := (hole - 1) // 2]:
            slots, hole = slots.set(hole, slots[parent]), parent
        return PriorityQueue(slots.set(hole, item), self._size + 1)

    def poll(self) -> tuple[T, "PriorityQueue[T]"]:
        """Return the smallest item, and the queue without it."""
        smallest, size = self.peek(), self._size - 1
        slots, last, hole = self._slots, self._slots[size], 0
        while (child := 2 * hole + 1) < size:
            if child + 1 < size and slots[child + 1] < slots[child]:
                child += 1
            if not slots[child] < last:
                break
            slots, hole = slots.set(hole, slots[child]), child
        return smallest, PriorityQueue(slots.set(hole, last).set(size, None), size)

    def peek(self) -> T:
        if self._size == 0:
            raise IndexError("the priority queue is empty")
        smallest: T = self._slots[0]
        return smallest

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[T]:
        return (self._slots[index] for index in range(self._size))

    def __str__(self) -> str:
        return f"[{', '.join(map(str, self))}]"

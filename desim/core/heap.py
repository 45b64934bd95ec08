"""A persistent priority queue: a binary heap whose versions share all but one path."""

from collections.abc import Iterator, Sequence
from typing import Any, Generic, Protocol, TypeVar

from attrs import frozen


class Ordered(Protocol):
    def __lt__(self, other: Any, /) -> bool: ...


T = TypeVar("T", bound=Ordered)

# A node is (item, left, right). Number the places 1, 2, 3, ... row by row. Then a place's binary
# digits after the first spell the way to it from the root: 0 for left, and 1 for right.
Node = tuple[Any, "Node | None", "Node | None"]


@frozen
class PriorityQueue(Generic[T]):
    """A queue that gives its smallest item first. `add` and `poll` return a new one in O(log n).

    It iterates and prints row by row, which is the order of `java.util.PriorityQueue`.

    Example:
        >>> from desim.core import PriorityQueue
        >>> queue = PriorityQueue().add(3).add(2).add(1)
        >>> smallest, rest = queue.poll()
        >>> print(smallest, rest, queue)
        1 [2, 3] [1, 3, 2]
    """

    _root: Node | None = None
    _size: int = 0

    def add(self, item: T) -> "PriorityQueue[T]":
        """Return the queue with this item in it too."""
        size = self._size + 1
        return PriorityQueue(_rise(self._root, size, size.bit_length() - 2, item), size)

    def peek(self) -> T:
        """Return the smallest item. Raises IndexError if there is none."""
        if self._root is None:
            raise IndexError("the priority queue is empty")
        smallest: T = self._root[0]
        return smallest

    def poll(self) -> tuple[T, "PriorityQueue[T]"]:
        """Return the smallest item, and the queue without it."""
        return self.peek(), self.replace([])

    def replace(self, items: Sequence[T]) -> "PriorityQueue[T]":
        """Drop the smallest item, which must exist, and add these: `poll` and `add` in one pass."""
        root, size = self._root, self._size
        if not items:
            last, root = _cut(root, size, size.bit_length() - 2)
            return PriorityQueue(root and _sink(root, last), size - 1)
        root = _sink(root, items[0])
        for item in items[1:]:
            size += 1
            root = _rise(root, size, size.bit_length() - 2, item)
        return PriorityQueue(root, size)

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[T]:
        row = [self._root]
        while nodes := [node for node in row if node]:
            yield from (item for item, _, _ in nodes)
            row = [child for _, left, right in nodes for child in (left, right)]

    def __str__(self) -> str:
        return f"[{', '.join(map(str, self))}]"


def _rise(node: Node | None, place: int, digit: int, item: Any) -> Node:
    """Put an item in a new place, and let it rise above every greater parent."""
    if node is None:
        return item, None, None
    top, left, right = node
    turns_right = place >> digit & 1
    child = _rise(right if turns_right else left, place, digit - 1, item)
    if child[0] < top:
        risen, child_left, child_right = child
        top, child = risen, (top, child_left, child_right)
    return (top, left, child) if turns_right else (top, child, right)


def _sink(node: Node | None, item: Any) -> Node:
    """Put an item in place of the top one, and let it sink below every smaller child."""
    assert node is not None
    _, left, right = node
    if left and right and right[0] < left[0]:
        if right[0] < item:
            return right[0], left, _sink(right, item)
    elif left and left[0] < item:
        return left[0], _sink(left, item), right
    return item, left, right


def _cut(node: Node | None, place: int, digit: int) -> tuple[Any, Node | None]:
    """Return the item in the last place, and the tree without that place."""
    assert node is not None
    top, left, right = node
    if digit < 0:
        return top, None
    turns_right = place >> digit & 1
    last, child = _cut(right if turns_right else left, place, digit - 1)
    return last, (top, left, child) if turns_right else (top, child, right)

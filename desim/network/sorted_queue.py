"""A persistent queue, sorted by key, from which anyone may step out. It is a treap."""

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from attrs import frozen

T = TypeVar("T")
Key = tuple[float, float, int]  # a priority, a place within it, and a ticket that is unique

# A node is (key, item, height, left, right). Keys are in order from left to right. No node is
# below a lower one, and heights are as good as random, which keeps the tree shallow.
Node = tuple[Key, Any, int, "Node | None", "Node | None"]


@frozen
class SortedQueue(Generic[T]):
    """Every change takes O(log n).

    >>> queue = SortedQueue().join((2, 0, 1), "routine").join((1, 0, 2), "urgent")
    >>> list(queue), list(queue.without((1, 0, 2)))
    (['urgent', 'routine'], ['routine'])
    """

    _root: Node | None = None
    _size: int = 0

    def join(self, key: Key, item: T) -> "SortedQueue[T]":
        return SortedQueue(_insert(self._root, key, item, height_of(key[2])), self._size + 1)

    def without(self, key: Key) -> "SortedQueue[T]":
        return SortedQueue(_remove(self._root, key), self._size - 1)

    def first(self) -> tuple[Key, T]:
        node = self._root
        assert node is not None
        while node[3]:
            node = node[3]
        return node[0], node[1]

    def holder(self, key: Key) -> T | None:
        node = self._root
        while node and node[0] != key:
            node = node[3] if key < node[0] else node[4]
        return node[1] if node else None

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[T]:
        return _in_order(self._root)


def height_of(ticket: int) -> int:
    """Scramble a ticket, so that tickets in a row get unrelated heights."""
    mixed = (ticket & 0x7FFFFFFF) * 0x45D9F3B & 0x7FFFFFFF
    mixed = (mixed ^ mixed >> 15) * 0x45D9F3B & 0x7FFFFFFF
    return mixed ^ mixed >> 15


def _insert(node: Node | None, key: Key, item: Any, height: int) -> Node:
    if node is None or height > node[2]:
        return key, item, height, *_split(node, key)
    own, who, top, left, right = node
    if key < own:
        return own, who, top, _insert(left, key, item, height), right
    return own, who, top, left, _insert(right, key, item, height)


def _split(node: Node | None, key: Key) -> tuple[Node | None, Node | None]:
    """Return those before a key, and those after it."""
    if node is None:
        return None, None
    own, who, top, left, right = node
    before, after = _split(left if key < own else right, key)
    if key < own:
        return before, (own, who, top, after, right)
    return (own, who, top, left, before), after


def _remove(node: Node | None, key: Key) -> Node | None:
    assert node is not None
    own, who, top, left, right = node
    if key == own:
        return _merge(left, right)
    if key < own:
        return own, who, top, _remove(left, key), right
    return own, who, top, left, _remove(right, key)


def _merge(before: Node | None, after: Node | None) -> Node | None:
    if before is None or after is None:
        return before or after
    if before[2] > after[2]:
        return *before[:4], _merge(before[4], after)
    return *after[:3], _merge(before, after[3]), after[4]


def _in_order(node: Node | None) -> Iterator[Any]:
    if node:
        yield from _in_order(node[3])
        yield node[1]
        yield from _in_order(node[4])

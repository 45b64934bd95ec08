"""A persistent queue, sorted by key, from which anyone may step out. It is a treap."""

from collections.abc import Iterator
from typing import Any, Final, Generic, TypeVar

from attrs import frozen

T = TypeVar("T")
Key = tuple[float, float, int]  # a priority, a place within it, and a ticket that is unique

# A node is (key, item, height, left, right). The tree is a search tree by key, with lower keys to
# the left, and a heap by height, with the highest at the root. Heights are as good as random,
# which keeps the tree shallow.
Node = tuple[Key, Any, int, "Node | None", "Node | None"]
_KEY: Final = 0
_ITEM: Final = 1
_HEIGHT: Final = 2
_LEFT: Final = 3
_RIGHT: Final = 4

_SCRAMBLER = 0x45D9F3B
_LOW_31_BITS = 0x7FFFFFFF  # so that a product fits in the 64 bits of compiled code


@frozen
class SortedQueue(Generic[T]):
    """A queue whose first item is the one with the lowest key. Every change takes O(log n).

    >>> queue = SortedQueue().join((2, 0, 1), "routine").join((1, 0, 2), "urgent")
    >>> list(queue), list(queue.without((1, 0, 2)))
    (['urgent', 'routine'], ['routine'])
    """

    _root: Node | None = None
    _size: int = 0

    def join(self, key: Key, item: T) -> "SortedQueue[T]":
        _, _, ticket = key
        return SortedQueue(_insert(self._root, key, item, height_of(ticket)), self._size + 1)

    def without(self, key: Key) -> "SortedQueue[T]":
        return SortedQueue(_remove(self._root, key), self._size - 1)

    def first(self) -> tuple[Key, T]:
        node = self._root
        assert node is not None
        while left := node[_LEFT]:
            node = left
        return node[_KEY], node[_ITEM]

    def holder(self, key: Key) -> T | None:
        """Return whoever joined with this key, or None if they have gone."""
        node = self._root
        while node and node[_KEY] != key:
            node = node[_LEFT] if key < node[_KEY] else node[_RIGHT]
        return node[_ITEM] if node else None

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[T]:
        return (item for _, item in self.entries())

    def entries(self) -> Iterator[tuple[Key, T]]:
        """Yield each key with its item, from the first to the last."""
        above: list[Node] = []  # those that come after all that hangs to their left
        node = self._root
        while node or above:
            while node:
                above.append(node)
                node = node[_LEFT]
            key, item, _, _, node = above.pop()
            yield key, item


def height_of(ticket: int) -> int:
    """Scramble a ticket, so that tickets in a row get unrelated heights."""
    mixed = ((ticket & _LOW_31_BITS) * _SCRAMBLER) & _LOW_31_BITS
    mixed = ((mixed ^ (mixed >> 15)) * _SCRAMBLER) & _LOW_31_BITS
    return mixed ^ (mixed >> 15)


def _insert(node: Node | None, key: Key, item: Any, height: int) -> Node:
    """Go down to where this height belongs, and split what hangs there around the new node."""
    if node is None or height > node[_HEIGHT]:
        before, after = _split(node, key)
        return key, item, height, before, after
    top_key, top_item, top_height, left, right = node
    if key < top_key:
        left = _insert(left, key, item, height)
    else:
        right = _insert(right, key, item, height)
    return top_key, top_item, top_height, left, right


def _split(node: Node | None, key: Key) -> tuple[Node | None, Node | None]:
    """Return a tree of those before a key, and a tree of those after it."""
    if node is None:
        return None, None
    top_key, top_item, top_height, left, right = node
    if key < top_key:
        before, after = _split(left, key)
        return before, (top_key, top_item, top_height, after, right)
    before, after = _split(right, key)
    return (top_key, top_item, top_height, left, before), after


def _remove(node: Node | None, key: Key) -> Node | None:
    """Return the tree without a key, which must be in it."""
    assert node is not None
    top_key, top_item, top_height, left, right = node
    if key == top_key:
        return _merge(left, right)
    if key < top_key:
        left = _remove(left, key)
    else:
        right = _remove(right, key)
    return top_key, top_item, top_height, left, right


def _merge(before: Node | None, after: Node | None) -> Node | None:
    """Join two trees, of which the first has the lower keys. The higher root stays on top."""
    if before is None:
        return after
    if after is None:
        return before
    if before[_HEIGHT] > after[_HEIGHT]:
        key, item, height, left, right = before
        return key, item, height, left, _merge(right, after)
    key, item, height, left, right = after
    return key, item, height, _merge(before, left), right

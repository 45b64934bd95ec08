"""Lesson 11: a heap whose versions share almost everything."""

from typing import Any, Generic, TypeVar

from attrs import frozen

T = TypeVar("T")
Key = Any  # anything that can be compared with <


@frozen
class Node(Generic[T]):
    """The top of a heap. No key below it is less than its own, and `right` is the smaller side."""

    key: Key
    item: T
    left: "Heap[T]"
    right: "Heap[T]"
    size: int  # the number of nodes from here down, with this one


Heap = Node[T] | None  # None is the empty heap


def size_of(heap: Heap[T]) -> int:
    """Return the number of nodes in a heap."""
    return 0 if heap is None else heap.size


def node(key: Key, item: T, one: Heap[T], other: Heap[T]) -> Node[T]:
    """Return a new node above two heaps, with the larger of them on the left."""
    # solution 11, part 1
    size = 1 + size_of(one) + size_of(other)
    if size_of(one) >= size_of(other):
        return Node(key, item, one, other, size)
    return Node(key, item, other, one, size)
    # end


def merge(one: Heap[T], other: Heap[T]) -> Heap[T]:
    """Return a heap with the items of both. Make new nodes only along their right sides."""
    # solution 11, part 2
    if one is None:
        return other
    if other is None:
        return one
    if other.key < one.key:
        return merge(other, one)
    return node(one.key, one.item, one.left, merge(one.right, other))
    # end


def insert(heap: Heap[T], key: Key, item: T) -> Heap[T]:
    """Return the heap with this item too."""
    # solution 11, part 2
    return merge(heap, node(key, item, None, None))
    # end


def without_least(heap: Node[T]) -> Heap[T]:
    """Return a heap that is not empty, without its top."""
    # solution 11, part 2
    return merge(heap.left, heap.right)
    # end

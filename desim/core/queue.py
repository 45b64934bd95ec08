"""A persistent first-in, first-out queue from which anyone may step out."""

from collections.abc import Iterator
from typing import Generic, TypeVar

from attrs import frozen
from pyrsistent import PVector, pvector

T = TypeVar("T")


@frozen
class Queue(Generic[T]):
    """Whoever joins takes the next ticket, and is found again by that ticket.

    Items join `back` and are read from `front`. When `front` is used up, `back` takes its
    place. Both are vectors, so nothing is ever reversed or copied, however long the queue.

    >>> queue = Queue().join("Ada").join("Bo").join("Cy")
    >>> list(queue.without(1)), queue.pop()[0], len(queue)
    (['Ada', 'Cy'], 'Ada', 3)
    """

    _front: PVector[T | None] = pvector()  # None marks the place of someone who has gone
    _back: PVector[T | None] = pvector()
    _base: int = 0  # the ticket of the first place in `front`
    _head: int = 0  # the lowest ticket that is still here
    _size: int = 0

    @property
    def next_ticket(self) -> int:
        return self._base + len(self._front) + len(self._back)

    def join(self, item: T) -> "Queue[T]":
        return Queue(self._front, self._back.append(item), self._base, self._head, self._size + 1)

    def holder(self, ticket: int) -> T | None:
        """Return whoever took this ticket, or None if they have gone."""
        if ticket < self._head:
            return None
        place, split = ticket - self._base, len(self._front)
        return self._front[place] if place < split else self._back[place - split]

    def pop(self) -> tuple[T, "Queue[T]"]:
        """Return whoever has waited longest, and the queue without them."""
        first = self.holder(self._head)
        assert first is not None
        return first, self.without(self._head)

    def without(self, ticket: int) -> "Queue[T]":
        """Return the queue without the holder of this ticket, who must still be here."""
        if self._size == 1:
            return Queue(base=self.next_ticket, head=self.next_ticket)
        front, back, base, head = self._front, self._back, self._base, self._head
        if ticket == head:
            head += 1
            while self.holder(head) is None:
                head += 1
        elif ticket - base < len(front):
            front = front.set(ticket - base, None)
        else:
            back = back.set(ticket - base - len(front), None)
        if head - base >= len(front):
            front, back, base = back, pvector(), base + len(front)
        return Queue(front, back, base, head, self._size - 1)

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[T]:
        holders = map(self.holder, range(self._head, self.next_ticket))
        return (item for item in holders if item is not None)

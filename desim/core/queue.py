"""A persistent first-in, first-out queue from which anyone may step out."""

from collections.abc import Iterator
from typing import Generic, TypeVar

from attrs import frozen
from pyrsistent import PVector, pvector

T = TypeVar("T")

# Python's garbage collector reads the whole of each new PVector, shared or not. So one long vector
# would slow every step, and the places are kept in pages.
_PAGE = 512


@frozen
class Queue(Generic[T]):
    """Whoever joins takes the next ticket, and is found again by that ticket.

    >>> queue = Queue().join("Ada").join("Bo").join("Cy")
    >>> list(queue.without(1)), queue.pop()[0], len(queue)
    (['Ada', 'Cy'], 'Ada', 3)
    """

    _pages: PVector[PVector[T | None]] = pvector()  # None marks the place of one who stepped out
    _base: int = 0  # the ticket of the first place on the first page
    _head: int = 0  # the lowest ticket that is still here
    next_ticket: int = 0
    _size: int = 0

    def join(self, item: T) -> "Queue[T]":
        page, place = divmod(self.next_ticket - self._base, _PAGE)
        if place == 0:
            pages = self._pages.set(page, pvector([item]))
        else:
            pages = self._pages.set(page, self._pages[page].append(item))
        return Queue(pages, self._base, self._head, self.next_ticket + 1, self._size + 1)

    def holder(self, ticket: int) -> T | None:
        """Return whoever took this ticket, or None if they have gone."""
        page, place = divmod(ticket - self._base, _PAGE)
        return self._pages[page][place] if ticket >= self._head else None

    def pop(self) -> tuple[T, "Queue[T]"]:
        """Return whoever has waited longest, and the queue without them."""
        first = self.holder(self._head)
        assert first is not None
        return first, self.without(self._head)

    def without(self, ticket: int) -> "Queue[T]":
        """Return the queue without the holder of this ticket, who must still be here."""
        pages, base, head, end = self._pages, self._base, self._head, self.next_ticket
        if self._size == 1:
            return Queue(pvector(), end, end, end)
        if ticket == head:
            head += 1
            while self.holder(head) is None:
                head += 1
        else:
            page, place = divmod(ticket - base, _PAGE)
            pages = pages.set(page, pages[page].set(place, None))
        used_up = (head - base) // _PAGE  # the pages that the head has left behind
        if used_up:
            pages = pages[used_up:]
            base += used_up * _PAGE
        return Queue(pages, base, head, end, self._size - 1)

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[T]:
        holders = map(self.holder, range(self._head, self.next_ticket))
        return (item for item in holders if item is not None)

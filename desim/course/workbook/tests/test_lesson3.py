from hypothesis import given
from hypothesis import strategies as st
from judging.checks import about, expect, slip
from judging.design import assert_immutable, pure
from simulator.priority_queue import PriorityQueue


def queue_of(*pairs):
    queue = PriorityQueue()
    for key, item in pairs:
        queue = queue.add(key, item)
    return queue


def drained(queue):
    items = []
    for length in reversed(range(len(queue))):
        item, queue = queue.poll()
        items.append(item)
        if len(queue) != length:
            slip("Each poll must give a queue that is shorter by one item.", PriorityQueue.poll)
    return items


@about(PriorityQueue.add, PriorityQueue.__len__)
def test_each_add_gives_a_queue_that_is_longer_by_one():
    """`add` returns a queue with the old items and the new one, as one more entry."""
    lengths = [len(queue_of()), len(queue_of((1, "a"))), len(queue_of((1, "a"), (2, "b")))]
    expect(lengths, [0, 1, 2])


@about(PriorityQueue.poll)
def test_a_poll_gives_the_item_without_its_key():
    """The key only decides the order. Whoever polls wants the item alone."""
    item, _ = queue_of((2.5, "done")).poll()
    expect(item, "done")


@about(PriorityQueue.add, PriorityQueue.poll)
def test_the_least_key_comes_first():
    """The items b, a and c went in with the keys 2, 3 and 1."""
    expect(drained(queue_of((2, "b"), (3, "a"), (1, "c"))), ["c", "b", "a"])


@about(PriorityQueue.add, PriorityQueue.poll)
def test_adding_and_polling_leave_the_old_queue_as_it_was():
    """Every version of a persistent queue can still be used."""
    old = queue_of((2, "b"))
    new = pure(PriorityQueue.add, old, 1, "a")
    _, rest = pure(PriorityQueue.poll, new)
    assert_immutable((new, rest))
    expect([drained(old), drained(new), drained(rest)], [["b"], ["a", "b"], ["b"]])


@about(PriorityQueue.add)
def test_equal_keys_come_out_in_the_order_in_which_they_went_in():
    """Of equal keys, first in is first out. The items themselves must play no part in the order."""
    expect(drained(queue_of((1, "y"), (1, "z"), (1, "x"))), ["y", "z", "x"])


@about(PriorityQueue.add, PriorityQueue.poll)
def test_that_still_holds_when_polls_come_between():
    """The length of the queue cannot settle a tie, since it can go down. Nor may a count reset."""
    queue = queue_of((0, "x"), (0, "y"), (1, "first"))
    _, queue = queue.poll()
    _, queue = queue.poll()
    expect(drained(queue.add(1, "second")), ["first", "second"])


@about(PriorityQueue.add)
def test_only_keys_are_compared():
    """Events cannot be compared with <, and nor can these items, which are complex numbers."""
    expect(drained(queue_of((1, 2j), (1, 1j))), [2j, 1j])


@about(PriorityQueue.poll)
def test_an_empty_queue_has_nothing_to_give():
    """Polling an empty queue must raise IndexError, as indexing an empty tuple does."""
    try:
        found = PriorityQueue().poll()
    except IndexError:
        return
    expect(found, IndexError)


@about(PriorityQueue.add, PriorityQueue.poll)
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), max_size=20))
def test_it_agrees_with_sorting(keys):
    """A key may be a tuple too. Each item here is the position at which it was added."""
    queue = queue_of(*((key, position) for position, key in enumerate(keys)))
    expect(drained(queue), sorted(range(len(keys)), key=lambda position: keys[position]))

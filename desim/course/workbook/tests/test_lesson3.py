import pytest
from design import assert_immutable, pure
from hypothesis import given
from hypothesis import strategies as st
from simulator.priority_queue import PriorityQueue


def queue_of(*pairs):
    queue = PriorityQueue()
    for key, item in pairs:
        queue = queue.add(key, item)
    return queue


def drained(queue):
    items = []
    for _ in range(len(queue)):
        item, queue = queue.poll()
        items.append(item)
    assert len(queue) == 0, "Each poll must give a queue that is one shorter."
    return items


def test_the_least_key_comes_first():
    assert drained(queue_of((2, "b"), (3, "a"), (1, "c"))) == ["c", "b", "a"]


def test_adding_and_polling_leave_the_old_queue_as_it_was():
    old = queue_of((2, "b"))
    new = pure(PriorityQueue.add, old, 1, "a")
    item, rest = pure(PriorityQueue.poll, new)
    assert (item, drained(rest), drained(new), drained(old)) == ("a", ["b"], ["a", "b"], ["b"])
    assert_immutable((new, rest))


def test_equal_keys_come_out_in_the_order_in_which_they_went_in():
    order = drained(queue_of((1, "y"), (1, "z"), (1, "x")))
    assert order == ["y", "z", "x"], "A tie-break is missing: of equal keys, first in is first out."


def test_that_still_holds_when_polls_come_between():
    """The length of the queue is no tie-break, since it can go down."""
    _, queue = queue_of((0, "x"), (0, "y"), (1, "first")).poll()[1].poll()
    assert drained(queue.add(1, "second")) == ["first", "second"]


def test_only_keys_are_compared():
    """Events cannot be compared with <, and nor can these items."""
    assert drained(queue_of((1, 2j), (1, 1j))) == [2j, 1j]


def test_an_empty_queue_has_nothing_to_give():
    with pytest.raises(IndexError):
        PriorityQueue().poll()


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), max_size=20))
def test_it_agrees_with_sorting(keys):
    queue = queue_of(*((key, at) for at, key in enumerate(keys)))
    assert drained(queue) == sorted(range(len(keys)), key=keys.__getitem__)

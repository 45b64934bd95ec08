from functools import reduce
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from desim.core import PriorityQueue
from desim.core.queue import Queue


def drained(queue):
    items = []
    while queue:
        item, queue = queue.poll()
        items.append(item)
    return items


@given(st.lists(st.integers(0, 40), max_size=80))
def test_the_heap_agrees_with_sorted(items):
    assert drained(reduce(PriorityQueue.add, items, PriorityQueue())) == sorted(items)


@given(st.lists(st.integers(0, 9) | st.lists(st.integers(0, 9), max_size=3), max_size=60))
def test_every_version_of_a_heap_stays_as_it_was(moves):
    queue, mirror, versions = PriorityQueue(), [], []
    for move in moves:
        if isinstance(move, int):
            queue, mirror = queue.add(move), sorted([*mirror, move])
        elif mirror:
            queue, mirror = queue.replace(move), sorted(mirror[1:] + move)
        versions.append((queue, mirror))
    assert all(drained(queue) == mirror for queue, mirror in versions)


def test_equality_does_not_depend_on_history():
    once_longer = PriorityQueue().add(1).add(2).poll()[1]
    assert once_longer == PriorityQueue().add(2)
    assert hash(once_longer) == hash(PriorityQueue().add(2))
    with pytest.raises(IndexError):
        PriorityQueue().poll()


def test_the_heap_is_laid_out_as_javas_is():
    """The expected orders are those of java.util.PriorityQueue."""
    queue = reduce(PriorityQueue.add, [5, 9, 2, 7, 2, 8, 1, 6, 3, 4], PriorityQueue())
    assert (str(queue), str(queue.poll()[1])) == (
        "[1, 2, 2, 3, 4, 8, 5, 9, 6, 7]",
        "[2, 3, 2, 6, 4, 8, 5, 9, 7]",
    )


def test_the_heap_compares_a_logarithmic_number_of_times():
    comparisons = []

    class Counted(int):
        def __lt__(self, other):
            comparisons.append(1)
            return int(self) < int(other)

    queue = reduce(PriorityQueue.add, map(Counted, range(2**12)), PriorityQueue())
    comparisons.clear()
    queue.add(Counted(-1)).poll()
    assert 12 <= len(comparisons) <= 3 * 12


@given(moves=st.lists(st.sampled_from(["join", "join", "pop"]) | st.integers(0, 30), max_size=120))
@patch("desim.core.queue._PAGE", 3)  # so that these few moves cross many pages
def test_every_version_of_a_queue_agrees_with_a_list(moves):
    queue, mirror, versions = Queue(), [], []
    for move in moves:
        if move == "join":
            queue, mirror = queue.join(queue.next_ticket), [*mirror, queue.next_ticket]
        elif mirror and move == "pop":
            first, queue = queue.pop()
            assert first == mirror[0]
            mirror = mirror[1:]
        elif mirror:
            ticket = mirror[move % len(mirror)]
            queue, mirror = queue.without(ticket), [x for x in mirror if x != ticket]
        versions.append((queue, mirror))
    for queue, mirror in versions:
        assert (list(queue), len(queue)) == (mirror, len(mirror))
        assert [x for x in range(queue.next_ticket) if queue.holder(x) is not None] == mirror

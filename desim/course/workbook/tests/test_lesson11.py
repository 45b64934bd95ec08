from hypothesis import given
from hypothesis import strategies as st
from judging.checks import about, expect, slip
from judging.design import IMMUTABLE, assert_immutable, fields_of, pure
from simulator.heap import Node, insert, merge, node, without_least
from simulator.priority_queue import PriorityQueue

# 1,000 keys in a jumbled order. A heap of them has a right side of at most 9 nodes.
KEYS = [(number * 389) % 1000 for number in range(1000)]
MOST_NEW = 2 * 9 + 2  # two right sides are rebuilt at most, and a node for the item may be made


def leaf(key):
    return Node(key, f"item {key}", None, None, 1)


def heap_of(keys):
    heap = None
    for key in keys:
        heap = insert(heap, key, f"item {key}")
    return heap


def nodes_in(value):
    """Return every Node that can be reached from a value, by its identity."""
    found = {}
    unseen = [value]
    while unseen:
        value = unseen.pop()
        if isinstance(value, Node):
            found[id(value)] = value
            unseen += [value.left, value.right]
        elif isinstance(value, IMMUTABLE):
            unseen += value
        elif isinstance(value, PriorityQueue):
            unseen += fields_of(value).values()
    return found


def assert_shares(old, new, function):
    made = nodes_in(new).keys() - nodes_in(old).keys()
    if len(made) > MOST_NEW:
        slip(
            f"{function.__name__} made {len(made)} new nodes in a heap of 1,000, where {MOST_NEW} "
            "would do. Only the short right sides need new nodes. Use every left side as it is.",
            function,
        )


def assert_is_a_heap(heap):
    for each in nodes_in(heap).values():
        sides = [side for side in (each.left, each.right) if side is not None]
        if any(side.key < each.key for side in sides):
            slip("A node has a lesser key below it. The lesser of two tops goes on top.", merge)
        is_left_larger = each.right is None or (each.left and each.left.size >= each.right.size)
        if each.size != 1 + sum(side.size for side in sides) or not is_left_larger:
            slip("A node has the wrong size, or leans to the right. Make each by `node`.", merge)


# Part 1: a node


@about(node)
def test_part1_a_node_counts_itself_and_all_below_it():
    """`size_of` gives the size of a side, and 0 for an empty one."""
    expect(pure(node, 1, "a", None, None), Node(1, "a", None, None, 1))
    expect(node(1, "a", leaf(2), leaf(3)).size, 3)


def test_part1_the_larger_side_goes_on_the_left_as_it_is():
    small = leaf(5)
    large = Node(2, "b", leaf(3), None, 2)
    for top in (node(1, "a", small, large), node(1, "a", large, small)):
        if (top.left, top.right) != (large, small):
            slip("The side with more nodes goes on the left, whichever is given first.", node)
        if top.left is not large or top.right is not small:
            slip("The sides were copied. They never change, so use the very same ones.", node)


# Part 2: merge, insert and without_least


def test_part2_merging_with_nothing_makes_nothing_new():
    heap = leaf(1)
    if merge(heap, None) is not heap or merge(None, heap) is not heap or merge(None, None):
        slip("If one heap is empty, the answer is the other, just as it is.", merge)


@about(merge)
def test_part2_the_lesser_top_goes_on_top():
    """Each key keeps its own item."""
    expected = Node(1, "item 1", leaf(2), None, 2)
    expect(pure(merge, leaf(1), leaf(2)), expected)
    expect(pure(merge, leaf(2), leaf(1)), expected)


def test_part2_equal_keys_are_merged_too():
    one = Node(1, 2j, None, None, 1)  # these items cannot be compared, just as events cannot
    other = Node(1, 1j, None, None, 1)
    try:
        merge(one, other)
    except RecursionError:
        slip("With equal keys, merge swaps for ever. Swap only if `other` is really less.", merge)


@about(insert)
def test_part2_inserting_is_merging_with_one_node():
    """Make a heap of the new item alone, with `node`. Then let `merge` find its place."""
    expect(pure(insert, None, 1, "item 1"), leaf(1))
    expect(insert(leaf(1), 2, "item 2"), Node(1, "item 1", leaf(2), None, 2))


@about(merge, insert, without_least)
@given(st.lists(st.integers(0, 20), max_size=20), st.lists(st.integers(0, 20), max_size=20))
def test_part2_items_come_out_in_order(keys, more_keys):
    """Two heaps were made by `insert`, merged, and then emptied by `without_least`."""
    heap = merge(heap_of(keys), heap_of(more_keys))
    found = []
    while heap is not None and len(found) <= 40:
        assert_is_a_heap(heap)
        found.append(heap.item)
        heap = without_least(heap)
    expect(found, [f"item {key}" for key in sorted(keys + more_keys)])


def test_part2_the_old_left_side_is_the_very_same_object():
    old = heap_of([1, 2, 3, 4, 5, 6])
    new = pure(insert, old, 7, "item 7")
    assert_immutable(new)
    if new.left is not old.left and new.right is not old.left:
        slip("The top's left side has not changed, so the new heap should share it.", merge)


def test_part2_a_change_makes_few_new_nodes():
    old = heap_of(KEYS)
    for key in (-1, 500, 2000):
        assert_shares(old, insert(old, key, "new"), insert)
    assert_shares(old, without_least(old), without_least)


# Part 3: the priority queue


def test_part3_the_priority_queue_is_a_heap():
    old = PriorityQueue()
    for key in KEYS:
        old = old.add(key, "item")
    if len(nodes_in(old)) != len(KEYS):
        slip("PriorityQueue should keep its items in a heap, with a Node for each.", PriorityQueue)
    pure(PriorityQueue.add, PriorityQueue(), 1, "item")
    assert_shares(old, old.add(500, "new"), PriorityQueue.add)
    assert_shares(old, old.poll()[1], PriorityQueue.poll)


@about(PriorityQueue.add, PriorityQueue.poll)
def test_part3_ties_still_come_out_in_order():
    """A heap does not keep equal keys in order. Make each key unique with a count of the adds."""
    test_part3_the_priority_queue_is_a_heap()
    queue = PriorityQueue()
    found = []
    for number in range(20):
        queue = queue.add(0, 2 * number).add(0, 2 * number + 1)
        item, queue = queue.poll()
        found.append(item)
    expect((found, len(queue)), (list(range(20)), 20))


@about(PriorityQueue.poll)
def test_part3_an_empty_queue_still_has_nothing_to_give():
    """Polling an empty queue must raise IndexError. There is no tuple now to do that for you."""
    test_part3_the_priority_queue_is_a_heap()
    try:
        found = PriorityQueue().poll()
    except IndexError:
        return
    except AttributeError as error:
        found = error
    expect(found, IndexError)

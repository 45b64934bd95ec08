"""A station's queue: a treap, linked through its customers.

A customer's key is their `tier`, `place` and `ticket`. In a queue, the tier is their priority.
"""

from typing import Any

from desim.engine.compiling import not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network.site import NOBODY
from desim.network.sorted_queue import height_of


@not_inlined
def join(people: Records, here: Records, slot: int) -> None:
    """Go down to where a customer's height belongs, and split what hangs there around them."""
    person = people[slot]
    person.height = height_of(person.ticket)
    parent = NOBODY
    node = here.root
    while node != NOBODY and people[node].height >= person.height:
        parent = node
        node = _towards(people[node], person)
    _hang(people, here, parent, person, slot)
    # Split what hung there into those before and those after. Each side grows at its inner edge.
    person.left = person.right = NOBODY
    before = after = slot
    while node != NOBODY:
        split = node
        node = _towards(people[node], person)
        if _is_before(people[split], person):
            _hang(people, here, before, people[split], split)
            people[split].right = NOBODY
            before = split
        else:
            _hang(people, here, after, people[split], split)
            people[split].left = NOBODY
            after = split
    here.queueing += 1


@not_inlined
def remove(people: Records, here: Records, slot: int) -> None:
    """Find a customer's parent, and merge their two subtrees in their place."""
    person = people[slot]
    parent = NOBODY
    node = here.root
    while node != slot:
        parent = node
        node = _towards(people[node], person)
    before = person.left
    after = person.right
    while before != NOBODY and after != NOBODY:
        if people[before].height > people[after].height:
            node = before
            before = people[before].right
        else:
            node = after
            after = people[after].left
        _hang(people, here, parent, person, node)
        parent = node
    remaining = after if before == NOBODY else before
    _hang(people, here, parent, person, remaining)
    here.queueing -= 1


def first(people: Records, here: Records) -> Any:
    """Return the slot of the first in a queue.

    The root of a `fifo_queue` has nobody to its left, so this serves for that too.
    """
    node = here.root
    while people[node].left != NOBODY:
        node = people[node].left
    return node


def _hang(people: Records, here: Records, parent: int, side: Records, child: int) -> None:
    """Hang a child below a parent, on the side where the key of `side` belongs."""
    if parent == NOBODY:
        here.root = child
    elif _is_before(side, people[parent]):
        people[parent].left = child
    else:
        people[parent].right = child


def _towards(node: Records, person: Records) -> Any:
    """Return the child of a node that lies on the way to a customer's key."""
    return node.left if _is_before(person, node) else node.right


def _is_before(one: Records, other: Records) -> Any:
    if one.tier != other.tier:
        return one.tier < other.tier
    return one.place < other.place or (one.place == other.place and one.ticket < other.ticket)

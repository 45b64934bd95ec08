"""A station's queue: a treap, linked through its customers."""

from typing import Any

from desim.engine.fast.agenda import Records
from desim.engine.fast.network.site import NOBODY
from desim.network.line import height_of


def join(people: Records, station: Records, slot: int) -> None:
    person = people[slot]
    person.height = height_of(person.ticket)
    parent, node = NOBODY, station.root
    while node != NOBODY and people[node].height >= person.height:
        parent, node = node, _towards(people[node], person)
    _hang(people, station, parent, person, slot)
    # Split what hung there into those before and those after. Each side grows at its inner edge.
    person.left = person.right = NOBODY
    before = after = slot
    while node != NOBODY:
        split, node = node, _towards(people[node], person)
        if _is_before(people[split], person):
            _hang(people, station, before, people[split], split)
            people[split].right, before = NOBODY, split
        else:
            _hang(people, station, after, people[split], split)
            people[split].left, after = NOBODY, split
    station.queueing += 1


def remove(people: Records, station: Records, slot: int) -> None:
    person, parent, node = people[slot], NOBODY, station.root
    while node != slot:
        parent, node = node, _towards(people[node], person)
    before, after = person.left, person.right
    while before != NOBODY and after != NOBODY:
        if people[before].height > people[after].height:
            node, before = before, people[before].right
        else:
            node, after = after, people[after].left
        _hang(people, station, parent, person, node)
        parent = node
    _hang(people, station, parent, person, max(before, after))
    station.queueing -= 1


def first(people: Records, station: Records) -> Any:
    node = station.root
    while people[node].left != NOBODY:
        node = people[node].left
    return node


def _hang(people: Records, station: Records, parent: int, side: Records, child: int) -> None:
    """Hang a child below a parent, on the side where the key of `side` belongs."""
    if parent == NOBODY:
        station.root = child
    elif _is_before(side, people[parent]):
        people[parent].left = child
    else:
        people[parent].right = child


def _towards(node: Records, person: Records) -> Any:
    return node.left if _is_before(person, node) else node.right


def _is_before(one: Records, other: Records) -> Any:
    if one.priority != other.priority:
        return one.priority < other.priority
    return one.place < other.place or (one.place == other.place and one.ticket < other.ticket)

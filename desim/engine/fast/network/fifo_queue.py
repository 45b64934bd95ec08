"""A queue in order of priority and then of arrival: the usual order, for which a list will do.

It has no twin. It gives the order that `sorted_queue` would, in a time that does not grow.
The station's `root` is the head, and a customer's `left` and `right` are those ahead and behind.
"""

from desim.engine.fast.agenda import Records
from desim.engine.fast.network.site import NOBODY, Site


def join(site: Site, here: Records, slot: int, at_front: bool) -> None:
    """Stand behind the last of one's own level, or at its front, behind the level before."""
    person = site.people[slot]
    level = person.level - 1 if at_front else person.level
    ahead = NOBODY
    while here.queueing and ahead == NOBODY and level >= here.levels:  # pass over empty levels
        ahead = site.levels[level].last
        level -= 1
    behind = here.root if ahead == NOBODY else site.people[ahead].right
    _link(site, here, ahead, slot)
    _link(site, here, slot, behind)
    if not at_front or site.levels[person.level].last == NOBODY:
        site.levels[person.level].last = slot
    here.queueing += 1


def remove(site: Site, here: Records, slot: int) -> None:
    person = site.people[slot]
    _link(site, here, person.left, person.right)
    if site.levels[person.level].last == slot:
        is_alike = person.left != NOBODY and site.people[person.left].level == person.level
        site.levels[person.level].last = person.left if is_alike else NOBODY
    here.queueing -= 1


def _link(site: Site, here: Records, ahead: int, behind: int) -> None:
    if ahead == NOBODY:
        here.root = behind
    else:
        site.people[ahead].right = behind
    if behind != NOBODY:
        site.people[behind].left = ahead

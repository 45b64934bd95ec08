"""Making a customer's copies, and counting them in. The customer heads a list of those out."""

from desim.engine import log
from desim.engine.compiling import not_inlined
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import NOBODY, Site


@not_inlined
def split(site: Site, slot: int) -> None:
    """Make a copy for each branch."""
    person = site.people[slot]
    stage = site.stages[person.stage]
    person.needed = site.stations[person.station].needed
    person.copies_out = stage.branches_end - stage.branches
    person.is_settled = False
    site.clocks[0].present += person.copies_out
    previous = slot
    for entry in range(stage.branches, stage.branches_end):
        twin = s.new_slot(site)
        copy = site.people[twin]
        copy.number = person.number
        copy.entered = person.entered
        copy.is_a_copy = True
        copy.original = slot
        copy.previous_copy = previous
        copy.next_copy = NOBODY
        site.people[previous].next_copy = twin
        previous = twin
        s.schedule_now(site, person.number, s.BRANCH, twin, site.lists[entry])


@not_inlined
def come_back(site: Site, slot: int, ending: int) -> None:
    """Count in a copy whose last row had this `ending`, and see whether that settles the join."""
    copy = site.people[slot]
    if copy.original == NOBODY:  # the customer has gone on without it
        return
    site.people[copy.previous_copy].next_copy = copy.next_copy
    if copy.next_copy != NOBODY:
        site.people[copy.next_copy].previous_copy = copy.previous_copy
    person = site.people[copy.original]
    person.copies_out -= 1
    if ending == log.DEPART:
        person.needed -= 1
    if not person.is_settled and (person.needed == 0 or person.needed > person.copies_out):
        person.is_settled = True
        if ending == log.DEPART:
            write_of_copy(site, log.JOIN, slot)
        s.schedule_now(site, person.number, s.JOIN, copy.original, ending)


def write_of_copy(site: Site, what: int, slot: int) -> None:
    """Log something that ties a copy to its customer."""
    original = site.people[slot].original
    site.log[site.clocks[0].rows]["original"] = original
    s.write(site, what, site.people[original].station, 0, slot, 0.0)

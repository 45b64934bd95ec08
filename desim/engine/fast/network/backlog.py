"""The running sums behind a view's `work`."""

from typing import Any

from desim.engine.compiling import not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import Site
from desim.engine.sizes import IN_MEDIUM


def work_at(site: Site, station: int) -> Any:
    here = site.stations[station]
    in_hand = here.ends - here.serving * s.reading(site, station)
    return here.waiting_work + max(in_hand, 0.0)


def add(site: Site, person: Records) -> None:
    if IN_MEDIUM and site.clocks[0].keeps_backlogs:
        _change(site.stations[person.station], person, True)


def remove(site: Site, person: Records) -> None:
    if IN_MEDIUM and site.clocks[0].keeps_backlogs:
        _change(site.stations[person.station], person, False)


@not_inlined
def _change(here: Records, person: Records, is_added: bool) -> None:
    more = 1 if is_added else -1
    if person.phase == s.SERVING:
        here.serving += more
        here.ends = here.ends + more * person.ends if here.serving else 0.0
    else:
        here.waiting += more
        here.waiting_work = here.waiting_work + more * person.work if here.waiting else 0.0

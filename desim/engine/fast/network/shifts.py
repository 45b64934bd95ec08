"""Changes of shift."""

from desim.engine import log
from desim.engine.fast.network import site as s
from desim.engine.fast.network.disciplines import join_front
from desim.engine.fast.network.preemption import displace
from desim.engine.fast.network.service import can_stop
from desim.engine.fast.network.site import NOBODY, Site
from desim.network import events


def next_shift(site: Site, index: int, number: int) -> None:
    crew = site.crews[index]
    turn, shift = (number - 1) // crew.shifts, (number - 1) % crew.shifts
    time = turn * site.rotas[crew.rota + crew.shifts - 1, 0] + site.rotas[crew.rota + shift, 0]
    if time >= site.clocks[0].closing:
        crew.most = crew.on_duty
    elif s.goes_on(site):
        s.schedule(site, max(time, site.clocks[0].now), events.CHANGES, s.SHIFT, index, number, 0.0)


def change_shift(site: Site, index: int, number: int) -> None:
    crew = site.crews[index]
    crew.on_duty = site.rotas[crew.rota + number % crew.shifts, 1]
    s.write(site, log.SHIFT, index, 0, 0, crew.on_duty)
    if crew.interrupts:
        _send_back(site, index)
    next_shift(site, index, number + 1)
    if crew.lane != NOBODY:
        s.schedule(site, site.clocks[0].now, events.REVIEWS, s.REVIEW, crew.lane, 0, 0.0)


def _send_back(site: Site, lane: int) -> None:
    surplus, slot = -site.crews[lane].on_duty, site.stations[lane].latest
    while slot != NOBODY:
        person = site.people[slot]
        surplus += person.phase != s.SERVING or can_stop(site, person)
        slot = person.earlier
    slot = site.stations[lane].latest
    while slot != NOBODY and surplus > 0:
        person = site.people[slot]
        if can_stop(site, person) or person.phase == s.STALLED:
            displace(site, slot, False)
            join_front(site, slot)
            surplus -= 1
        slot = person.earlier

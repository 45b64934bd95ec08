"""A station's work clock. The services in hand stand in a `sorted_queue`, by their ends."""

from desim.engine.compiling import not_inlined
from desim.engine.fast.network import site as s
from desim.engine.fast.network import sorted_queue
from desim.engine.fast.network.asking import ask_of_station
from desim.engine.fast.network.site import NOBODY, Site
from desim.network import events


@not_inlined
def put_on_the_clock(site: Site, slot: int) -> None:
    person = site.people[slot]
    person.tier = person.ends
    person.place = person.number
    person.ticket = person.spell
    sorted_queue.join(site.people, site.work_clocks[person.station], slot)
    reconsider(site, person.station)


@not_inlined
def take_off_the_clock(site: Site, slot: int) -> None:
    station = site.people[slot].station
    clock = site.work_clocks[station]
    sorted_queue.remove(site.people, clock, slot)
    if not clock.queueing:
        clock.reading = 0.0
        clock.since = site.clocks[0].now
        clock.speed = 0.0
    reconsider(site, station)


def reconsider(site: Site, station: int) -> None:
    """Have a station's speed worked out again, once the event in hand has made all its changes."""
    if site.stations[station].changes_speed and not site.work_clocks[station].awaits_retiming:
        site.work_clocks[station].awaits_retiming = True
        s.schedule_now(site, events.REVIEWS, s.RETIME, station, 0)


def retime(site: Site, station: int) -> None:
    """Set the speed, and put the nearest end on the agenda in place of any earlier one."""
    now = site.clocks[0].now
    clock = site.work_clocks[station]
    clock.reading = s.reading(site, station)
    clock.since = now
    clock.speed = _speed(site, station) if clock.queueing else 0.0
    clock.timing += 1
    clock.awaits_retiming = False
    if clock.speed != 0:
        person = site.people[sorted_queue.first(site.people, clock)]
        ends = now + max(person.ends - clock.reading, 0.0) / clock.speed
        s.schedule(site, ends, person.number, s.REACH_AN_END, station, clock.timing, 0.0)


def _speed(site: Site, station: int) -> float:
    here = site.stations[station]
    speed = 1.0
    if here.is_shared:
        speed = min(site.resources[station].on_duty / site.work_clocks[station].queueing, 1.0)
    if here.speed != NOBODY:
        speed *= ask_of_station(site, here.speed, station)
    return speed


def reach_an_end(site: Site, station: int, timing: int) -> int:
    """Return the slot whose service ends now, or NOBODY if the speed has been set again."""
    clock = site.work_clocks[station]
    if timing != clock.timing:
        return NOBODY
    slot = sorted_queue.first(site.people, clock)
    person = site.people[slot]
    clock.reading = person.ends
    clock.since = site.clocks[0].now
    person.service = s.time_in_service(site, person)
    return int(slot)

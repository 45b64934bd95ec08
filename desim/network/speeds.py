"""Services that speed up and slow down as they go: processor sharing, and the rule `speed`.

All the services in hand at a station go at one speed. So the station has a work clock, which reads
how much work each of them would have had done so far, and a service ends at a reading that is known
when it starts. A change of speed then moves no service's end. It only changes the time at which the
clock will reach the nearest one.

    reading 0    1    2    3    4
    #1      |-------------------|     needs 4, from time 0 when it is alone
    #2           |---------|          needs 2, from time 1, after which the clock goes at half speed
"""

from attrs import evolve

from desim.network.asking import ask_of_station
from desim.network.events import Done, Finish, Retime, decide
from desim.network.site import Job, Site, WorkClock
from desim.network.sorted_queue import Key


def put_on_the_clock(site: Site, now: float, station: int, server: int, job: Job) -> Site:
    """Add a service that has just begun to those in hand."""
    clock = site.resources[station].work_clock
    clock = clock._replace(in_hand=clock.in_hand.join(_key(job), server))
    return reconsider(_with(site, station, clock), now, station)


def take_off_the_clock(site: Site, now: float, station: int, job: Job) -> Site:
    """Take out a service that ends, or is stopped."""
    clock = site.resources[station].work_clock
    clock = clock._replace(in_hand=clock.in_hand.without(_key(job)))
    if not clock.in_hand:  # start again from 0, since small readings are the more precise
        clock = clock._replace(reading=0.0, since=now, speed=0.0)
    return reconsider(_with(site, station, clock), now, station)


def reconsider(site: Site, now: float, station: int) -> Site:
    """Have a station's speed worked out again, once the event in hand has made all its changes."""
    if not site.layout.stations[station].changes_speed:
        return site
    clock = site.resources[station].work_clock
    if clock.awaits_retiming:
        return site
    site = _with(site, station, clock._replace(awaits_retiming=True))
    return site.then(Retime(now, station))


@decide.register
def _retime(retime: Retime, site: Site) -> Site:
    """Set the speed, and put the nearest end on the agenda in place of any earlier one."""
    now = retime.time
    station = retime.station
    old = site.resources[station].work_clock
    reading = site.reading(station, now)
    speed = _speed(site, station, len(old.in_hand)) if old.in_hand else 0.0
    clock = WorkClock(reading, now, speed, old.in_hand, old.timing + 1)
    site = _with(site, station, clock)
    if speed == 0:  # nobody is here, or nobody is on duty
        return site
    _, server = clock.in_hand.first()
    job = site.stations[station].job(server)
    ends = now + max(job.ends - reading, 0.0) / speed
    return site.then(Finish(ends, job.customer, station, clock.timing))


def _speed(site: Site, station: int, in_service: int) -> float:
    settings = site.layout.stations[station]
    speed = 1.0
    if settings.is_shared:
        speed = min(site.resources[station].on_duty / in_service, 1.0)
    if settings.speed is not None:
        speed *= ask_of_station(site, settings.speed, station)
    return speed


@decide.register
def _finish(finish: Finish, site: Site) -> Site:
    """End the nearest service, unless the speed has been set again since this was scheduled."""
    now = finish.time
    station = finish.station
    clock = site.resources[station].work_clock
    if finish.timing != clock.timing:
        return site
    _, server = clock.in_hand.first()
    job = site.stations[station].job(server)
    # The clock reads exactly this, whatever the rounding. So services that should tie, do.
    site = _with(site, station, clock._replace(reading=job.ends, since=now))
    customer = evolve(job.customer, service=job.time_in_service(now))
    assert job.started is not None
    return site.then(Done(now, customer, station, server, job.started, has_had_its_turn=True))


def _key(job: Job) -> Key:
    return job.ends, job.customer.number, job.spell


def _with(site: Site, station: int, clock: WorkClock) -> Site:
    return site.with_resource(station, site.resources[station]._replace(work_clock=clock))

"""A customer's status: all about them that bears on the future.

Each field after the first three is there for one feature, and stays at its default in a model that
does not use it.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from desim.network.site import Family, Job, Phase, Site
from desim.network.sorted_queue import Key

NONE = -1  # in place of an index


class Status(NamedTuple):
    """All about one customer that bears on the future."""

    stage: int
    phase: Phase
    work: float  # the mean of the service that they still need
    has_started: bool = True
    place: float = 0.0  # what an `order` rule gave them
    turn: int = 0  # among those who queue for the same pools at several stations
    kept: tuple[int, ...] = ()  # a pool for each unit that they keep
    served_by: int = NONE
    bound_for: int = NONE  # the stage for which they are held
    held_behind: int = 0  # how many have been held for that station for longer
    has_broken_server: bool = False
    seniority: int = 0  # their place in the order of entering, where that must be remembered
    server: int = NONE  # where it matters which, since each is set up for some class
    group: int = NONE  # in bulk service, a number that is the same for all the members of one
    family: int = NONE  # a number that is the same for a customer at a fork and for their copies
    needed: int = 0  # at a fork, how many more copies they wait for


class Cohort(NamedTuple):
    """Customers at one station who are alike, with one of them to stand for all."""

    status: Status
    size: int
    job: Job
    server: int = NONE
    key: Key | None = None


class Numbering(NamedTuple):
    """Numbers that hang on the whole site, and not on one station."""

    turns: dict[int, int]  # by customer, as is `seniority`
    seniority: dict[int, int]
    families: dict[tuple[int, int], int]  # by fork and ticket

    def family_of(self, job: Job) -> int:
        copy = job.customer.copy
        return NONE if copy is None else self.families.get((copy.fork, copy.ticket), NONE)


def status_in_queue(key: Key, job: Job, has_rule: bool, numbering: Numbering) -> Status:
    customer = job.customer
    _, place, _ = key
    return Status(
        customer.visit.stage,
        job.phase,
        job.work,
        has_started=job.started is not None,
        place=place if has_rule else 0.0,
        turn=numbering.turns.get(customer.number, 0),
        kept=tuple(sorted(customer.kept)),
        seniority=numbering.seniority.get(customer.number, 0),
        family=numbering.family_of(job),
    )


def status_at_server(
    site: Site, station: int, server: int, job: Job, numbering: Numbering
) -> Status:
    customer = job.customer
    held_behind = 0
    served_by = NONE
    if job.bound_for:
        held_behind = list(site.stations[job.bound_for.station].blocked).index((station, server))
    elif customer.served_by is not None:
        served_by = customer.served_by
    return Status(
        customer.visit.stage,
        job.phase,
        job.work,
        has_started=job.started is not None,
        held_behind=held_behind,
        kept=tuple(sorted(customer.kept)),
        served_by=served_by,
        bound_for=job.bound_for.stage if job.bound_for else NONE,
        has_broken_server=site.resources[station].is_broken(server),
        seniority=numbering.seniority.get(customer.number, 0),
        server=server if site.layout.stations[station].setup == "change" else NONE,
        family=numbering.family_of(job),
    )


def families_in(site: Site) -> dict[tuple[int, int], int]:
    """Number the customers whose copies are out, at each fork from the one who came first."""
    stations = enumerate(site.stations)
    keys = sorted((station, ticket) for station, here in stations for ticket in here.families)
    return {key: number for number, key in enumerate(keys)}


def with_families(
    singles: list[Cohort], fork: int, families: Mapping[int, Family], numbering: Numbering
) -> list[Cohort]:
    """Give the customers at a fork the numbers that their copies have."""
    by_seat = {one.server: one for one in singles}
    for ticket, family in families.items():
        number = numbering.families[fork, ticket]
        by_seat[family.seat] = with_status(
            by_seat[family.seat], family=number, needed=family.needed
        )
    return list(by_seat.values())


def with_status(cohort: Cohort, /, **changes: Any) -> Cohort:
    return cohort._replace(status=cohort.status._replace(**changes))


def seniority_in(site: Site) -> dict[int, int]:
    """Return each customer's place in the order of entering, by their number."""
    jobs = [job for here in site.stations for job in (*here.servers, *here.queue) if job]
    numbers = sorted(job.customer.number for job in jobs)
    return {number: place for place, number in enumerate(numbers)}

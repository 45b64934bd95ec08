"""Putting a question to a user's rule: what it may see of a station and a customer."""

from math import nan

from desim.network.backlog import work_at
from desim.network.site import Site, Visitor
from desim.rules.view import View, counts_alone


def ask(
    site: Site,
    now: float,
    question: int,
    stage: int,
    customer: Visitor,
    service: float = nan,
    option: int = 0,
    leaving: int | None = None,
) -> float:
    """Return a rule's answer about a customer who is at a stage, or is thinking of going there.

    `leaving` is the station at which the customer still has a server, if they have one.
    """
    settings = site.layout.stages[stage]
    here = site.stations[settings.station]
    queueing = len(here.queue)
    busy = here.busy
    if settings.station == leaving:
        busy -= 1  # a view leaves out the customer whom it is about
    asked = site.layout.questions[question]
    admitted = here.backlog.admitted
    if admitted and asked.rule.key in ("order", "pace"):  # which are about one who is in already
        admitted -= 1
    view = View(
        now=now,
        servers=float(site.resources[settings.station].on_duty),
        busy=busy,
        queueing=queueing,
        present=busy + queueing,
        mean_service=settings.mean_service,
        priority=site.layout.classes[settings.class_index].priority,
        entered=customer.entered,
        service=service,
        option=option,
        work=work_at(site, now, settings.station),
        admitted=admitted,
    )
    return asked.ask(view)


def ask_of_station(site: Site, question: int, station: int) -> float:
    """Return a rule's answer about a whole station. It sees only the counts, with everyone in."""
    here = site.stations[station]
    view = counts_alone(float(site.resources[station].on_duty), here.busy, len(here.queue))
    return site.layout.questions[question].ask(view)

"""Putting a question to a user's rule: what it may see of a station and a customer."""

from math import nan

from desim.network.site import Site, Visitor
from desim.rules.view import View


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
    )
    return site.layout.questions[question].ask(view)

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
    """`leaving` is the station at which the customer still has a server, if they have one."""
    own = site.layout.stages[stage]
    here = site.stations[own.station]
    busy, queueing = here.busy - (own.station == leaving), len(here.queue)
    view = View(
        now=now,
        servers=float(site.resources[own.station].on_duty),
        busy=busy,
        queueing=queueing,
        present=busy + queueing,
        mean_service=own.mean_service,
        priority=site.layout.classes[own.class_index].priority,
        entered=customer.entered,
        service=service,
        option=option,
    )
    return site.layout.questions[question].ask(view)

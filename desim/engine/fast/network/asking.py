"""Putting a question to a user's rule, which is compiled apart and called by its address."""

from math import isnan, nan
from typing import Any

from desim.engine.compiling import call_at, not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.fast.rules.compiler import NO_ADDRESS


@not_inlined
def ask(
    site: Site,
    question: int,
    stage: int,
    person: Records,
    service: float,
    option: int,
    leaving: int,
) -> Any:
    """Without an answer the event just ends, and the driver raises what Python raised."""
    clock, own, view = site.clocks[0], site.stages[stage], site.last_view
    asked = site.questions[question]
    if clock.failed != NOBODY:
        return 1.0
    here = site.stations[own.station]
    busy = here.busy - (own.station == leaving)
    view[0], view[1] = clock.now, site.resources[own.station].on_duty
    view[2], view[3], view[4] = busy, here.queueing, busy + here.queueing
    view[5], view[6], view[7] = (
        own.mean_service,
        site.classes[own.class_index].priority,
        person.entered,
    )
    view[8], view[9], view[10] = service, option, nan
    if asked.compiled != NO_ADDRESS:
        call_at(asked.compiled, view)
        if asked.low <= view[10] <= asked.high:
            return view[10]
    view[10] = nan
    call_at(asked.in_python, view)
    if not isnan(view[10]):
        return view[10]
    clock.failed = question
    return 1.0

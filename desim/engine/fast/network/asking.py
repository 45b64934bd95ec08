"""Putting a question to a user's rule, which is compiled apart and called by its address."""

from math import isnan, nan
from typing import Any

from desim.engine.compiling import call_at, not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network.backlog import work_at
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.fast.rules.callbacks import ANSWER
from desim.engine.fast.rules.compiler import NO_ADDRESS

_HARMLESS_ANSWER = 1.0  # which every question accepts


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
    """Return a rule's answer about a customer who is at a stage, or is thinking of going there."""
    settings = site.stages[stage]
    here = site.stations[settings.station]
    busy = here.busy
    if settings.station == leaving:
        busy -= 1  # a view leaves out the customer whom it is about
    admitted = here.admitted
    if admitted and question in (here.order, here.pace):
        admitted -= 1
    _show_counts(site, settings.station, busy)
    view = site.last_view  # in the order of the fields of `View`
    view[0] = site.clocks[0].now
    view[5] = settings.mean_service
    view[6] = site.classes[settings.class_index].priority
    view[7] = person.entered
    view[8] = service
    view[9] = option
    view[10] = work_at(site, settings.station)
    view[11] = admitted
    return _answer(site, question)


def ask_of_station(site: Site, question: int, station: int) -> Any:
    """Return a rule's answer about a whole station. It sees only the counts, with everyone in."""
    view = site.last_view
    for index in range(ANSWER):
        view[index] = nan
    _show_counts(site, station, site.stations[station].busy)
    view[9] = 0
    view[11] = 0
    return _answer(site, question)


def _show_counts(site: Site, station: int, busy: int) -> None:
    view = site.last_view
    view[1] = site.resources[station].on_duty
    view[2] = busy
    view[3] = site.stations[station].queueing
    view[4] = busy + site.stations[station].queueing


def _answer(site: Site, question: int) -> Any:
    """Return the answer of the rule's compiled form if that is in range, or else Python's.

    If Python raises, the event just goes on to its end, and then the driver raises the same error.
    """
    clock = site.clocks[0]
    if clock.failed != NOBODY:
        return _HARMLESS_ANSWER
    view = site.last_view
    view[ANSWER] = nan
    asked = site.questions[question]
    if asked.compiled != NO_ADDRESS:
        call_at(asked.compiled, view)
        if asked.low <= view[ANSWER] <= asked.high:
            return view[ANSWER]
    view[ANSWER] = nan
    call_at(asked.in_python, view)
    if not isnan(view[ANSWER]):
        return view[ANSWER]
    clock.failed = question
    return _HARMLESS_ANSWER

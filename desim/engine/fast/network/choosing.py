"""Choosing a way on, and balking."""

from math import nan
from typing import Any

from desim.engine.compiling import not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network import site as s
from desim.engine.fast.network.admission import has_room
from desim.engine.fast.network.asking import ask
from desim.engine.fast.network.site import NOBODY, Site
from desim.network.site import OUT


@not_inlined
def chosen(site: Site, choice: Records, coin: float, person: Records, leaving: int) -> Any:
    if coin >= choice.total:
        return OUT
    best = choice.ways
    for at in range(choice.ways, choice.end):
        way = site.ways[at]
        if choice.question != NOBODY:
            way.cost = ask(site, choice.question, way.stage, person, nan, at - choice.ways, leaving)
        way.is_full = choice.looks and not fits(site, way.stage, leaving)
        best = at if _rank(way) < _rank(site.ways[best]) else best
    total, bound, stage = 0.0, 0.0, OUT
    for at in range(best, choice.end):
        total += site.ways[at].chance if _rank(site.ways[at]) == _rank(site.ways[best]) else 0.0
    for at in range(best, choice.end):
        if _rank(site.ways[at]) == _rank(site.ways[best]) and bound <= coin / choice.total * total:
            stage, bound = site.ways[at].stage, bound + site.ways[at].chance
    return stage


def _rank(way: Records) -> tuple[int, float]:
    return int(way.is_full), way.cost


def fits(site: Site, stage: int, leaving: int) -> Any:
    own = site.stages[stage]
    return own.station == leaving or has_room(
        site, own.station, site.classes[own.class_index].priority
    )


def set_out(site: Site, slot: int, stage: int) -> None:
    person, own, row = site.people[slot], site.stages[stage], s.draw(site, stage)
    person.to, person.to_stage, person.to_service = own.station, stage, row[0]
    person.to_patience, person.to_onward, person.to_key_gap = row[1], row[2], row[3]
    for at in range(own.pool_streams, own.end):
        service = row[0] if site.lists[at] == NOBODY else s.draw(site, site.lists[at])[0]
        site.by_pool[slot, at - own.pool_streams] = service


def balks(site: Site, person: Records, leaving: int) -> Any:
    there = site.stations[person.to]
    if there.balk == NOBODY:
        return False
    chance = ask(site, there.balk, person.to_stage, person, person.to_service, 0, leaving)
    return s.draw(site, there.balk_stream)[0] < chance

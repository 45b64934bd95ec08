"""Choosing a way on, and balking."""

from math import nan
from typing import Any

from desim.engine.compiling import not_inlined
from desim.engine.fast.agenda import Records
from desim.engine.fast.network import site as s
from desim.engine.fast.network.admission import has_room
from desim.engine.fast.network.asking import ask
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.sizes import IN_LARGE, IN_MEDIUM
from desim.network.site import OUT


@not_inlined
def chosen(site: Site, choice: Records, coin: float, person: Records, leaving: int) -> Any:
    """Return the stage that a customer chooses, or OUT. `coin` is uniform between 0 and 1."""
    if coin >= choice.total:
        return OUT
    if choice.among < choice.among_end:
        _draw_ways(site, choice)
    first_best = NOBODY
    for index in range(choice.ways, choice.end):
        way = site.ways[index]
        if not way.is_drawn:
            continue
        if choice.question != NOBODY:
            option = index - choice.ways
            way.cost = ask(site, choice.question, way.stage, person, nan, option, leaving)
        way.is_full = choice.looks and not fits(site, way.stage, leaving)
        if first_best == NOBODY or _rank(way) < _rank(site.ways[first_best]):
            first_best = index
    # Lay the tied ways' chances end to end, and stretch the coin to cover just those.
    best = _rank(site.ways[first_best])
    total = 0.0
    for index in range(first_best, choice.end):
        if site.ways[index].is_drawn and _rank(site.ways[index]) == best:
            total += site.ways[index].chance
    stretched_coin = coin / choice.total * total
    bound = 0.0
    stage = OUT
    for index in range(first_best, choice.end):
        way = site.ways[index]
        if way.is_drawn and _rank(way) == best and bound <= stretched_coin:
            stage = way.stage
            bound += way.chance
    return stage


def _draw_ways(site: Site, choice: Records) -> None:
    """Mark so many ways as `among`, by Floyd's method. Without `among`, all are always marked."""
    for index in range(choice.ways, choice.end):
        site.ways[index].is_drawn = False
    size = (choice.end - choice.ways) - (choice.among_end - choice.among)
    for entry in range(choice.among, choice.among_end):
        size += 1
        option = min(int(s.draw(site, site.lists[entry])[0] * size), size - 1)
        if site.ways[choice.ways + option].is_drawn:
            option = size - 1
        site.ways[choice.ways + option].is_drawn = True


def _rank(way: Records) -> tuple[int, float]:
    return int(way.is_full), way.cost


def fits(site: Site, stage: int, leaving: int) -> Any:
    """Return whether a stage's station has room. It always has for one who is just leaving it."""
    settings = site.stages[stage]
    priority = site.classes[settings.class_index].priority
    return settings.station == leaving or has_room(site, settings.station, priority)


def set_out(site: Site, slot: int, stage: int) -> None:
    """Draw all that chance decides about a customer's next visit."""
    person = site.people[slot]
    settings = site.stages[stage]
    row = s.draw(site, stage)
    person.to = settings.station
    person.to_stage = stage
    person.to_service = row[0]
    person.to_patience = row[1]
    person.to_onward = row[2]
    person.to_key_gap = row[3]
    if IN_MEDIUM:
        for entry in range(settings.pool_streams, settings.end):
            stream = site.lists[entry]
            service = row[0] if stream == NOBODY else s.draw(site, stream)[0]
            site.by_pool[slot, entry - settings.pool_streams] = service
    if IN_LARGE and settings.setup_stream != NOBODY:
        person.to_setup = s.draw(site, settings.setup_stream)[0]


def balks(site: Site, person: Records, leaving: int) -> Any:
    there = site.stations[person.to]
    if there.balk == NOBODY:
        return False
    chance = ask(site, there.balk, person.to_stage, person, person.to_service, 0, leaving)
    coin = s.draw(site, there.balk_stream)[0]
    return coin < chance

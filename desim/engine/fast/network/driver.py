"""Between turns of the compiled loop: draw numbers, make room, and hand over the log."""

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from desim.engine import log
from desim.engine.blueprint import blueprint_of
from desim.engine.compiling import compiled
from desim.engine.fast.agenda import grown
from desim.engine.fast.network import loop
from desim.engine.fast.network import site as s
from desim.engine.fast.network.callbacks import callback_of, view_of
from desim.engine.fast.network.opening import blank_of
from desim.engine.fast.network.site import Site
from desim.engine.replication import Drawn, Draws, Replication
from desim.model.network import Network
from desim.network import jams
from desim.network.deadlock import deadlock_error
from desim.network.layout import Layout

_CONSTANT = ("kinds", "stages", "choices", "keepable", "lists", "schedules")
_SCRATCH = ("agenda", "people", "blocks", "freed", "circle", "log", "last_view", "kept", "by_pool")


def logs(run: Replication[Network]) -> Iterator[log.Log]:
    """Each chunk is overwritten by the next."""
    blueprint = blueprint_of(run.model)
    blank, opening = blank_of(blueprint)
    site = Site(*map(_fresh, Site._fields, blank))
    positions: list[Any] = [None] * len(blueprint.draws)
    site.clocks["limit"], site.clocks["until"] = run.customers, run.until
    callbacks = [callback_of(question.rule) for question in blueprint.layout.questions]
    if callbacks:
        site.questions["address"] = [callback.address for callback in callbacks]
    status, go_on = loop.DRY, compiled(loop.run)
    while status != loop.OVER:
        if status == loop.DRY:
            site.clocks["is_dry"] = False
            for index in (site.cursors["at"] == site.cursors["end"]).nonzero()[0].tolist():
                drawn = _next_block(blueprint.draws[index], run, positions[index])
                site, positions[index] = _with_block(site, index, drawn), drawn and drawn.position
        status = go_on(site, opening)
        if status == loop.STUCK:
            now, count = site.clocks[0][["now", "stuck"]]
            raise deadlock_error(blueprint.layout, now, site.circle[:count].tolist())
        if status == loop.FAILED:
            _fail(site, blueprint.layout)
        elif status == loop.SUSPECT:
            _check_for_jam(site, blueprint.layout)
        elif status == loop.CRAMPED:
            site = _with_room(site)
        elif status != loop.DRY:
            yield site.log[: site.clocks["rows"][0]]
            site.clocks["rows"] = 0


def _fresh(name: str, array: Any) -> Any:
    if name in _CONSTANT or not array.size:
        return array
    if name in _SCRATCH:
        return np.empty(array.shape, array.dtype)
    return np.ndarray(array.shape, array.dtype, bytearray(array.data))  # `copy` goes field by field


def _next_block(draws: Draws, run: Replication[Network], position: Any) -> Drawn | None:
    while (drawn := draws.after(run, position)) and not drawn.size:
        position = drawn.position
    return drawn


def _with_block(site: Site, index: int, drawn: Drawn | None) -> Site:
    """A stream gets more room only as its blocks grow, so one that is little used stays small."""
    start, room = site.cursors[index].item()[2:]
    if drawn is None:
        site.cursors[index] = 0, -1, start, room  # for good
        return site
    if drawn.size > room:
        start, room = site.clocks["drawn"].item(), max(drawn.size, 2 * room)
        site.clocks["drawn"] = start + room
        if start + room > len(site.blocks):
            site = site._replace(blocks=grown(site.blocks, start + room))
    rows = site.blocks[start : start + drawn.size].view(float)
    for column, values in enumerate(drawn.columns):
        rows[column::4] = values
    site.cursors[index] = start, start + drawn.size, start, room
    return site


def _with_room(site: Site) -> Site:
    rows, pending, slots = loop.needed(site.clocks.view(np.recarray)[0])
    people = grown(site.people, slots)
    return site._replace(
        log=grown(site.log, rows),
        agenda=grown(site.agenda, pending),
        people=people,
        freed=grown(site.freed, len(people)),
        kept=grown(site.kept, len(people)),
        by_pool=grown(site.by_pool, len(people)),
    )


def _fail(site: Site, layout: Layout) -> None:
    """Ask again in Python, which raises what the pure engine would."""
    layout.questions[site.clocks["failed"][0]].ask(view_of(site.last_view.tolist()))
    raise KeyboardInterrupt  # which alone stops a sound rule, and cannot pass through compiled code


def _check_for_jam(site: Site, layout: Layout) -> None:
    waiters, used = [], site.clocks["used"][0]
    for person, counts in zip(site.people[:used].view(np.recarray), site.kept, strict=False):
        if person.phase == s.QUEUEING or person.is_held:
            will_give_up = not person.has_started and person.patience < inf
            held_for, kept = person.to if person.is_held else None, np.repeat(site.keepable, counts)
            waiters.append(jams.Waiter(person.station, held_for, will_give_up, kept.tolist()))
    jams.check(
        layout, site.clocks["now"][0], waiters, site.resources["most"], site.stations["busy"]
    )

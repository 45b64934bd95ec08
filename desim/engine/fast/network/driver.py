"""Between turns of the compiled loop: draw numbers, make room, and hand over the log."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from desim.engine import log
from desim.engine.blueprint import Blueprint, blueprint_of
from desim.engine.compiling import compiled
from desim.engine.fast.agenda import EVENT, grown
from desim.engine.fast.network import loop
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.network_draws import VisitDraws
from desim.engine.random_streams import LARGEST_NAMED_BLOCK
from desim.engine.replication import Draws, Replication
from desim.model.network import Network
from desim.network.deadlock import deadlock_error
from desim.network.layout import Layout

_CODES = {
    "discipline": {"fifo": s.FIFO, "lifo": s.LIFO, "random": s.RANDOM, "shortest": s.SHORTEST},
    "preempt": {None: 0, "resume": s.RESUME, "restart": s.RESTART},
    "clock": {None: 0, "always": s.ALWAYS, "busy": s.BUSY},
}


def logs(run: Replication[Network]) -> Iterator[log.Log]:
    """Each chunk is overwritten by the next."""
    blueprint = blueprint_of(run.model)
    blank, opening = _blank(blueprint)
    site = Site(*map(_fresh, Site._fields, blank))
    positions: list[Any] = [None] * len(blueprint.draws)
    site.clocks["limit"], site.clocks["until"] = run.customers, run.until
    status, go_on = loop.DRY, compiled(loop.run)
    while status != loop.OVER:
        if status == loop.DRY:
            for index in (site.cursors["at"] == site.cursors["size"]).nonzero()[0].tolist():
                positions[index] = _refill(
                    site, index, blueprint.draws[index], run, positions[index]
                )
        status = go_on(site, opening)
        if status == loop.STUCK:
            now, count = site.clocks[0][["now", "stuck"]]
            raise deadlock_error(blueprint.layout, now, site.circle[:count].tolist())
        if status == loop.CRAMPED:
            site = _with_room(site)
        elif status != loop.DRY:
            yield site.log[: site.clocks["rows"][0]]
            site.clocks["rows"] = 0


def _fresh(name: str, array: Any) -> Any:
    if name in ("kinds", "lists", "schedules"):  # which never change
        return array
    is_scratch = name in ("agenda", "people", "blocks", "freed", "circle", "log")
    if is_scratch:
        return np.empty(array.shape, array.dtype)
    return np.ndarray(array.shape, array.dtype, bytearray(array.data))  # `copy` goes field by field


def _refill(site: Site, index: int, draws: Draws, run: Replication[Network], position: Any) -> Any:
    drawn = draws.after(run, position)
    if drawn is None:
        site.cursors["size"][index] = -1  # for good
        return position
    size = drawn.size
    for column, values in enumerate(drawn.columns):
        site.blocks[index, :size, column] = values
    site.cursors[index] = 0, size, draws.station if isinstance(draws, VisitDraws) else NOBODY
    return drawn.position


def _with_room(site: Site) -> Site:
    rows, pending, slots = loop.needed(site.clocks.view(np.recarray)[0])
    people = grown(site.people, slots)
    return site._replace(
        log=grown(site.log, rows),
        agenda=grown(site.agenda, pending),
        people=people,
        freed=grown(site.freed, len(people)),
    )


@lru_cache(maxsize=16)
def _blank(blueprint: Blueprint) -> tuple[Site, tuple[Any, Any]]:
    """Return the site before it opens, and the resources and sources that `loop` opens it with."""
    # Freeing one large block teaches glibc to keep memory, and not to fault it in for every day.
    np.empty(2**21)
    layout, clocks = blueprint.layout, np.zeros(1, s.CLOCK)
    clocks["closing"], clocks["spare"] = layout.closing, NOBODY
    clocks["rows_each"] = 8 + 2 * max(len(settings.needs) for settings in layout.stations)
    stations, lists, worn = _stations(layout)
    resources, schedules = _resources(layout)
    servers = np.zeros(worn, s.SERVER)
    servers["who"] = NOBODY
    levels = sorted({kind.priority for kind in layout.kinds})
    kinds = [
        (x.priority, levels.index(x.priority), x.first, x.population, x.turn, x.away or NOBODY)
        for x in layout.kinds
    ]
    site = Site(
        clocks=clocks,
        agenda=np.empty(2048 + len(resources) + worn + 2 * len(kinds), EVENT),
        people=np.empty(512, s.PERSON),
        stations=stations,
        resources=resources,
        servers=servers,
        kinds=np.array(kinds, s.KIND),
        cursors=np.zeros(len(blueprint.draws), s.CURSOR),
        blocks=np.empty((len(blueprint.draws), LARGEST_NAMED_BLOCK, 4)),
        lists=np.array(lists, int),
        schedules=np.array(schedules, float).reshape(-1, 2),
        last_keys=np.zeros((len(stations), len(levels))),
        freed=np.empty(512, int),
        circle=np.empty(len(stations), int),
        log=np.empty(log.ROWS + 8192, log.ROW),
    )
    return site, (np.array(layout.by_name, int), np.array(layout.sources, int))


def _stations(layout: Layout) -> tuple[Any, list[int], int]:
    stations, worn = np.zeros(len(layout.stations), s.STATION), 0
    lists: list[int] = []
    for here, settings, schedule in zip(
        stations.view(np.recarray), layout.stations, layout.schedules, strict=False
    ):
        for key in ("capacity", "room", "holds", "breakdown_stream"):
            here[key] = getattr(settings, key)
        for key, codes in _CODES.items():
            here[key] = codes[getattr(settings, key)]  # type: ignore[index]
        here.needs, here.rivals = len(lists), len(lists) + len(settings.needs)
        lists += [*settings.needs, *settings.rivals]
        here.end, here.servers = len(lists), worn
        here.root = here.latest = here.first_held = NOBODY
        worn += int(max(schedule.counts)) if settings.clock else 0
    return stations, lists, worn


def _resources(layout: Layout) -> tuple[Any, list[tuple[float, float]]]:
    resources = []
    schedules: list[tuple[float, float]] = []
    for index, schedule in enumerate(layout.schedules):
        station = layout.station_of(index)
        reviewed = NOBODY if station is None else station
        shifts = len(schedules), len(schedule.ends), schedule.interrupts, reviewed
        resources.append((schedule.counts[0], max(schedule.counts), 0, *shifts))
        schedules += zip(schedule.ends, schedule.counts, strict=False)
    return np.array(resources, s.RESOURCE), schedules

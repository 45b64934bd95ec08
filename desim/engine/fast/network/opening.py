"""The site's arrays before it opens, from a blueprint."""

from functools import lru_cache
from typing import Any

import numpy as np

from desim.engine import log
from desim.engine.blueprint import Blueprint
from desim.engine.fast.agenda import EVENT
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.fast.rules.callbacks import ANSWER
from desim.network.layout import Choice, Layout
from desim.rules.rule import RANGES

Level = tuple[int, float]  # a station and a priority
_CODES = {
    "discipline": {"fifo": s.FIFO, "lifo": s.LIFO, "random": s.RANDOM, "shortest": s.SHORTEST},
    "preempt": {None: 0, "resume": s.RESUME, "restart": s.RESTART},
    "clock": {None: 0, "always": s.ALWAYS, "busy": s.BUSY},
}
_AS_THEY_ARE = "capacity", "room", "holds", "breakdown_stream", "finishes_first", "balk_stream"


@lru_cache(maxsize=16)
def blank_of(blueprint: Blueprint) -> tuple[Site, tuple[Any, Any]]:
    """Return the site before it opens, and the resources and sources that `loop` opens it with."""
    # Freeing one large block teaches glibc to keep memory, and not to fault it in for every day.
    np.empty(2**21)
    layout, clocks = blueprint.layout, np.zeros(1, s.CLOCK)
    clocks["closing"], clocks["spare"] = layout.closing, NOBODY
    keepable = sorted({pool for settings in layout.stations for pool in settings.takes})
    clocks["rows_each"] = 10 + 2 * max(len(x.needs + x.takes) for x in layout.stations)
    clocks["events_each"], clocks["failed"] = 4 + len(keepable), NOBODY
    clocks["may_jam"] = layout.may_jam
    stations, lists, worn = _stations(layout)
    resources, schedules = _resources(layout)
    servers = np.zeros(worn, s.SERVER)
    servers["who"] = NOBODY
    resources["column"][keepable] = range(len(keepable))
    levels = sorted({(x.station, layout.classes[x.class_index].priority) for x in layout.stages})
    edges = np.searchsorted([station for station, _ in levels], range(len(stations) + 1))
    stations["levels"], stations["levels_end"] = edges[:-1], edges[1:]
    routes = _routes(layout, lists, {level: at for at, level in enumerate(levels)})
    site = Site(
        clocks=clocks,
        agenda=np.empty(2048 + len(resources) + worn + 2 * len(layout.classes), EVENT),
        people=np.empty(512, s.PERSON),
        stations=stations,
        levels=np.array([(NOBODY, NOBODY, 0.0)] * len(levels), s.LEVEL),
        resources=resources,
        servers=servers,
        **routes,
        questions=np.array([(0, 0, *RANGES[x.rule.key]) for x in layout.questions], s.QUESTION),
        last_view=np.empty(ANSWER + 1),
        kept=np.empty((512, len(keepable)), int),
        keepable=np.array(keepable, int),
        by_pool=np.empty((512, max(len(x.served_by) for x in layout.stations))),
        cursors=np.zeros(len(blueprint.draws), s.CURSOR),
        blocks=np.empty(256 * len(blueprint.draws) + 1024 * len(layout.sources), s.NUMBERS),
        lists=np.array(lists, int),
        schedules=np.array(schedules, float).reshape(-1, 2),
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
        for key in _AS_THEY_ARE:
            here[key] = getattr(settings, key)
        for key in ("balk", "order", "pace"):
            here[key] = _or_nobody(getattr(settings, key))
        for key, codes in _CODES.items():
            here[key] = codes[getattr(settings, key)]  # type: ignore[index]
        here.discipline = here.discipline if settings.order is None else s.BY_RULE
        for key in ("needs", "takes", "served_by", "returns", "rivals"):
            here[key] = len(lists)
            lists += getattr(settings, key)
        here.end, here.servers = len(lists), worn
        here.root = here.latest = here.first_held = NOBODY
        worn += int(max(schedule.counts)) if settings.clock else 0
    return stations, lists, worn


def _resources(layout: Layout) -> tuple[Any, list[tuple[float, float]]]:
    resources = []
    schedules: list[tuple[float, float]] = []
    for index, schedule in enumerate(layout.schedules):
        reviewed = _or_nobody(layout.station_of(index))
        shifts = len(schedules), len(schedule.ends), schedule.interrupts, reviewed
        resources.append((schedule.counts[0], max(schedule.counts), 0, *shifts, 0))
        schedules += zip(schedule.ends, schedule.counts, strict=False)
    return np.array(resources, s.RESOURCE), schedules


def _or_nobody(index: int | None) -> int:
    return NOBODY if index is None else index


def _routes(layout: Layout, lists: list[int], levels: dict[Level, int]) -> dict[str, Any]:
    """Return the arrays that say who goes where. The stages' streams are added to `lists`."""
    choices: list[tuple[Any, ...]] = []
    ways: list[tuple[Any, ...]] = []
    kinds, stages = [], []

    def added(choice: object) -> int:
        if not isinstance(choice, Choice):
            return NOBODY
        ways.extend((*way, False, 0.0) for way in choice.ways)
        own = choice.total, choice.looks, _or_nobody(choice.question)
        choices.append((len(ways) - len(choice.ways), len(ways), *own))
        return len(choices) - 1

    for kind in layout.classes:
        own = kind.priority, kind.origin, kind.population, kind.turn
        first = kind.entrance if isinstance(kind.entrance, int) else NOBODY
        kinds.append(
            (*own, _or_nobody(kind.away), first, added(kind.entrance), kind.entrance_stream)
        )
    for stage in layout.stages:
        onward = added(stage.choice), _or_nobody(stage.give_up)
        streams = len(lists), len(lists) + len(stage.pool_streams)
        level = levels[stage.station, layout.classes[stage.class_index].priority]
        stages.append(
            (stage.station, stage.class_index, level, stage.mean_service, *onward, *streams)
        )
        lists += map(_or_nobody, stage.pool_streams)
    return {
        "classes": np.array(kinds, s.CLASS),
        "stages": np.array(stages, s.STAGE),
        "choices": np.array(choices, s.CHOICE),
        "ways": np.array(ways, s.WAY),
    }

"""The site's arrays before it opens, from a blueprint."""

from collections.abc import Iterable
from functools import lru_cache
from math import inf
from typing import Any

import numpy as np

from desim.engine import log
from desim.engine.blueprint import Blueprint
from desim.engine.fast.agenda import EVENT
from desim.engine.fast.memory import keep_freed_memory
from desim.engine.fast.network import site as s
from desim.engine.fast.network.site import NOBODY, Site
from desim.engine.fast.rules.callbacks import ANSWER
from desim.network.layout import BulkSettings, Choice, Layout, StageSettings
from desim.rules.rule import RANGES

Level = tuple[int, float]  # a station and a priority
_CODES = {
    "discipline": {
        "fifo": s.FIFO,
        "lifo": s.LIFO,
        "random": s.RANDOM,
        "shortest": s.SHORTEST,
        "srpt": s.SRPT,
        "shared": s.FIFO,  # whose queue stays empty
    },
    "preempt": {None: 0, "resume": s.RESUME, "restart": s.RESTART},
    "clock": {None: 0, "always": s.ALWAYS, "busy": s.BUSY},
    "setup": {None: 0, "idle": s.AFTER_IDLING, "change": s.AFTER_A_CHANGE},
}
_AS_THEY_ARE = (
    "capacity",
    "room",
    "holds",
    "breakdown_stream",
    "finishes_first",
    "balk_stream",
    "changes_speed",
    "is_shared",
    "may_cancel",
)

# The room that a run starts with. `driver` and `blocks` make more when it is needed.
_SLOTS = 512
_EVENTS = 2048
_SPARE_LOG_ROWS = 8192
_ROWS_OF_A_STREAM = 256
_MORE_ROWS_OF_A_SOURCE = 1024


@lru_cache(maxsize=16)
def blank_of(blueprint: Blueprint) -> tuple[Site, tuple[Any, Any]]:
    """Return the site before it opens, and the resources and sources that `loop` opens it with."""
    keep_freed_memory()
    layout = blueprint.layout
    keepable = sorted({pool for settings in layout.stations for pool in settings.takes})
    stations, lists, told_apart = _stations(layout)
    resources, schedules = _resources(layout)
    resources["column"][keepable] = range(len(keepable))
    servers = np.zeros(told_apart, s.SERVER)
    servers["who"] = servers["last_class"] = NOBODY
    stations["may_be_short"][list(layout.may_be_short)] = True
    work_clocks = np.zeros(len(stations), s.WORK_CLOCK)
    work_clocks["root"] = NOBODY
    levels = sorted({_level_of(layout, stage) for stage in layout.stages})
    edges = np.searchsorted([station for station, _ in levels], range(len(stations) + 1))
    stations["levels"] = edges[:-1]
    stations["levels_end"] = edges[1:]
    routes = _routes(layout, lists, {level: index for index, level in enumerate(levels)})
    questions = [(0, 0, *RANGES[question.rule.key]) for question in layout.questions]
    most_serving_pools = max(len(settings.served_by) for settings in layout.stations)
    rows = _ROWS_OF_A_STREAM * len(blueprint.draws) + _MORE_ROWS_OF_A_SOURCE * len(layout.sources)
    site = Site(
        clocks=_clocks(layout, len(keepable)),
        agenda=np.empty(_EVENTS + len(resources) + told_apart + 2 * len(layout.classes), EVENT),
        people=np.empty(_SLOTS, s.PERSON),
        stations=stations,
        work_clocks=work_clocks,
        levels=np.array([(NOBODY, NOBODY, 0.0)] * len(levels), s.LEVEL),
        resources=resources,
        servers=servers,
        **routes,
        questions=np.array(questions, s.QUESTION),
        last_view=np.empty(ANSWER + 1),
        kept=np.empty((_SLOTS, len(keepable)), int),
        keepable=np.array(keepable, int),
        by_pool=np.empty((_SLOTS, most_serving_pools)),
        cursors=np.zeros(len(blueprint.draws), s.CURSOR),
        blocks=np.empty(rows, s.NUMBERS),
        lists=np.array(lists, int),
        schedules=np.array(schedules, float).reshape(-1, 2),
        freed=np.empty(_SLOTS, int),
        circle=np.empty(len(stations), int),
        called_off=np.empty(_most_branches(layout), int),
        may_be_short=np.array(layout.may_be_short, int),
        log=np.empty(log.ROWS + _SPARE_LOG_ROWS, log.ROW),
    )
    return site, (np.array(layout.by_name, int), np.array(layout.sources, int))


def _clocks(layout: Layout, keepable_pools: int) -> Any:
    most_units = max(len(settings.needs + settings.takes) for settings in layout.stations)
    clocks = np.zeros(1, s.CLOCK)
    clocks["closing"] = layout.closing
    clocks["spare"] = NOBODY
    # These four are the bounds that `loop.needed` uses.
    has_groups = any(settings.bulk for settings in layout.stations)
    clocks["rows_each"] = 10 + 2 * most_units + (2 if has_groups else 0)
    clocks["events_each"] = 4 + keepable_pools + (4 + len(layout.may_be_short) if has_groups else 0)
    clocks["slots_each"] = 1 if has_groups else 0
    clocks["extra"] = _most_branches(layout) + len(layout.stations)
    clocks["keeps_backlogs"] = layout.keeps_backlogs
    clocks["failed"] = NOBODY
    clocks["may_jam"] = layout.may_jam
    return clocks


def _most_branches(layout: Layout) -> int:
    return max(len(stage.branches) for stage in layout.stages)


def _level_of(layout: Layout, stage: StageSettings) -> Level:
    return stage.station, layout.classes[stage.class_index].priority


def _stations(layout: Layout) -> tuple[Any, list[int], int]:
    """Return the stations, their lists laid end to end, and how many servers are told apart."""
    stations = np.zeros(len(layout.stations), s.STATION)
    lists: list[int] = []
    told_apart = 0
    records = stations.view(np.recarray)
    for here, settings, schedule in zip(records, layout.stations, layout.schedules, strict=False):
        for key in _AS_THEY_ARE:
            here[key] = getattr(settings, key)
        for key in ("balk", "order", "pace", "speed"):
            here[key] = _or_nobody(getattr(settings, key))
        for key, codes in _CODES.items():
            here[key] = codes[getattr(settings, key)]  # type: ignore[index]
        if settings.order is not None:
            here.discipline = s.BY_RULE
        for key in ("needs", "takes", "served_by", "returns", "rivals"):
            here[key] = len(lists)
            lists += getattr(settings, key)
        here.end = len(lists)
        here.timeout = inf
        if settings.bulk:
            _set_bulk(here, settings.bulk, lists)
        if settings.fork:
            here.needed = settings.fork.needed
            here.cancels = settings.fork.cancels
        here.servers = told_apart
        here.root = here.latest = here.first_held = NOBODY
        if settings.clock or settings.setup:
            told_apart += int(max(schedule.counts))
    return stations, lists, told_apart


def _set_bulk(here: Any, bulk: BulkSettings, lists: list[int]) -> None:
    here.is_bulk = True
    for key in ("least", "most", "timeout", "each", "last_arrival"):
        here[key] = getattr(bulk, key)
    here.feeders = len(lists)
    lists += [feeder for feeder in bulk.feeders if feeder not in bulk.circle]
    here.circle = len(lists)
    lists += bulk.circle
    here.circle_end = len(lists)


def _resources(layout: Layout) -> tuple[Any, list[tuple[float, float]]]:
    """Return the resources, and their schedules laid end to end."""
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
    """Return the arrays that say who goes where. Their own lists are added to `lists`."""
    choices: list[tuple[Any, ...]] = []
    ways: list[tuple[Any, ...]] = []
    classes = []
    stages = []
    names = {own.name: index for index, own in enumerate(layout.classes)}

    def add_list(numbers: Iterable[int]) -> tuple[int, int]:
        """Return where some numbers begin and end in `lists`."""
        first = len(lists)
        lists.extend(numbers)
        return first, len(lists)

    def add_choice(choice: Choice | int | None) -> int:
        """Return the index that a choice gets, or NOBODY if there is nothing to choose."""
        if not isinstance(choice, Choice):
            return NOBODY
        first_way = len(ways)
        ways.extend((stage, chance, True, False, 0.0) for stage, chance in choice.ways)
        question = _or_nobody(choice.question)
        among = add_list(choice.among)
        choices.append((first_way, len(ways), choice.total, choice.looks, question, *among))
        return len(choices) - 1

    for customer_class in layout.classes:
        entrance = customer_class.entrance
        class_row = (
            customer_class.priority,
            customer_class.origin,
            customer_class.population,
            customer_class.turn,
            _or_nobody(customer_class.away),
            entrance if isinstance(entrance, int) else NOBODY,
            add_choice(entrance),
            customer_class.entrance_stream,
            names[customer_class.name],
        )
        classes.append(class_row)
    for stage in layout.stages:
        stage_row = (
            stage.station,
            stage.class_index,
            levels[_level_of(layout, stage)],
            stage.mean_service,
            add_choice(stage.choice),
            _or_nobody(stage.give_up),
            _or_nobody(stage.setup_stream),
            *add_list(map(_or_nobody, stage.pool_streams)),
            *add_list(stage.branches),
        )
        stages.append(stage_row)
    return {
        "classes": np.array(classes, s.CLASS),
        "stages": np.array(stages, s.STAGE),
        "choices": np.array(choices, s.CHOICE),
        "ways": np.array(ways, s.WAY),
    }

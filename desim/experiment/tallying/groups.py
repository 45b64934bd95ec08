"""A network's totals are kept in groups: one for each place, and one for each class at a place."""

from collections.abc import Sequence
from functools import lru_cache
from math import inf

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from desim import limits
from desim.arrays import Floats
from desim.engine.blueprint import Blueprint
from desim.errors import InputError
from desim.experiment.tallying import areas
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.areas import LEVEL
from desim.network.layout import Layout


@frozen(eq=False)
class Groups:
    """The places come first: the stations, the pools, and the door."""

    of: NDArray[np.uint16]  # by place and class. Where that class never comes, the place's own
    pairs: Sequence[tuple[int, int]]  # the place and the class of each group after the places
    gauges: Floats  # and `heads`, as `areas` needs them at time 0
    heads: Floats

    @property
    def door(self) -> int:
        return len(self.of) - 1


@lru_cache(maxsize=16)
def groups_of(blueprint: Blueprint) -> Groups:
    layout = blueprint.layout
    door = len(layout.schedules)  # the last place, after the stations and the pools
    places = door + 1
    classes = len(layout.classes)

    at_stations = {(stage.station, stage.class_index) for stage in layout.stages}
    at_the_door = {
        (door, class_index)
        for class_index, own in enumerate(layout.classes)
        if not own.is_of_copies
    }
    pairs = sorted(at_stations | at_the_door)
    group_of = np.repeat(np.arange(places, dtype=np.uint16)[:, None], classes, axis=1)
    for group, pair in enumerate(pairs, start=places):
        group_of[pair] = group

    gauges = np.zeros((places + len(pairs), t.AREAS, 3))
    gauges[:places, [t.TIME, t.EMPTY], LEVEL] = 1
    heads = np.zeros((places, areas.SORT + 1))
    for place, schedule in enumerate(layout.schedules):
        heads[place, areas.SORT] = _sort_of(layout, place)
        if schedule.counts[0] < inf:
            gauges[place, t.ON_DUTY, LEVEL] = schedule.counts[0]
            gauges[place, t.INSTALLED, LEVEL] = max(schedule.counts)
    return Groups(group_of, pairs, gauges, heads)


def _sort_of(layout: Layout, place: int) -> int:
    schedule = layout.schedules[place]
    station = layout.stations[place] if place < len(layout.stations) else None
    if station and station.fork:
        return areas.FORK
    if station and station.has_seats and schedule.counts[0] < inf:
        return areas.SHARED if station.is_shared else areas.IN_BULK
    return areas.WITH_SHIFTS if schedule.ends else areas.PLAIN


def check_cells(groups: int, periods: int, batches: int) -> None:
    """Refuse a breakdown by period that would take gigabytes."""
    cells = groups * periods * max(batches / 5, 1)  # a batch needs less memory than a result
    if periods > 1 and cells > limits.CELLS:
        cause = f"{periods:,} periods are too many for a network of this size"
        most = int(limits.CELLS * periods / cells)
        raise InputError("by_period", f"{cause}, which can have {most:,}")

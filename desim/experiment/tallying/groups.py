"""A network's totals are kept in groups: one for each place, and one for each class at a place."""

from collections.abc import Sequence
from functools import lru_cache
from math import inf

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from desim import limits
from desim.arrays import Floats
from desim.engine.blueprint import Blueprint, blueprint_of
from desim.errors import InputError
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.areas import HAS_SHIFTS, LEVEL
from desim.model.networks.network import AnyModel, Network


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
    door, kinds = len(layout.schedules), range(len(layout.classes))
    pairs = sorted(
        {*((x.station, x.class_index) for x in layout.stages), *((door, x) for x in kinds)}
    )
    of = np.repeat(np.arange(door + 1, dtype=np.uint16)[:, None], len(kinds), axis=1)
    for group, pair in enumerate(pairs, start=door + 1):
        of[pair] = group
    gauges, heads = np.zeros((door + 1 + len(pairs), t.AREAS, 3)), np.zeros((door + 1, 3))
    gauges[: door + 1, [t.TIME, t.EMPTY], LEVEL] = 1
    for place, schedule in enumerate(layout.schedules):
        heads[place, HAS_SHIFTS] = bool(schedule.ends)
        if schedule.counts[0] < inf:
            gauges[place, t.ON_DUTY, LEVEL] = schedule.counts[0]
            gauges[place, t.INSTALLED, LEVEL] = max(schedule.counts)
    return Groups(of, pairs, gauges, heads)


def groups_in(model: AnyModel) -> int:
    return len(groups_of(blueprint_of(model)).gauges) if isinstance(model, Network) else 1


def check_cells(model: AnyModel, periods: int, batches: int) -> None:
    """Refuse a breakdown by period that would take gigabytes. A batch needs less than a result."""
    cells = groups_in(model) * periods * max(batches / 5, 1)
    if periods > 1 and cells > limits.CELLS:
        cause = f"{periods:,} periods are too many for a network of this size"
        most = int(limits.CELLS * periods / cells)
        raise InputError("by_period", f"{cause}, which can have {most:,}")

"""From a network's groups to the parts with results: the whole, stations, classes and pools."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from desim.arrays import Floats
from desim.engine.blueprint import Blueprint
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.areas import LEVEL
from desim.experiment.tallying.groups import groups_of

_INSIDE = [t.QUEUEING, t.SERVING, t.HOLDING, t.ON_DUTY, t.OVERTIME]


class Name(NamedTuple):
    station: str | None = None
    class_name: str | None = None
    pool: str | None = None


class Part(NamedTuple):
    groups: Sequence[int]
    inside: Sequence[int] = ()  # from door to door: the groups at stations, for their areas
    unlimited: Sequence[int] = ()  # those of them whose servers have no utilisation


@lru_cache(maxsize=16)
def parts_of(blueprint: Blueprint) -> dict[Name, Part]:
    """At a station customers count in the class that they have there, and from door to door in
    the class in which they entered. The whole comes first."""
    layout, groups = blueprint.layout, groups_of(blueprint)
    own: dict[Name, list[int]] = defaultdict(list, {Name(): []})
    inside: dict[Name, dict[int, int]] = defaultdict(dict)  # each group, with its place
    own |= {Name(x.name): [at] for at, x in enumerate(layout.stations)}
    own |= {Name(pool=x): [at] for at, x in enumerate(layout.pools, len(layout.stations))}
    for group, (place, index) in enumerate(groups.pairs, start=groups.door + 1):
        kind = layout.classes[index]
        origins = Name(), Name(class_name=layout.classes[kind.origin].name)
        station = None if place == groups.door else layout.stations[place].name
        for name in origins if station is None else (Name(station), Name(station, kind.name)):
            own[name] += [group] if own[name] else [place, group]
        for name in () if station is None else origins:
            inside[name] |= {place: place, group: place}
    is_unlimited = groups.gauges[:, t.INSTALLED, LEVEL] == 0
    return {
        name: Part(x, [*inside[name]], [y for y, at in inside[name].items() if is_unlimited[at]])
        for name, x in own.items()
    }


def by_part(totals: Floats, parts: Sequence[Part]) -> Floats:
    """Add up totals that are by replication and group."""
    found, areas = np.empty((len(totals), len(parts), *totals.shape[2:])), totals[..., _INSIDE]
    for at, part in enumerate(parts):
        own, chosen = found[:, at], totals[:, part.groups]
        chosen.sum(axis=1, out=own)
        chosen[..., t.TIME_TO_CLEAR].max(axis=1, out=own[..., t.TIME_TO_CLEAR])
        if part.inside:
            own[..., _INSIDE] += areas[:, part.inside].sum(axis=1)
        if part.unlimited:
            own[..., t.OVERTIME] += totals[..., t.SERVING][:, part.unlimited].sum(axis=1)
    return found

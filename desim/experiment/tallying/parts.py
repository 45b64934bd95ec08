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

# The areas that the door's own groups lack, and so take from the groups at the stations.
_INSIDE = [t.QUEUEING, t.SERVING, t.HOLDING, t.ON_DUTY, t.OVERTIME, t.SHARING]


class Name(NamedTuple):
    """Says which part of a model is meant."""

    station: str | None = None
    class_name: str | None = None
    pool: str | None = None

    @property
    def is_class_at_station(self) -> bool:
        return self.station is not None and self.class_name is not None


WHOLE = Name()


class Part(NamedTuple):
    groups: Sequence[int]
    inside: Sequence[int] = ()  # from door to door: the groups at stations, for their areas
    unlimited: Sequence[int] = ()  # those of them whose servers have no utilisation
    copies: Sequence[int] = ()  # the groups of copies, which count only towards the utilisation


@lru_cache(maxsize=16)
def parts_of(blueprint: Blueprint) -> dict[Name, Part]:
    """Return the groups that make up each part. The whole comes first.

    At a station customers count in the class that they have there, and from door to door in the
    class in which they entered.
    """
    layout = blueprint.layout
    groups = groups_of(blueprint)
    members: dict[Name, list[int]] = {WHOLE: []}
    for place, station in enumerate(layout.stations):
        if not station.fork:
            members[Name(station.name)] = [place]
    for place, pool in enumerate(layout.pools, start=len(layout.stations)):
        members[Name(pool=pool)] = [place]

    inside: dict[Name, dict[int, int]] = defaultdict(dict)  # each group, with its place
    for group, (place, class_index) in enumerate(groups.pairs, start=groups.door + 1):
        customer_class = layout.classes[class_index]
        door_to_door = [WHOLE, Name(class_name=layout.classes[customer_class.origin].name)]
        if place == groups.door:
            owners = door_to_door
        else:
            station = layout.stations[place]
            at_the_station = [Name(station.name), Name(station.name, customer_class.name)]
            owners = [] if station.fork else at_the_station
            for name in door_to_door:
                inside[name][place] = place
                if not customer_class.is_of_copies:  # whose customer is counted at the fork
                    inside[name][group] = place
        for name in owners:
            if not members.get(name):
                members[name] = [place]  # the place's own group keeps its time and its servers
            members[name].append(group)

    is_unlimited = groups.gauges[:, t.INSTALLED, LEVEL] == 0
    parts = {}
    for name, own_groups in members.items():
        unlimited = [group for group, place in inside[name].items() if is_unlimited[place]]
        parts[name] = Part(own_groups, list(inside[name]), unlimited)
    parts[WHOLE] = parts[WHOLE]._replace(copies=_copies_with_servers(blueprint))
    return parts


def _copies_with_servers(blueprint: Blueprint) -> list[int]:
    """Return the groups of copies, at the stations whose servers have a utilisation."""
    groups = groups_of(blueprint)
    found = []
    for group, (place, class_index) in enumerate(groups.pairs, start=groups.door + 1):
        is_limited = groups.gauges[place, t.INSTALLED, LEVEL] > 0
        if blueprint.layout.classes[class_index].is_of_copies and is_limited:
            found.append(group)
    return found


def by_part(totals: Floats, parts: Sequence[Part]) -> Floats:
    """Turn totals that are by replication and group into totals by replication and part."""
    added = np.empty((len(totals), len(parts), *totals.shape[2:]))
    areas = totals[..., _INSIDE]
    for index, part in enumerate(parts):
        of_part = added[:, index]  # a view, so that writing to it fills `added`
        of_groups = totals[:, part.groups]
        of_groups.sum(axis=1, out=of_part)
        of_groups[..., t.TIME_TO_CLEAR].max(axis=1, out=of_part[..., t.TIME_TO_CLEAR])
        if part.inside:
            of_part[..., _INSIDE] += areas[:, part.inside].sum(axis=1)
        if part.unlimited:  # as overtime, their work is left out of the utilisation
            of_part[..., t.OVERTIME] += totals[..., t.SERVING][:, part.unlimited].sum(axis=1)
        if part.copies:  # they keep servers at work, though they are not among those in service
            of_part[..., t.SHARING] -= totals[..., t.SERVING][:, part.copies].sum(axis=1)
    return added

"""A state in words."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import groupby
from string import ascii_lowercase

from attrs import frozen

from desim.network.layout import Layout
from desim.network.site import Phase
from desim.theory.chains.census import Census, StationCensus, present_in
from desim.theory.chains.statuses import NONE, Status


@frozen
class ChainState:
    """One state of a `Chain`.

    Attributes:
        name: The numbers present, such as "3" or "(2, 0)". A letter follows if other states have
            the same numbers.
        present: The number at each station, by name. A single queue's station is "queue".
        description: Who is where, such as "a: 1 held for b, 2 queueing; b: 1 in service".
    """

    name: str
    present: Mapping[str, int]
    description: str

    def __str__(self) -> str:
        return self.name


def in_order(censuses: Sequence[Census]) -> list[int]:
    """Return the positions of states as a textbook would list them, with the emptiest first."""

    def place(position: int) -> tuple[object, ...]:
        census = censuses[position]
        counts = [present_in(station) for station in census]
        broken = sum(station.broken for station in census)
        statuses = (status for station in census for status, _ in station.at_servers)
        held = sum(status.phase is Phase.DONE for status in statuses)
        return sum(counts), [-count for count in counts], broken, held, census

    return sorted(range(len(censuses)), key=place)


def named(layout: Layout, censuses: Sequence[Census]) -> tuple[ChainState, ...]:
    """Name states, which are in order."""
    stations = [settings.name for settings in layout.stations]
    describe = cache(_Describer(layout).station)
    states = []
    for counts, group in groupby(censuses, key=lambda census: tuple(map(present_in, census))):
        alike = list(group)
        name = str(counts[0]) if len(counts) == 1 else str(counts)
        for number, census in enumerate(alike):
            letter = _letters(number) if len(alike) > 1 else ""
            parts = [describe(station, here) for station, here in enumerate(census)]
            description = "; ".join(part for part in parts if part) or "empty"
            present = dict(zip(stations, counts, strict=True))
            states.append(ChainState(name + letter, present, description))
    return tuple(states)


def _letters(number: int) -> str:
    """Count as a spreadsheet's columns do: a to z, and then aa."""
    earlier, last = divmod(number, len(ascii_lowercase))
    return (_letters(earlier - 1) if earlier else "") + ascii_lowercase[last]


class _Describer:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    def station(self, station: int, census: StationCensus) -> str:
        groups = census.at_servers + census.queue
        parts = [f"{size} {self._customers(status)}" for status, size in groups]
        if census.broken:
            parts.append(f"{census.broken} server{'s' if census.broken > 1 else ''} down")
        for server, class_name in enumerate(census.set_up_for, start=1):
            if class_name:
                parts.append(f"server {server} set up for {class_name}")
        if parts and len(self.layout.stations) > 1:
            return f"{self.layout.stations[station].name}: {', '.join(parts)}"
        return ", ".join(parts)

    def _customers(self, status: Status) -> str:
        layout = self.layout
        stage = layout.stages[status.stage]
        names = {own.name for own in layout.classes}
        words = [layout.classes[stage.class_index].name] if len(names) > 1 else []
        words.append(self._doing(status))
        remarks = self._history(status) + self._standing(status)
        if remarks:
            words.append(f"({', '.join(remarks)})")
        return " ".join(words)

    def _doing(self, status: Status) -> str:
        if status.bound_for != NONE:
            there = self.layout.stages[status.bound_for].station
            return f"held for {self.layout.stations[there].name}"
        if status.needed:
            return f"waiting for {status.needed} more"
        if status.phase is Phase.SETTING_UP:
            return "awaiting a setup"
        if status.served_by != NONE:
            return f"served by {self._pool(status.served_by)}"
        if status.phase is Phase.QUEUEING:
            return "displaced" if status.has_started else "queueing"
        return "stalled" if status.phase is Phase.STALLED else "in service"

    def _history(self, status: Status) -> list[str]:
        """Return whatever in their past sets these customers apart."""
        layout = self.layout
        stage = layout.stages[status.stage]
        origin = layout.classes[stage.class_index].origin
        remarks = []
        if layout.classes[origin].name != layout.classes[stage.class_index].name:
            remarks.append(f"entered as {layout.classes[origin].name}")
        visits = [
            index
            for index, other in enumerate(layout.stages)
            if (other.station, other.class_index) == (stage.station, stage.class_index)
        ]
        if len(visits) > 1:
            remarks.append(f"visit {visits.index(status.stage) + 1}")
        if status.family != NONE:
            remarks.append(f"customer {status.family + 1}")
        elif layout.classes[stage.class_index].is_of_copies:
            remarks.append("left behind")
        if status.seniority:
            remarks.append(f"entered after {status.seniority}")
        return remarks + [f"keeping {self._pool(pool)}" for pool in status.kept]

    def _standing(self, status: Status) -> list[str]:
        """Return whatever sets them apart at this station."""
        station = self.layout.stations[self.layout.stages[status.stage].station]
        remarks = []
        if status.phase is Phase.DONE:
            if status.held_behind:
                remarks.append(f"number {status.held_behind + 1} in line")
            if status.has_broken_server:
                remarks.append("at a broken server")
        elif status.has_started:
            if station.pace is not None:
                remarks.append(f"mean {status.work:.4g}")
        elif station.order is not None and status.phase is Phase.QUEUEING:
            remarks.append(f"order {status.place:.4g}")
        if status.group != NONE:
            remarks.append(f"group {status.group + 1}")
        if status.server != NONE:
            remarks.append(f"server {status.server}")
        if status.turn:
            remarks.append(f"turn {status.turn + 1}")
        return remarks

    def _pool(self, resource: int) -> str:
        return self.layout.pools[resource - len(self.layout.stations)]

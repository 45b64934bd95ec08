"""From the chance of each state, and the rate of each flow, to a model's measures.

A level, such as the number queueing, is averaged over the states. A share of customers is one flow
over another. A mean time is a level over a flow, by Little's law.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import partial
from math import fsum, inf

import numpy as np
from attrs import evolve

from desim.arrays import Floats, Indices
from desim.network.layout import StationSettings
from desim.network.site import Phase
from desim.theory.chains.census import StationCensus
from desim.theory.chains.flows import Flow
from desim.theory.chains.graph import Graph
from desim.theory.chains.statuses import NONE, Status
from desim.theory.solution import Solution

Measures = dict[str, float]


def solution_of(graph: Graph, chances: Floats, method: str, is_long_run: bool) -> Solution:
    """Return the solution of a network and of all its parts. At one instant there are no flows."""
    parts = _Parts(graph, chances, method, is_long_run)
    network = graph.network
    stations = {}
    for station, name in enumerate(network.stations):
        if any(stage.station == name for stage in network.stages):
            stations[name] = parts.station(station)
    return evolve(
        parts.whole(),
        stations=stations,
        classes={name: parts.customer_class(name) for name in network.entrances},
        pools={name: parts.pool(name) for name in network.pools},
    )


class _Parts:
    """Adds up the levels and the flows of some of a network's stages."""

    def __init__(self, graph: Graph, chances: Floats, method: str, is_long_run: bool) -> None:
        self.network = graph.network
        self.layout = graph.layout
        self.blank = Solution(model=graph.network, method=method, exact=True, digits=7)
        self.is_long_run = is_long_run

        possible = np.flatnonzero(chances)
        self.chances = chances[possible]
        self.levels: dict[Status, float] = defaultdict(float)  # the mean number with each status
        self.broken: list[float] = []  # the mean number of servers, by station
        self.at_work: list[float] = []  # likewise
        self.present: dict[int, Indices] = {}  # by stage, the number in each possible state
        for station in range(len(self.layout.stations)):
            self._count(station, [graph.states[number][station] for number in possible.tolist()])

        self.flows: dict[tuple[Flow, int], float] = defaultdict(float)
        if is_long_run:
            for story, rate in graph.story_rates(chances).items():
                for flow_at_stage in story:
                    self.flows[flow_at_stage] += rate

    def _count(self, station: int, censuses: Sequence[StationCensus]) -> None:
        """Add up one station's levels. Many states look alike there, so take those together."""
        numbers: dict[StationCensus, int] = {}
        which = np.array([numbers.setdefault(census, len(numbers)) for census in censuses])
        chances = np.bincount(which, self.chances).tolist()
        present = {stage: np.zeros(len(numbers), int) for stage in self._stages_at(station)}
        broken = 0.0
        at_work = 0.0
        for census, number in numbers.items():
            broken += census.broken * chances[number]
            at_work += self._servers_at_work(station, census) * chances[number]
            for status, size in census.at_servers + census.queue:
                self.levels[status] += size * chances[number]
                present[status.stage][number] += size
        self.broken.append(broken)
        self.at_work.append(at_work)
        self.present |= {stage: counts[which] for stage, counts in present.items()}

    def _servers_at_work(self, station: int, census: StationCensus) -> float:
        served = [(own, size) for own, size in census.at_servers if own.phase is Phase.SERVING]
        if self.layout.stations[station].bulk:
            return len({status.group for status, _ in served})
        return min(sum(size for _, size in served), self._servers_at(station))

    def _stages_at(self, station: int) -> list[int]:
        stages = enumerate(self.layout.stages)
        return [stage for stage, settings in stages if settings.station == station]

    def _station_of(self, stage: int) -> StationSettings:
        return self.layout.stations[self.layout.stages[stage].station]

    # The parts

    def whole(self) -> Solution:
        stages = self._stays(self.network.all_classes)
        stations = {stage.station for stage in self.layout.stages}
        measures = self._door_to_door(stages) | self._of_servers(stages, stations)
        return self._solution(measures, stages)

    def customer_class(self, name: str) -> Solution:
        stages = self._stays([name])
        return self._solution(self._door_to_door(stages), stages)

    def _stays(self, origins: Collection[str]) -> list[int]:
        """Return the stages of those who enter in these classes. Copies count at their forks."""
        stages = enumerate(self.network.stages)
        return [at for at, stage in stages if stage.origin in origins and not stage.is_of_copies]

    def station(self, station: int) -> Solution:
        stages = self._stages_at(station)
        measures = self._visits(stages) | self._of_servers(stages, {station})
        if self.layout.stations[station].clock:
            measures["downtime"] = self.broken[station] / self._servers_at(station)
        if self.layout.stations[station].setup:
            measures["setup"] = self._level(stages, Phase.SETTING_UP) / self._servers_at(station)
        if groups := self._flow(Flow.LEADS_A_GROUP, stages):
            measures["group_size"] = self._flow(Flow.IS_IN_A_GROUP, stages) / groups
        by_class = defaultdict(list)
        for stage in stages:
            by_class[self.network.stages[stage].class_name].append(stage)
        classes = {name: self._solution(self._visits(own), own) for name, own in by_class.items()}
        visit_rate = self._flow(Flow.ARRIVES, stages) if self.is_long_run else None
        return evolve(self._solution(measures, stages), classes=classes, visit_rate=visit_rate)

    def pool(self, name: str) -> Solution:
        pool = len(self.layout.stations) + self.layout.pools.index(name)
        in_use = 0.0
        for status, level in self.levels.items():
            needs = self._station_of(status.stage).needs
            has_units = status.phase in (Phase.SERVING, Phase.SETTING_UP)
            in_service = (*needs, status.served_by) if has_units else (NONE,)
            in_use += level * (*status.kept, *in_service).count(pool)
        measures = {"in_service": in_use}
        if self._servers_at(pool) < inf:
            measures["utilisation"] = in_use / self._servers_at(pool)
        return evolve(self.blank, measures=measures)

    def _solution(self, measures: Measures, stages: Sequence[int]) -> Solution:
        present = sum(self.present[stage] for stage in stages)
        pn = np.bincount(present, self.chances).astype(float)
        return evolve(self.blank, measures=measures, pn=partial(_padded, pn))

    # Levels

    def _level(self, stages: Sequence[int], *phases: Phase) -> float:
        levels = self.levels.items()
        return fsum(
            level for status, level in levels if status.stage in stages and status.phase in phases
        )

    def _levels(self, stages: Sequence[int]) -> Measures:
        """One whose server has broken down or is being set up is queueing, as in a run.

        At a fork, a state does not say which copy will complete the join, and so whether the
        customer counts as queueing or as in service.
        """
        if self._has_a_fork(stages):
            return {"in_system": self._level(stages, *Phase)}
        return {
            "in_system": self._level(stages, *Phase),
            "in_queue": self._level(stages, Phase.QUEUEING, Phase.STALLED, Phase.SETTING_UP),
            "in_service": self._level(stages, Phase.SERVING),
        }

    def _has_a_fork(self, stages: Sequence[int]) -> bool:
        return any(self.network.stages[stage].branches for stage in stages)

    def _servers_at(self, resource: int) -> float:
        return self.layout.schedules[resource].counts[0]

    def _of_servers(self, stages: Sequence[int], stations: Collection[int]) -> Measures:
        present = sum(self.present[stage] for stage in stages)
        measures = {"p_empty": float(self.chances[present == 0].sum())}
        limited = {station for station in stations if self._servers_at(station) < inf}
        if limited:
            servers = sum(map(self._servers_at, limited))
            measures["utilisation"] = sum(self.at_work[station] for station in limited) / servers
        return measures

    # Flows

    def _flow(self, flow: Flow, stages: Sequence[int]) -> float:
        return sum(self.flows[flow, stage] for stage in stages)

    def _visits(self, stages: Sequence[int]) -> Measures:
        """Return the measures of one visit to any of these stages."""
        if not self.is_long_run:
            return self._levels(stages)
        served = self._flow(Flow.IS_SERVED, stages)
        gave_up = self._flow(Flow.GIVES_UP, stages)
        measures = self._levels(stages) | self._shares(stages, served, gave_up)
        arrived = self._flow(Flow.ARRIVES, stages)
        if arrived and not self._may_skip_by_luck(stages):
            measures["p_wait"] = self._flow(Flow.WAITS, stages) / arrived

        # Little's law gives the times of all who come. They are those of the served only if
        # nobody else spends any.
        times = self._times(stages, served)
        if self._flow(Flow.IS_PUSHED_OUT, stages) or self._flow(Flow.IS_CANCELLED, stages):
            return measures
        if gave_up:
            times = {name: time for name, time in times.items() if name in ("service", "held")}
        return measures | times

    def _may_skip_by_luck(self, stages: Sequence[int]) -> bool:
        """In a chain, random order is first come, first served. Only `p_wait` could tell."""
        return any(
            self._station_of(stage).discipline == "random" and self.flows[Flow.SEES_A_START, stage]
            for stage in stages
        )

    def _door_to_door(self, stages: Sequence[int]) -> Measures:
        """Return the measures of the whole stay of those who use these stages."""
        stays = (self.network.stages[stage] for stage in stages)
        is_one_visit = not any(stage.onward or stage.give_up is not None for stage in stays)
        if (is_one_visit and not self._has_a_fork(stages)) or not self.is_long_run:
            return self._visits(stages)
        served = self._flow(Flow.LEAVES_SERVED, stages)
        gave_up = self._flow(Flow.ABANDONS, stages)
        measures = self._levels(stages) | self._shares(stages, served, gave_up)
        if self._flow(Flow.IS_LOST_LATE, stages):
            return measures
        return measures | self._times(stages, served)

    def _shares(self, stages: Sequence[int], served: float, gave_up: float) -> Measures:
        lost = {"p_blocked": self._flow(Flow.IS_BLOCKED, stages), "p_abandon": gave_up}
        can_balk = any(self._station_of(stage).balk is not None for stage in stages)
        if can_balk or self._flow(Flow.BALKS, stages):  # as they can at a fork, by their copies
            lost["p_balk"] = self._flow(Flow.BALKS, stages)
        if any(map(self.network.may_cancel, stages)):
            lost["p_cancelled"] = self._flow(Flow.IS_CANCELLED, stages)
        ended = served + sum(lost.values())
        shares = {name: flow / ended for name, flow in lost.items()} if ended else {}
        return shares | {"throughput": served}

    def _times(self, stages: Sequence[int], served: float) -> Measures:
        if not served:
            return {}
        levels = self._levels(stages)
        if self._has_a_fork(stages):
            return {"sojourn": levels["in_system"] / served}
        times = {
            "sojourn": levels["in_system"] / served,
            "wait": levels["in_queue"] / served,
            "service": levels["in_service"] / served,
        }
        if any(self._station_of(stage).can_interrupt for stage in stages):
            unstarted = (status for status in self.levels if not status.has_started)
            level = sum(self.levels[status] for status in unstarted if status.stage in stages)
            times["first_wait"] = level / served
        if any(map(self.network.can_hold, stages)):
            times["held"] = self._level(stages, Phase.DONE) / served
        return times


def _padded(pn: Floats, count: int) -> Floats:
    return np.pad(pn[:count], (0, max(count - len(pn), 0)))

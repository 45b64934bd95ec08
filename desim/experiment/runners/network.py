"""How a network runs. `Runner` says what each method is for."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from attrs import frozen

from desim.arrays import Floats
from desim.core import State
from desim.engine import choice, log
from desim.engine import visits as v
from desim.engine.blueprint import blueprint_of
from desim.engine.compiling import is_worth_compiling
from desim.engine.journeys import Journeys
from desim.engine.step import network as step_network
from desim.experiment.runners import network_effort, network_visits, queues, scope
from desim.experiment.runners.queues import QueueTraits
from desim.experiment.runners.runner import Delay, ReportedPart, Run, Runner
from desim.experiment.runners.stretch import Stretch
from desim.experiment.tallying.groups import groups_of
from desim.experiment.tallying.network import fold, network_tally
from desim.experiment.tallying.parts import WHOLE, Name, by_part, parts_of
from desim.experiment.tallying.sections import Breakdown
from desim.experiment.tallying.window import Span
from desim.model.networks.network import Network
from desim.theory.solution import Solution, nothing

_COMPILING_THE_TALLY = 6  # seconds


@frozen
class NetworkRunner(Runner):
    model: Network
    rows_per_event: ClassVar[int] = 5

    # Planning a run

    @property
    def logged_customers(self) -> int | None:
        return None

    @property
    def visits_each(self) -> float:
        return float(self.model.traffic.rates.sum()) / self.model.arrival_rate

    @property
    def offered_load(self) -> float:
        return sum(self.model.traffic.offered["station", name] for name in self.model.stations)

    def events_in(self, time: float) -> float:
        return sum(source.events for source in network_effort.sources(self.model, time))

    def usual_customers(self, affordable: float) -> int:
        return network_effort.usual_customers(self.model, self.visits_each, affordable)

    def delays(self) -> Iterator[Delay]:
        return network_effort.delays(self.model)

    def check_it_ends(self, time: float, replications: int) -> None:
        network_effort.check_it_ends(self.model, time, replications)

    # Running a replication, and adding it up

    def initial_state(self, run: Run) -> State:
        return step_network.initial_state(run)

    def output(self, run: Run, engine: str) -> Iterator[log.Log]:
        return choice.logs(run, engine)

    def tally(
        self,
        output: Iterator[log.Log],
        run: Run,
        span: Span,
        breakdown: Breakdown,
        compile_it: bool,
        most_present: float,
    ) -> Floats:
        return network_tally(output, self.model, span, breakdown, compile_it, most_present)

    def repays_compiling_the_tally(self, events: float) -> bool:
        # In Python, the tally adds half to the time of a network's steps.
        saved = choice.seconds("step", self.model, events) / 2
        size = v.size_to_follow(blueprint_of(self.model).size)
        return is_worth_compiling(fold, saved, _COMPILING_THE_TALLY, size)

    @property
    def groups(self) -> int:
        return len(groups_of(blueprint_of(self.model)).gauges)

    def by_part(self, totals: Floats) -> Floats:
        parts = parts_of(blueprint_of(self.model))
        return by_part(totals, list(parts.values()))

    # Reporting

    def parts(self, theory: Solution) -> Iterator[ReportedPart]:
        network = self.model
        positions = {name: index for index, name in enumerate(parts_of(blueprint_of(network)))}
        scopes = scope.Scopes(network)
        stations = [Name(station=station) for station in network.stations]
        classes = [Name(class_name=class_name) for class_name in network.entrances]
        classes_at_stations = [name for name in positions if name.is_class_at_station]
        for name in (WHOLE, *stations, *classes, *classes_at_stations):
            where = name.station, name.class_name
            yield ReportedPart(name, positions[name], scopes.of(*where), theory.part(*where))
        for pool in network.pools:
            name = Name(pool=pool)
            of_pool = theory.pools.get(pool, nothing(network, "a pool"))
            yield ReportedPart(name, positions[name], scope.of_pool(network, pool), of_pool)

    def journeys(self, run: Run, engine: str, part: Name) -> Iterator[Journeys]:
        return network_visits.visits(run, engine, part)

    def no_journeys(self) -> Journeys:
        return network_visits.as_visits(self.model, np.empty((0, v.WIDTH)))

    def stretch(self, run: Run, span: Span, engine: str, part: Name, most: int) -> Stretch:
        return network_visits.stretch(run, span, engine, part, most)

    # Warning

    def queues(self) -> list[QueueTraits]:
        return list(queues.of_network(self.model))

    @property
    def is_open(self) -> bool:
        return self.model.traffic.is_open

    @property
    def has_infinite_wait(self) -> bool:
        return False  # for a network, only its theory can show that

    @property
    def each_leaves_before_the_next(self) -> bool:
        return False

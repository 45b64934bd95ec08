"""How a shop runs. `Runner` says what each method is for."""

from collections.abc import Iterator
from math import inf
from typing import ClassVar

from attrs import frozen

from desim.arrays import Floats
from desim.core import State
from desim.engine import choice
from desim.engine.journeys import Journeys, joined
from desim.engine.step import shop as step_shop
from desim.experiment.runners import queues, scope
from desim.experiment.runners.queues import QueueTraits
from desim.experiment.runners.runner import Delay, ReportedPart, Run, Runner
from desim.experiment.runners.stretch import Stretch
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.parts import WHOLE, Name
from desim.experiment.tallying.sections import Breakdown
from desim.experiment.tallying.shop import tally
from desim.experiment.tallying.window import Span, window_of
from desim.model.shop import Model
from desim.model.times.arrivals import Logged
from desim.model.times.distributions import Deterministic
from desim.theory.solution import Solution

_USUAL_IN_ONE_QUEUE = 100_000  # customers
_USUAL_IN_OTHER_SHOPS = 10_000
_LARGE_POOL = 500  # busy servers


@frozen
class ShopRunner(Runner):
    model: Model
    rows_per_event: ClassVar[int] = 1

    # Planning a run

    @property
    def logged_customers(self) -> int | None:
        arrivals = self.model.arrivals
        return len(arrivals.times) if isinstance(arrivals, Logged) else None

    @property
    def visits_each(self) -> float:
        return 1

    @property
    def offered_load(self) -> float:
        return self.model.offered_load

    def events_in(self, time: float) -> float:
        return self.model.arrival_rate * time

    def usual_customers(self, affordable: float) -> int:
        if self.logged_customers is not None:
            return self.logged_customers
        if not self.model.is_single_queue:
            return _USUAL_IN_OTHER_SHOPS
        # A large pool of servers gets more, since it takes many customers to fill it.
        busy_servers = min(self.model.offered_load, self.model.servers)
        return _USUAL_IN_ONE_QUEUE * max(1, round(busy_servers / _LARGE_POOL))

    def delays(self) -> Iterator[Delay]:
        model = self.model
        if model.rest and model.rest_probability:
            interval = 1 / (model.arrival_rate * model.rest_probability)
            # A rest stops one of the servers, so the queue loses only that share of it.
            yield Delay("rests", interval, model.rest.square / model.servers**2)

    def check_it_ends(self, time: float, replications: int) -> None:
        """There is nothing to refuse, since each customer causes only a few events."""

    # Running a replication, and adding it up

    def initial_state(self, run: Run) -> State:
        return step_shop.initial_state(run)

    def output(self, run: Run, engine: str) -> Iterator[Journeys]:
        return choice.journeys(run, engine)

    def tally(
        self,
        output: Iterator[Journeys],
        run: Run,
        span: Span,
        breakdown: Breakdown,
        compile_it: bool,
        most_present: float,
    ) -> Floats:
        return tally(output, window_of(run, span), breakdown, compile_it)

    def repays_compiling_the_tally(self, events: float) -> bool:
        return False  # in Python, the tally adds little to a shop's steps

    @property
    def groups(self) -> int:
        return 1

    def by_part(self, totals: Floats) -> Floats:
        totals = totals[:, None]  # the whole is the only part
        if self.model.servers < inf:
            totals[..., t.ON_DUTY] = totals[..., t.TIME] * self.model.servers
        return totals

    # Reporting

    def parts(self, theory: Solution) -> Iterator[ReportedPart]:
        yield ReportedPart(WHOLE, 0, scope.of_shop(self.model), theory)

    def journeys(self, run: Run, engine: str, part: Name) -> Iterator[Journeys]:
        return self.output(run, engine)

    def no_journeys(self) -> Journeys:
        return joined([])

    def stretch(self, run: Run, span: Span, engine: str, part: Name, most: int) -> Stretch:
        return Stretch.taken(self.output(run, engine), window_of(run, span), most)

    # Warning

    def queues(self) -> list[QueueTraits]:
        return [queues.of_shop(self.model)]

    @property
    def is_open(self) -> bool:
        return True

    @property
    def has_infinite_wait(self) -> bool:
        return self.model.has_infinite_wait

    @property
    def each_leaves_before_the_next(self) -> bool:
        gaps, service = self.model.arrivals, self.model.service
        if isinstance(gaps, Deterministic) and isinstance(service, Deterministic):
            return not self.model.rest and service.mean <= gaps.mean
        return False

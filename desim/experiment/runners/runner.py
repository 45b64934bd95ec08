"""The questions to which a shop and a network give an experiment different answers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

from attrs import frozen

from desim.arrays import Floats
from desim.core import State
from desim.engine.journeys import Journeys
from desim.engine.replication import Replication
from desim.experiment.runners.queues import QueueTraits
from desim.experiment.runners.scope import Scope
from desim.experiment.runners.stretch import Stretch
from desim.experiment.tallying.parts import Name
from desim.experiment.tallying.sections import Breakdown
from desim.experiment.tallying.window import Span
from desim.model.networks.network import AnyModel
from desim.theory.solution import Solution

Run = Replication[Any]


class Delay(NamedTuple):
    """Something that may hold up a queue."""

    what: str
    interval: float  # the mean time from one to the next
    square: float  # the mean square of the delay to a customer


class ReportedPart(NamedTuple):
    """A part of a model that gets a result of its own."""

    name: Name
    position: int  # among the parts that `Runner.by_part` adds up
    scope: Scope
    theory: Solution


@frozen
class Runner(ABC):
    """Knows how one type of model runs. It holds only the model, and so can be sent to a worker."""

    model: AnyModel  # as the engines run it
    rows_per_event: ClassVar[int]  # of what `output` yields, roughly

    # Planning a run

    @property
    @abstractmethod
    def logged_customers(self) -> int | None:
        """How many customers there are, if they are replayed from a log."""

    @property
    @abstractmethod
    def visits_each(self) -> float:
        """The mean number of visits that a customer makes."""

    @property
    @abstractmethod
    def offered_load(self) -> float:
        """The mean number of servers that the arrivals would keep busy."""

    @abstractmethod
    def events_in(self, time: float) -> float:
        """Return the work of a run whose arrivals last this long. A visit counts as one event."""

    @abstractmethod
    def usual_customers(self, affordable: float) -> int:
        """Return the length of an ordinary replication, which is about a second's work.

        `affordable` is the most customers whose events would not take too long.
        """

    @abstractmethod
    def delays(self) -> Iterator[Delay]:
        """Yield what may hold up a queue, so that a run can be long enough to meet it."""

    @abstractmethod
    def check_it_ends(self, time: float, replications: int) -> None:
        """Refuse a run that would take hours, and would get through hardly any customers."""

    # Running a replication, and adding it up

    @abstractmethod
    def initial_state(self, run: Run) -> State:
        """Return the state at time 0."""

    @abstractmethod
    def output(self, run: Run, engine: str) -> Iterator[Any]:
        """Run a replication, and yield the engine's output in chunks."""

    @abstractmethod
    def tally(
        self,
        output: Iterator[Any],
        run: Run,
        span: Span,
        breakdown: Breakdown,
        compile_it: bool,
        most_present: float,
    ) -> Floats:
        """Add up one replication's `output` into totals."""

    @abstractmethod
    def repays_compiling_the_tally(self, events: float) -> bool:
        """Whether to compile the tally for this many events of the pure engine."""

    @property
    @abstractmethod
    def groups(self) -> int:
        """For how many groups of customers the tally keeps separate totals."""

    @abstractmethod
    def by_part(self, totals: Floats) -> Floats:
        """Turn several replications' totals into totals by replication, part, cell and column."""

    # Reporting

    @abstractmethod
    def parts(self, theory: Solution) -> Iterator[ReportedPart]:
        """Yield the parts that get results, given the theory of the whole."""

    @abstractmethod
    def journeys(self, run: Run, engine: str, part: Name) -> Iterator[Journeys]:
        """Run a replication again, and yield one part's journeys in chunks."""

    @abstractmethod
    def no_journeys(self) -> Journeys:
        """Return an empty chunk, with the same columns as those of `journeys`."""

    @abstractmethod
    def stretch(self, run: Run, span: Span, engine: str, part: Name, most: int) -> Stretch:
        """Run a replication again, and keep up to `most` customers after the warm-up."""

    # Warning

    @abstractmethod
    def queues(self) -> list[QueueTraits]:
        """Describe each queue."""

    @property
    @abstractmethod
    def is_open(self) -> bool:
        """Whether customers come at the model's arrival rate, however slow the service is."""

    @property
    @abstractmethod
    def has_infinite_wait(self) -> bool:
        """Whether the model's distributions alone show that the mean wait is infinite."""

    @property
    @abstractmethod
    def each_leaves_before_the_next(self) -> bool:
        """Whether it is certain that no customer ever meets another."""

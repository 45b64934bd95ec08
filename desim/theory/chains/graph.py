"""The states and rates that have been found so far.

A state is *explored* once we have asked what can happen in it. That finds other states, which wait
their turn. Those that are still waiting are the frontier, and only they keep a site.
"""

from array import array
from collections.abc import Callable, Mapping
from heapq import heapify, heappop, heappush
from math import sqrt
from typing import TypeVar

import numpy as np
import scipy

from desim.arrays import Floats, Indices
from desim.errors import DeadlockError
from desim.model.features import Feature
from desim.model.networks.network import Network
from desim.theory.chains.census import Census, CensusTaker, StationCensus, Survey, TieError
from desim.theory.chains.clocks import Clocks
from desim.theory.chains.conditions import NoChainError
from desim.theory.chains.flows import Story, story_of
from desim.theory.chains.outcomes import outcomes
from desim.theory.chains.questions import WatchedQuestion, global_generators
from desim.theory.chains.timeless import timeless_site

T = TypeVar("T")

# Time stands as good as still. From one state to the next it moves by this much, which is too
# little to change any sum, but enough to show who came first, which pools go by.
_TICK = 1e-200
_VISITS_IN_A_DECISION = 8  # which cost about as much


class Graph:
    """States are numbered in the order in which they are found."""

    def __init__(self, network: Network, remembers_entries: bool) -> None:
        self.network = network
        self.empty_site = timeless_site(network)
        self.layout = self.empty_site.layout
        self.census_taker = CensusTaker(network, self.layout, remembers_entries)
        self.clocks = Clocks(network)

        self.states: list[Census] = []
        self.numbers: dict[Census, int] = {}
        self.frontier: dict[int, Survey] = {}
        self.decisions = 0  # that have been taken, as a measure of the work

        # A column for each fact about a transition, which takes far less room than objects would.
        self._sources = array("i")
        self._targets = array("i")
        self._rates = array("d")
        self._story_numbers = array("i")
        self._stories: dict[Story, int] = {}
        self._retreats = array("i")  # by state: where it goes in place of crossing the cut
        self._present = array("i")  # by state: the customers in all
        self._shared: dict[StationCensus, StationCensus] = {}

    def number_of(self, survey: Survey, finder: int | None = None) -> int:
        """Return the number of a site's state. If that is new, it joins the frontier."""
        census = survey.census
        number = self.numbers.get(census)
        if number is None:
            number = len(self.states)
            census = tuple([self._shared.setdefault(station, station) for station in census])
            self.numbers[census] = number
            self.states.append(census)
            self.frontier[number] = survey
            present = survey.site.door.present
            self._present.append(present)
            self._retreats.append(number if finder is None else self._retreat(finder, present))
        return number

    def _retreat(self, finder: int, present: int) -> int:
        """Return a state on the way here that had fewer customers, or else the last on that way."""
        for earlier in (finder, self._retreats[finder]):
            if self._present[earlier] < present:
                return earlier
        return finder

    def explore(self, number: int) -> list[tuple[int, float]]:
        """Find each transition from a state of the frontier, and return their targets and rates."""
        survey = self.frontier.pop(number)
        now = (number + 1) * _TICK  # later than that of the state which led here
        transitions = []
        for clock in self.clocks.running_in(survey, now):
            for outcome in outcomes(survey.site, clock.event):
                later = self.census_taker.survey(outcome.site, survey)
                target = self.number_of(later, finder=number)
                rate = clock.rate * outcome.chance
                self._record(number, target, rate, story_of(outcome.notices))
                self.decisions += outcome.decisions
                if self.network.forks:  # then the census visits every customer and every copy
                    self.decisions += outcome.site.door.present // _VISITS_IN_A_DECISION
                transitions.append((target, rate))
        return transitions

    def _record(self, source: int, target: int, rate: float, story: Story) -> None:
        self._sources.append(source)
        self._targets.append(target)
        self._rates.append(rate)
        self._story_numbers.append(self._stories.setdefault(story, len(self._stories)))

    def grow(self, weights: Mapping[int, float], count: int, may_go_on: Callable[[], bool]) -> None:
        """Explore so many more states, the likeliest first, or fewer if it may not go on.

        `weights` says how likely each state of the frontier is. Each that is found beyond gets a
        share of the weight of the one that led to it. That is the square root of the chance of the
        step, since a state is reached by many more ways than the first. A poor guess only
        costs time.
        """
        heap = [(-weights.get(number, 0.0), number) for number in self.frontier]
        heapify(heap)
        goal = self.explored + count
        while self.frontier and self.explored < goal:
            minus_weight, number = heappop(heap)
            if number not in self.frontier:  # it was reached in another way too
                continue
            transitions = self.explore(number)
            total = sum(rate for target, rate in transitions if target != number)
            for target, rate in transitions:
                if target in self.frontier:
                    heappush(heap, (minus_weight * sqrt(rate / total), target))
            if not may_go_on():
                return

    @property
    def explored(self) -> int:
        return len(self.states) - len(self.frontier)

    def rate_matrix(self) -> scipy.sparse.csr_array:
        """Return the rate from each state to each other one. The frontier's rows are empty."""
        return self._matrix(np.array(self._targets))

    def cut_matrix(self) -> scipy.sparse.csr_array:
        """Return the rates of the chain that never crosses to the frontier.

        Arrivals that would cross are left out. To leave out anything else would hold up work, and
        customers would pile up against the cut. So that retreats the way it came.
        """
        sources = np.array(self._sources)
        targets = np.array(self._targets)
        present = np.array(self._present)
        crosses = np.isin(targets, list(self.frontier))
        is_arrival = present[targets] > present[sources]
        instead = np.where(is_arrival, sources, np.array(self._retreats)[sources])
        return self._matrix(np.where(crosses, instead, targets))

    def _matrix(self, targets: Indices) -> scipy.sparse.csr_array:
        sources = np.array(self._sources)
        moves = sources != targets
        entries = np.array(self._rates)[moves], (sources[moves], targets[moves])
        matrix = scipy.sparse.csr_array(entries, shape=(len(self.states), len(self.states)))
        matrix.eliminate_zeros()
        return matrix

    def story_rates(self, chances: Floats) -> dict[Story, float]:
        """Return how often each story happens, if each state has the given chance."""
        story_numbers: Indices = np.array(self._story_numbers, dtype=np.int64)
        flows = chances[np.array(self._sources, dtype=np.int64)] * np.array(self._rates)
        rates = np.bincount(story_numbers, flows, minlength=len(self._stories))
        return dict(zip(self._stories, rates.tolist(), strict=True))


def with_a_graph(network: Network, work: Callable[[Graph], T]) -> T:
    """Give a new graph to some work. Its states hold the order of entering only if they must."""
    try:
        return _watching(Graph(network, remembers_entries=False), work)
    except TieError:
        if Feature.RANDOM_ORDER in network.features:
            raise NoChainError("who entered first matters, and random order mixes that") from None
        return _watching(Graph(network, remembers_entries=True), work)


def _watching(graph: Graph, work: Callable[[Graph], T]) -> T:
    generators = global_generators()
    try:
        result = work(graph)
    except DeadlockError as error:
        raise DeadlockError("this model can deadlock", error.cause) from None
    for question in graph.layout.questions:
        assert isinstance(question, WatchedQuestion)
        question.check_unchanged(generators)
    return result

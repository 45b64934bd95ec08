"""How far to explore in each round, and when to give up."""

from collections.abc import Mapping
from math import ceil, inf

from desim.hints import Progress
from desim.theory.chains.conditions import NoChainError
from desim.theory.chains.graph import Graph
from desim.theory.chains.size import rough_count, states_needed

_FIRST_ROUND = 40  # states
_GROWTH = 0.3  # each round adds this share of the states so far
_TRIAL = 1 / 50  # the share of the limit that is explored before any forecast is believed
_FEWEST_IN_A_TRIAL = 150
_ONE_MORE_TRY = 1 / 20  # likewise, for the whole of a chain whose cut is in doubt
_FEWEST_IN_A_TRY = 500
_DOUBT = 1.5  # a forecast must be this many times the limit, for the work to stop early
_DECISIONS_A_STATE = 8  # on average, in a chain that is at the limit


class Effort:
    """Everything here goes by counts, so that the answer does not depend on the machine."""

    def __init__(self, graph: Graph, most_states: int, leak: float, progress: Progress) -> None:
        self.graph = graph
        self.most_states = most_states
        self.leak = leak  # that may remain in the end
        self.progress = progress
        self.count = rough_count(graph.network)
        self.expected = min(self.count, most_states)
        self.history: list[tuple[int, float]] = []

    @property
    def wants_the_whole(self) -> bool:
        """Whether the chain looks small enough to need no cut."""
        has_proved_larger = len(self.graph.states) * self._weight() > self.most_states
        return self.count <= self.most_states and not has_proved_larger

    def explore_a_round(self, weights: Mapping[int, float]) -> None:
        graph = self.graph
        count = max(ceil(_GROWTH * graph.explored), _FIRST_ROUND)
        if self.wants_the_whole:
            count = max(graph.explored // 2, count)
        graph.grow(weights, min(count, self.most_states - graph.explored), self._may_go_on)

    def try_for_the_whole(self) -> None:
        """Explore on for a few seconds, in case the chain is finite and not much larger."""
        if self.count < inf:
            most = max(_ONE_MORE_TRY * self.most_states, _FEWEST_IN_A_TRY)
            self.graph.grow({}, ceil(most), self._may_go_on)

    def _may_go_on(self) -> bool:
        explored = self.graph.explored
        if explored % 100 == 0:
            self.progress(explored / max(self.expected, explored * (1 + _GROWTH)))
        return not self._is_spent()

    def _is_spent(self, share: float = 1.0) -> bool:
        return self.graph.explored * self._weight() >= share * self.most_states

    def _weight(self) -> float:
        """Return how many states each one counts as, which is more if much can happen in it."""
        return max(self.graph.decisions / max(self.graph.explored, 1) / _DECISIONS_A_STATE, 1.0)

    def judge(self, leak: float, is_long_run: bool) -> None:
        """Note what leaked after a round, and raise `TooLargeError` if the end is out of reach."""
        self.history.append((self.graph.explored, leak))
        if self._is_spent():
            raise self._too_large(is_long_run)
        if self.wants_the_whole or len(self.history) < 3:
            return
        needed = states_needed(self.history, self.leak)
        self.expected = min(needed, self.most_states)
        is_out_of_reach = needed * self._weight() > _DOUBT * self.most_states
        if is_out_of_reach and self._has_had_a_fair_trial():
            raise self._too_large(is_long_run)

    def _has_had_a_fair_trial(self) -> bool:
        """With many servers, much leaks until enough of them are busy."""
        busy = sum(self.graph.network.traffic.offered.values())
        trial = max(_TRIAL * self.most_states, _FEWEST_IN_A_TRIAL) + 3 * busy
        return self._is_spent(share=trial / self.most_states)

    def _too_large(self, is_long_run: bool) -> NoChainError:
        reason = f"it is too large for the limit of about {self.most_states:,} states"
        if is_long_run and self.graph.network.stable is None:
            reason += ", or else a queue grows without end"
        return TooLargeError(reason)


class TooLargeError(NoChainError):
    """The chain would have more states than were allowed."""

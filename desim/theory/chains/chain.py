"""A model's Markov chain, as users get it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy
from attrs import evolve, field, frozen

from desim import limits
from desim.arrays import Floats
from desim.errors import InputError
from desim.hints import Progress, Start, Time
from desim.keywords import checks_keywords
from desim.model.changes.snapshots import snapshot_of
from desim.model.networks.network import AnyModel, require_model
from desim.model.shop import units_of
from desim.notebooks import showing_progress
from desim.tables import Cell, Table, Tabular, figure
from desim.theory.chains.census import Census
from desim.theory.chains.naming import ChainState, in_order, named
from desim.theory.chains.solving import explored_until, in_the_long_run
from desim.theory.solution import Solution

SHOWN = 12  # states of a long chain
_UNNOTICED = 1e-7  # the chance that may lie outside the chain's states


@frozen(eq=False, repr=False, kw_only=True)
class Chain(Tabular):
    """A model's continuous-time Markov chain. `chain` makes one.

    It prints as the working of a textbook's exercise: states, rates and balance equations.

    Attributes:
        model: The model whose chain this is.
        states: Those among which it moves in the long run, with the emptiest first. Each has a
            `name`, a `description`, and the number `present` at each station.
        generator: A SciPy sparse matrix, in the order of `states`. It has the rate from each row's
            state to each column's, and its diagonal makes every row add up to 0.
        stationary: The long run's chance of each state, as an array.
        is_cut: Whether states were left out, which are too rare to move any figure.
        solution: The measures that follow from it, as a `Solution`.

    Example:
        >>> import desim
        >>> chain = desim.chain(desim.kendall("M/M/1/2", arrival_rate=1, service_rate=2))
        >>> [state.name for state in chain.states]
        ['0', '1', '2']
        >>> chain.generator.toarray().tolist()
        [[-1.0, 1.0, 0.0], [2.0, -3.0, 1.0], [0.0, 2.0, -2.0]]
        >>> (chain.stationary * 7).round(9).tolist()
        [4.0, 2.0, 1.0]
    """

    model: AnyModel
    states: tuple[ChainState, ...]
    generator: scipy.sparse.csr_array
    stationary: Floats
    is_cut: bool
    solution: Solution
    _positions: Mapping[Census, int] = field(repr=False)

    @checks_keywords
    def at(self, time: Time, start: Start | None = None) -> Floats:
        """Return the chance of each state at a time.

        `desim.solve(model, at=time, start=start)` gives the measures at that time.

        Args:
            time: How long after the start, in the model's unit or as a text such as "10min".
            start: Who is present at time 0: a number, or by station as in `{"a": 3, "b": 1}` or
                "a=3,b=1". By default it starts as a run does, which for an open model is empty.

        Returns:
            An array in the order of `states`.

        Raises:
            InputError: If the model may then be in a state that the long run does not have.

        Example:
            >>> import desim
            >>> chain = desim.chain(desim.kendall("M/M/1/1", arrival_rate=1, service_rate=1))
            >>> chain.at(0.5, start=1).round(3).tolist()
            [0.316, 0.684]
        """
        duration = units_of(self.model).duration(time, "time")
        graph, chances = explored_until(self.model, duration, start, lambda _: None)
        ours = np.zeros(len(self.states))
        for census, chance in zip(graph.states, chances.tolist(), strict=True):
            if census in self._positions:
                ours[self._positions[census]] = chance
        if ours.sum() < 1 - _UNNOTICED:
            cause = "leads to states that this chain leaves out; use solve(model, at=, start=)"
            raise InputError("start", cause)
        return ours

    def rates_from(self, position: int) -> list[tuple[int, float]]:
        """Return each state that one can go to, by its position, with the rate."""
        return _off_the_diagonal(self.generator[[position], :], position)

    def table(self) -> Table:
        """Return the table as which the chain prints."""
        working = self.working()
        return evolve(working, title=[str(self.model), self.solution.method, *working.title])

    def working(self) -> Table:
        """Return the first states, with their rates, probabilities and balance equations."""
        shown = range(min(SHOWN, len(self.states)))
        title = ["The states of the chain:"]
        if len(self.states) > SHOWN:
            title = [f"The first {SHOWN} of the chain's {len(self.states):,} states:"]
        rows: list[list[Cell]] = [
            [self.states[position].name, self.stationary[position], self._rates_in_words(position)]
            for position in shown
        ]
        width = max(len(state.name) for state in self.states[:SHOWN])
        who = [f"{state.name:{width}}  {state.description}" for state in self.states[:SHOWN]]
        equations = [self._equation(position) for position in shown]
        more = [
            Table(["Who is where:", *who]),
            Table(["Balance, with the flow out of each state equal to the flow in:", *equations]),
        ]
        header = ["state", "probability", "rates out"]
        return Table(title, header, rows, ["The probabilities add up to 1."], 7, more)

    def _rates_in_words(self, position: int) -> str:
        rates = self.rates_from(position)
        return ", ".join(f"{figure(rate)} to {self.states[to].name}" for to, rate in rates)

    def _equation(self, position: int) -> str:
        leaving = -self.generator[position, position]
        entering = _off_the_diagonal(self.generator[:, [position]].T, position)
        terms = [self._term(rate, source) for source, rate in entering]
        return f"{self._term(leaving, position)} = {' + '.join(terms) or 0}"

    def _term(self, rate: float, position: int) -> str:
        return f"{figure(float(rate))} P{self.states[position].name.replace(' ', '')}"


def _off_the_diagonal(row: Any, position: int) -> list[tuple[int, float]]:
    entries = row.tocoo()
    pairs = zip(entries.col.tolist(), entries.data.tolist(), strict=True)
    return sorted((other, rate) for other, rate in pairs if other != position)


@checks_keywords
def chain(model: AnyModel, *, progress: Progress | None = None) -> Chain:
    """Return the Markov chain of a model whose times are all exponential.

    The chain is found by asking the simulator's own events for every outcome. Where a queue has no
    limit, it is cut once the figures no longer move in the seventh digit.

    Args:
        model: A `Network`, or a `Model` of one queue.
        progress: A function that is told the share of the work that is done, from 0 to 1. By
            default, long work shows a bar in a notebook.

    Returns:
        A `Chain`, with its states, its generator and the long run's chances.

    Raises:
        InputError: If the model is not Markov, is unstable, or has too many states. It says which.
        DeadlockError: If its customers can come to wait for each other for ever.

    Example:
        One server, and room for one to queue. Half of those who would have to queue balk.

        >>> import desim
        >>> desk = desim.Station(service="exponential(1)", capacity=2, balk="present / 2")
        >>> model = desim.Network(arrivals="exponential(1)", stations={"desk": desk})
        >>> desim.chain(model).stationary.round(3).tolist()
        [0.4, 0.4, 0.2]
    """
    require_model(model)
    model = snapshot_of(model)
    with showing_progress(progress) as report:
        graph, members, chances, solution = in_the_long_run(model, limits.CHAIN_STATES, report)
    members = members[in_order([graph.states[number] for number in members.tolist()])]
    censuses = [graph.states[number] for number in members.tolist()]
    rates = graph.cut_matrix()[members][:, members]
    return Chain(
        model=model,
        states=named(graph.layout, censuses),
        generator=(rates - scipy.sparse.diags_array(rates.sum(axis=1))).tocsr(),
        stationary=chances[members],
        is_cut=bool(graph.frontier),
        solution=solution,
        positions={census: position for position, census in enumerate(censuses)},
    )

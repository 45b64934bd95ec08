"""Solving a model by its chain, whether that model is a network or a single queue."""

from functools import partial

from attrs import evolve

from desim import limits
from desim.arrays import Floats
from desim.hints import Progress, Start
from desim.model.networks.network import AnyModel, Network
from desim.theory.chains.conditions import NoChainError, as_markov_network
from desim.theory.chains.graph import Graph, with_a_graph
from desim.theory.chains.long_run import LongRun, long_run
from desim.theory.chains.measures import solution_of
from desim.theory.chains.transient import chances_at
from desim.theory.networks import with_traffic
from desim.theory.solution import Solution


def in_the_long_run(model: AnyModel, most_states: int, progress: Progress) -> LongRun:
    """Return the solved chain, or raise an `InputError` that says why there is none."""
    network = as_markov_network(model)
    if model.stable is False:
        raise NoChainError("it is unstable: a queue grows without end")
    found = with_a_graph(network, partial(long_run, most_states=most_states, progress=progress))
    solution = with_traffic(network, evolve(found.solution, settles=True))
    return found._replace(solution=_for(model, solution))


def explored_until(
    model: AnyModel, time: float, start: Start | None, progress: Progress
) -> tuple[Graph, Floats]:
    """Return the states that can matter by a time, and the chance of each at that time."""

    def work(graph: Graph) -> tuple[Graph, Floats]:
        return graph, chances_at(graph, time, start, limits.CHAIN_STATES, progress)

    return with_a_graph(as_markov_network(model), work)


def at_a_time(model: AnyModel, time: float, start: Start | None, progress: Progress) -> Solution:
    """Return the expected numbers present at a time, and their distribution."""
    graph, chances = explored_until(model, time, start, progress)
    when = f"time {time:g} {model.time_unit or ''}".rstrip()
    method = f"Exact at {when}, from {_in_words(graph.network, start)}: "
    method += f"a Markov chain of {graph.explored:,} states"
    if graph.frontier:
        method += ", cut where it has no chance to speak of by then"
    solution = solution_of(graph, chances, f"{method}.", is_long_run=False)
    return _for(model, evolve(solution, at=time))


def _in_words(network: Network, start: Start | None) -> str:
    if start is None:
        has_begun = any(own.population and not own.away for own in network.all_classes.values())
        return "everyone entering at once" if has_begun else "empty"
    if isinstance(start, int | str):
        return f"{start} present"
    return ", ".join(f"{name}={count}" for name, count in start.items()) + " present"


def _for(model: AnyModel, solution: Solution) -> Solution:
    """A single queue was solved as a network of one station, but has no parts to show."""
    if isinstance(model, Network):
        return solution
    return evolve(solution, model=model, stations={}, classes={})

"""Lesson 9: the what-if of lesson 1, with nothing to copy."""

from attrs import evolve
from pyrsistent import pvector

from .events import State, step, trace
from .statistics import measure
from .values import Server


def advance(state: State, time: float) -> State:
    """Return the state after every event up to and including this time."""
    # solution 9
    while state.agenda:
        event, later = step(state)
        if event.time > time:
            break  # one step too far, but `state` is still there
        state = later
    return state
    # end


def hire(state: State) -> State:
    """Return the state with one more server, who is idle. Those who queue stay where they are."""
    # solution 9
    servers = state.shop.servers
    newcomer = Server(len(servers) + 1)
    shop = evolve(state.shop, servers=pvector([*servers, newcomer]))
    return evolve(state, shop=shop)
    # end


def what_if(state: State, time: float) -> tuple[float, float]:
    """Return the mean wait of those who start after this time: as it is, and with one hired."""
    # solution 9
    moment = advance(state, time)
    as_it_is = measure(trace(moment))
    with_help = measure(trace(hire(moment)))
    return as_it_is.mean_wait, with_help.mean_wait
    # end

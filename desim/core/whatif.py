"""Two futures from one moment. Both meet the same customers, since streams are values."""

from math import inf

from attrs import evolve

from desim.core.events import next_in_line
from desim.core.shop import Status
from desim.core.state import State, step


def advance(state: State, time: float) -> State:
    """Return the state at `time`, after every event up to and including that instant.

    Args:
        state: Where to go on from. It does not change.
        time: Where to stop. It must be finite, and not before `state.now`.

    Example:
        >>> from desim.core import Shop, advance, begin, customers
        >>> advance(begin(Shop(customers([0.5, 0.6], [2.0, 2.0])).add_lane()), 1.0)
        <State at 1: 1 queueing, 1 pending>
    """
    if not state.now <= time < inf:
        raise ValueError(f"cannot advance to {time}: it must be finite and at least {state.now}")
    while not state.finished and next(state.pending()).time <= time:
        _, state = step(state)
    return evolve(state, now=float(time))


def add_server(state: State, lane: int = 0) -> State:
    """Return the state with one more server in a lane, who takes from its queue at once.

    Args:
        state: The state of a shop. It does not change.
        lane: The index of the lane. The default is the first.
    """
    shop = state.shop
    if not 0 <= lane < len(shop.lanes):
        raise ValueError(f"there is no lane {lane}: they are 0 to {len(shop.lanes) - 1}")
    server = len(shop.servers) + 1
    wider = evolve(shop.lanes[lane], servers=(*shop.lanes[lane].servers, server))
    shop = evolve(shop, servers=shop.servers.append(Status.IDLE)).with_lane(lane, wider)
    shop, caused = next_in_line(shop, state.now, lane, server)
    return evolve(state, shop=shop).schedule(*caused)

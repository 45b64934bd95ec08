"""How many servers a fitted model's data allow, and how much more data would settle it."""

from collections.abc import Callable
from math import inf

from desim.decide.targets import TARGETS, Goals
from desim.decide.trials import fewest
from desim.errors import InputError
from desim.model.fitted.data_range import M, Range, Ranges, ends
from desim.model.networks.network import AnyModel, Network

_MOST_DOUBLINGS = 10


def range_of_servers(
    model: M,
    servers: int,
    needed: Callable[[M], int],
    will_do: Callable[[M, int], bool] | None = None,
    share: float = 1,
) -> tuple[Ranges | None, list[str]]:
    """Staff a model at both ends of the load that its data allow. Return that range, and a note.

    `needed` staffs a model, and `will_do` tries one number of servers. The targets are for a
    `share` of the customers, of whom the data say that much less.
    """
    at_the_ends = [_needed_or_inf(needed, end) for end in ends(model, share)]
    if not at_the_ends:
        return None, []
    low = min(servers, *at_the_ends)
    high = max(servers, *at_the_ends)

    note = f"{servers:,} {'servers' if servers > 1 else 'server'}; the data"
    if low == high:
        note += f", from {_customers(model, share)}, allow no other number."
    else:
        upwards = "or any more" if high == inf else f"to {high:,}"
        note += f" allow {low:,} {upwards}. {_more_data(model, servers, will_do)}"
    return {"servers": Range(low, high)}, [note]


def share_of(model: AnyModel, goals: Goals) -> float:
    """Return the visits that the targets are for, over those of the busiest station."""
    if not isinstance(model, Network) or not (goals.station or goals.customer_class):
        return 1.0
    rates = model.traffic.rates
    loads = model.traffic.loads
    _, busiest = max(loads, key=loads.__getitem__)
    at_the_busiest = rates[model.visited.get(busiest, [])].sum()
    watched = sum(
        rates[at]
        for at, stage in enumerate(model.stages)
        if goals.station in (None, stage.station) and goals.customer_class in (None, stage.origin)
    )
    if watched == 0 or at_the_busiest == 0:  # as when the busiest part is a pool
        return 1.0
    return min(float(watched / at_the_busiest), 1.0)


def _needed_or_inf(needed: Callable[[M], int], model: M) -> float:
    try:
        return needed(model)
    except InputError as error:
        if error.place not in TARGETS:
            raise
        return inf


def _more_data(model: M, servers: int, will_do: Callable[[M, int], bool] | None) -> str:
    """A margin shrinks as the root of the data. This takes the estimates to stay as they are."""
    if will_do is None:
        return f"Four times the data, {_customers(model, 4)}, would about halve that range."

    def settles(doublings: int) -> bool:
        low, high = ends(model, 2**doublings)
        if not will_do(high, servers):
            return False
        return servers == 1 or not will_do(low, servers - 1)

    times = 2 ** fewest(settles, 0, 3, _MOST_DOUBLINGS, stride=3)
    if times == 2**_MOST_DOUBLINGS:
        return "It is so close a call that even 500 times the data may not settle it."
    return f"About {times} times the data, {_customers(model, times)}, would settle it."


def _customers(model: AnyModel, times: float) -> str:
    assert model.fitted is not None
    return f"{times * model.fitted.customers:,.0f} customers"

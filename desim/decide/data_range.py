"""How many servers a fitted model's data allow, and how much more data would settle it."""

from collections.abc import Callable
from math import inf

from desim.decide.targets import TARGETS, Goals
from desim.decide.trials import fewest
from desim.errors import InputError
from desim.model.fitted.data_range import M, Range, Ranges, ends
from desim.model.networks.network import AnyModel, Network

_MOST_DOUBLINGS = 10


def leeway(
    model: M,
    servers: int,
    needed: Callable[[M], int],
    will_do: Callable[[M, int], bool] | None = None,
    share: float = 1,
) -> tuple[Ranges | None, list[str]]:
    """Return the range of servers, and a note on it. `will_do` tries one number of servers.

    The targets are for a `share` of the customers, of whom the data say that much less.
    """
    counts = [servers, *(_needed_or_inf(needed, end) for end in ends(model, share))]
    if len(counts) == 1:
        return None, []
    low, high = min(counts), max(counts)
    said = f"{servers:,} server{'s' * (servers > 1)}; the data"
    if low == high:
        said += f", from {_customers(model, share)}, allow no other number."
    else:
        said += f" allow {low:,} {'or any more' if high == inf else f'to {high:,}'}. "
        said += _more_data(model, servers, will_do)
    return {"servers": Range(low, high)}, [said]


def share_of(model: AnyModel, goals: Goals) -> float:
    """Return the visits that the targets are for, over those of the busiest station."""
    if not isinstance(model, Network) or not (goals.station or goals.customer_class):
        return 1.0
    rates, loads = model.traffic.rates, model.traffic.loads
    busiest = model.visited.get(max(loads, key=loads.__getitem__)[1], [])
    own = sum(
        rates[at]
        for at, x in enumerate(model.stages)
        if goals.station in (None, x.station) and goals.customer_class in (None, x.origin)
    )
    return min(float(own / (rates[busiest].sum() or own or 1)), 1.0) or 1.0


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
        return will_do(high, servers) and not (servers > 1 and will_do(low, servers - 1))

    times = 2 ** fewest(settles, 0, 3, _MOST_DOUBLINGS, stride=3)
    if times == 2**_MOST_DOUBLINGS:
        return "It is so close a call that even 500 times the data may not settle it."
    return f"About {times} times the data, {_customers(model, times)}, would settle it."


def _customers(model: AnyModel, times: float) -> str:
    assert model.fitted is not None
    return f"{times * model.fitted.customers:,.0f} customers"

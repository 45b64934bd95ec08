"""How many servers a fitted model's data allow, and how much more data would settle it."""

from collections.abc import Callable
from math import inf

from desim.decide.targets import TARGETS
from desim.decide.trials import fewest
from desim.errors import InputError
from desim.model.network import AnyModel
from desim.model.ranges import M, Range, Ranges, ends

_MOST_DOUBLINGS = 10


def leeway(
    model: M,
    servers: int,
    needed: Callable[[M], int],
    will_do: Callable[[M, int], bool] | None = None,
) -> tuple[Ranges | None, list[str]]:
    """Return the range of servers, and a note on it. `will_do` tries one number of servers."""
    counts = [servers, *(_needed_or_inf(needed, end) for end in ends(model))]
    if len(counts) == 1:
        return None, []
    low, high = min(counts), max(counts)
    said = f"{servers:,} server{'s' * (servers > 1)}; the data"
    if low == high:
        said += f", from {_customers(model, 1)}, allow no other number."
    else:
        said += f" allow {low:,} {'or any more' if high == inf else f'to {high:,}'}. "
        said += _more_data(model, servers, will_do)
    return {"servers": Range(low, high)}, [said]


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


def _customers(model: AnyModel, times: int) -> str:
    assert model.fitted is not None
    return f"{times * model.fitted.customers:,} customers"

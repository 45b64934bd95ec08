"""The keys of a shop that can do nothing."""

from collections.abc import Iterator
from math import inf

from desim.model.ignored.setting import Ignored
from desim.model.shop import Model


def ignored_in(shop: Model) -> Iterator[Ignored]:
    population = shop.population or inf
    never_queues = shop.waiting_room == 0 or shop.servers >= population
    if shop.patience and never_queues:
        yield Ignored(("patience",), "nobody ever queues")
    if shop.greedy and len(shop.lanes) == 1:
        yield Ignored(("greedy",), "there is only one queue to join")
    if shop.rest is None and shop.rest_probability != 1:
        yield Ignored(("rest_probability",), "no lane rests")
    if shop.rest is not None and shop.rest_probability == 0:
        yield Ignored(("rest",), "rest_probability is 0")
    if population < shop.servers + shop.waiting_room < inf:
        key = "waiting_room" if shop.lanes[0].capacity is None else "capacity"
        yield Ignored((key,), f"a population of {population:,} cannot fill it")

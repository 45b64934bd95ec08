"""How long a run must be to see the whole model: whole cycles, and enough of what is rare."""

from collections.abc import Iterator
from math import ceil, floor, log10

from attrs import frozen

from desim.errors import quoted
from desim.experiment.planning.effort import events_in, visits_each
from desim.model.networks.network import AnyModel, Network
from desim.model.networks.staff import mean_of, most_of
from desim.model.shop import Model
from desim.model.times.arrivals import Logged

BATCHES = 20
ENOUGH = 100  # of a rare event, to show its effect
_MOST_EVENTS = (
    1e7  # in a replication of default length, unless two cycles need up to four times that
)
_MOST_STRETCH = 20  # of the usual length


@frozen
class Upset:
    """Something that is rare, and yet holds up enough customers to matter to the mean wait."""

    what: str
    interval: float  # the mean time from one to the next


def upsets(model: AnyModel) -> list[Upset]:
    """A delay D that comes every T adds about D squared / 2T to everyone's wait."""
    rate = model.arrival_rate
    work = model.offered_load if isinstance(model, Model) else _work_of(model)
    return [
        Upset(what, interval)
        for what, interval, square in _delays(model)
        if interval * rate > 20 and square / (2 * interval) > 0.02 * work / rate
    ]


def _work_of(network: Network) -> float:
    return sum(network.traffic.offered["station", name] for name in network.stations)


def _delays(model: AnyModel) -> Iterator[tuple[str, float, float]]:
    """Yield what may hold up a queue, how often, and the mean square of the delay to a customer."""
    if isinstance(model, Model):
        if model.rest and model.rest_probability:
            interval = 1 / (model.arrival_rate * model.rest_probability)
            yield "rests", interval, model.rest.square / model.servers**2
        return
    traffic = model.traffic
    for name, stages in model.visited.items():
        station = model.stations[name]
        share = (
            float(traffic.rates[stages].sum()) / model.arrival_rate / mean_of(station.servers) ** 2
        )
        if (wear := station.breakdowns) and (work := traffic.offered["station", name]):
            cycle = (wear.up.mean + wear.down.mean) / most_of(station.servers)
            interval = cycle if wear.clock == "always" else wear.up.mean / work
            yield f"breakdowns at {quoted(name)}", interval, share * wear.down.square
        for at in stages:
            stage = model.stages[at]
            batch = max(model.all_classes[stage.origin].mean_batch, 1)
            counted = "batches" if batch > 1 else "visits"
            what = f"{counted} of {quoted(stage.class_name)} at {quoted(name)}"
            yield what, batch / float(traffic.rates[at]), share * batch**2 * stage.service.square


def usual_customers(model: AnyModel) -> int:
    """About a second's work. A large pool of servers gets more, since it takes many to fill it."""
    if isinstance(model, Network):
        population = sum(kind.population or 0 for kind in model.all_classes.values())
        usual = max(rounded(min(250_000 / visits_each(model), 50_000)), 1000)
        return max(min(usual, rounded(max(_affordable(model), 20))), 100 * population)
    if isinstance(model.arrivals, Logged):
        return len(model.arrivals.times)
    if not model.is_single_queue:
        return 10_000
    return 100_000 * max(1, round(min(model.offered_load, model.servers) / 500))


def default_customers(model: AnyModel) -> int:
    """The usual number, or more if that would meet too few of something rare."""
    rarest = max((upset.interval for upset in upsets(model)), default=0)
    wanted = min(ENOUGH * rarest * model.arrival_rate, _longest(model))
    return max(usual_customers(model), rounded(max(wanted, 1)))


def default_cycles(model: AnyModel, cycle: float, customers: int) -> int | None:
    """Return how many cycles hold these customers, or None if even two would take too long.

    Nine in ten are measured, and they divide into equal batches.
    """
    each = model.arrival_rate * cycle
    if each > 2 * _affordable(model):
        return None
    measured = round(max(0.9 * customers / each, min(9, 0.9 * _longest(model) / each), 1))
    measured = measured if measured < BATCHES else BATCHES * round(measured / BATCHES)
    return measured + ceil(measured / 9)


def _affordable(model: AnyModel) -> float:
    return _MOST_EVENTS / events_in(model, 1 / model.arrival_rate)


def _longest(model: AnyModel) -> float:
    return min(_MOST_STRETCH * usual_customers(model), _affordable(model))


def rounded(number: float) -> int:
    """Keep one significant digit."""
    return int(round(number, -floor(log10(number))))

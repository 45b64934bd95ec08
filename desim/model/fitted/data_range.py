"""The range that a fitted model's data leave open: run it again at both ends of its load."""

from collections.abc import Iterable, Mapping
from math import exp, hypot, inf, sqrt
from typing import Any, TypeVar

from attrs import evolve, frozen

from desim.model.changes.vary import arriving_at
from desim.model.fitted.evidence import WIDEST, evidence_for
from desim.model.networks.network import AnyModel, Network
from desim.model.shop import Model
from desim.model.times.arrivals import Arrivals, rate_of
from desim.model.times.distributions import Distribution
from desim.model.times.units import in_words

M = TypeVar("M", bound=AnyModel)

# The measures that rise with the load, and what each is in a queue that grows without end.
OVERLOADED = dict.fromkeys(("wait", "sojourn", "in_queue", "in_system"), inf)
OVERLOADED |= {"utilisation": 1.0, "p_wait": 1.0}
_RISING = (*OVERLOADED, "p_blocked", "p_abandon")


@frozen
class Range:
    """`high` is infinite if the data set no bound."""

    low: float
    high: float


Ranges = Mapping[str, Range]


def ends(model: M, times_the_data: float = 1) -> list[M]:
    """Return the model at the lowest and the highest load that its data allow, if it has any.

    The load's margin is shared between arrivals and service as their errors most likely share it.
    """
    if not (known := evidence_for(model)):
        return []
    margins = known.arrival_margin, known.service_margin
    whole = hypot(*margins) * max(sqrt(times_the_data), max(margins) / WIDEST) or 1
    return [_scaled(model, *(exp(side * x**2 / whole) for x in margins)) for side in (-1, 1)]


def _scaled(model: Any, busier: float, slower: float) -> Any:
    def busy(source: Arrivals | None) -> Arrivals | None:
        return source and arriving_at(source, "arrival_rate", rate_of(source) * busier)

    def slow(distributions: Any) -> Any:
        if isinstance(distributions, Mapping):
            return {name: slow(distribution) for name, distribution in distributions.items()}
        is_timed = isinstance(distributions, Distribution) and distributions.mean
        return distributions.with_mean(distributions.mean * slower) if is_timed else distributions

    changes: dict[str, Any] = {"arrivals": busy(model.arrivals), "fitted": None, "cautions": ()}
    if isinstance(model, Model):
        return evolve(model, service=slow(model.service), **changes)
    assert isinstance(model, Network)
    stations = {
        name: evolve(x, service=slow(x.service), service_by=slow(x.service_by))
        for name, x in model.stations.items()
    }
    classes = {
        name: evolve(x, arrivals=busy(x.arrivals), service=slow(x.service))
        for name, x in model.classes.items()
    }
    return evolve(model, stations=stations, classes=classes, **changes)


def spanned(figures: Iterable[Mapping[str, float | None]]) -> Ranges | None:
    """Return the least and the greatest of each measure that all of these figures have."""
    every = list(figures)
    known = {name: [x for y in every if (x := y.get(name)) is not None] for name in _RISING}
    return {x: Range(min(y), max(y)) for x, y in known.items() if len(y) == len(every) > 0} or None


def of_the_wait(model: AnyModel, wait: float | None, ranges: Ranges | None) -> list[str]:
    """Say in a sentence how little the data may fix the wait."""
    if not (model.fitted and ranges and "wait" in ranges):
        return []

    def said(time: float) -> str:
        return "unbounded" if time == inf else in_words(time, model.time_unit)

    data, (low, high) = (
        f"{model.fitted.customers:,} customers",
        (ranges["wait"].low, ranges["wait"].high),
    )
    if low == inf:
        return [f"The queue grows without end at every load that {data} allow."]
    return [
        f"The model's wait is {said(inf if wait is None else wait)}, but {data} can only place "
        f"the real one between {said(low)} and {said(high)}."
    ]

"""The range that a fitted model's data leave open: run it again at both ends of its load."""

from collections.abc import Iterable, Mapping
from math import exp, hypot, inf, sqrt
from typing import Any, TypeVar

from attrs import evolve, frozen

from desim.model.changes.vary import sped_up
from desim.model.fitted.evidence import WIDEST, evidence_for
from desim.model.networks.network import AnyModel
from desim.model.shop import Model
from desim.model.times.distributions import Distribution
from desim.model.times.units import in_words

M = TypeVar("M", bound=AnyModel)

# The measures that rise with the load, and what each is in a queue that grows without end.
OVERLOADED = dict.fromkeys(("wait", "sojourn", "in_queue", "in_system"), inf)
OVERLOADED |= {"utilisation": 1.0, "p_wait": 1.0}
_RISING = (*OVERLOADED, "p_blocked", "p_abandon")


@frozen
class Range:
    """The values of a figure that a fitted model's data allow.

    Attributes:
        low: The least.
        high: The greatest. It is infinite if the data set no bound.
    """

    low: float
    high: float


Ranges = Mapping[str, Range]


def ends(model: M, times_the_data: float = 1) -> list[M]:
    """Return the model at the lowest and the highest load that its data allow, if it has any.

    The load's margin is shared between arrivals and service as their errors most likely share it.
    """
    evidence = evidence_for(model)
    if evidence is None:
        return []
    margins = evidence.arrival_margin, evidence.service_margin
    narrower = max(sqrt(times_the_data), max(margins) / WIDEST)  # margins fall as the root
    whole = hypot(*margins) * narrower or 1  # which is zero if the data leave no doubt
    of_arrivals, of_service = (margin**2 / whole for margin in margins)
    return [_scaled(model, exp(side * of_arrivals), exp(side * of_service)) for side in (-1, 1)]


def _scaled(model: Any, busier: float, slower: float) -> Any:
    """Return a model with so many times the arrivals and the service time, and not as fitted."""
    changes: dict[str, Any] = {
        "arrivals": sped_up(model.arrivals, busier),
        "fitted": None,
        "cautions": (),
    }
    if isinstance(model, Model):
        return evolve(model, service=_slowed(model.service, slower), **changes)

    stations = {}
    for name, station in model.stations.items():
        by_pool = _slowed(station.service_by, slower)
        stations[name] = evolve(
            station, service=_slowed(station.service, slower), service_by=by_pool
        )
    classes = {}
    for name, own in model.classes.items():
        arrivals = sped_up(own.arrivals, busier)
        classes[name] = evolve(own, arrivals=arrivals, service=_slowed(own.service, slower))
    return evolve(model, stations=stations, classes=classes, **changes)


def _slowed(service: Any, factor: float) -> Any:
    """Stretch a distribution, or each in a table of them."""
    if isinstance(service, Mapping):
        return {name: _slowed(own, factor) for name, own in service.items()}
    takes_time = isinstance(service, Distribution) and service.mean > 0
    return service.with_mean(service.mean * factor) if takes_time else service


def spanned(figures: Iterable[Mapping[str, float | None]]) -> Ranges | None:
    """Return the least and the greatest of each measure that all of these figures have."""
    runs = list(figures)
    ranges = {}
    for name in _RISING:
        values = [value for run in runs if (value := run.get(name)) is not None]
        if values and len(values) == len(runs):
            ranges[name] = Range(min(values), max(values))
    return ranges or None


def of_the_wait(model: AnyModel, wait: float | None, ranges: Ranges | None) -> list[str]:
    """Say in a sentence how little the data may fix the wait."""
    if not (model.fitted and ranges and "wait" in ranges):
        return []

    def said(time: float) -> str:
        return "unbounded" if time == inf else in_words(time, model.time_unit)

    data = f"{model.fitted.customers:,} customers"
    allowed = ranges["wait"]
    if allowed.low == inf:
        return [f"The queue grows without end at every load that {data} allow."]
    return [
        f"The model's wait is {said(inf if wait is None else wait)}, but {data} can only place "
        f"the real one between {said(allowed.low)} and {said(allowed.high)}."
    ]

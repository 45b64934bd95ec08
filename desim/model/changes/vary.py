"""A model with some parameters changed, for sweeps and for options on a model file."""

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import evolve

from desim.errors import InputError, unknown
from desim.model.changes import parameters as names
from desim.model.changes.parameters import Value
from desim.model.named import dotted, within
from desim.model.networks.classes import CustomerClass
from desim.model.networks.network import Network
from desim.model.networks.stations import Station
from desim.model.reading.kendall import SERVICE_OPTIONS, with_rate_or_time
from desim.model.shop import Model
from desim.model.times.arrivals import Arrivals, RateProfile, rate_of
from desim.model.times.distribution_names import build
from desim.model.times.distributions import Distribution, Erlang, Exponential
from desim.model.times.scipy_distributions import FromScipy
from desim.model.times.units import Units
from desim.rules.rule import RANGES

M = TypeVar("M", bound=Model | Network)


def vary(model: M, changes: Mapping[str, Value]) -> M:
    """Change parameters. A new rate or mean stretches a distribution and keeps its shape."""
    varied: Any = _network(model, changes) if isinstance(model, Network) else _part(model, changes)
    return varied  # type: ignore[no-any-return]


def _network(network: Network, changes: Mapping[str, Value]) -> Network:
    owners: dict[tuple[str, str], dict[str, Value]] = {}
    for name, value in changes.items():
        table, owner, key = names.located(network, name)
        owners.setdefault((table, owner), {})[key] = value
    top = owners.pop(("", ""), {})
    parts: dict[str, Any] = {x: dict(getattr(network, x)) for x in ("stations", "classes", "pools")}
    for (table, owner), own in owners.items():
        with within(dotted(owner)):
            part = parts[table][owner]
            parts[table][owner] = own["servers"] if table == "pools" else _part(part, own)
    for name in top.keys() & {"arrival_rate", "interarrival_time"}:
        parts |= _all_arrivals(network, parts["classes"], name, cast(float, top.pop(name)))
    parts |= {name: top.pop(name) for name in ("day", "population", "batch") if name in top}
    varied: Network = _part(evolve(network, **parts), top)
    return varied


def _all_arrivals(
    network: Network, classes: Mapping[str, CustomerClass], name: str, value: float
) -> dict[str, Any]:
    """Speed up every source alike, so that together they bring customers at this rate."""
    entries = evolve(network, day=None).traffic.entries
    rate = sum(entries[name] for name, kind in network.all_classes.items() if not kind.population)
    if not rate:
        raise InputError(name, "a closed network has no arrivals; change its population")
    factor = (value if name == "arrival_rate" else 1 / value) / rate

    def faster(arrivals: Arrivals | None) -> Arrivals | None:
        return arrivals and arriving_at(arrivals, "arrival_rate", rate_of(arrivals) * factor)

    own = {name: evolve(kind, arrivals=faster(kind.arrivals)) for name, kind in classes.items()}
    return {"arrivals": faster(network.arrivals), "classes": own}


def _part(part: Any, changes: Mapping[str, Value]) -> Any:
    """Change a shop, a station or a class."""
    sizes: dict[str, Any] = {name: changes[name] for name in names.SIZES if name in changes}
    if sizes:  # together, since more servers may need the greater capacity
        part = _resized(part, sizes)
    # Shapes come first, because what a phase rate means depends on the number of phases.
    for name in sorted(changes, key=lambda name: name in (*names.RATES, *names.TIMES)):
        part = part if name in sizes else _with(part, name, changes[name])
    return part


def _resized(part: Model | Station, sizes: dict[str, Any]) -> Model | Station:
    if isinstance(part, Model) and len(part.lanes) > 1:
        raise InputError(next(iter(sizes)), "can be changed only in a model with one lane")
    if set(sizes) != {"servers"}:
        sizes = {"capacity": None, "waiting_room": None} | sizes
    if isinstance(part, Model):
        return evolve(part, lanes=[evolve(part.lanes[0], **sizes)])
    return evolve(part, **sizes)


def _with(part: Any, name: str, value: Any) -> Any:
    distribution, _, key = name.partition(".")
    if name in ("arrival_rate", "interarrival_time"):
        return evolve(
            part, arrivals=arriving_at(_distribution(part, "arrivals", name), name, value)
        )
    if name in SERVICE_OPTIONS:
        return evolve(
            part, service=with_rate_or_time(_distribution(part, "service", name), name, value)
        )
    if name == "patience":
        shape = part.patience if part.patience and part.patience.mean else Exponential(1.0)
        return evolve(part, patience=shape.with_mean(value))
    if name == "phases":
        gaps = getattr(part, "arrivals", None)
        on_gaps = isinstance(gaps, Erlang) and not isinstance(part.service, Erlang)
        return _in_distribution(part, "arrivals" if on_gaps else "service", "phases", value)
    if name == "rest_probability" and part.rest is None:
        raise InputError(name, "the model has no rests")
    if name in (*RANGES, "give_up"):
        others = {"discipline": "fifo"} if name == "order" and value != "none" else {}
        return evolve(part, **{name: None if value == "none" else value}, **others)
    if name == "discipline":
        return evolve(part, discipline=value, order=None)
    if distribution == "next":
        if isinstance(part.next, tuple):
            raise InputError(name, "this station chooses from a list, which has no chances")
        return evolve(part, next={**part.next, key: value})
    return (
        _in_distribution(part, distribution, key, value) if key else evolve(part, **{name: value})
    )


def _distribution(part: Any, which: str, place: str) -> Any:
    if (distribution := getattr(part, which)) is None:
        raise InputError(place, f"there is no distribution of {which} here to change")
    return distribution


def arriving_at(arrivals: Arrivals, name: str, value: float) -> Arrivals:
    if isinstance(arrivals, Distribution):
        return with_rate_or_time(arrivals, name, value)
    if not isinstance(arrivals, RateProfile):
        raise InputError(name, f"cannot be changed for {arrivals}")
    mean, wanted = arrivals.mean_rate, value if name == "arrival_rate" else 1 / value
    return evolve(arrivals, rates=[rate / mean * wanted for rate in arrivals.rates])


def _in_distribution(part: Any, which: str, key: str, value: float) -> Any:
    distribution, place = getattr(part, which), f"{which}.{key}"
    if isinstance(distribution, Exponential) and key == "phases":
        distribution = Erlang(1, distribution.mean)
    if not isinstance(distribution, Distribution) or isinstance(distribution, FromScipy):
        raise InputError(place, f"the model's {which} has no parameters that can be changed")
    if key not in distribution.parameters:
        raise InputError(
            place, unknown(f"{distribution.name} parameter", key, distribution.parameters)
        )
    changed = build(
        distribution.name, {**distribution.parameters, key: value}, Units(), lambda _: place
    )
    return evolve(part, **{which: changed})

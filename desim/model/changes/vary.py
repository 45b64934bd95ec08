"""A model with some parameters changed, for sweeps and for options on a model file."""

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from attrs import asdict, evolve

from desim.errors import InputError, unknown
from desim.model.changes import parameters
from desim.model.changes.parameters import Value
from desim.model.converters import part_of
from desim.model.named import dotted, within
from desim.model.networks.bulk import Bulk
from desim.model.networks.classes import CustomerClass
from desim.model.networks.network import Network
from desim.model.networks.stations import Station
from desim.model.reading.kendall import ARRIVAL_OPTIONS, SERVICE_OPTIONS, with_rate_or_time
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
    by_owner: dict[tuple[str, str], dict[str, Value]] = {}
    for name, value in changes.items():
        table, owner, key = parameters.located(network, name)
        by_owner.setdefault((table, owner), {})[key] = value
    at_the_top = by_owner.pop((parameters.TOP, ""), {})

    keys: dict[str, Any] = {table: dict(getattr(network, table)) for table in parameters.TABLES}
    for (table, owner), own in by_owner.items():
        with within(dotted(owner)):
            part = keys[table][owner]
            keys[table][owner] = own["servers"] if table == "pools" else _part(part, own)
    for name in ARRIVAL_OPTIONS:
        if name in at_the_top:
            value = cast(float, at_the_top.pop(name))
            keys |= _all_arrivals(network, keys["classes"], name, value)
    for name in ("day", "population", "batch"):  # with the parts, which may not fit the old value
        if name in at_the_top:
            keys[name] = at_the_top.pop(name)
    varied: Network = _part(evolve(network, **keys), at_the_top)
    return varied


def _all_arrivals(
    network: Network, classes: Mapping[str, CustomerClass], name: str, value: float
) -> dict[str, Any]:
    """Speed up every source alike, so that together they bring customers at this rate."""
    entries = evolve(network, day=None).traffic.entries
    rate = sum(entries[name] for name, own in network.all_classes.items() if not own.population)
    if not rate:
        raise InputError(name, "a closed network has no arrivals; change its population")
    factor = (value if name == "arrival_rate" else 1 / value) / rate
    faster = {
        name: evolve(own, arrivals=sped_up(own.arrivals, factor)) for name, own in classes.items()
    }
    return {"arrivals": sped_up(network.arrivals, factor), "classes": faster}


def sped_up(arrivals: Arrivals | None, factor: float) -> Arrivals | None:
    if arrivals is None:
        return None
    return _arriving_at(arrivals, "arrival_rate", rate_of(arrivals) * factor)


def _part(part: Any, changes: Mapping[str, Value]) -> Any:
    """Change a shop, a station, a class or a fork."""
    sizes: dict[str, Any] = {name: changes[name] for name in parameters.SIZES if name in changes}
    if sizes:  # together, since more servers may need the greater capacity
        part = _resized(part, sizes)
    of_bulk = {name: changes[name] for name in changes if name.startswith("bulk.")}
    if of_bulk:  # together too, since a greater `least` may need the greater `most`
        part = _with_bulk(part, of_bulk)
    # Shapes come before means, because what a phase rate means depends on the number of phases.
    means = [name for name in changes if name in (*parameters.RATES, *parameters.TIMES)]
    others = [name for name in changes if name not in (*sizes, *of_bulk, *means)]
    for name in (*others, *means):
        part = _with(part, name, changes[name])
    return part


def _resized(part: Model | Station, sizes: dict[str, Any]) -> Model | Station:
    if isinstance(part, Model) and len(part.lanes) > 1:
        raise InputError(next(iter(sizes)), "can be changed only in a model with one lane")
    if set(sizes) != {"servers"}:
        sizes = {"capacity": None, "waiting_room": None} | sizes
    if isinstance(part, Model):
        return evolve(part, lanes=[evolve(part.lanes[0], **sizes)])
    return evolve(part, **sizes)


def _with_bulk(station: Station, changes: Mapping[str, Value]) -> Station:
    keys: dict[str, Any] = asdict(station.bulk) if station.bulk else {}
    keys |= {name.removeprefix("bulk."): value for name, value in changes.items()}
    if keys.get("timeout") == "none":
        del keys["timeout"]
    return evolve(station, bulk=part_of(Bulk, keys, "bulk"))


def _with_setup(station: Station, name: str, value: Any) -> Station:
    """Change when a setup is needed, or its time. A new mean keeps the shape of that."""
    if station.setup is None:
        raise InputError(name, "this station has no setup to change")
    key = name.removeprefix("setup.").removeprefix("time.")
    key = "mean" if key == "time" else key
    with within("setup"):
        if key == "after":
            setup = evolve(station.setup, after=value)
        elif key == "mean" and station.setup.time.mean > 0 and value > 0:
            setup = evolve(station.setup, time=station.setup.time.with_mean(value))
        else:
            setup = _with_parameter(station.setup, "time", key, value)
    return evolve(station, setup=setup)


def _with(part: Any, name: str, value: Any) -> Any:
    if name in (*ARRIVAL_OPTIONS, *SERVICE_OPTIONS, "patience"):
        return _with_mean(part, name, value)
    if name == "phases":
        gaps = getattr(part, "arrivals", None)
        is_of_gaps = isinstance(gaps, Erlang) and not isinstance(part.service, Erlang)
        return _with_parameter(part, "arrivals" if is_of_gaps else "service", "phases", value)
    if name.startswith("next."):
        return _with_chance(part, name, value)
    if name.startswith("setup."):
        return _with_setup(part, name, value)
    if "." in name:
        which, _, key = name.partition(".")
        return _with_parameter(part, which, key, value)
    return _with_key(part, name, value)


def _with_key(part: Any, name: str, value: Any) -> Any:
    if name == "rest_probability" and part.rest is None:
        raise InputError(name, "the model has no rests")
    if name in (*RANGES, "give_up", "bulk", "setup") and value == "none":
        gone = (name, "among") if name == "choose" else (name,)
        return evolve(part, **dict.fromkeys(gone))
    if name == "cancel":
        return evolve(part, cancel=value == "true")
    # A discipline and an order each take the other's place.
    if name == "order":
        return evolve(part, order=value, discipline="fifo")
    if name == "discipline" and isinstance(part, Station):
        return evolve(part, discipline=value, order=None)
    return evolve(part, **{name: value})


def _with_chance(station: Any, name: str, chance: float) -> Any:
    if isinstance(station.next, tuple):
        raise InputError(name, "this station chooses from a list, which has no chances")
    return evolve(station, next={**station.next, name.removeprefix("next."): chance})


def _with_mean(part: Any, name: str, value: float) -> Any:
    if name == "patience":
        has_a_shape = part.patience is not None and part.patience.mean > 0
        shape = part.patience if has_a_shape else Exponential(1.0)
        return evolve(part, patience=shape.with_mean(value))
    which = "arrivals" if name in ARRIVAL_OPTIONS else "service"
    old = getattr(part, which)
    if old is None:
        raise InputError(name, f"there is no distribution of {which} here to change")
    if which == "arrivals":
        return evolve(part, arrivals=_arriving_at(old, name, value))
    return evolve(part, service=with_rate_or_time(old, name, value))


def _arriving_at(arrivals: Arrivals, name: str, value: float) -> Arrivals:
    if isinstance(arrivals, Distribution):
        return with_rate_or_time(arrivals, name, value)
    if not isinstance(arrivals, RateProfile):
        raise InputError(name, f"cannot be changed for {arrivals}")
    wanted = value if name == "arrival_rate" else 1 / value
    return evolve(arrivals, rates=[rate / arrivals.mean_rate * wanted for rate in arrivals.rates])


def _with_parameter(part: Any, which: str, key: str, value: float) -> Any:
    """Change one parameter of a distribution, such as the `sd` of the service."""
    old = getattr(part, which)
    place = f"{which}.{key}"
    if isinstance(old, Exponential) and key == "phases":
        old = Erlang(1, old.mean)
    if not isinstance(old, Distribution) or isinstance(old, FromScipy):
        raise InputError(place, f"the model's {which} has no parameters that can be changed")
    if key not in old.parameters:
        raise InputError(place, unknown(f"{old.name} parameter", key, old.parameters))
    new = build(old.name, {**old.parameters, key: value}, Units(), lambda _: place)
    return evolve(part, **{which: new})

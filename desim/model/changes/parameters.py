"""The names by which a model's parameters are changed, and how their values are read."""

from collections.abc import Mapping

from desim import numerals
from desim.errors import InputError, quoted, unknown
from desim.model.converters import UNLIMITED
from desim.model.networks.network import AnyModel, Network
from desim.model.times.units import Units
from desim.rules.rule import RANGES, Rule, rule_of

Value = float | str | Rule

RATES = ("arrival_rate", "service_rate", "phase_rate")
TIMES = ("service_time", "interarrival_time", "patience", "day")
SIZES = ("servers", "capacity", "waiting_room")
_SHARES = ("greedy", "rest_probability", "share")
_WORDS = ("discipline", "preempt", "when_full", "give_up")
_COUNTS = (*SIZES, "phases", "population", "batch")
_ALIASES = {"lambda": "arrival_rate", "mu": "service_rate", "c": "servers", "k": "capacity"}

# What can be changed in each kind of part. "service." stands for any parameter of that distribution.
_COMING = ("arrival_rate", "interarrival_time", "arrivals.")
_SERVING = (*SIZES, "service_rate", "service_time", "phase_rate", "phases", "patience")
_SERVING_DISTRIBUTIONS = ("service.", "patience.")
_KEYS = {
    "shop": (
        *_SERVING,
        *_COMING,
        "day",
        "population",
        "greedy",
        "rest_probability",
        *_SERVING_DISTRIBUTIONS,
        "rest.",
    ),
    "stations": (*_SERVING, *_WORDS, *RANGES, "cost", *_SERVING_DISTRIBUTIONS, "next."),
    "classes": (*_COMING, "priority", "population", "batch", "share", "choose"),
    "pools": ("servers",),
    "": (*_COMING, "day", "population", "batch", "choose"),
}


def parameter_named(word: str, model: AnyModel | None = None, place: str = "vary") -> str:
    """Return the usual spelling of a parameter. That of a part begins with the part's name."""
    if isinstance(model, Network):
        table, owner, key = located(model, word.strip(), place)
        return f"{owner}.{key}" if table else key
    if (name := _key(word, "shop")) is None:
        raise InputError(place, _unknown(word, ["shop"]))
    return name


def located(network: Network, name: str, place: str = "vary") -> tuple[str, str, str]:
    """Return the table of parts that a parameter is in, the part, and its key there."""
    tables = {table: getattr(network, table) for table in ("stations", "classes", "pools")}
    if name in network.pools:
        return "pools", name, "servers"
    owners = [(x, y) for x, parts in tables.items() for y in parts if name.startswith(f"{y}.")]
    for table, owner in owners:
        if key := _key(name[len(owner) + 1 :], table):
            return table, owner, key
    if key := _key(name, ""):
        return "", "", key
    if owners:
        raise InputError(place, _unknown(name[len(owners[0][1]) + 1 :], [x for x, _ in owners]))
    first = next(iter(network.stations))
    if key := _key(name, "stations"):
        if len(network.stations) == 1:
            return "stations", first, key
        hint = "" if place in ("vary", "set") else "; give it by `set`"
        example = quoted(f"{first}.{key}")
        raise InputError(place, f"{key} needs a station's name before it, as in {example}{hint}")
    everything = [part for parts in tables.values() for part in parts]
    raise InputError(place, unknown("station, class or pool", name.split(".")[0], everything))


def _key(word: str, table: str) -> str | None:
    head, dot, rest = word.strip().partition(".")
    head = head.lower().replace("-", "_")
    head = head + dot if dot else _ALIASES.get(head, head)
    rest = rest if head == "next." else rest.lower().replace("-", "_")
    return head + rest if head in _KEYS[table] and bool(dot) == bool(rest) else None


def _unknown(word: str, tables: list[str]) -> str:
    keys = [key for table in tables for key in _KEYS[table]]
    return unknown("parameter", word, (x.replace("service.", "service.sd") for x in keys))


def read_value(name: str, value: object, units: Units, place: str) -> Value:
    """Return a parameter's value, with any time in the model's unit."""
    owner, _, key = name.rpartition(".")
    if key in _SHARES or owner.rpartition(".")[2] == "next":
        return numerals.probability(value, place)
    if key in RANGES:
        try:
            return "none" if str(value).strip() == "none" else rule_of(value, key) or "none"
        except InputError as error:
            raise InputError(place, f"{name}: {error.cause}") from None
    if key in RATES:
        return units.rate(value, place)
    if key in TIMES:
        return units.time(value, place)
    if key in ("mean", "sd", "scale", "low", "mode", "high"):
        return units.duration(value, place)
    if key == "servers" and str(value).strip().lower() == "inf":
        return UNLIMITED
    if key in _COUNTS:
        return numerals.whole(value, place, 0, 2**63)
    return str(value).strip() if key in _WORDS else numerals.finite(value, place)


def spelled(parameters: Mapping[str, Value]) -> str:
    return ", ".join(
        f"{x}={y if isinstance(y, str | Rule) else f'{y:g}'}" for x, y in parameters.items()
    )

"""The names by which a model's parameters are changed, and how their values are read."""

from collections.abc import Mapping

from desim import numerals
from desim.errors import InputError, quoted, unknown
from desim.model.converters import UNLIMITED, one_of
from desim.model.networks.network import AnyModel, Network
from desim.model.times.units import Units
from desim.rules.rule import RANGES, Rule, rule_of

Value = float | str | Rule

RATES = ("arrival_rate", "service_rate", "phase_rate")
TIMES = ("service_time", "interarrival_time", "patience", "day")
SIZES = ("servers", "capacity", "waiting_room")
_SHARES = ("greedy", "rest_probability", "share")
_WORDS = ("discipline", "preempt", "when_full", "give_up", "after")
_COUNTS = (*SIZES, "phases", "population", "batch", "among", "wait_for", "least", "most")
_ALIASES = {"lambda": "arrival_rate", "mu": "service_rate", "c": "servers", "k": "capacity"}

# What can be changed in each part. "service." stands for any parameter of that distribution.
_COMING = ("arrival_rate", "interarrival_time", "arrivals.")
_SERVING = (*SIZES, "service_rate", "service_time", "phase_rate", "phases", "patience")
_SERVING_DISTRIBUTIONS = ("service.", "patience.")
TABLES = ("stations", "classes", "pools", "forks")  # of a network's named parts
TOP = ""  # the table of a network's own keys
_KEYS = {
    "shop": (
        *_SERVING,
        *_COMING,
        "day",
        "population",
        "greedy",
        "rest_probability",
        "discipline",
        *_SERVING_DISTRIBUTIONS,
        "rest.",
    ),
    "stations": (
        *_SERVING,
        *_WORDS,
        *RANGES,
        "cost",
        "among",
        *_SERVING_DISTRIBUTIONS,
        "next.",
        "bulk",
        "setup",
        "bulk.",
        "setup.",
    ),
    "classes": (*_COMING, "priority", "population", "batch", "share", "choose", "among"),
    "forks": ("wait_for", "cancel", "next."),
    "pools": ("servers",),
    TOP: (*_COMING, "day", "population", "batch", "choose", "among"),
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
    if name in network.pools:
        return "pools", name, "servers"
    owners = _owners_of(name, network)
    for table, owner in owners:
        if key := _key(name.removeprefix(f"{owner}."), table):
            return table, owner, key
    if key := _key(name, TOP):
        return TOP, "", key
    if owners:
        _, owner = owners[0]
        tables = [table for table, _ in owners]
        raise InputError(place, _unknown(name.removeprefix(f"{owner}."), tables))

    key = _key(name, "stations")
    if key is None:
        everything = [*network.stations, *network.classes, *network.pools, *network.forks]
        raise InputError(place, unknown("station, class or pool", name.split(".")[0], everything))
    first = next(iter(network.stations))
    if len(network.stations) == 1:  # whose name may be left out
        return "stations", first, key
    hint = "" if place in ("vary", "set") else "; give it by `set`"
    example = quoted(f"{first}.{key}")
    raise InputError(place, f"{key} needs a station's name before it, as in {example}{hint}")


def _owners_of(name: str, network: Network) -> list[tuple[str, str]]:
    """Return each part, with its table, whose name begins a parameter's. There may be several."""
    return [
        (table, owner)
        for table in TABLES
        for owner in getattr(network, table)
        if name.startswith(f"{owner}.")
    ]


def _key(word: str, table: str) -> str | None:
    """Return the usual spelling of a key, or None if the parts in this table have no such key."""
    head, dot, rest = word.strip().partition(".")
    head = head.lower().replace("-", "_")
    if not dot:
        key = _ALIASES.get(head, head)
        return key if key in _KEYS[table] else None
    if head != "next":  # which is followed by a name of the user's own
        rest = rest.lower().replace("-", "_")
    return f"{head}.{rest}" if rest and f"{head}." in _KEYS[table] else None


def _unknown(word: str, tables: list[str]) -> str:
    keys = [key for table in tables for key in _KEYS[table]]
    return unknown("parameter", word, (key.replace("service.", "service.sd") for key in keys))


def read_value(name: str, value: object, units: Units, place: str) -> Value:
    """Return a parameter's value, with any time in the model's unit."""
    owner, _, key = name.rpartition(".")
    if key in _SHARES or owner.rpartition(".")[2] == "next":
        return numerals.probability(value, place)
    if key in RANGES:
        return _rule_or_none(name, value, place)
    if key in RATES:
        return units.rate(value, place)
    if key in TIMES:
        return units.time(value, place)
    if key == "timeout" and str(value).strip() == "none":
        return "none"
    if key in ("mean", "sd", "scale", "low", "mode", "high", "time", "timeout", "each"):
        return units.duration(value, place)
    if key in ("bulk", "setup"):  # whose parts are set one by one
        return one_of(str(value).strip(), f"{place} {name}", "none")
    if key == "cancel":
        return one_of(str(value).strip(), place, "true", "false")
    if key in ("servers", "most") and str(value).strip().lower() == "inf":
        return UNLIMITED
    if key in _COUNTS:
        return numerals.whole(value, place, 0, 2**63)
    return str(value).strip() if key in _WORDS else numerals.finite(value, place)


def _rule_or_none(name: str, value: object, place: str) -> Value:
    """The word "none" takes a rule away."""
    if str(value).strip() == "none":
        return "none"
    try:
        return rule_of(value, name.rpartition(".")[2]) or "none"
    except InputError as error:
        raise InputError(place, f"{name}: {error.cause}") from None


def spelled(parameters: Mapping[str, Value]) -> str:
    return ", ".join(
        f"{name}={value}" if isinstance(value, str | Rule) else f"{name}={value:g}"
        for name, value in parameters.items()
    )

"""Models from Kendall's notation, A/S/c/K."""

import re
from collections.abc import Mapping
from typing import Any

from desim import limits, numerals
from desim.errors import InputError, quoted
from desim.model.arrivals import RateFunction, RateProfile
from desim.model.distributions import Deterministic, Distribution, Erlang, Exponential
from desim.model.model import Lane, Model
from desim.model.spelling import read_distribution, read_patience
from desim.model.units import Units

_LAW = r"(M|D|E[0-9]+|GI?)"
_NOTATION = re.compile(rf"{_LAW}/{_LAW}/([0-9]+|C)(?:/([0-9]+|C|INF))?")
SERVICE_OPTIONS = ("service_rate", "service_time", "phase_rate")


def kendall(
    notation: str,
    *,
    arrival_rate: float | str | None = None,
    service_rate: float | str | None = None,
    service_time: float | str | None = None,
    phase_rate: float | str | None = None,
    arrivals: object = None,
    service: object = None,
    patience: object = None,
) -> Model:
    """Return the model for notation such as "M/M/3" or "M/E2/1/5".

    Give `arrival_rate`, and one of `service_rate`, `service_time` and `phase_rate`. For a G, give
    a distribution as `arrivals` or `service` instead. `patience` is a distribution, or the mean of
    an exponential one. Values may have units, as in "200/h"; the model is then in seconds.

    >>> print(kendall("M/M/3", arrival_rate=10, service_rate=4))
    M/M/3: arrival rate 10, service rate 4, load 0.8333
    """
    options = {
        "arrival_rate": arrival_rate,
        "service_rate": service_rate,
        "service_time": service_time,
        "phase_rate": phase_rate,
        "arrivals": arrivals,
        "service": service,
        "patience": patience,
    }
    return from_notation(notation, given(options), Units())


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def is_notation(text: str) -> bool:
    return _NOTATION.fullmatch(text.strip().upper()) is not None


def from_notation(notation: str, options: Mapping[str, Any], units: Units) -> Model:
    """A count of servers that is the letter c is taken from `options["servers"]`."""
    place = f"model {quoted(notation)}"
    parts = _NOTATION.fullmatch(notation.strip().upper())
    if not parts:
        raise InputError(
            place, "expected A/S/c or A/S/c/K, where A and S are M, D, G or such as E3"
        )
    first, second, servers, capacity = parts.groups()
    if servers == "C" and "servers" not in options:
        raise InputError(place, "put a number of servers in place of c")
    try:
        if capacity in ("C", servers):  # a loss system stays one, whatever its size
            lane = Lane(servers=options.get("servers", servers), waiting_room=0)
        else:
            size = None if capacity == "INF" else capacity
            lane = Lane(servers=options.get("servers", servers), capacity=size)
    except InputError as error:
        raise InputError(f"{place}, {error.place}", error.cause) from None
    arrivals = options.get("arrivals")
    if not isinstance(arrivals, RateProfile | RateFunction) or "arrival_rate" in options:
        arrivals = _law(first, "arrivals", ("arrival_rate",), options, units, place)
    service = _law(second, "service", SERVICE_OPTIONS, options, units, place)
    patience = (
        read_patience(options["patience"], units, "patience") if "patience" in options else None
    )
    return Model(
        arrivals=arrivals, service=service, lanes=[lane], patience=patience, time_unit=units.unit
    )


def _law(
    letter: str,
    side: str,
    means: tuple[str, ...],
    options: Mapping[str, Any],
    units: Units,
    place: str,
) -> Distribution:
    """Return the arrivals' or the service's law, whose mean one of the options `means` gives."""
    chosen = [name for name in (side, *means) if name in options]
    if len(chosen) > 1:
        raise InputError(chosen[1], f"cannot be given together with `{chosen[0]}`")
    if chosen == [side]:
        law = read_distribution(options[side], units, side)
        if letter[0] != "G" and law.letter != letter:
            raise InputError(side, f"{law} is not what {letter} stands for; write G in the model")
        return law
    if letter[0] == "G":
        raise InputError(place, f"G needs `{side}`, such as 'lognormal(mean=2, sd=1)'")
    if not chosen:
        names = [f"`{name}`" for name in means if name != "phase_rate" or letter[0] == "E"]
        raise InputError(place, f"needs {' or '.join(names)}")
    shape: Distribution = Deterministic(1.0) if letter == "D" else Exponential(1.0)
    if letter[0] == "E":
        shape = Erlang(numerals.whole(letter[1:], f"{place}, phases", 1, limits.PHASES), 1.0)
    (name,) = chosen
    read = units.time if name == "service_time" else units.rate
    return with_pace(shape, name, read(options[name], name))


def with_pace(law: Distribution, option: str, value: float) -> Distribution:
    """Return the law stretched to the mean that a rate or a time implies."""
    if option == "phase_rate":
        if not isinstance(law, Erlang):
            raise InputError(option, "needs Erlang service, as in M/E3/1")
        return law.with_mean(law.phases / value)
    return law.with_mean(value if option == "service_time" else 1 / value)

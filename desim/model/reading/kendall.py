"""A model from Kendall's notation and the numbers that go with it."""

from collections.abc import Mapping
from typing import Any

from desim import limits, numerals
from desim.errors import InputError, quoted
from desim.model.reading.notation import Notation, read_notation
from desim.model.shop import Lane, Model
from desim.model.times.arrivals import RateFunction, RateProfile, Timetable
from desim.model.times.distribution_names import read_distribution, read_patience
from desim.model.times.distributions import Deterministic, Distribution, Erlang, Exponential
from desim.model.times.units import Units, unit_named

# The options that give a distribution's mean.
ARRIVAL_OPTIONS = ("arrival_rate", "interarrival_time")
SERVICE_OPTIONS = ("service_rate", "service_time", "phase_rate")
_MEAN_OPTIONS = {"arrivals": ARRIVAL_OPTIONS, "service": SERVICE_OPTIONS}
_EXAMPLES = {"G": "lognormal(mean=2, sd=1)", "H": "hyperexponential([0.9, 0.1], [1, 11])"}

Options = Mapping[str, Any]


def kendall(
    notation: str,
    *,
    arrival_rate: float | str | None = None,
    interarrival_time: float | str | None = None,
    service_rate: float | str | None = None,
    service_time: float | str | None = None,
    phase_rate: float | str | None = None,
    arrivals: object = None,
    service: object = None,
    patience: object = None,
    servers: int | None = None,
    capacity: int | None = None,
    phases: int | None = None,
    population: int | None = None,
    day: float | str | None = None,
    time_unit: str | None = None,
) -> Model:
    """Return the model for notation such as "M/M/3" or "M/E2/1/5".

    Give `arrival_rate` or `interarrival_time`, and one of `service_rate`, `service_time` and
    `phase_rate`. For a G, give a distribution as `arrivals` or `service` instead. `patience` is a
    distribution, or its mean. `phases`, `servers`, `capacity` and `population` fill in the letters
    of "M/Er/c/K/N", where the arrival rate is that of each member while away. Values may have
    units, as in "200/h"; the model is then in `time_unit`, or seconds.

    >>> print(kendall("M/M/3", arrival_rate=10, service_rate=4))
    M/M/3: arrival rate 10, service rate 4, load 0.8333
    """
    options = {
        "arrival_rate": arrival_rate,
        "interarrival_time": interarrival_time,
        "service_rate": service_rate,
        "service_time": service_time,
        "phase_rate": phase_rate,
        "arrivals": arrivals,
        "service": service,
        "patience": patience,
        "servers": servers,
        "capacity": capacity,
        "phases": phases,
        "population": population,
        "day": day,
    }
    units = Units(None if time_unit is None else unit_named(time_unit, "time_unit"))
    return from_notation(notation, given(options), units)


def given(options: Options) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def from_notation(text: str, options: Options, units: Units) -> Model:
    place = f"model {quoted(text)}"
    notation = read_notation(text, place)
    letters = _with_phases((notation.arrivals, notation.service), options, place)
    lane = _lane(notation, options, place)
    arrivals = options.get("arrivals")
    if (
        not isinstance(arrivals, RateProfile | RateFunction | Timetable)
        or options.keys() & ARRIVAL_OPTIONS
    ):
        arrivals = _distribution(letters[0], "arrivals", options, units, place)
    return Model(
        arrivals=arrivals,
        service=_distribution(letters[1], "service", options, units, place),
        lanes=[lane],
        patience=_patience(notation.patience, options, units, place),
        population=_population(notation.population, options, place),
        day=units.time(options["day"], "day") if "day" in options else None,
        time_unit=units.unit,
    ).quoting(units)


def _with_phases(letters: tuple[str, str], options: Options, place: str) -> list[str]:
    """`phases` are those of an Er, or else of the Erlang distribution that comes last."""
    erlangs = [at for at, letter in enumerate(letters) if letter[0] == "E"]
    unnumbered = [at for at in erlangs if not letters[at][1:].isdigit()]
    if "phases" not in options:
        if unnumbered:
            raise InputError(place, "needs `phases`, or their number as in E3")
        return list(letters)
    if not erlangs:
        raise InputError("phases", "needs an Erlang distribution, as in M/Er/1")
    erlang = f"E{numerals.whole(options['phases'], 'phases', 1, limits.PHASES)}"
    return [erlang if at in (unnumbered or erlangs[-1:]) else x for at, x in enumerate(letters)]


def _lane(notation: Notation, options: Options, place: str) -> Lane:
    servers = options.get("servers", notation.servers)
    capacity = options.get("capacity", notation.capacity)
    if capacity == notation.population and "capacity" not in options and capacity.isalpha():
        capacity = "INF"  # as in M/M/c/N/N, which has room for all
    # A loss system stays one, whatever its size.
    is_loss = (
        "capacity" not in options and capacity in ("C", notation.servers) and capacity != "INF"
    )
    for name, size in {"servers": servers, "capacity": 0 if is_loss else capacity}.items():
        if name not in options and len(str(size)) == 1 and str(size).isalpha():
            raise InputError(place, f"put a number in place of {size.lower()}, or give `{name}`")
    try:
        if is_loss:
            return Lane(servers=servers, waiting_room=0)
        return Lane(servers=servers, capacity=None if capacity == "INF" else capacity)
    except InputError as error:
        raise InputError(f"{place}, {error.place}", error.cause) from None


def _population(size: str, options: Options, place: str) -> object:
    if "population" not in options and size.isalpha() and size != "INF":
        raise InputError(place, f"put a number in place of {size}, or give `population`")
    return options.get("population", None if size == "INF" else size)


def _distribution(
    letter: str, side: str, options: Options, units: Units, place: str
) -> Distribution:
    """Return the arrivals' or the service's distribution, which one option gives or gives the mean of."""
    chosen = [name for name in (side, *_MEAN_OPTIONS[side]) if name in options]
    if len(chosen) > 1:
        raise InputError(chosen[1], f"cannot be given together with `{chosen[0]}`")
    if letter == "M(T)":
        raise InputError(place, "M(t) needs a model file, with a profile of rates")
    if chosen == [side]:
        return _matching(read_distribution(options[side], units, side), letter, side)
    if letter[0] in "GH":
        raise InputError(place, f"{letter[0]} needs `{side}`, such as '{_EXAMPLES[letter[0]]}'")
    if not chosen:
        names = [
            f"`{name}`" for name in _MEAN_OPTIONS[side] if name != "phase_rate" or letter[0] == "E"
        ]
        raise InputError(place, f"needs {' or '.join(names)}")
    (name,) = chosen
    read = units.time if name.endswith("_time") else units.rate
    return with_rate_or_time(_shape(letter, place), name, read(options[name], name))


def _patience(
    letter: str | None, options: Options, units: Units, place: str
) -> Distribution | None:
    if "patience" not in options:
        if letter is not None:
            raise InputError(place, f"+{letter} needs `patience`")
        return None
    patience = options["patience"]
    distribution = read_patience(patience, units, "patience")
    is_mean = isinstance(patience, int | float | str) and "(" not in str(patience)
    if letter is None:
        return distribution
    if is_mean and letter[0] in "GH":
        raise InputError(
            "patience", f"+{letter} needs a distribution, such as '{_EXAMPLES[letter[0]]}'"
        )
    return (
        _shape(letter, place).with_mean(distribution.mean)
        if is_mean
        else _matching(distribution, letter, "patience")
    )


def _shape(letter: str, place: str) -> Distribution:
    if letter[0] == "E":
        return Erlang(numerals.whole(letter[1:], f"{place}, phases", 1, limits.PHASES), 1.0)
    return Deterministic(1.0) if letter == "D" else Exponential(1.0)


def _matching(distribution: Distribution, letter: str, place: str) -> Distribution:
    fits = (
        distribution.name == "hyperexponential"
        if letter[0] == "H"
        else distribution.letter == letter
    )
    if letter[0] != "G" and not fits:
        raise InputError(
            place, f"{distribution} is not what {letter} stands for; write G in the model"
        )
    return distribution


def with_rate_or_time(distribution: Distribution, option: str, value: float) -> Distribution:
    """Return the distribution stretched to the mean that a rate or a time implies."""
    if option == "phase_rate":
        if not isinstance(distribution, Erlang):
            raise InputError(option, "needs Erlang service, as in M/E3/1")
        return distribution.with_mean(distribution.phases / value)
    return distribution.with_mean(value if option.endswith("_time") else 1 / value)

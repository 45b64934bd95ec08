"""A model from Kendall's notation and the numbers that go with it."""

from collections.abc import Mapping
from typing import Any

from desim import limits, numerals
from desim.errors import InputError, quoted
from desim.hints import Rate, Time
from desim.keywords import checks_keywords
from desim.model.argument_types import DistributionLike, PatienceLike, ServerCount
from desim.model.converters import ArrivalsLike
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


@checks_keywords
def kendall(
    notation: str,
    *,
    arrival_rate: Rate | None = None,
    interarrival_time: Time | None = None,
    service_rate: Rate | None = None,
    service_time: Time | None = None,
    phase_rate: Rate | None = None,
    arrivals: ArrivalsLike | None = None,
    service: DistributionLike | None = None,
    patience: PatienceLike | None = None,
    servers: ServerCount | None = None,
    capacity: int | None = None,
    phases: int | None = None,
    population: int | None = None,
    day: Time | None = None,
    time_unit: str | None = None,
) -> Model:
    """Make the model of one queue from Kendall's notation.

    Give one of `arrival_rate`, `interarrival_time` and `arrivals`, and one of `service_rate`,
    `service_time`, `phase_rate` and `service`. The others are left out by default. Times and rates
    may have units, as in `"3min"` and `"200/h"`. Then all of them must.

    Args:
        notation: Arrivals, service and servers, then perhaps capacity and population, as in
            `"M/M/3"` or `"M/E2/1/5"`. M is exponential, D is deterministic, E2 is Erlang with two
            phases, and G is any distribution. `"M/G/1/PS"` is processor sharing.
        arrival_rate: How many come in a unit of time. With a population, that is the rate of each
            member while away.
        interarrival_time: The mean gap between arrivals.
        service_rate: How many one server can serve in a unit of time.
        service_time: The mean service time.
        phase_rate: The rate of each phase of an Erlang service.
        arrivals: For a G, the distribution of the gaps, such as `"uniform(1, 2)"`. It may also be
            a `RateProfile`, a `RateFunction` or a `Timetable`.
        service: For a G, the distribution of a service time.
        patience: How long a customer queues before giving up: a distribution, or its mean. By
            default nobody gives up.
        servers: The number of servers, in place of the notation's, or of its c.
        capacity: The most who can be present, in place of the notation's, or of its K.
        phases: The number of phases, for the r in Er.
        population: The number of customers, in place of the notation's, or of its N.
        day: The length of a day that starts empty. By default a run is about the long run.
        time_unit: The unit of the model and its results. The default is seconds if the values have
            units, and otherwise none.

    Returns:
        The model.

    Example:
        >>> import desim
        >>> print(desim.kendall("M/M/3", arrival_rate=10, service_rate=4))
        M/M/3: arrival rate 10, service rate 4, load 0.8333
    """
    if not isinstance(notation, str):
        cause = f"expected text such as 'M/M/3', not a {type(notation).__name__}"
        raise InputError("notation", cause)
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
    of_arrivals, of_service = _with_phases((notation.arrivals, notation.service), options, place)
    lane = _lane(notation, options, place)
    arrivals: Any = options.get("arrivals")
    follows_the_clock = isinstance(arrivals, RateProfile | RateFunction | Timetable)
    if not follows_the_clock or options.keys() & ARRIVAL_OPTIONS:
        arrivals = _distribution(of_arrivals, "arrivals", options, units, place)
    return Model(
        arrivals=arrivals,
        service=_distribution(of_service, "service", options, units, place),
        lanes=[lane],
        patience=_patience(notation.patience, options, units, place),
        population=_population(notation.population, options, place),
        day=units.time(options["day"], "day") if "day" in options else None,
        time_unit=units.unit,
        discipline=notation.discipline,  # type: ignore[arg-type]
    ).quoting(units)


def _with_phases(letters: tuple[str, str], options: Options, place: str) -> list[str]:
    """`phases` are those of an Er, or else of the Erlang distribution that comes last."""
    erlangs = [at for at, letter in enumerate(letters) if letter[0] == "E"]
    unnumbered = [at for at in erlangs if not letters[at][1:].isdigit()]
    numbered = list(letters)
    if "phases" in options:
        if not erlangs:
            raise InputError("phases", "needs an Erlang distribution, as in M/Er/1")
        phases = numerals.whole(options["phases"], "phases", 1, limits.PHASES)
        for at in unnumbered or erlangs[-1:]:
            numbered[at] = f"E{phases}"
    elif unnumbered:
        raise InputError(place, "needs `phases`, or their number as in E3")
    return numbered


def _lane(notation: Notation, options: Options, place: str) -> Lane:
    sizes = {"servers": notation.servers, "capacity": notation.capacity}
    if _is_a_letter(notation.capacity) and notation.capacity == notation.population:
        sizes["capacity"] = "INF"  # as in M/M/c/N/N, which has room for all
    elif notation.capacity in ("C", notation.servers) and notation.capacity != "INF":
        del sizes["capacity"]  # as in M/M/c/c. It stays a loss system, whatever its size
    for name, size in sizes.items():
        if _is_a_letter(size) and name not in options:
            raise InputError(place, f"put a number in place of {size.lower()}, or give `{name}`")

    servers = options.get("servers", sizes["servers"])
    capacity = options.get("capacity", sizes.get("capacity"))
    try:
        if capacity is None:
            return Lane(servers=servers, waiting_room=0)
        return Lane(servers=servers, capacity=None if capacity == "INF" else capacity)
    except InputError as error:
        raise InputError(f"{place}, {error.place}", error.cause) from None


def _is_a_letter(size: str) -> bool:
    return len(size) == 1 and size.isalpha()


def _population(size: str, options: Options, place: str) -> Any:
    if "population" not in options and _is_a_letter(size):
        raise InputError(place, f"put a number in place of {size}, or give `population`")
    return options.get("population", None if size == "INF" else size)


def _distribution(
    letter: str, side: str, options: Options, units: Units, place: str
) -> Distribution:
    """Return that of the arrivals or of the service. One option gives it, or gives its mean."""
    given = [name for name in (side, *_MEAN_OPTIONS[side]) if name in options]
    if len(given) > 1:
        raise InputError(given[1], f"cannot be given together with `{given[0]}`")
    if letter == "M(T)":
        raise InputError(place, "M(t) needs a model file, with a profile of rates")
    if given == [side]:
        return _matching(read_distribution(options[side], units, side), letter, side)
    if letter[0] in "GH":
        raise InputError(place, f"{letter[0]} needs `{side}`, such as '{_EXAMPLES[letter[0]]}'")
    if not given:
        raise InputError(place, f"needs {_ways_to_give_a_mean(letter, side)}")
    (name,) = given
    read = units.time if name.endswith("_time") else units.rate
    return with_rate_or_time(_shape(letter, place), name, read(options[name], name))


def _ways_to_give_a_mean(letter: str, side: str) -> str:
    is_erlang = letter[0] == "E"
    names = [name for name in _MEAN_OPTIONS[side] if name != "phase_rate" or is_erlang]
    return " or ".join(f"`{name}`" for name in names)


def _patience(
    letter: str | None, options: Options, units: Units, place: str
) -> Distribution | None:
    if "patience" not in options:
        if letter is not None:
            raise InputError(place, f"+{letter} needs `patience`")
        return None
    given = options["patience"]
    patience = read_patience(given, units, "patience")
    if letter is None:
        return patience

    is_only_a_mean = isinstance(given, int | float | str) and "(" not in str(given)
    if not is_only_a_mean:
        return _matching(patience, letter, "patience")
    if letter[0] in "GH":
        cause = f"+{letter} needs a distribution, such as '{_EXAMPLES[letter[0]]}'"
        raise InputError("patience", cause)
    return _shape(letter, place).with_mean(patience.mean)


def _shape(letter: str, place: str) -> Distribution:
    """Return the distribution that a letter stands for, with a mean of 1."""
    if letter[0] == "E":
        return Erlang(numerals.whole(letter[1:], f"{place}, phases", 1, limits.PHASES), 1.0)
    return Deterministic(1.0) if letter == "D" else Exponential(1.0)


def _matching(distribution: Distribution, letter: str, place: str) -> Distribution:
    """Return a distribution, unless the notation has another letter for it."""
    own_letter = "H" if distribution.name == "hyperexponential" else distribution.letter
    wanted = "H" if letter[0] == "H" else letter
    if letter[0] != "G" and own_letter != wanted:
        cause = f"{distribution} is not what {letter} stands for; write G in the model"
        raise InputError(place, cause)
    return distribution


def with_rate_or_time(distribution: Distribution, option: str, value: float) -> Distribution:
    """Return a distribution that is stretched to the mean which a rate or a time implies."""
    if option == "phase_rate":
        if not isinstance(distribution, Erlang):
            raise InputError(option, "needs Erlang service, as in M/E3/1")
        return distribution.with_mean(distribution.phases / value)
    return distribution.with_mean(value if option.endswith("_time") else 1 / value)

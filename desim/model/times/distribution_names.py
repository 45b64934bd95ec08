"""From a user's words, such as "lognormal(mean=2, sd=1)", to a checked distribution."""

import re
from collections.abc import Callable, Iterable, Mapping
from math import exp, expm1, fsum, gamma, inf, isclose, sqrt
from typing import Any, TypedDict, Unpack

from desim import limits, numerals
from desim.errors import InputError, quoted, unknown
from desim.hints import Rate, Share, Time
from desim.keywords import checks_keywords
from desim.model.argument_types import DistributionLike
from desim.model.times.distributions import (
    Deterministic,
    Discrete,
    Distribution,
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Lognormal,
    Normal,
    Pareto,
    Poisson,
    Triangular,
    Uniform,
    Weibull,
)
from desim.model.times.scipy_distributions import FromScipy
from desim.model.times.units import Units

Place = Callable[[str], str]  # where a parameter of this name stands


def _lognormal_from_its_logarithm(mu: float, sigma: float) -> Lognormal:
    mean = exp(mu + sigma**2 / 2)
    return Lognormal(mean, mean * sqrt(expm1(sigma**2)))


# Each distribution, under every set of parameters that it is commonly known by.
FORMS: dict[str, dict[str, Callable[..., Distribution]]] = {
    "exponential": {
        "mean": Exponential,
        "rate": lambda rate: Exponential(1 / rate),
    },
    "deterministic": {
        "value": Deterministic,
        "mean": Deterministic,
        "rate": lambda rate: Deterministic(1 / rate),
    },
    "erlang": {
        "phases mean": Erlang,
        "phases phase_rate": lambda phases, rate: Erlang(phases, phases / rate),
    },
    "gamma": {
        "shape scale": lambda shape, scale: Gamma(shape, shape * scale),
        "shape mean": Gamma,
        "shape rate": lambda shape, rate: Gamma(shape, shape / rate),
        "mean sd": lambda mean, sd: Gamma((mean / sd) ** 2, mean),
    },
    "weibull": {
        "shape scale": Weibull,
        "shape mean": lambda shape, mean: Weibull(shape, mean / gamma(1 + 1 / shape)),
    },
    "lognormal": {
        "mean sd": Lognormal,
        "mu sigma": _lognormal_from_its_logarithm,
    },
    "normal": {"mean sd": Normal},
    "pareto": {
        "shape scale": Pareto,
        "shape mean": lambda shape, mean: Pareto(shape, mean * (shape - 1) / shape),
    },
    "uniform": {"low high": Uniform},
    "triangular": {"low mode high": Triangular},
    "hyperexponential": {
        "probabilities means": Hyperexponential,
        "probabilities rates": lambda shares, rates: Hyperexponential(
            shares, tuple(1 / rate for rate in rates)
        ),
    },
    "discrete": {"values probabilities": Discrete},
    "poisson": {"mean": Poisson},
    "empirical": {"values": Empirical},
}
PARAMETERS = sorted({key for forms in FORMS.values() for form in forms for key in form.split()})
_ROUNDING = 1e-9  # by which probabilities may miss a sum of 1
_LARGEST_POISSON = 1e15  # mean, that NumPy can draw from
_NEGLIGIBLE = 1e-6  # a chance of a negative time, which is then drawn as zero
_LISTS = {"probabilities", "means", "rates", "values"}
_CALL = re.compile(r"([A-Za-z]+)\s*\((.*)\)", re.DOTALL)
_ARGUMENT = re.compile(r"\s*+(?:(\w++)\s*+=\s*+)?(?:\[([^][]*+)\]\s*+|([^][,=]++))(?:,|\Z)")


class DistributionParameters(TypedDict, total=False):
    """Every parameter that some distribution has."""

    mean: Time
    rate: Rate
    sd: Time
    value: Time
    shape: float
    scale: Time
    phases: int
    phase_rate: Rate
    mu: float
    sigma: float
    low: Time
    mode: Time
    high: Time
    probabilities: Iterable[Share]
    means: Iterable[Time]
    rates: Iterable[Rate]
    values: Iterable[Time]


@checks_keywords
def distribution(
    law: DistributionLike, /, **parameters: Unpack[DistributionParameters]
) -> Distribution:
    """Make the distribution of a time. Models also take the text or the SciPy object directly.

    These are known, each with the sets of parameters that it can be given by:

    - `exponential`: mean; or rate
    - `deterministic`: value; or mean; or rate
    - `erlang`: phases and mean; or phases and phase_rate
    - `gamma`: shape and one of scale, mean and rate; or mean and sd
    - `weibull`: shape and scale; or shape and mean
    - `lognormal`: mean and sd, of the time itself; or mu and sigma, of its logarithm
    - `normal`: mean and sd. A negative draw is drawn again
    - `pareto`: shape and scale; or shape and mean
    - `uniform`: low and high
    - `triangular`: low, mode and high
    - `hyperexponential`: probabilities and means; or probabilities and rates
    - `discrete`: values and probabilities
    - `poisson`: mean, for the size of a batch
    - `empirical`: values, each as likely as any other

    Args:
        law: Text such as `"gamma(shape=2, scale=3)"`, or only a name if `parameters` follow, or a
            frozen distribution from `scipy.stats`.
        **parameters: Those of the distribution that is named.

    Returns:
        The distribution. It has a `mean`, and an `scv`: its variance over the square of its mean.

    Example:
        >>> import desim
        >>> service = desim.distribution("gamma(shape=2, scale=3)")
        >>> service.mean, service == desim.distribution("gamma", shape=2, mean=6)
        (6.0, True)
    """
    units = Units(settled=True)
    if parameters:
        return build(str(law), parameters, units, lambda name: name)
    return read_distribution(law, units, "distribution")


def read_distribution(given: object, units: Units, place: str) -> Distribution:
    if isinstance(given, Distribution):
        return given
    if hasattr(given, "rvs") and hasattr(given, "ppf"):
        return _from_scipy(given, place)
    call = _CALL.fullmatch(given.strip()) if isinstance(given, str) else None
    if not call:
        example = "'lognormal(mean=2, sd=1)'"
        raise InputError(place, f"expected a distribution such as {example}, not {quoted(given)}")

    def place_of(key: str) -> str:
        return place if key == "distribution" else f"{place}, {key}"

    name = _known(call[1], place)
    usual_form = next(iter(FORMS[name])).split()  # which names the arguments that have no name
    return build(name, _arguments(call[2].strip(), usual_form, place), units, place_of)


def read_patience(patience: object, units: Units, place: str) -> Distribution:
    """Read a distribution, or else the mean of an exponential one."""
    if isinstance(patience, Distribution) or hasattr(patience, "rvs") or "(" in str(patience):
        return read_distribution(patience, units, place)
    return Exponential(units.time(patience, place))


def build(name: str, given: Mapping[str, object], units: Units, place: Place) -> Distribution:
    whole = place("distribution")
    name = _known(name, whole)
    forms = {tuple(form.split()): make for form, make in FORMS[name].items()}
    known = dict.fromkeys(key for form in forms for key in form)
    for key in given:
        if key not in known:
            raise InputError(place(key), unknown(f"{name} parameter", key, known))
    form = next((form for form in forms if set(form) == set(given)), None)
    if form is None:
        choices = " or ".join(f"({', '.join(form)})" for form in forms)
        raise InputError(whole, f"{name} takes {choices}")
    values = [_parameter(key, given[key], units, place(key)) for key in form]
    try:
        return _checked(forms[form](*values), whole)
    except (OverflowError, ZeroDivisionError):
        raise InputError(whole, f"these parameters of {name} are too extreme to use") from None


def _known(name: str, place: str) -> str:
    if name.lower() not in FORMS:
        raise InputError(place, unknown("distribution", name, FORMS))
    return name.lower()


def _arguments(text: str, order: list[str], place: str) -> dict[str, object]:
    """Read such as "2, scale=3" or "values=[1, 2]". Those with no name take theirs from `order`."""
    given: dict[str, object] = {}
    position = 0
    while position < len(text):
        argument = _ARGUMENT.match(text, position)
        if not argument or not (argument[1] or len(given) < len(order)):
            raise InputError(place, f"expected name=value, not {quoted(text[position:].strip())}")
        name, in_brackets, alone = argument.groups()
        key = (name or order[len(given)]).lower()
        if key in given:
            raise InputError(place, f"{quoted(key)} is given twice")
        given[key] = alone or [item.strip() for item in in_brackets.split(",") if item.strip()]
        position = argument.end()
    return given


def listed(value: object, place: str) -> list[Any]:
    """Return the items of a list that is not empty."""
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        items = list(value)
        if items:
            return items
    raise InputError(place, f"expected a list of numbers such as [1, 2], not {quoted(value)}")


def _parameter(key: str, value: object, units: Units, place: str) -> Any:
    def read(item: object) -> float:
        match key:
            case "phases":
                return numerals.whole(item, place, 1, limits.PHASES)
            case "shape" | "sigma":
                return numerals.positive(item, place)
            case "mu":
                return numerals.finite(item, place)
            case "probabilities":
                return numerals.probability(item, place)
            case "rate" | "rates" | "phase_rate":
                return units.rate(item, place)
            case "value" | "values" | "low" | "mode" | "high":
                return units.duration(item, place)
        return units.time(item, place)

    return tuple(map(read, listed(value, place))) if key in _LISTS else read(value)


def _checked(distribution: Distribution, place: str) -> Distribution:
    _check_parameters_agree(distribution, place)
    if _is_too_extreme(distribution):
        raise OverflowError  # as working out its mean may do too
    return distribution


def _check_parameters_agree(distribution: Distribution, place: str) -> None:
    match distribution:
        case Uniform(low, high) | Triangular(low, _, high) if low >= high:
            raise InputError(place, f"low ({low:g}) must be below high ({high:g})")
        case Triangular(low, mode, high) if not low <= mode <= high:
            raise InputError(place, f"mode ({mode:g}) must be from low to high")
        case Pareto(shape) if shape <= 1:
            cause = f"the shape ({shape:g}) must be above 1, or the mean is infinite"
            raise InputError(place, cause)
        case Hyperexponential(shares, branches) | Discrete(branches, shares):
            if len(shares) != len(branches):
                counts = f"{len(shares)} probabilities do not match {len(branches)} branches"
                raise InputError(place, counts)
            if not isclose(fsum(shares), 1, abs_tol=_ROUNDING):
                raise InputError(place, f"the probabilities add up to {fsum(shares):.10g}, not 1")


def _is_too_extreme(distribution: Distribution) -> bool:
    mean = distribution.mean
    if mean == 0:
        return False
    largest = _LARGEST_POISSON if isinstance(distribution, Poisson) else limits.LARGEST
    if not limits.SMALLEST <= mean <= largest:
        return True
    # Past this spread nearly every draw rounds to zero, and the clock would stand still. That is
    # not so where the spread comes from a tail that falls as a power.
    is_scipys_power = isinstance(distribution, FromScipy) and distribution.scv == inf
    has_power_tail = isinstance(distribution, Pareto) or is_scipys_power
    return distribution.scv > limits.SCV and not has_power_tail


def _from_scipy(original: Any, place: str) -> Distribution:
    distribution = FromScipy(original)
    try:
        mean = distribution.mean
        below_zero = float(original.cdf(-1e-300))  # just below, since zero itself is allowed
    except (TypeError, ValueError):
        cause = "freeze the distribution with one value for each parameter"
        raise InputError(place, cause) from None
    if below_zero > _NEGLIGIBLE:
        raise InputError(place, f"is negative with probability {below_zero:.2g}; truncate it at 0")
    if not 0 <= mean < inf:
        raise InputError(place, "must have a finite mean")
    try:
        return _checked(distribution, place)
    except OverflowError:
        raise InputError(place, "its mean or its spread is too extreme to use") from None

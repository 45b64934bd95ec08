"""From a user's words, such as "lognormal(mean=2, sd=1)", to a checked distribution."""

import re
from collections.abc import Callable, Iterable, Mapping
from math import exp, expm1, fsum, gamma, inf, isclose, sqrt
from typing import Any

from desim import limits, numerals
from desim.errors import InputError, quoted, unknown
from desim.model.times import distributions
from desim.model.times.distributions import Distribution
from desim.model.times.scipy_distributions import FromScipy
from desim.model.times.units import Units

Place = Callable[[str], str]  # where a parameter of this name stands

# Each distribution, under every set of parameters that it is commonly known by.
FORMS: dict[str, dict[str, Callable[..., Distribution]]] = {
    "exponential": {
        "mean": distributions.Exponential,
        "rate": lambda rate: distributions.Exponential(1 / rate),
    },
    "deterministic": {
        "value": distributions.Deterministic,
        "mean": distributions.Deterministic,
        "rate": lambda rate: distributions.Deterministic(1 / rate),
    },
    "erlang": {
        "phases mean": distributions.Erlang,
        "phases phase_rate": lambda phases, rate: distributions.Erlang(phases, phases / rate),
    },
    "gamma": {
        "shape scale": lambda shape, scale: distributions.Gamma(shape, shape * scale),
        "shape mean": distributions.Gamma,
        "shape rate": lambda shape, rate: distributions.Gamma(shape, shape / rate),
        "mean sd": lambda mean, sd: distributions.Gamma((mean / sd) ** 2, mean),
    },
    "weibull": {
        "shape scale": distributions.Weibull,
        "shape mean": lambda shape, mean: distributions.Weibull(shape, mean / gamma(1 + 1 / shape)),
    },
    "lognormal": {
        "mean sd": distributions.Lognormal,
        "mu sigma": lambda mu, sigma: distributions.Lognormal(
            mean := exp(mu + sigma**2 / 2), mean * sqrt(expm1(sigma**2))
        ),
    },
    "normal": {"mean sd": distributions.Normal},
    "pareto": {
        "shape scale": distributions.Pareto,
        "shape mean": lambda shape, mean: distributions.Pareto(shape, mean * (shape - 1) / shape),
    },
    "uniform": {"low high": distributions.Uniform},
    "triangular": {"low mode high": distributions.Triangular},
    "hyperexponential": {
        "probabilities means": distributions.Hyperexponential,
        "probabilities rates": lambda shares, rates: distributions.Hyperexponential(
            shares, tuple(1 / rate for rate in rates)
        ),
    },
    "discrete": {"values probabilities": distributions.Discrete},
    "poisson": {"mean": distributions.Poisson},
    "empirical": {"values": distributions.Empirical},
}
PARAMETERS = sorted({key for forms in FORMS.values() for form in forms for key in form.split()})
_LISTS = {"probabilities", "means", "rates", "values"}
_CALL = re.compile(r"([A-Za-z]+)\s*\((.*)\)", re.DOTALL)
_ARGUMENT = re.compile(r"\s*+(?:(\w++)\s*+=\s*+)?(?:\[([^][]*+)\]\s*+|([^][,=]++))(?:,|\Z)")


def distribution(law: object, /, **parameters: object) -> Distribution:
    """Return a distribution from its spelling, its name and parameters, or a SciPy one.

    >>> distribution("gamma(shape=2, scale=3)") == distribution("gamma", shape=2, mean=6)
    True
    """
    units = Units(settled=True)
    if parameters:
        return build(str(law), parameters, units, lambda name: name)
    return read_distribution(law, units, "distribution")


def read_distribution(distribution: object, units: Units, place: str) -> Distribution:
    if isinstance(distribution, Distribution):
        return distribution
    if hasattr(distribution, "rvs") and hasattr(distribution, "ppf"):
        return _from_scipy(distribution, place)
    call = _CALL.fullmatch(distribution.strip()) if isinstance(distribution, str) else None
    if not call:
        example = "'lognormal(mean=2, sd=1)'"
        raise InputError(
            place, f"expected a distribution such as {example}, not {quoted(distribution)}"
        )
    name = _known(call[1], place)
    parameters = _arguments(call[2].strip(), next(iter(FORMS[name])).split(), place)
    return build(
        name, parameters, units, lambda key: place if key == "distribution" else f"{place}, {key}"
    )


def read_patience(patience: object, units: Units, place: str) -> Distribution:
    """Read a distribution, or else the mean of an exponential one."""
    if isinstance(patience, Distribution) or hasattr(patience, "rvs") or "(" in str(patience):
        return read_distribution(patience, units, place)
    return distributions.Exponential(units.time(patience, place))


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
    given: dict[str, object] = {}
    position = 0
    while position < len(text):
        found = _ARGUMENT.match(text, position)
        if not found or not (found[1] or len(given) < len(order)):
            raise InputError(place, f"expected name=value, not {quoted(text[position:].strip())}")
        key = (found[1] or order[len(given)]).lower()
        if key in given:
            raise InputError(place, f"{quoted(key)} is given twice")
        given[key] = found[3] or [item.strip() for item in found[2].split(",") if item.strip()]
        position = found.end()
    return given


def listed(value: object, place: str) -> list[Any]:
    items = (
        list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else []
    )
    if not items:
        raise InputError(place, f"expected a list of numbers such as [1, 2], not {quoted(value)}")
    return items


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
    match distribution:
        case distributions.Uniform(low, high) | distributions.Triangular(low, _, high) if (
            low >= high
        ):
            raise InputError(place, f"low ({low:g}) must be below high ({high:g})")
        case distributions.Triangular(low, mode, high) if not low <= mode <= high:
            raise InputError(place, f"mode ({mode:g}) must be from low to high")
        case distributions.Pareto(shape) if shape <= 1:
            raise InputError(
                place, f"the shape ({shape:g}) must be above 1, or the mean is infinite"
            )
        case distributions.Poisson(mean) if mean > 1e15:
            raise OverflowError
        case distributions.Hyperexponential(shares, branches) | distributions.Discrete(
            branches, shares
        ):
            if len(shares) != len(branches):
                counts = f"{len(shares)} probabilities do not match {len(branches)} branches"
                raise InputError(place, counts)
            if not isclose(fsum(shares), 1, abs_tol=1e-9):
                raise InputError(place, f"the probabilities add up to {fsum(shares):.10g}, not 1")
    if not distribution.mean:
        return distribution
    # Past this spread nearly every draw rounds to zero, and the clock would stand still.
    has_power_tail = isinstance(distribution, distributions.Pareto) or (
        isinstance(distribution, FromScipy) and distribution.scv == inf
    )
    too_spread = distribution.scv > limits.SCV and not has_power_tail
    if too_spread or not limits.SMALLEST <= distribution.mean <= limits.LARGEST:
        raise OverflowError
    return distribution


def _from_scipy(distribution: Any, place: str) -> Distribution:
    try:
        mean, below_zero = (found := FromScipy(distribution)).mean, float(distribution.cdf(-1e-300))
    except (TypeError, ValueError):
        raise InputError(
            place, "freeze the distribution with one value for each parameter"
        ) from None
    if below_zero > 1e-6:  # anything rarer is drawn as zero
        raise InputError(place, f"is negative with probability {below_zero:.2g}; truncate it at 0")
    if not 0 <= mean < inf:
        raise InputError(place, "must have a finite mean")
    try:
        return _checked(found, place)
    except OverflowError:
        raise InputError(place, "its mean or its spread is too extreme to use") from None

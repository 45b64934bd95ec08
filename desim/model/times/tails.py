"""How far a distribution reaches. Nothing is claimed of one that is not listed here."""

from math import floor, inf, nan

from desim.model.times.distributions import (
    Deterministic,
    Discrete,
    Distribution,
    Empirical,
    Exponential,
    Gamma,
    Hyperexponential,
    Lognormal,
    Normal,
    Pareto,
    Triangular,
    Uniform,
    Weibull,
)

_BOUNDED = (Deterministic, Uniform, Triangular, Discrete, Empirical)
_FROM_ZERO_UP = (Exponential, Gamma, Weibull, Lognormal, Normal, Hyperexponential)


def takes_any_length(distribution: Distribution) -> bool:
    """Whether its times can be as short, and as long, as you like."""
    return isinstance(distribution, _FROM_ZERO_UP) and distribution.scv > 0


def decay_of(distribution: Distribution) -> float:
    """Return the least rate r for which exp(r x time) has an infinite mean, or NaN if unknown."""
    match distribution:
        case Exponential(mean=mean):
            return 1 / mean
        case Gamma(shape=shape, mean=mean):
            return shape / mean
        case Hyperexponential(probabilities=chances, means=means):
            return 1 / max(mean for mean, chance in zip(means, chances, strict=True) if chance)
        case Weibull(shape=shape) if shape > 1:
            return inf
        case Weibull(shape=1, scale=scale):  # which is exponential
            return 1 / scale
        case Weibull() | Lognormal() | Pareto():
            return 0.0
    return inf if isinstance(distribution, (*_BOUNDED, Normal)) else nan


def wait_power(spare: float) -> float:
    """Return the power of the service time on whose mean the mean wait depends.

    With k servers to spare, it takes k + 1 long services at once to build a long queue.
    """
    return 1.0 if spare == inf else 1 + 1 / (floor(max(spare, 0)) + 1)

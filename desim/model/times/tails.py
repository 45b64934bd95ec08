"""How far a distribution reaches. Only the distributions that are listed here are claimed to reach any way."""

from math import floor, inf, nan

from desim.model.times import distributions

_BOUNDED = (
    distributions.Deterministic,
    distributions.Uniform,
    distributions.Triangular,
    distributions.Discrete,
    distributions.Empirical,
)
_FROM_ZERO_UP = (
    distributions.Exponential,
    distributions.Gamma,
    distributions.Weibull,
    distributions.Lognormal,
    distributions.Normal,
    distributions.Hyperexponential,
)


def takes_any_length(distribution: distributions.Distribution) -> bool:
    """Whether its times can be as short, and as long, as you like."""
    return isinstance(distribution, _FROM_ZERO_UP) and distribution.scv > 0


def decay_of(distribution: distributions.Distribution) -> float:
    """Return the least rate r for which exp(r x time) has an infinite mean, or NaN if unknown."""
    match distribution:
        case distributions.Exponential(mean=mean):
            return 1 / mean
        case distributions.Gamma(shape=shape, mean=mean):
            return shape / mean
        case distributions.Hyperexponential(probabilities=chances, means=means):
            return 1 / max(mean for mean, chance in zip(means, chances, strict=True) if chance)
        case distributions.Weibull(shape=shape, scale=scale):
            return inf if shape > 1 else 1 / scale if shape == 1 else 0.0
        case distributions.Lognormal() | distributions.Pareto():
            return 0.0
    return inf if isinstance(distribution, (*_BOUNDED, distributions.Normal)) else nan


def wait_power(spare: float) -> float:
    """Return the power of the service time on whose mean the mean wait depends.

    With k servers to spare, it takes k + 1 long services at once to build a long queue.
    """
    return 1.0 if spare == inf else 1 + 1 / (floor(max(spare, 0)) + 1)

"""How far a law reaches. Only the laws that are listed here are claimed to reach any way."""

from math import floor, inf, nan

from desim.model.times import distributions as laws

_BOUNDED = (laws.Deterministic, laws.Uniform, laws.Triangular, laws.Discrete, laws.Empirical)
_FROM_ZERO_UP = (
    laws.Exponential,
    laws.Gamma,
    laws.Weibull,
    laws.Lognormal,
    laws.Normal,
    laws.Hyperexponential,
)


def takes_any_length(law: laws.Distribution) -> bool:
    """Whether its times can be as short, and as long, as you like."""
    return isinstance(law, _FROM_ZERO_UP) and law.scv > 0


def decay_of(law: laws.Distribution) -> float:
    """Return the least rate r for which exp(r x time) has an infinite mean, or NaN if unknown."""
    match law:
        case laws.Exponential(mean=mean):
            return 1 / mean
        case laws.Gamma(shape=shape, mean=mean):
            return shape / mean
        case laws.Hyperexponential(probabilities=chances, means=means):
            return 1 / max(mean for mean, chance in zip(means, chances, strict=True) if chance)
        case laws.Weibull(shape=shape, scale=scale):
            return inf if shape > 1 else 1 / scale if shape == 1 else 0.0
        case laws.Lognormal() | laws.Pareto():
            return 0.0
    return inf if isinstance(law, (*_BOUNDED, laws.Normal)) else nan


def wait_power(spare: float) -> float:
    """Return the power of the service time on whose mean the mean wait depends.

    With k servers to spare, it takes k + 1 long services at once to build a long queue.
    """
    return 1.0 if spare == inf else 1 + 1 / (floor(max(spare, 0)) + 1)

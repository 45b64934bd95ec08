"""The distributions that a length of time may follow."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from math import erfc, exp, fsum, inf, lgamma, log, log1p, pi, sqrt
from typing import Any, ClassVar, Self

import numpy as np
import scipy
from attrs import asdict, evolve, frozen
from numpy.random import Generator

from desim.arrays import Floats


class Distribution(ABC):
    """The distribution of a time that is never negative. `distribution` makes one."""

    in_time_units: ClassVar[tuple[str, ...]]  # the parameters that stretch with time

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def scv(self) -> float:
        """The squared coefficient of variation: the variance over the square of the mean."""

    @abstractmethod
    def sample(self, random: Generator, size: int) -> Floats: ...

    def to_scipy(self) -> Any:
        """Return the same distribution as a frozen SciPy distribution, where SciPy has one."""
        raise NotImplementedError(f"SciPy has no {self.name} distribution")

    def exceeds(self, times: Floats) -> Floats:
        """Return the probability of more than each of these times."""
        with np.errstate(over="ignore"):
            return np.asarray(self.to_scipy().sf(times))

    @property
    def corners(self) -> Sequence[float] | None:
        """Where `exceeds` jumps or bends sharply, or None if that is not known."""
        parameters = (np.ravel(getattr(self, name)) for name in self.in_time_units)
        return [time for times in parameters for time in times.tolist()]

    @property
    def is_exponential(self) -> bool:
        return isinstance(self, Exponential) or (isinstance(self, Gamma) and self.shape == 1)

    @property
    def square(self) -> float:
        """The mean of the square."""
        return self.mean**2 * (1 + self.scv) if self.mean else 0.0

    @property
    def tail_index(self) -> float:
        """The lowest power of the time whose mean is known to be infinite."""
        return 2.0 if self.scv == inf else inf

    @property
    def name(self) -> str:
        return type(self).__name__.lower()

    @property
    def letter(self) -> str:
        """Its symbol in Kendall's notation."""
        return "G"

    @property
    def parameters(self) -> dict[str, Any]:
        return asdict(self)  # type: ignore[arg-type]

    def with_mean(self, mean: float) -> Self:
        """Return the distribution of the same shape with another mean."""
        return self.with_times(lambda time: time / self.mean * mean)

    def with_times(self, stretch: Callable[[float], float]) -> Self:
        """Return the same distribution, with each parameter that is a time stretched."""
        changes: dict[str, Any] = {}
        for name in self.in_time_units:
            value = getattr(self, name)
            is_list = isinstance(value, list | tuple)
            changes[name] = tuple(map(stretch, value)) if is_list else stretch(value)
        return evolve(self, **changes)  # type: ignore[misc]

    def __str__(self) -> str:
        def spelled(value: Any) -> str:
            if not isinstance(value, list | tuple):
                return f"{value:.6g}"
            if len(value) > 8:
                return f"[{len(value):,} values]"
            return f"[{', '.join(map(spelled, value))}]"

        given = (f"{name}={spelled(value)}" for name, value in self.parameters.items())
        return f"{self.name}({', '.join(given)})"


@frozen
class Exponential(Distribution):
    mean: float
    scv = 1.0
    letter = "M"
    in_time_units = ("mean",)

    def sample(self, random: Generator, size: int) -> Floats:
        times = random.standard_exponential(size)
        times *= self.mean
        return times

    def exceeds(self, times: Floats) -> Floats:
        return np.exp(-times / self.mean)

    def to_scipy(self) -> Any:
        return scipy.stats.expon(scale=self.mean)


@frozen
class Deterministic(Distribution):
    mean: float
    scv = 0.0
    letter = "D"
    in_time_units = ("mean",)

    def sample(self, random: Generator, size: int) -> Floats:
        return np.full(size, self.mean)

    def exceeds(self, times: Floats) -> Floats:
        return (times < self.mean).astype(float)


@frozen
class Gamma(Distribution):
    shape: float
    mean: float
    in_time_units = ("mean",)

    @property
    def scv(self) -> float:
        return 1 / self.shape

    def sample(self, random: Generator, size: int) -> Floats:
        return random.gamma(self.shape, self.mean / self.shape, size)

    def exceeds(self, times: Floats) -> Floats:
        return np.asarray(scipy.special.gammaincc(self.shape, times * self.shape / self.mean))

    def to_scipy(self) -> Any:
        return scipy.stats.gamma(self.shape, scale=self.mean / self.shape)


@frozen
class Erlang(Gamma):
    """The sum of several exponential phases: a gamma distribution whose shape is a whole number."""

    @property
    def phases(self) -> int:
        return int(self.shape)

    @property
    def letter(self) -> str:
        return f"E{self.phases}"

    @property
    def parameters(self) -> dict[str, Any]:
        return {"phases": self.phases, "mean": self.mean}


@frozen
class Weibull(Distribution):
    shape: float
    scale: float
    in_time_units = ("scale",)

    @property
    def mean(self) -> float:
        return exp(log(self.scale) + lgamma(1 + 1 / self.shape))

    @property
    def scv(self) -> float:
        return exp(lgamma(1 + 2 / self.shape) - 2 * lgamma(1 + 1 / self.shape)) - 1

    def sample(self, random: Generator, size: int) -> Floats:
        return self.scale * random.weibull(self.shape, size)

    def to_scipy(self) -> Any:
        return scipy.stats.weibull_min(self.shape, scale=self.scale)


@frozen
class Lognormal(Distribution):
    """`mean` and `sd` are those of the time itself, not of its logarithm."""

    mean: float
    sd: float
    in_time_units = ("mean", "sd")

    @property
    def scv(self) -> float:
        return (self.sd / self.mean) ** 2

    def sample(self, random: Generator, size: int) -> Floats:
        variance = log1p(self.scv)
        return random.lognormal(log(self.mean) - variance / 2, sqrt(variance), size)

    def exceeds(self, times: Floats) -> Floats:
        variance = log1p(self.scv)
        logs = np.log(np.maximum(times / self.mean, 1e-300))
        return np.asarray(scipy.special.ndtr(-(logs + variance / 2) / sqrt(variance)))

    def to_scipy(self) -> Any:
        return scipy.stats.lognorm(sqrt(log1p(self.scv)), scale=self.mean / sqrt(1 + self.scv))


@frozen
class Normal(Distribution):
    """A normal distribution that is cut at zero, so that its `mean` is above its `centre`.

    A negative draw is drawn again.
    """

    centre: float
    sd: float
    in_time_units = ("centre", "sd")

    @property
    def cut(self) -> float:
        """The share of the whole normal distribution that lies below zero."""
        return erfc(self.centre / self.sd / sqrt(2)) / 2

    @property
    def mean(self) -> float:
        density = exp(-((self.centre / self.sd) ** 2) / 2) / sqrt(2 * pi)
        return self.centre + self.sd * density / (1 - self.cut)

    @property
    def scv(self) -> float:
        return (self.sd / self.mean) ** 2 - (self.mean - self.centre) / self.mean

    @property
    def parameters(self) -> dict[str, Any]:
        return {"mean": self.centre, "sd": self.sd}

    def sample(self, random: Generator, size: int) -> Floats:
        times = random.normal(self.centre, self.sd, size)
        while len(negative := np.flatnonzero(times < 0)):
            times[negative] = random.normal(self.centre, self.sd, len(negative))
        return times

    def to_scipy(self) -> Any:
        return scipy.stats.truncnorm(-self.centre / self.sd, inf, self.centre, self.sd)


@frozen
class Pareto(Distribution):
    """More than t with probability (scale / t) ** shape. So `scale` is the shortest time."""

    shape: float
    scale: float
    in_time_units = ("scale",)

    @property
    def mean(self) -> float:
        return self.scale * self.shape / (self.shape - 1)

    @property
    def scv(self) -> float:
        return 1 / (self.shape * (self.shape - 2)) if self.shape > 2 else inf

    @property
    def tail_index(self) -> float:
        return self.shape

    def sample(self, random: Generator, size: int) -> Floats:
        return self.scale * (1 + random.pareto(self.shape, size))

    def exceeds(self, times: Floats) -> Floats:
        return (self.scale / np.maximum(times, self.scale)) ** self.shape

    def to_scipy(self) -> Any:
        return scipy.stats.pareto(self.shape, scale=self.scale)


@frozen
class Uniform(Distribution):
    low: float
    high: float
    in_time_units = ("low", "high")

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def scv(self) -> float:
        return ((self.high - self.low) / self.mean) ** 2 / 12

    def sample(self, random: Generator, size: int) -> Floats:
        return random.uniform(self.low, self.high, size)

    def to_scipy(self) -> Any:
        return scipy.stats.uniform(self.low, self.high - self.low)


@frozen
class Triangular(Distribution):
    low: float
    mode: float
    high: float
    in_time_units = ("low", "mode", "high")

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    @property
    def scv(self) -> float:
        rise = self.mode - self.low
        fall = self.high - self.mode
        return (rise**2 + rise * fall + fall**2) / 18 / self.mean**2

    def sample(self, random: Generator, size: int) -> Floats:
        return random.triangular(self.low, self.mode, self.high, size)

    def to_scipy(self) -> Any:
        width = self.high - self.low
        return scipy.stats.triang((self.mode - self.low) / width, self.low, width)


@frozen
class Hyperexponential(Distribution):
    """An exponential time whose mean is one of `means`, chosen with the given probabilities."""

    probabilities: tuple[float, ...]
    means: tuple[float, ...]
    in_time_units = ("means",)

    @property
    def mean(self) -> float:
        return float(np.dot(self.probabilities, self.means))

    @property
    def scv(self) -> float:
        return 2 * float(np.dot(self.probabilities, np.square(self.means))) / self.mean**2 - 1

    def sample(self, random: Generator, size: int) -> Floats:
        means: Floats = random.choice(self.means, size, p=self.probabilities)
        return means * random.standard_exponential(size)

    def exceeds(self, times: Floats) -> Floats:
        return np.asarray(np.exp(-np.divide.outer(times, self.means)) @ self.probabilities)


@frozen
class Discrete(Distribution):
    """One of the given values, chosen with the given probabilities."""

    values: tuple[float, ...]
    probabilities: tuple[float, ...]
    in_time_units = ("values",)

    @property
    def mean(self) -> float:
        return float(np.dot(self.probabilities, self.values))

    @property
    def scv(self) -> float:
        spread = np.square(np.subtract(self.values, self.mean))
        return float(np.dot(self.probabilities, spread)) / self.mean**2

    def sample(self, random: Generator, size: int) -> Floats:
        return random.choice(np.array(self.values), size, p=self.probabilities)

    def exceeds(self, times: Floats) -> Floats:
        order = np.argsort(self.values)
        later = np.append(np.cumsum(np.take(self.probabilities, order)[::-1])[::-1], 0.0)
        return later[np.take(self.values, order).searchsorted(times, "right")]


@frozen
class Poisson(Distribution):
    """A count, as of those who come together."""

    mean: float
    corners = None
    in_time_units = ("mean",)

    @property
    def scv(self) -> float:
        return 1 / self.mean

    def sample(self, random: Generator, size: int) -> Floats:
        return random.poisson(self.mean, size).astype(float)

    def exceeds(self, times: Floats) -> Floats:
        return np.asarray(scipy.special.pdtrc(np.floor(times), self.mean))


@frozen
class Empirical(Distribution):
    """One of the given values, each as likely as any other."""

    values: tuple[float, ...]
    in_time_units = ("values",)

    @staticmethod
    def condensed(values: Floats, most: int = 5_000) -> "Empirical":
        """The means of equally likely groups keep the overall mean, and nearly all the spread."""
        if len(values) <= most:
            return Empirical(tuple(values.tolist()))
        # A group's edge may cut a value in two, so the running total is interpolated there.
        running = np.append(0, np.cumsum(np.sort(values)))
        whole, part = np.divmod(np.linspace(0, len(values), most + 1), 1)
        below = running.take(whole.astype(int), mode="clip")
        above = running.take(whole.astype(int) + 1, mode="clip")
        means = np.diff(below + part * (above - below)) * most / len(values)
        return Empirical(tuple(np.maximum(means, 0).tolist()))

    @cached_property
    def _array(self) -> Floats:
        return np.array(self.values)

    @cached_property
    def mean(self) -> float:
        return fsum(self.values) / len(self.values)

    @property
    def scv(self) -> float:
        return float(self._array.var()) / self.mean**2

    def sample(self, random: Generator, size: int) -> Floats:
        return random.choice(self._array, size)

    def exceeds(self, times: Floats) -> Floats:
        return 1 - np.sort(self._array).searchsorted(times, "right") / len(self.values)

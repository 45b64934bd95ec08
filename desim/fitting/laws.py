"""Fitting distributions to a sample or to grouped durations, and ranking them."""

from collections.abc import Callable, Iterable
from math import exp, expm1, gamma, inf, log, sqrt

import numpy as np
import scipy
from attrs import frozen
from numpy.typing import ArrayLike

from desim.arrays import Floats, Indices
from desim.errors import InputError
from desim.keywords import checks_keywords
from desim.logs.records.frequencies import Classes
from desim.model.times.distributions import Distribution, Exponential, Gamma, Lognormal, Weibull
from desim.tables import Cell, Table, Tabular

LIKELIHOOD, MOMENTS = "maximum likelihood", "moments"
LEAST_SHARE = 1e-300  # stands in for 0, which has no logarithm and cannot be divided by
_GROUPS = 100_000  # into which a very large sample is gathered
_TAIL = 5_000  # values at either end of it, which stay as they are

# Each family by its mean and one number for its shape, for searching.
_FAMILIES: list[Callable[..., Distribution]] = [
    Exponential,
    lambda mean, shape: Gamma(shape, mean),
    lambda mean, shape: Weibull(shape, mean / gamma(1 + 1 / shape)),
    lambda mean, spread: Lognormal(mean, mean * spread),
]
_BOUNDS = [(-7, 7), (-3, 4)]  # of the logarithms of mean / guess, and of the shape


@frozen
class FittedDistribution:
    """A distribution that was fitted to a sample, and how well it fits.

    Attributes:
        distribution: The distribution, which can be given to a model.
        name: Its family, such as "gamma", or "gamma (moments)" for a fit by moments.
        method: "maximum likelihood" or "moments".
        log_likelihood: The logarithm of the sample's likelihood under it.
        count: How many values it was fitted to.
        aic: Akaike's information criterion. The lowest is best.
        bic: The Bayesian information criterion, which charges more for each parameter.
        ks: The Kolmogorov-Smirnov distance. It has no p-value, since the usual one is wrong for
            parameters that were fitted to the same sample.
    """

    distribution: Distribution
    method: str
    log_likelihood: float
    count: int
    ks: float

    @property
    def name(self) -> str:
        """The family, and the method if that is not maximum likelihood."""
        return self.distribution.name + (" (moments)" if self.method == MOMENTS else "")

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * len(self.distribution.parameters) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return log(self.count) * len(self.distribution.parameters) - 2 * self.log_likelihood


@frozen(repr=False)
class Ranking(Tabular):
    """Distributions that were fitted to the positive part of a sample. It prints as a table.

    Attributes:
        laws: The fitted distributions, the lowest AIC first. Each has its `distribution`, `name`,
            `aic`, `bic` and `ks`.
        count: How many values the sample has, with its zeros.
        zero_share: The share of them that are zero, and were left out of the fits.
    """

    laws: tuple[FittedDistribution, ...]
    count: int
    zero_share: float

    def table(self, what: str = "values") -> Table:
        """Return the table that printing shows. Its title calls the sample's values `what`."""
        title = f"Distributions for {self.count:,} {what}, the best first"
        if self.zero_share:
            title += f": {self.zero_share:.2%} are zero, and the rest are fitted"
        rows: list[list[Cell]] = [
            [
                str(fitted.distribution),
                "ML" if fitted.method == LIKELIHOOD else MOMENTS,
                f"{fitted.aic:.1f}",
                f"{fitted.bic:.1f}",
                f"{fitted.ks:.4f}",
            ]
            for fitted in self.laws
        ]
        return Table([title], ["distribution", "method", "AIC", "BIC", "KS distance"], rows)


@checks_keywords
def fit_laws(sample: ArrayLike) -> Ranking:
    """Fit exponential, gamma, Weibull and lognormal distributions to a sample, and rank them.

    Each begins at zero, and is fitted by maximum likelihood. The gamma is also fitted by moments.
    Values of zero are counted apart, and are not fitted.

    Args:
        sample: The measured times, as a list or an array.

    Returns:
        A `Ranking`, whose `laws` are the fitted distributions with the lowest AIC first.

    Raises:
        InputError: If a value is negative, or is not a finite number.

    Example:
        >>> import desim
        >>> print(desim.fit_laws([2, 3, 4, 7]).laws[-1].distribution)
        exponential(mean=4)
    """
    try:
        values, often = np.unique(np.asarray(sample, dtype=float), return_counts=True)
    except (TypeError, ValueError):
        raise InputError("sample", "expected a list of numbers") from None
    if not np.isfinite(values).all() or (values < 0).any():
        raise InputError("sample", "every value must be finite, and none negative")
    total = int(often.sum())
    is_positive = values > 0
    values, often = _condensed(values[is_positive], often[is_positive])
    count = int(often.sum())
    if not count:
        return Ranking((), total, zero_share=1.0 if total else 0.0)

    steps = np.append(0, often.cumsum()) / count  # the sample's own distribution function
    fits = []
    for distribution, method in _estimates(values, often / count):
        in_scipy = distribution.to_scipy()
        below = in_scipy.cdf(values)
        ks = float(max((steps[1:] - below).max(), (below - steps[:-1]).max()))
        log_likelihood = float(in_scipy.logpdf(values) @ often)
        fits.append(FittedDistribution(distribution, method, log_likelihood, count, ks))
    return _ranked(fits, total, zero_share=1 - count / total)


def _condensed(values: Floats, often: Indices) -> tuple[Floats, Indices]:
    """Of very many values, put neighbours together at their mean, but not in the tails."""
    size = len(values)
    if size <= 2 * _GROUPS:
        return values, often
    middle = np.arange(_TAIL, size - _TAIL, size // _GROUPS)
    firsts = np.concatenate([np.arange(_TAIL), middle, np.arange(size - _TAIL, size)])
    sums = np.add.reduceat(values * often, firsts)
    counts = np.add.reduceat(often, firsts)
    return sums / counts, counts


def _ranked(fits: Iterable[FittedDistribution], count: int, zero_share: float) -> Ranking:
    usable = [fitted for fitted in fits if abs(fitted.log_likelihood) < inf]
    return Ranking(tuple(sorted(usable, key=lambda fitted: fitted.aic)), count, zero_share)


def _estimates(values: Floats, shares: Floats) -> list[tuple[Distribution, str]]:
    """Fit each family to distinct values in rising order, each with its share of the sample."""
    mean = float(values @ shares)
    logs = np.log(values)
    centre = float(logs @ shares)
    spread = sqrt((logs - centre) ** 2 @ shares)
    if not 1e-5 < spread < 15:  # a shape cannot be told from one value, or from such extremes
        return [(Exponential(mean), LIKELIHOOD)]
    variance = float((values - mean) ** 2 @ shares)
    lognormal_mean = exp(centre + spread**2 / 2)
    return [
        (Exponential(mean), LIKELIHOOD),
        (Gamma(_gamma_shape(log(mean) - centre), mean), LIKELIHOOD),
        (Gamma(mean**2 / variance, mean), MOMENTS),
        (_weibull(values, shares, logs, centre), LIKELIHOOD),
        (Lognormal(lognormal_mean, lognormal_mean * sqrt(expm1(spread**2))), LIKELIHOOD),
    ]


def _gamma_shape(shortfall: float) -> float:
    """Return the likeliest shape, given how far the mean log falls short of the log of the mean."""

    def slope(shape: float) -> float:
        return float(log(shape) - scipy.special.digamma(shape) - shortfall)

    return float(scipy.optimize.brentq(slope, 0.25 / shortfall, 2 / shortfall))


def _weibull(values: Floats, shares: Floats, logs: Floats, centre: float) -> Weibull:
    """Return the likeliest Weibull distribution. `centre` is the mean of the values' `logs`."""
    scaled = logs - logs[-1]  # beside the largest value, so that no power overflows
    depth = logs[-1] - centre

    def slope(shape: float) -> float:
        weights = np.exp(shape * scaled) * shares
        return float(weights @ scaled / weights.sum() + depth) - 1 / shape

    shape = scipy.optimize.brentq(slope, 0.5 / depth, (2 - log(shares[-1])) / depth)
    scale = float(values[-1] * (np.exp(shape * scaled) @ shares) ** (1 / shape))
    return Weibull(shape, scale)


def class_shares(distribution: Distribution, edges: Floats) -> Floats:
    """Return the chance of a time between each edge and the next."""
    shares: Floats = -np.diff(distribution.to_scipy().sf(edges))
    return shares


def fit_classes(classes: Classes) -> Ranking:
    """Fit by the likelihood of the counts themselves, so an open class needs no midpoint."""
    edges, counts = classes.edges, classes.counts
    total = int(counts.sum())
    lows = edges[:-1]
    highs = edges[1:]
    middles = np.where(highs < inf, (lows + highs) / 2, 1.5 * lows)  # only to start the search
    guess = float(middles @ counts) / total

    def misfit(distribution: Distribution) -> float:
        with np.errstate(over="ignore"):
            shares = np.maximum(class_shares(distribution, edges), LEAST_SHARE)
            return -float(counts @ np.log(shares))

    def judged(distribution: Distribution) -> FittedDistribution:
        ks = np.abs(np.cumsum(counts / total - class_shares(distribution, edges))).max()
        return FittedDistribution(distribution, LIKELIHOOD, -misfit(distribution), total, float(ks))

    shows_a_shape = bool(np.count_nonzero(counts) > 2)
    return _ranked(map(judged, likeliest(misfit, guess, total, shows_a_shape)), total, 0.0)


def likeliest(
    misfit: Callable[[Distribution], float], guess: float, count: int, shaped: bool = True
) -> list[Distribution]:
    """Return the member of least misfit in each family, searching from a guess at the mean.

    The exponential comes first, and unless `shaped` is set it is the only one.
    """

    def best(family: Callable[..., Distribution]) -> Distribution:
        def member(logs: Floats) -> Distribution:  # searching by logarithms keeps them positive
            return family(guess * exp(logs[0]), *np.exp(logs[1:]).tolist())

        size = 1 if family is Exponential else 2
        search = scipy.optimize.minimize(
            lambda logs: misfit(member(logs)) / count,
            np.full(size, 0.1),
            method="Nelder-Mead",
            bounds=_BOUNDS[:size],
            options={"xatol": 1e-7, "fatol": 1e-12, "initial_simplex": np.eye(size + 1, size) / 2},
        )
        return member(search.x)

    return list(map(best, _FAMILIES if shaped else _FAMILIES[:1]))

"""Fitting laws to a sample or to grouped durations, and ranking them."""

from collections.abc import Callable
from math import exp, expm1, gamma, inf, log, sqrt

import numpy as np
import scipy
from attrs import frozen
from numpy.typing import ArrayLike

from desim.arrays import Floats
from desim.errors import InputError
from desim.logs.records.frequencies import Classes
from desim.model.times.distributions import Distribution, Exponential, Gamma, Lognormal, Weibull
from desim.tables import Cell, Table, Tabular

LIKELIHOOD, MOMENTS = "maximum likelihood", "moments"
_GROUPS, _TAIL = 100_000, 5_000

# Each family by its mean and one number for its shape, for searching.
_FAMILIES: list[Callable[..., Distribution]] = [
    Exponential,
    lambda mean, shape: Gamma(shape, mean),
    lambda mean, shape: Weibull(shape, mean / gamma(1 + 1 / shape)),
    lambda mean, spread: Lognormal(mean, mean * spread),
]


@frozen
class FittedLaw:
    """`ks` is the Kolmogorov-Smirnov distance. It has no p-value: the usual one is wrong for
    parameters that were fitted to the same sample."""

    distribution: Distribution
    method: str
    log_likelihood: float
    count: int
    ks: float

    @property
    def name(self) -> str:
        return self.distribution.name + (" (moments)" if self.method == MOMENTS else "")

    @property
    def aic(self) -> float:
        return 2 * len(self.distribution.parameters) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return log(self.count) * len(self.distribution.parameters) - 2 * self.log_likelihood


@frozen(repr=False)
class Ranking(Tabular):
    """Laws fitted to the positive part of a sample, the lowest AIC first."""

    laws: tuple[FittedLaw, ...]
    count: int
    zero_share: float

    def table(self, what: str = "values") -> Table:
        zeros = (
            f": {self.zero_share:.2%} are zero, and the rest are fitted" if self.zero_share else ""
        )
        rows: list[list[Cell]] = [
            [
                str(law.distribution),
                "ML" if law.method == LIKELIHOOD else MOMENTS,
                f"{law.aic:.1f}",
                f"{law.bic:.1f}",
                f"{law.ks:.4f}",
            ]
            for law in self.laws
        ]
        title = [f"Laws for {self.count:,} {what}, the best first{zeros}"]
        return Table(title, ["law", "method", "AIC", "BIC", "KS distance"], rows)


def fit_laws(sample: ArrayLike) -> Ranking:
    """Fit exponential, gamma, Weibull and lognormal laws, with their location fixed at zero.

    >>> print(fit_laws([2, 3, 4, 7]).laws[-1].distribution)
    exponential(mean=4)
    """
    try:
        values, often = np.unique(np.asarray(sample, dtype=float), return_counts=True)
    except (TypeError, ValueError):
        raise InputError("sample", "expected a list of numbers") from None
    if not np.isfinite(values).all() or (values < 0).any():
        raise InputError("sample", "every value must be finite, and none negative")
    total, positive, often = int(often.sum()), values[values > 0], often[values > 0]
    if len(positive) > 2 * _GROUPS:  # neighbours are weighed together, but not in the tails
        inner = np.arange(_TAIL, len(positive) - _TAIL, len(positive) // _GROUPS)
        cuts = np.concatenate([np.arange(_TAIL), inner, np.arange(-_TAIL, 0) + len(positive)])
        sums, often = np.add.reduceat(positive * often, cuts), np.add.reduceat(often, cuts)
        positive = sums / often
    count, laws = int(often.sum()), []
    steps = np.append(0, often.cumsum()) / max(count, 1)
    for law, method in _estimates(positive, often / max(count, 1)):
        frozen_law = law.to_scipy()
        below = frozen_law.cdf(positive)
        ks = float(max((steps[1:] - below).max(), (below - steps[:-1]).max()))
        laws.append(FittedLaw(law, method, float(frozen_law.logpdf(positive) @ often), count, ks))
    return _ranked(laws, total, 1 - count / total if total else 0.0)


def _ranked(laws: list[FittedLaw], count: int, zero_share: float) -> Ranking:
    usable = (law for law in laws if abs(law.log_likelihood) < inf)
    return Ranking(tuple(sorted(usable, key=lambda law: law.aic)), count, zero_share)


def _estimates(values: Floats, shares: Floats) -> list[tuple[Distribution, str]]:
    """Each distinct value has its share of the sample."""
    if not len(values):
        return []
    mean, logs = float(values @ shares), np.log(values)
    centre = float(logs @ shares)
    spread = sqrt((logs - centre) ** 2 @ shares)
    if not 1e-5 < spread < 15:  # a shape cannot be told from one value, or from such extremes
        return [(Exponential(mean), LIKELIHOOD)]
    shortfall, scaled, depth = log(mean) - centre, logs - logs[-1], logs[-1] - centre

    def weibull_slope(shape: float) -> float:
        weights = np.exp(shape * scaled) * shares
        return float(weights @ scaled / weights.sum() + depth) - 1 / shape

    root = scipy.optimize.brentq
    shape = root(
        lambda k: log(k) - scipy.special.digamma(k) - shortfall, 0.25 / shortfall, 2 / shortfall
    )
    power = root(weibull_slope, 0.5 / depth, (2 - log(shares[-1])) / depth)
    scale = float(values[-1] * (np.exp(power * scaled) @ shares) ** (1 / power))
    log_mean = exp(centre + spread**2 / 2)
    return [
        (Exponential(mean), LIKELIHOOD),
        (Gamma(shape, mean), LIKELIHOOD),
        (Gamma(mean**2 / float((values - mean) ** 2 @ shares), mean), MOMENTS),
        (Weibull(power, scale), LIKELIHOOD),
        (Lognormal(log_mean, log_mean * sqrt(expm1(spread**2))), LIKELIHOOD),
    ]


def class_shares(law: Distribution, edges: Floats) -> Floats:
    shares: Floats = -np.diff(law.to_scipy().sf(edges))
    return shares


def fit_classes(classes: Classes) -> Ranking:
    """Fit by the likelihood of the counts themselves, so an open class needs no midpoint."""
    edges, counts, total = classes.edges, classes.counts, int(classes.counts.sum())
    middles = np.where(edges[1:] < inf, (edges[:-1] + edges[1:]) / 2, 1.5 * edges[:-1])
    guess = float(middles @ counts) / total

    def misfit(law: Distribution) -> float:
        with np.errstate(over="ignore"):
            return -float(counts @ np.log(np.maximum(class_shares(law, edges), 1e-300)))

    def fitted(law: Distribution) -> FittedLaw:
        ks = np.abs(np.cumsum(counts / total - class_shares(law, edges))).max()
        return FittedLaw(law, LIKELIHOOD, -misfit(law), total, float(ks))

    laws = likeliest(misfit, guess, total, shaped=bool(np.count_nonzero(counts) > 2))
    return _ranked(list(map(fitted, laws)), total, 0.0)


def likeliest(
    misfit: Callable[[Distribution], float], guess: float, count: int, shaped: bool = True
) -> list[Distribution]:
    """Return the law of least misfit in each family, searching from a guess at the mean."""

    def best(family: Callable[..., Distribution]) -> Distribution:
        def law(logs: Floats) -> Distribution:
            return family(guess * exp(logs[0]), *np.exp(logs[1:]).tolist())

        size = 1 if family is Exponential else 2
        found = scipy.optimize.minimize(
            lambda logs: misfit(law(logs)) / count,
            np.full(size, 0.1),
            method="Nelder-Mead",
            bounds=[(-7, 7), (-3, 4)][:size],
            options={"xatol": 1e-7, "fatol": 1e-12, "initial_simplex": np.eye(size + 1, size) / 2},
        )
        return law(found.x)

    return list(map(best, _FAMILIES if shaped else _FAMILIES[:1]))

"""What measurements say of arrivals, and of service: the rate, the tests and the distribution."""

from collections.abc import Sequence

import numpy as np
import scipy
from attrs import field, frozen
from numpy.typing import NDArray

from desim.arrays import Floats
from desim.errors import InputError
from desim.fitting.chisquare import (
    LEVEL,
    SIDE_LEVEL,
    ChiSquare,
    judge_classes,
    judge_poisson,
    judge_sample,
)
from desim.fitting.laws import LEAST_SHARE, LIKELIHOOD, Ranking, class_shares, fit_classes, fit_laws
from desim.fitting.rates import Rates, Z
from desim.logs.cells.numbers import resolution
from desim.logs.records.frequencies import Classes, Frequencies, MeanService
from desim.model.fitted.evidence import WIDEST
from desim.model.times.arrivals import RateProfile
from desim.model.times.distributions import (
    Deterministic,
    Distribution,
    Empirical,
    Exponential,
    Gamma,
)

_MOST_PERIODS = 10_000_000
_LEAST_SCV = 1e-15  # so that times which never vary can be divided by their scv
_ROUNDING = 1e-9  # times that differ by less than this share of their mean are equal


@frozen(kw_only=True)
class Finding:
    """What the measurements say of the arrivals, or of the service times.

    Attributes:
        rate: Arrivals in a unit of open time (lambda), or one over the mean service time (mu).
        interval: The rate's 95% interval, as its low and its high end.
        scv: The squared coefficient of variation of the gaps or of the service times: their
            variance over the square of their mean. It is 1 for exponential times.
        law: The distribution that a model should use. For arrivals whose rate changes over the
            day or the week, it is a `RateProfile`.
        is_markovian: Whether the arrivals pass for Poisson, or the service times for exponential.
            None if there were too few data to tell.

    Example:
        >>> import desim, pandas
        >>> log = pandas.DataFrame({"arrival": [0, 3, 4, 8, 12], "service": [1, 3, 2, 1, 3]})
        >>> service = desim.fit(log).service
        >>> service.rate, service.scv, service.is_markovian
        (0.5, 0.25, None)
    """

    rate: float
    _information: float  # how many exponential times would fix the rate as well as these data do
    count: int
    scv: float
    law: Distribution | RateProfile
    tests: tuple[ChiSquare, ...]  # of Poisson arrivals or exponential times, the main one first
    ranking: Ranking | None = None
    closures: int = 0  # how many gaps were left out as closed time
    outage: float | None = None  # gaps beyond this length were counted, but may be closed time
    rates: Rates | None = field(default=None, eq=False)
    values: Floats | Classes | None = field(default=None, eq=False, repr=False)

    @property
    def distribution(self) -> Distribution:
        """`law`, where that cannot be a profile, as for service times."""
        assert not isinstance(self.law, RateProfile)
        return self.law

    @property
    def interval(self) -> tuple[float, float]:
        """The rate's 95% interval. It is exact for exponential times."""
        shape = min(max(self._information, 0.01), 1e15)  # of a gamma distribution
        low, high = self.rate * scipy.special.gammaincinv(shape, [0.025, 0.975]) / shape
        return float(low), float(high)

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval of the rate's logarithm, allowing for uneven days."""
        spread = self.count / max(self._information, 1e-9)  # of a count, over a Poisson one's
        if self.rates:
            return min(self.rates.margin(None if self.varies else spread), WIDEST)
        if self.is_markovian or not self.tests:
            factor = Z
        else:  # the spread is an estimate too, so take Student's factor
            factor = scipy.special.stdtrit(max(self.count - 1, 1), 0.975)
        return min(float(factor * (spread / max(self.count, 1)) ** 0.5), WIDEST)

    @property
    def is_markovian(self) -> bool | None:
        """Whether the M of Kendall's notation fits. None if there were too few data to tell."""
        if self.varies:
            return False
        if all(test.p_value is None for test in self.tests):
            return None
        return not any(test.rejected for test in self.tests)

    @property
    def varies(self) -> bool:
        """Whether the rate changes over the day or the week."""
        return isinstance(self.law, RateProfile)


def _from_times(
    values: Floats, tests: tuple[ChiSquare, ...], rates: Rates | None = None
) -> Finding:
    """Choose a distribution for service times, or with `rates` for the gaps between arrivals."""
    mean = float(values.mean())
    scv = float(values.var(ddof=1)) / mean**2 if len(values) > 1 else 1.0
    is_markovian = not any(test.rejected for test in tests)
    ranking = fit_laws(values)
    if rates:
        mean = 1 / rates.mean
    chosen: Distribution | RateProfile = Exponential(mean)
    if rates and rates.varies:
        chosen = rates.profile()
    elif not is_markovian:
        best = _best_distribution(values, ranking)
        chosen = best.with_mean(mean) if rates and rates.table.closes else best
    return Finding(
        rate=1 / mean,
        information=len(values) / (1.0 if is_markovian else max(scv, _LEAST_SCV)),
        count=len(values),
        scv=scv,
        law=chosen,
        tests=tests,
        ranking=ranking,
        rates=rates,
        values=values,
    )


def _best_distribution(values: Floats, ranking: Ranking) -> Distribution:
    """Return the best-ranked one if it passes its own test, and otherwise the data themselves."""
    mean = float(values.mean())
    if np.ptp(values) <= _ROUNDING * mean:
        return Deterministic(mean)
    likeliest = next(fitted for fitted in ranking.laws if fitted.method == LIKELIHOOD)
    best = likeliest.distribution.with_mean(mean)
    test = judge_sample(best, values, "")
    if not isinstance(best, Exponential) and test.p_value is not None and not test.rejected:
        return best
    return Empirical.condensed(np.sort(values))


def service_from_sample(values: Floats, place: str) -> Finding:
    values = np.sort(values[~np.isnan(values)])
    if not values.any():
        raise InputError(place, "the service times are always zero")
    test = judge_sample(Exponential(float(values.mean())), values, "Exponential service")
    return _from_times(values, (test,))


def service_from_mean(known: MeanService) -> Finding:
    """Take service to be exponential, since a mean shows no shape."""
    count = round(known.count)
    chosen = Exponential(known.mean)
    return Finding(
        rate=1 / chosen.mean, information=count, count=count, scv=1.0, law=chosen, tests=()
    )


def service_from_classes(classes: Classes, place: str) -> Finding:
    edges, counts = classes.edges, classes.counts
    if not counts[1:].any() or not counts[:-1].any():
        cause = "a mean cannot be estimated unless durations fall in several classes"
        raise InputError(place, cause)
    ranking = fit_classes(classes)
    exponential = next(
        fitted.distribution for fitted in ranking.laws if fitted.name == "exponential"
    )
    test = judge_classes(exponential, edges, counts, "Exponential service")
    chosen = ranking.laws[0].distribution if test.rejected else exponential
    information = counts.sum() * _information_of_one(chosen, edges)
    return Finding(
        rate=1 / chosen.mean,
        information=min(information, counts.sum() / chosen.scv),
        count=int(counts.sum()),
        scv=chosen.scv,
        law=chosen,
        tests=(test,),
        ranking=ranking,
        values=classes,
    )


def _information_of_one(distribution: Distribution, edges: Floats) -> float:
    """Return the Fisher information that one grouped duration has on the logarithm of the mean.

    An exponential time that is known exactly has 1, and grouping loses some of that.
    """
    step = 1e-5  # of the logarithm, for a numerical derivative
    shares = class_shares(distribution, edges)
    stretched = class_shares(distribution.with_mean(distribution.mean * (1 + step)), edges)
    slopes = (stretched - shares) / step
    return float((slopes**2 / np.maximum(shares, LEAST_SHARE)).sum())


def arrivals_from_log(
    open_times: Sequence[Floats], gaps: Floats, rates: Rates, period: float | None
) -> Finding:
    """Test the counts in each period, the shape of the gaps, and whether the rate is steady."""
    mean = float(gaps.mean())
    tick = resolution(gaps)
    if period is None:  # about four arrivals to a period, and a whole number of the clock's ticks
        period = float(f"{4 * mean:.1g}")
        if tick:
            period = max(round(period / tick), 1) * tick
    if gaps.sum() / period > _MOST_PERIODS:
        raise InputError("period", f"cuts the log into more than {_MOST_PERIODS:,} periods")

    counts = np.concatenate([_counts(times, period, tick) for times in open_times])
    hypothesis = f"Poisson arrivals in periods of {period:g}"
    if counts.any():
        table = Frequencies(np.bincount(counts).astype(float))
        of_counts = judge_poisson(table, float(counts.mean()), hypothesis)
    else:
        of_counts = ChiSquare(hypothesis, cells=[], fitted=1)
    tests = [of_counts]
    if tick < mean / 5:  # a coarser clock hides the shape of the gaps
        level = LEVEL if of_counts.p_value is None else SIDE_LEVEL
        tests.append(judge_sample(Exponential(mean), gaps, "Exponential gaps", level))
    return _from_times(gaps, (*tests, rates.test), rates)


def _counts(times: Floats, period: float, tick: float) -> NDArray[np.intp]:
    """Count arrivals in each whole period after the first of them."""
    places = (times - times[0] - tick / 2) / period
    whole = max(int(places[-1]), 0)
    return np.bincount(places[(places > 0) & (places < whole)].astype(int), minlength=whole)


def arrivals_from_table(table: Frequencies, period: float, place: str) -> Finding:
    periods = table.periods
    arrivals = np.arange(len(periods))
    if not periods[1:].any() or (table.last_is_open and not periods[:-1].any()):
        raise InputError(place, "a rate cannot be estimated from these frequencies")
    mean = float(periods @ arrivals / periods.sum())
    if table.last_is_open and periods[-1]:
        mean = _censored_mean(periods, mean)
    test = judge_poisson(table, mean, f"Poisson arrivals in periods of {period:g}")
    # Over long periods, the counts' variance over their mean tends to the gaps' own scv.
    scv = float(periods @ (arrivals - mean) ** 2 / max(periods.sum() - 1, 1) / mean)
    gap = period / mean
    other = Gamma(1 / scv, gap) if scv else Deterministic(gap)
    return Finding(
        rate=1 / gap,
        information=mean * periods.sum() / (max(scv, _LEAST_SCV) if test.rejected else 1.0),
        count=round(mean * periods.sum()),
        scv=scv,
        law=other if test.rejected else Exponential(gap),
        tests=(test,),
    )


def _censored_mean(periods: Floats, least: float) -> float:
    """Return the Poisson mean of greatest likelihood when the last count means "or more"."""
    top = len(periods) - 1
    poisson = scipy.stats.poisson

    def misfit(mean: float) -> float:
        beyond = max(float(poisson.logsf(top - 1, mean)), -1e100)  # the search needs a finite value
        return -float(periods[:-1] @ poisson.logpmf(np.arange(top), mean) + periods[-1] * beyond)

    bounds = (least, 3 * top + 30)
    best = scipy.optimize.minimize_scalar(misfit, bounds=bounds, options={"xatol": 1e-9})
    return float(best.x)

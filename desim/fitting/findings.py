"""What measurements say of arrivals, and of service: the rate, the tests, and the law to use."""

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
from desim.fitting.laws import LIKELIHOOD, Ranking, class_shares, fit_classes, fit_laws
from desim.fitting.rates import Rates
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


@frozen(kw_only=True)
class Finding:
    """`rate` is lambda or mu, and `law` is what a model should use."""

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
    def interval(self) -> tuple[float, float]:
        """The rate's 95% interval. It is exact for exponential times."""
        shape = min(max(self._information, 0.01), 1e15)
        low, high = self.rate * scipy.special.gammaincinv(shape, [0.025, 0.975]) / shape
        return float(low), float(high)

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval of the rate's logarithm, allowing for uneven days."""
        spread = self.count / max(self._information, 1e-9)  # of a count, over a Poisson one's
        if self.rates:
            return min(self.rates.margin(None if self.varies else spread), WIDEST)
        is_known = self.is_markovian or not self.tests  # and else the spread is an estimate too
        factor = 1.96 if is_known else scipy.special.stdtrit(max(self.count - 1, 1), 0.975)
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
        return isinstance(self.law, RateProfile)


def _from_times(
    values: Floats, tests: tuple[ChiSquare, ...], rates: Rates | None = None
) -> Finding:
    mean = float(values.mean())
    scv = float(values.var(ddof=1)) / mean**2 if len(values) > 1 else 1.0
    markovian, ranking = not any(test.rejected for test in tests), fit_laws(values)
    mean = 1 / rates.mean if rates else mean
    law: Distribution | RateProfile = Exponential(mean)
    if rates and rates.varies:
        law = rates.profile()
    elif not markovian:
        law = _best_law(values, ranking)
        law = law.with_mean(mean) if rates and rates.table.closes else law
    return Finding(
        rate=1 / mean,
        information=len(values) / (1.0 if markovian else max(scv, 1e-15)),
        count=len(values),
        scv=scv,
        law=law,
        tests=tests,
        ranking=ranking,
        rates=rates,
        values=values,
    )


def _best_law(values: Floats, ranking: Ranking) -> Distribution:
    """Return the best-ranked law if it passes its own test, and otherwise the data themselves."""
    mean = float(values.mean())
    if np.ptp(values) <= 1e-9 * mean:
        return Deterministic(mean)
    best = next(x.distribution for x in ranking.laws if x.method == LIKELIHOOD).with_mean(mean)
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
    """A mean shows no shape, so the law is taken to be exponential."""
    count, law = round(known.count), Exponential(known.mean)
    return Finding(rate=1 / law.mean, information=count, count=count, scv=1.0, law=law, tests=())


def service_from_classes(classes: Classes, place: str) -> Finding:
    edges, counts = classes.edges, classes.counts
    if not counts[1:].any() or not counts[:-1].any():
        raise InputError(
            place, "a mean cannot be estimated unless durations fall in several classes"
        )
    ranking = fit_classes(classes)
    law = next(x.distribution for x in ranking.laws if x.name == "exponential")
    test = judge_classes(law, edges, counts, "Exponential service")
    law = ranking.laws[0].distribution if test.rejected else law
    # Grouping loses information. What is left on the log of the mean stands in for the count.
    shares = class_shares(law, edges)
    stretched = class_shares(law.with_mean(law.mean * 1.00001), edges)
    slopes = (stretched - shares) / 1e-5
    information = counts.sum() * float((slopes**2 / np.maximum(shares, 1e-300)).sum())
    return Finding(
        rate=1 / law.mean,
        information=min(information, counts.sum() / law.scv),
        count=int(counts.sum()),
        scv=law.scv,
        law=law,
        tests=(test,),
        ranking=ranking,
        values=classes,
    )


def arrivals_from_log(
    open_times: Sequence[Floats], gaps: Floats, rates: Rates, period: float | None
) -> Finding:
    mean, tick = float(gaps.mean()), resolution(gaps)
    if period is None:  # about four arrivals to a period, and a whole number of the clock's ticks
        period = float(f"{4 * mean:.1g}")
        period = max(round(period / tick), 1) * tick if tick else period
    if gaps.sum() / period > _MOST_PERIODS:
        raise InputError("period", f"cuts the log into more than {_MOST_PERIODS:,} periods")
    counts = np.concatenate([_counts(times, period, tick) for times in open_times])
    table = Frequencies(np.bincount(counts, minlength=1).astype(float))
    hypothesis = f"Poisson arrivals in periods of {period:g}"
    tests = [
        judge_poisson(table, float(counts.mean()), hypothesis)
        if counts.any()
        else ChiSquare(hypothesis, [], 1)
    ]
    if tick < mean / 5:  # a coarser clock hides the shape of the gaps
        tests.append(
            judge_sample(
                Exponential(mean),
                gaps,
                "Exponential gaps",
                SIDE_LEVEL if tests[0].p_value is not None else LEVEL,
            )
        )
    return _from_times(gaps, (*tests, rates.test), rates)


def _counts(times: Floats, period: float, tick: float) -> NDArray[np.intp]:
    """Count arrivals in each whole period after the first of them."""
    places = (times - times[0] - tick / 2) / period
    whole = max(int(places[-1]), 0)
    return np.bincount(places[(places > 0) & (places < whole)].astype(int), minlength=whole)


def arrivals_from_table(table: Frequencies, period: float, place: str) -> Finding:
    periods, arrivals = table.periods, np.arange(len(table.periods))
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
        information=mean * periods.sum() / (max(scv, 1e-15) if test.rejected else 1.0),
        count=round(mean * periods.sum()),
        scv=scv,
        law=other if test.rejected else Exponential(gap),
        tests=(test,),
    )


def _censored_mean(periods: Floats, least: float) -> float:
    """Return the Poisson mean of greatest likelihood when the last count means "or more"."""
    top, poisson = len(periods) - 1, scipy.stats.poisson

    def misfit(mean: float) -> float:
        beyond = max(float(poisson.logsf(top - 1, mean)), -1e100)
        return -float(periods[:-1] @ poisson.logpmf(np.arange(top), mean) + periods[-1] * beyond)

    return float(
        scipy.optimize.minimize_scalar(
            misfit, bounds=(least, 3 * top + 30), options={"xatol": 1e-9}
        ).x
    )

"""How long people will wait. Those who were served would have waited longer than they did."""

import numpy as np
import scipy
from attrs import field, frozen

from desim.arrays import Floats, Mask
from desim.fitting.laws import likeliest
from desim.model.times.distributions import Distribution, Exponential

_POINTS = 200  # of the curve
_MOST_WAITS = 5000  # of the gone and of the served, to which a distribution is fitted
_FEWEST_FOR_A_SHAPE = 30  # who hung up
_LEAST_LOG = -1e3  # of one wait's likelihood, so that the search meets no infinity


@frozen
class Patience:
    """How long customers will wait before they give up, as `Fit.patience` gives it.

    Attributes:
        law: The fitted distribution. The served count as willing to wait longer than they did.
        mean: Its mean.
    """

    law: Distribution
    count: int  # who hung up
    censored: int  # who waited, and were served
    # The Kaplan-Meier curve: the share who would wait longer than each of some times.
    times: Floats = field(eq=False, repr=False)
    staying: Floats = field(eq=False, repr=False)

    @property
    def mean(self) -> float:
        """The mean of the fitted distribution."""
        return self.law.mean

    @property
    def median(self) -> float | None:
        """The median by the Kaplan-Meier curve, or None if the log holds no wait that long."""
        beyond = self.times[self.staying <= 0.5]
        return float(beyond[0]) if len(beyond) else None


def patience_of(waits: Floats | None, hung_up: Mask | None) -> Patience | None:
    """Fit patience to a log's waits. Return None unless someone waited and then went.

    >>> patience = patience_of(np.array([1.0, 2, 3, 4]), np.array([True, False, True, False]))
    >>> patience.mean, patience.staying.tolist()
    (5.0, [0.75, 0.375])
    """
    if waits is None or hung_up is None or not (hung_up & (waits > 0)).any():
        return None
    gone = waits[hung_up & (waits >= 0)]
    served = waits[~hung_up & (waits > 0)]
    curve = scipy.stats.ecdf(scipy.stats.CensoredData(gone, right=served)).sf
    times = np.unique(np.quantile(gone, np.linspace(0, 1, _POINTS), method="nearest"))
    return Patience(
        _of_least_bic(gone, served), len(gone), len(served), times, curve.evaluate(times)
    )


def _of_least_bic(gone: Floats, served: Floats) -> Distribution:
    """Choose a distribution, from the waits of those who went and of those who were served."""
    exponential = Exponential(float(gone.sum() + served.sum()) / len(gone))
    if len(gone) < _FEWEST_FOR_A_SHAPE:
        return exponential
    shortest = gone[gone > 0].min()
    some_gone = _thinned(np.maximum(gone, shortest / 2))  # a wait of zero was rounded down
    some_served = _thinned(served)

    def misfit(distribution: Distribution) -> float:
        in_scipy = distribution.to_scipy()
        with np.errstate(all="ignore"):
            of_gone = np.maximum(in_scipy.logpdf(some_gone), _LEAST_LOG)
            of_served = np.maximum(in_scipy.logsf(some_served), _LEAST_LOG)
        log_likelihood = of_gone.mean() * len(gone)
        if len(served):
            log_likelihood += of_served.mean() * len(served)
        return -float(log_likelihood)

    def bic(distribution: Distribution) -> float:
        return 2 * misfit(distribution) + len(distribution.parameters) * float(np.log(len(gone)))

    _, *shaped = likeliest(misfit, exponential.mean, len(gone))
    return min([exponential, *shaped], key=bic)


def _thinned(waits: Floats) -> Floats:
    """Return evenly spaced quantiles of very many waits, and else all of them."""
    return np.sort(waits)[:: len(waits) // _MOST_WAITS + 1]

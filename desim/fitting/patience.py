"""How long people will wait. Those who were served would have waited longer than they did."""

import numpy as np
import scipy
from attrs import field, frozen

from desim.arrays import Floats, Mask
from desim.fitting.laws import likeliest
from desim.model.times.distributions import Distribution, Exponential

_POINTS = 200  # of the curve, and at most 5,000 distinct waits for the law


@frozen
class Patience:
    """`times` and `staying` are the Kaplan-Meier curve: the share who would wait longer."""

    law: Distribution
    count: int  # who hung up
    censored: int
    times: Floats = field(eq=False, repr=False)
    staying: Floats = field(eq=False, repr=False)

    @property
    def mean(self) -> float:
        return self.law.mean

    @property
    def median(self) -> float | None:
        """By the curve, and so None unless the log holds waits that long."""
        return next(iter(self.times[self.staying <= 0.5].tolist()), None)


def patience_of(waits: Floats | None, hung_up: Mask | None) -> Patience | None:
    """None unless someone is known to have waited and then gone.

    >>> found = patience_of(np.array([1.0, 2, 3, 4]), np.array([True, False, True, False]))
    >>> found.mean, found.staying.tolist()
    (5.0, [0.75, 0.375])
    """
    if waits is None or hung_up is None or not (hung_up & (waits > 0)).any():
        return None
    gone, served = waits[hung_up & (waits >= 0)], waits[~hung_up & (waits > 0)]
    curve = scipy.stats.ecdf(scipy.stats.CensoredData(gone, right=served)).sf
    times = np.unique(np.quantile(gone, np.linspace(0, 1, _POINTS), method="nearest"))
    plain = Exponential(float(gone.sum() + served.sum()) / len(gone))
    gone = np.maximum(gone, gone[gone > 0].min() / 2)  # a wait of zero was rounded down
    some = [np.sort(x)[:: len(x) // 5000 + 1] for x in (gone, served)]

    def misfit(law: Distribution) -> float:
        frozen_law = law.to_scipy()
        with np.errstate(all="ignore"):
            logs = frozen_law.logpdf(some[0]), frozen_law.logsf(some[1])
        totals = (
            np.maximum(x, -1e3).mean() * len(y)
            for x, y in zip(logs, (gone, served), strict=True)
            if len(y)
        )
        return -float(sum(totals))

    def bic(law: Distribution) -> float:
        return 2 * misfit(law) + len(law.parameters) * float(np.log(len(gone)))

    shaped = likeliest(misfit, plain.mean, len(gone))[1:] if len(gone) >= 30 else []
    return Patience(
        min([plain, *shaped], key=bic), len(gone), len(served), times, curve.evaluate(times)
    )

"""Several differences share the 5% chance of a miss, so each one's interval is wider."""

import numpy as np
import pytest
from scipy import stats

import desim

REPLICATIONS = 10
RUN = {"customers": 100, "warmup": 0, "replications": REPLICATIONS, "seed": 1, "engine": "step"}


def mean_waits(result):
    """Return each replication's mean wait, from its customers' own times."""
    journeys = (result.journeys(number).to_pandas() for number in range(1, REPLICATIONS + 1))
    return np.array([(rows.start - rows.arrival).mean() for rows in journeys])


@pytest.mark.parametrize(("others", "confidence"), [(1, 0.95), (2, 0.975), (4, 0.9875)])
def test_each_interval_is_a_paired_t_interval_at_its_share_of_the_chance(others, confidence):
    """The reference is SciPy's paired test on the same runs, so chance plays no part."""
    models = [
        desim.kendall("M/M/1", arrival_rate=1, service_rate=2 + faster)
        for faster in range(others + 1)
    ]
    comparison = desim.compare(*models, **RUN)
    first, *rest = map(mean_waits, comparison.results)
    for waits, difference in zip(rest, comparison.differences, strict=True):
        expected = stats.ttest_rel(waits, first).confidence_interval(confidence)
        found = difference.measures["wait"]
        assert (found.low, found.high) == pytest.approx((expected.low, expected.high))

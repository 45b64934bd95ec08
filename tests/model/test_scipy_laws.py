from math import inf

import numpy as np
import pytest
from scipy import optimize, stats

import desim
from tests.support import assert_agrees


@pytest.mark.parametrize(
    ("law", "transform"),
    [
        (stats.geom(1 / 30), lambda z: z / (30 - 29 * z)),
        (stats.randint(1, 301), lambda z: z * (1 - z**300) / (1 - z) / 300),
        (stats.poisson(3, loc=0.1), lambda z: z**0.1 * np.exp(3 * (z - 1))),
        (stats.rv_discrete(values=([0.5, 9], [0.5, 0.5]))(), lambda z: (z**0.5 + z**9) / 2),
    ],
)
def test_discrete_gaps(law, transform):
    """`transform` is the mean of z to the power of a gap."""
    rate = 1.25 / law.mean()
    sigma = optimize.brentq(lambda x: transform(np.exp(-rate * (1 - x))) - x, 0, 0.99)
    model = desim.kendall("G/M/1", arrivals=law, service_rate=rate)
    wait = desim.simulate(model, customers=20_000).measures["wait"]
    assert wait.theory == pytest.approx(sigma / rate / (1 - sigma), rel=1e-8)
    assert_agrees(wait)


@pytest.mark.parametrize(
    "law",
    [
        stats.invweibull(0.8),
        stats.invweibull(0.4),
        stats.expon(scale=1e40),
        stats.lognorm(6),
        stats.expon(scale=[1, 2]),
    ],
)
def test_laws_beyond_the_limits_are_refused(law):
    with pytest.raises(desim.InputError, match=r"finite mean|too extreme|freeze"):
        desim.kendall("M/G/1", arrival_rate=0.1, service=law)


def test_a_variance_that_does_not_exist_is_infinite():
    assert desim.distribution(stats.invweibull(1.5)).scv == inf
    assert desim.distribution(stats.pareto(3)).scv == pytest.approx(1 / 3)

from math import exp, pi, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import desim
from desim.model.times.units import Units

LAWS = [  # with the textbook mean and variance
    ("exponential(rate=4)", 0.25, 0.0625),
    ("Deterministic(2)", 2, 0),
    ("erlang(phases=3, phase_rate=2)", 1.5, 0.75),
    ("gamma(shape=0.5, scale=4)", 2, 8),
    ("gamma(mean=3, sd=2)", 3, 4),
    ("weibull(shape=2, scale=3)", 1.5 * sqrt(pi), 9 * (1 - pi / 4)),
    ("lognormal(mean=2, sd=1)", 2, 1),
    ("lognormal(mu=-1, sigma=0.5)", exp(-0.875), (exp(0.25) - 1) * exp(-1.75)),
    ("uniform(1, 4)", 2.5, 0.75),
    ("triangular(low=0, mode=1, high=5)", 2, 21 / 18),
    ("hyperexponential(probabilities=[0.25, 0.75], means=[4, 1])", 1.75, 9.5 - 1.75**2),
    ("empirical([1, 2, 6])", 3, 14 / 3),
    (stats.chi2(3), 3, 6),
    (stats.poisson(2), 2, 2),
]


@pytest.mark.parametrize(("spelling", "mean", "variance"), LAWS)
def test_moments_and_samples(spelling, mean, variance):
    law = desim.distribution(spelling)
    assert (law.mean, law.scv) == pytest.approx((mean, variance / mean**2))
    sample = law.sample(np.random.default_rng(1), 100_000)
    for values, truth in ((sample, mean), ((sample - mean) ** 2, variance)):
        assert abs(values.mean() - truth) <= 4.5 * stats.sem(values) + 1e-12
    assert (law.with_mean(7).mean, law.with_mean(7).scv) == pytest.approx((7, law.scv))


@pytest.mark.parametrize(
    ("spelling", "message"),
    [
        ("lognorml(mean=1, sd=1)", "did you mean 'lognormal'"),
        ("lognormal(maen=1, sd=1)", "did you mean 'mean'"),
        ("lognormal(mean=1)", r"takes \(mean, sd\) or \(mu, sigma\)"),
        ("exponential(mean=1, mean=2)", "given twice"),
        ("exponential(1, 2)", "expected name=value"),
        ("exponential(mean=nan)", "must be finite"),
        ("exponential(mean=__import__('os'))", "expected a number"),
        ("uniform(3, 1)", "must be below"),
        ("triangular(0, 9, 5)", "mode"),
        ("hyperexponential([0.5, 0.6], [1, 2])", "add up to 1.1"),
        ("hyperexponential([1], [1, 2])", "do not match"),
        ("erlang(1001, 1)", "from 1 to 1,000"),
        ("empirical([])", "expected a list"),
        ("weibull(0.001, 1)", "too extreme"),
        (stats.norm(1, 1), "is negative with probability 0.16"),
        (stats.pareto(0.9), "finite mean"),
        (stats.gamma, "freeze"),
    ],
)
def test_bad_distributions(spelling, message):
    with pytest.raises(desim.InputError, match=message):
        desim.distribution(spelling)


WORDS = [
    "mean=",
    "sd=",
    "shape=",
    "1",
    "0",
    "2.5",
    "1e30",
    "1e-30",
    "-1",
    ",",
    ",",
    "[",
    "]",
    "min",
    " ",
]


@given(
    st.sampled_from(
        ["gamma", "weibull", "lognormal", "uniform", "triangular", "empirical", "erlang"]
    ),
    st.lists(st.sampled_from(WORDS), max_size=7).map("".join) | st.text(max_size=20),
)
def test_any_spelling_gives_a_law_or_a_clear_error(name, arguments):
    try:
        sample = desim.distribution(f"{name}({arguments})").sample(np.random.default_rng(1), 10)
    except desim.InputError as error:
        assert error.place.startswith("distribution")
    else:
        assert np.isfinite(sample).all() and (sample >= 0).all()


@given(
    st.from_regex(r"-?\d{0,3}\.?\d?(e\d\d?)? ?/?\d? ?(h|min|s|x)?", fullmatch=True)
    | st.text(max_size=8)
)
def test_any_quantity_gives_a_number_or_a_clear_error(text):
    for read in (Units().time, Units().rate):
        try:
            assert 1e-30 <= read(text, "here") <= 1e30
        except desim.InputError as error:
            assert error.place == "here"

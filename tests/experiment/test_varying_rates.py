from math import pi, sin

import pytest

import desim
from desim import RateFunction, RateProfile, kendall, simulate
from desim.engine.journeys import joined
from tests.support import assert_agrees


def model(arrivals, servers=20):
    return kendall(f"M/M/{servers}", arrivals=arrivals, service_rate=1)


def test_no_arrivals_while_the_rate_is_zero():
    result = simulate(
        model(RateProfile(rates=[0, 6], durations=[10, 10])), until=2000, by_period=True
    )
    assert (joined(result.journeys()).arrival % 20 >= 10).all()
    closed, busy = result.periods
    assert (closed.start, closed.end, closed.arrivals, closed.measures["wait"].mean) == (
        0,
        10,
        0,
        None,
    )
    assert busy.arrivals == pytest.approx(
        60, abs=4.5 * (60 / 900) ** 0.5
    )  # 900 cycles are measured
    # With servers to spare the mean number present is 6 (1 - exp(-t)), and then dies away.
    assert_agrees(busy.measures["in_system"], 5.4)
    assert_agrees(closed.measures["in_system"], 0.6)


def test_a_profile_starts_again():
    times = joined(
        simulate(model(RateProfile(rates=[6, 0], durations=[10, 10])), until=30).journeys()
    ).arrival
    assert not ((times >= 10) & (times < 20)).any()
    assert (times >= 20).sum() == pytest.approx(60, abs=4.5 * 60**0.5)


def test_a_rate_function_is_thinned_to_its_integral():
    wave = RateFunction(lambda time: 2 + 2 * sin(time), 4, period=2 * pi)
    assert wave.mean_rate == pytest.approx(2)
    result = simulate(model(wave), until=400 * pi, warmup=0, by_period=[pi, pi])
    for period, expected in zip(result.periods, (2 * pi + 4, 2 * pi - 4), strict=True):
        assert period.arrivals == pytest.approx(expected, abs=4.5 * (expected / 2000) ** 0.5)


def test_stability_follows_the_mean_rate():
    profile = RateProfile(rates=[0, 6], durations=[10, 10])
    assert [model(profile, servers).stable for servers in (3, 4)] == [False, True]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: RateProfile(rates=[0, 0], durations=[1, 1]), "always zero"),
        (lambda: RateProfile(rates=[1], durations=[1, 1]), "each rate needs one duration"),
        (lambda: RateFunction(lambda time: time, 5), "outside 0 to the bound"),
        (lambda: simulate(model(RateFunction(lambda t: t < 10, 1)), customers=100), "use `until`"),
        (
            lambda: simulate(model("exponential(1)"), by_period=True),
            "needs a day, or arrivals that follow",
        ),
    ],
)
def test_bad_rates(attempt, message):
    with pytest.raises(desim.InputError, match=message):
        attempt()

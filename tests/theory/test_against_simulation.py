"""Each exact solver against the simulator, over drawn parameters."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desim import kendall, simulate
from tests.support import assert_agrees, assert_matches_theory

pytestmark = pytest.mark.long
few = settings(max_examples=12)
loads, servers = st.floats(0.5, 0.85), st.integers(1, 6)
laws = st.sampled_from(
    [  # each has mean 1
        "deterministic(1)",
        "erlang(3, 1)",
        "gamma(shape=0.5, mean=1)",
        "weibull(shape=1.5, mean=1)",
        "lognormal(1, 0.7)",
        "uniform(0, 2)",
        "triangular(0, 0.5, 2.5)",
        "hyperexponential([0.8, 0.2], [0.5, 3])",
        "empirical([0, 0.5, 2.5])",
    ]
)


def compare(model):
    time = model.service.mean / 2
    result = simulate(model, customers=30_000, replications=20, wait_exceeds=[time])
    assert_matches_theory(result)
    others = [result.wait_exceeds[time], result.service_level[time], *result.sample.pn()[:3]]
    for estimate in (*others, result.sample.wait_quantile(0.9)):
        if estimate.theory:
            assert_agrees(estimate, samples=20)


@few
@given(servers, loads, st.floats(0.01, 100))
def test_mmc(count, load, rate):
    compare(kendall(f"M/M/{count}", arrival_rate=load * count * rate, service_rate=rate))


@few
@given(st.integers(1, 3), st.integers(0, 4), st.floats(0.6, 1.4))
def test_mmck(count, room, load):
    compare(kendall(f"M/M/{count}/{count + room}", arrival_rate=load * count, service_rate=1))


@few
@given(st.integers(1, 3), st.sampled_from(["", "/5"]), st.floats(0.7, 1.3), st.floats(0.5, 3))
def test_erlang_a(count, capacity, load, patience):
    compare(
        kendall(
            f"M/M/{count}{capacity}", arrival_rate=load * count, service_rate=1, patience=patience
        )
    )


@few
@given(laws, loads)
def test_mg1(law, load):
    compare(kendall("M/G/1", arrival_rate=load, service=law))


@few
@given(st.integers(2, 50), loads)
def test_mek1(phases, load):
    compare(kendall(f"M/E{phases}/1", arrival_rate=load, service_rate=1))


@few
@given(laws, loads)
def test_gm1(law, load):
    compare(kendall("G/M/1", arrivals=law, service_time=load))


@few
@given(laws, servers, loads)
def test_the_loss_system_for_any_service(law, count, load):
    compare(kendall(f"M/G/{count}/{count}", arrival_rate=load * count, service=law))


def test_default_intervals_cover_the_mean_wait():
    model = kendall("M/M/1", arrival_rate=0.8, service_rate=1)
    waits = [simulate(model, seed=seed).measures["wait"] for seed in range(200)]
    assert sum(wait.low <= 4 <= wait.high for wait in waits) >= 180


def test_batch_means_cover_the_mean_wait():
    model = kendall("M/M/1", arrival_rate=0.8, service_rate=1)
    waits = [simulate(model, seed=seed, replications=1).measures["wait"] for seed in range(200)]
    assert 180 <= sum(wait.low <= 4 <= wait.high for wait in waits) < 200

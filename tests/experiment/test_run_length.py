import numpy as np
import pytest

from desim import kendall, simulate
from desim.experiment.warmup import mser5
from tests.support import assert_agrees

MM1 = kendall("M/M/1", arrival_rate=0.8, service_rate=1)
UNSETTLED = "Warning: the run is too short to settle, so its figures may be biased. Run it longer."


def width(estimate):
    return (estimate.high - estimate.mean) / estimate.mean


@pytest.mark.parametrize(("measure", "share"), [("wait", 0.01), ("p_empty", 0.004)])
def test_precision_adds_replications_until_it_is_reached(measure, share):
    result = simulate(MM1, customers=20_000, precision=share, precision_of=measure)
    assert (
        result.precision_met
        and width(result.measures[measure]) <= share
        and result.replications > 10
    )
    assert (
        result.measures
        == simulate(MM1, customers=20_000, replications=result.replications).measures
    )


def test_short_replications_that_are_added_in_rounds_give_the_same_digits():
    result = simulate(MM1, day=50, precision=0.03)
    assert result.replications > 1000
    assert result.measures == simulate(MM1, day=50, replications=result.replications).measures


def test_a_budget_that_runs_out_is_said(cli):
    line = "run M/M/1 --lambda 0.8 --mu 1 --customers 5000 --precision 0.1% --max-replications 14"
    found = cli.json(line)
    assert (found["replications"], found["precision_met"]) == (14, False)
    assert "the budget of 14 replications ran out" in cli.text(line)


def test_mser5_agrees_with_its_definition():
    series = np.random.default_rng(1).normal(size=1000) + 8 * np.exp(-np.arange(1000) / 40)
    means = series.reshape(-1, 5).mean(axis=1)
    assert mser5(series) == (
        5 * min(range(101), key=lambda cut: means[cut:].var() / (200 - cut)),
        True,
    )
    assert mser5(np.array([9.0] * 35 + [1.0, 2.0, 1.0, 2.0, 1.5] * 100)) == (35, True)
    assert not mser5(np.arange(1000.0))[1]


@pytest.mark.parametrize("length", [{"customers": 60_000}, {"until": 120}])
def test_an_automatic_warm_up_outlasts_the_filling_of_many_servers(length):
    """Nobody waits here, and the number present nears 500 as 1 - exp(-t)."""
    result = simulate(kendall("M/M/700", arrival_rate=500, service_rate=1), warmup="auto", **length)
    assert result.warmup / (500 if "customers" in length else 1) > 2
    assert_agrees(result.measures["in_system"], 500)


def test_a_run_too_short_to_settle_is_warned_of():
    heavy = kendall("M/M/1", arrival_rate=0.99, service_rate=1)
    assert UNSETTLED in simulate(heavy, customers=500, warmup="auto").notes
    assert UNSETTLED in simulate(heavy, customers=5000).notes
    assert UNSETTLED not in simulate(MM1, warmup="auto").notes
    assert simulate(MM1).notes == ()


def test_the_default_run_is_long_enough_for_a_large_pool():
    result = simulate(kendall("M/M/3000", arrival_rate=2900, service_rate=1), workers=1)
    assert_agrees(result.measures["in_service"], 2900)

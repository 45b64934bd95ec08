"""An interval covers, or it warns."""

from math import gamma

import pytest
from scipy import stats

import desim
from desim import kendall, simulate
from desim.experiment.checking.coverage import unseen_share

pytestmark = pytest.mark.long
SEEDS = 40


def runs(model):
    return [simulate(model, seed=seed, workers=1) for seed in range(SEEDS)]


def kinds(result):
    return {warning.kind for warning in result.warnings}


@pytest.mark.parametrize(
    ("model", "measure"),
    [
        (kendall("M/G/1", arrival_rate=0.7, service="lognormal(mean=1, sd=5)"), "wait"),
        (kendall("M/G/1", arrival_rate=0.7, service="pareto(shape=2.2, mean=1)"), "wait"),
        (kendall("M/M/1/87", arrival_rate=0.9, service_rate=1), "p_blocked"),
    ],
    ids=str,
)
def test_hard_models_seldom_miss_in_silence(model, measure):
    silent = [result.measures[measure] for result in runs(model) if not result.warnings]
    assert sum(not x.low <= x.theory <= x.high for x in silent) <= 0.1 * SEEDS


@pytest.mark.parametrize(
    "model",
    [
        kendall("M/G/1", arrival_rate=0.7, service="lognormal(mean=1, sd=1)"),
        kendall("M/M/12/20", arrival_rate=11, service_rate=1),
        kendall("M/M/1/200", arrival_rate=0.5, service_rate=1),
    ],
    ids=str,
)
def test_ordinary_models_seldom_warn(model):
    assert sum(bool(result.warnings) for result in runs(model)) <= 0.1 * SEEDS


def test_one_event_is_warned_of(cli):
    found = cli.json("run M/M/1/87 --arrival-rate 0.9 --service-rate 1 --seed 44")
    (warning,) = found["warnings"]
    assert warning["kind"] == "rare_event" and "p_blocked" in warning["text"]
    assert warning["text"] in found["notes"]


def test_the_unseen_share_of_a_pareto_law():
    """Beyond a chance of u lies u ** 0.2 of the second moment, and the least u is exponential."""
    law = desim.distribution("pareto(shape=2.5, scale=1)")
    assert unseen_share(law, 2, 1e6) == pytest.approx(gamma(1.2) * 1e6**-0.2, rel=0.05)


@pytest.mark.parametrize("service", ["pareto(shape=1.8, mean=1)", stats.pareto(1.8, scale=4 / 9)])
def test_an_infinite_mean_wait(service):
    model = kendall("M/G/1", arrival_rate=0.5, service=service)
    result = simulate(model, customers=2000, precision="90%")
    assert (result.measures["wait"].low, result.precision_met) == (None, False)
    assert kinds(result) == {"infinite_mean"} and "infinite" in str(desim.solve(model))
    assert desim.staff(model, max_wait=1e9, customers=2000).servers == 2


def test_precision_is_not_claimed_before_the_run_settles():
    heavy = kendall("M/M/1", arrival_rate=0.99, service_rate=1)
    result = simulate(heavy, customers=200, precision=0.1)
    assert result.precision_met is False and "Precision reached" not in str(result)
    assert kinds(result) >= {"unsettled", "precision"}

"""Models as textbooks write them, and results as people say them."""

from math import exp, inf

import numpy as np
import pytest
from scipy import stats

import desim
from desim import kendall
from tests.support import ROOT, assert_matches_theory

RATES = "--lambda 1 --mu 3"


@pytest.mark.parametrize(
    ("written", "notation"),
    [
        ("M/M/S --servers 2", "M/M/2"),
        ("M/M/s/s --servers 2", "M/M/2/2"),
        ("M/M/c/K --servers 2 --capacity 7", "M/M/2/7"),
        ("M/Er/1 --phases 3", "M/E3/1"),
        ("E_k/M/1 --phases 2", "E2/M/1"),
        ("M/M/2+M --patience 4", "M/M/2+M"),
        ("M/M/2/6+D --patience 4", "M/M/2/6+D"),
        ("M|M|2|5", "M/M/2/5"),
        ("M/M/\u221e", "M/M/inf"),
        ("M/M/1/\u221e/\u221e/FIFO", "M/M/1"),
        ("(M/M/1):(FCFS/inf/inf)", "M/M/1"),
        ("'(M/M/2) : (GD/4/\u221e)'", "M/M/2/4"),
        ("M/M/2/GD/4/inf", "M/M/2/4"),
    ],
)
def test_spellings(written, notation, cli):
    assert cli.json(f"theory {written} {RATES}")["model"] == notation


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("M/M/14.01", "servers: must be a whole number or inf, not '14.01'"),
        ("M/M/-1", "servers: must be a whole number"),
        ("M/M", "expected A/S/c"),
        ("M/M/S", "or give --servers"),
        ("M/Er/1", "needs --phases"),
        ("M/M/1 --phases 2", "needs an Erlang distribution"),
        ("M/M/2+M", "needs --patience"),
        ("M/M/2+M --patience deterministic(1)", "not what M stands for"),
        ("M/M/1/inf/inf/SIRO", "first come, first served"),
        ("M/M/inf/5", "unlimited servers turn nobody away"),
        ("M/M/1 --interarrival-time 2", "cannot be given together with --arrival-rate"),
        ("my/model.toml", "cannot be read"),
    ],
)
def test_bad_notation_is_explained(written, message, cli):
    assert message in cli.error(f"theory {written} {RATES}")


@pytest.mark.parametrize(
    ("options", "load"),
    [
        ("--lambda 1/3 --mu 1/2", 2 / 3),
        ("--interarrival-time 3 --service-time 3/2", 0.5),
        ("--lambda 10/week --service-time 0.35d", 0.5),
        ("--lambda 300/yr --service-time 1day", 300 / 365),
        ("--lambda 1/3/min --service-time 1min", 1 / 3),
    ],
)
def test_rates(options, load, cli):
    assert cli.json(f"theory M/M/1 {options}")["load"] == pytest.approx(load)


def test_a_fraction_over_zero(cli):
    assert "divides by zero" in cli.error("theory M/M/1 --lambda 1/0 --mu 1")


def test_letters_can_be_swept(cli):
    line = "sweep M/Er/c/K --lambda 1 --mu 3 --customers 9 --vary phases=2 --vary servers=2"
    assert cli.json(f"{line} --vary capacity=4")["points"][0]["model"] == "M/E2/2/4"


@pytest.mark.parametrize("engine", ["step", "fast"])
def test_unlimited_servers(engine):
    model = kendall("M/G/inf", arrival_rate=2, service="uniform(0, 3)")
    result = desim.simulate(model, customers=3000, engine=engine)
    assert_matches_theory(result)
    assert result.theory.pn(9) == pytest.approx(stats.poisson.pmf(range(9), 3))
    assert result.theory.measures["p_empty"] == pytest.approx(exp(-3))
    assert result.theory.sojourn_quantile(0.5) == pytest.approx(1.5)
    assert result.measures["utilisation"].mean is None


def test_unlimited_servers_everywhere(cli, tmp_path):
    model = kendall("M/M/inf", arrival_rate=2, service_rate=1)
    desim.save(model, path := tmp_path / "model.toml")
    assert path.read_text().startswith("version = 2") and desim.load(path).servers == inf
    assert cli.json("run --customers 300 --distributions --plots figures", path)["load"] == 0
    assert len(cli.json("sweep --customers 50 --vary servers=3,inf", path)["points"]) == 2
    assert cli.json("staff --max-utilisation 0.5", path)["servers"] == 4
    assert "Wrote" in cli("explore", path)


@pytest.mark.parametrize(
    ("spelling", "twin"),
    [
        ("normal(1, 2)", stats.truncnorm(-0.5, inf, 1, 2)),
        ("pareto(shape=5, mean=2)", stats.pareto(5, scale=1.6)),
        (
            "discrete(values=[4, 1], probabilities=[1/3, 2/3])",
            stats.rv_discrete(values=([1, 4], [2 / 3, 1 / 3])),
        ),
    ],
)
def test_laws_agree_with_scipy(spelling, twin, tmp_path):
    law, times = desim.distribution(spelling), np.array([0, 0.5, 1, 2, 5])
    assert (law.mean, law.scv) == pytest.approx((twin.mean(), twin.var() / twin.mean() ** 2))
    assert law.exceeds(times) == pytest.approx(twin.sf(times))
    drawn = law.sample(np.random.default_rng(1), 100_000)
    assert drawn.min() >= 0 and abs(drawn.mean() - law.mean) < 4.5 * twin.std() / 100_000**0.5
    assert law.with_mean(7).scv == pytest.approx(law.scv)
    desim.save(model := desim.Model(arrivals=law, service=law), tmp_path / "model.toml")
    assert desim.load(tmp_path / "model.toml") == model


def test_the_cut_of_a_normal_law_is_said_where_it_matters(cli):
    line = "M/G/1 --lambda 0.1 --service"
    assert "the 15.9% of draws" in cli.text(f"theory {line} normal(1,1)")
    assert "cut at zero" in cli.text(f"run --customers 99 {line} normal(1,1)")
    assert "cut at zero" not in cli.text(f"theory {line} normal(5,1)")


def test_units_as_typed_and_as_said(cli):
    line = "theory M/M/1 --arrival-rate 4/h --service-time 10min"
    text = cli.text(line)
    assert "arrival rate 4/h, service time 10min" in text and "1200 (20 min)" in text
    found = cli.json(f"{line} --unit min")
    assert (found["time_unit"], found["measures"]["wait"]) == ("min", pytest.approx(20))
    assert found["measures"]["throughput"] == pytest.approx(4 / 60)


def test_a_varied_model_is_not_misquoted():
    model = kendall("M/M/1", arrival_rate="4/h", service_time="10min")
    (point,) = desim.sweep(model, {"arrival_rate": ["2/h"]}, customers=9).points
    assert "4/h" not in str(point.result.model)


def test_a_files_results_in_another_unit(cli):
    """A bare number on the command line stays in the file's own unit."""
    line, path = "run --until 200 --replications 2", ROOT / "fixtures/models/version1.toml"
    minutes, seconds = cli.json(line, path), cli.json(f"{line} --unit s", path)
    assert seconds["counts"] == minutes["counts"]
    wait = minutes["measures"]["wait"]["mean"]
    assert seconds["measures"]["wait"]["mean"] == pytest.approx(60 * wait)


def test_a_replay_in_another_unit(cli, write):
    log = write("arrival,service\n09:00:00,00:10:00\n09:04:00,00:02:00\n")
    assert cli.json("replay --servers 1 --unit min", log)["measures"]["wait"]["mean"] == 3

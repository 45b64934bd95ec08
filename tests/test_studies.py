import runpy

import numpy as np
import pytest
from scipy import stats

from tests.support import ROOT, assert_agrees


@pytest.fixture
def study(tmp_path):
    return lambda name: runpy.run_path(str(ROOT / f"levels/study_{name}.py"))["main"](
        ["--out", str(tmp_path)]
    )


def test_mm1(study, capsys):
    result = study("mm1")
    truths = {
        "in_system": 2,
        "in_queue": 4 / 3,
        "sojourn": 1,
        "wait": 2 / 3,
        "service": 1 / 3,
        "utilisation": 2 / 3,
    }
    for name, truth in truths.items():
        assert_agrees(result.measures[name], truth, samples=20)
    assert result.counts.arrived == pytest.approx(2e6, abs=4.5 * 2e6**0.5)
    assert f"{result.counts.arrived:,} arrivals and" in capsys.readouterr().out


def transient_wait(rate, customers):
    """The exact mean wait in M/M/1 from empty, mu = 1, from how many each arrival finds."""
    size, served_first = customers + 1, 1 / (1 + rate)
    found, total = np.eye(size)[0], 0.0
    moves = np.array(
        [stats.geom.pmf(n + 2 - np.arange(size), 1 - served_first) for n in range(size)]
    )
    moves[:, 0] = served_first ** np.arange(1, size + 1)
    for _ in range(customers):
        total, found = total + found @ np.arange(size), found @ moves
    return total / customers


def test_replications(study):
    steady, short = study("replications")
    for result, present in zip(steady, (2, 3.5, 4, 0.75), strict=True):
        assert_agrees(result.measures["in_system"], present, samples=20)
    assert transient_wait(0.9, 100) == pytest.approx(4.59, abs=0.005)
    assert_agrees(short[0].measures["wait"], transient_wait(0.9, 100), samples=1000)
    assert_agrees(short[-1].measures["wait"], 9, samples=1000)


def test_servers(study, tmp_path):
    results = [point.result for point in study("servers").points]
    assert [result.stable for result in results] == [False] * 5 + [True] * 15
    assert_agrees(results[6].measures["p_wait"], 0.324149949, samples=20)
    for result in results[5:]:
        assert_agrees(result.measures["utilisation"], 5 / result.model.servers, samples=20)
    assert len(list(tmp_path.glob("*.png"))) == 4


def test_erlang(study, tmp_path, capsys):
    result = study("erlang")
    for name, truth in {"wait": 18, "sojourn": 21, "in_system": 6.3}.items():
        assert_agrees(result.measures[name], truth, samples=20)
    ratio = result.measures["in_system"].mean / result.measures["sojourn"].mean
    assert ratio == pytest.approx(0.3, rel=4.5 / 100_000**0.5)
    assert "KS distance" in capsys.readouterr().out and len(list(tmp_path.glob("*.png"))) == 8


def test_network(study, tmp_path):
    result, comparison = study("network")
    for name, wait in {"cold": 3 / 7, "hot": 0.3782, "till": 2 / 3}.items():
        assert_agrees(result.stations[name].measures["wait"], wait, samples=20)
    (change,) = comparison.differences  # M/D/1 waits half as long as M/M/1
    assert_agrees(change.stations["cold"].measures["wait"], -3 / 14, samples=20)
    assert len(list(tmp_path.glob("*.png"))) == 3

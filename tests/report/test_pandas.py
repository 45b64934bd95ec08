import sys

import pandas
import pytest

import desim

CLOCKWORK = desim.kendall("D/D/1/2", arrival_rate=1, service_time=3)


def test_a_result():
    result = desim.simulate(CLOCKWORK, day=8, replications=2, wait_exceeds=[1], by_period=[4, 4])
    frame = result.to_pandas()
    assert list(frame) == ["start", "end", "measure", "mean", "low", "high", "theory", "deviation"]
    whole = frame[frame.start.isna()].set_index("measure")["mean"]
    assert (whole["p_blocked"], whole["wait_exceeds_1"]) == (0.5, 0.75)
    assert frame[frame.measure == "wait"].end.tolist()[1:] == [4, 8]


def test_a_sweep_and_a_staffing():
    frame = desim.sweep(CLOCKWORK, {"service_time": [0.5, 0.25]}, customers=9).to_pandas()
    assert frame.pivot(index="service_time", columns="measure", values="mean").service[0.5] == 0.5
    model = desim.kendall("M/M/1", arrival_rate=1, service_rate=2)
    frame = desim.staff(model, max_wait=0.1).to_pandas()
    waits = frame[frame.measure == "wait"].set_index("servers")
    assert waits["mean"][1] == pytest.approx(0.5) and waits.meets.tolist()[:2] == [False, True]


def test_journeys_are_those_of_the_csv(cli, tmp_path):
    cli("run D/D/1/2 --lambda 1 --service-time 3 --customers 600 --replications 1 --journeys j.csv")
    result = desim.simulate(CLOCKWORK, customers=600, replications=1)
    frame = result.journeys().to_pandas()
    pandas.testing.assert_frame_equal(
        frame.astype({"warmup": int}), pandas.read_csv(tmp_path / "j.csv")
    )
    assert frame.wait.tolist()[:4] == [0, 2, 0, 3] and frame.outcome[2] == "left"
    assert len(next(result.journeys()).to_pandas()) == 256


def test_without_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        desim.simulate(CLOCKWORK, customers=9).to_pandas()

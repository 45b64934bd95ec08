from math import exp, sqrt

import numpy as np
import pytest
from matplotlib.figure import Figure

import desim
from desim import plots
from desim.report.figures.sets import figures_of
from tests.report.drawn import curve

MODEL = desim.kendall("M/E3/1", arrival_rate=0.2, phase_rate=1)


@pytest.fixture(scope="module")
def result():
    return desim.simulate(MODEL, customers=20_000, replications=2)


@pytest.fixture(scope="module")
def sweep():
    return desim.sweep(MODEL, {"arrival_rate": [0.1, 0.2, 0.5]}, customers=10_000, replications=3)


TESTED_ELSEWHERE = {"save", "network", "differences", "state_diagram"}


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - TESTED_ELSEWHERE))
def test_each_figure_draws_on_the_axes_it_is_given(name, result, sweep):
    ax = Figure().add_subplot()
    of_a_sweep = name in (
        "delay_and_utilisation",
        "littles_law_by_rate",
        "measure",
        "wait_distributions",
    )
    if name == "queue_through_day":
        result = desim.simulate(MODEL, day=100, replications=20)
    assert getattr(plots, name)(sweep if of_a_sweep else result, ax) is ax
    assert (
        ax.get_title()
        and ax.get_xlabel()
        and ax.get_ylabel()
        and len(ax.get_legend().get_texts()) >= 2
    )


def test_theory_is_drawn_where_it_belongs(result, sweep):
    assert curve(plots.sample_path(result), "exact mean")[1][0] == pytest.approx(0.6 + 0.2 * 3)
    assert curve(plots.number_in_system(result), "exact")[1][0] == pytest.approx(0.4)
    times, rough = curve(plots.wait_tail(result), "phase rate")
    assert rough[-1] == pytest.approx(0.6 * exp(-(1 - sqrt(0.6)) * times[-1]))
    assert curve(plots.measure(sweep), "exact")[1] == pytest.approx([6 / 7, 3, np.nan], nan_ok=True)


def test_littles_ratio_converges_to_the_arrival_rate(result):
    counts, ratios = curve(plots.littles_law(result), "simulated")
    assert ratios[-1] == pytest.approx(0.2, rel=4.5 / sqrt(counts[-1]))
    assert ratios[0] != pytest.approx(0.2, rel=1e-3)  # it is measured, and not true by construction


@pytest.mark.parametrize(
    ("notation", "rate", "customers"),
    [("D/D/1", 0.5, 50), ("D/D/1", 2, 50), ("M/M/2/2", 2, 50), ("M/M/1", 0.5, 1)],
)
def test_odd_runs_still_have_labelled_figures(notation, rate, customers):
    model = desim.kendall(notation, arrival_rate=rate, service_rate=1)
    for subject in (
        desim.simulate(model, customers=customers),
        desim.sweep(model, {"servers": [1]}, customers=customers),
    ):
        assert all(ax.get_xlabel() for ax in figures_of(subject).values())


def test_a_sweep_writes_its_figures(cli, tmp_path):
    cli("sweep M/M/c --mu 2 --vary servers=4..7 --vary lambda=9,10 --until 50 --plots new/figures")
    names = {path.stem for path in (tmp_path / "new/figures").iterdir()}
    assert names == {
        "delay_and_utilisation",
        "mean_wait",
        "wait_distributions",
        "littles_law_by_rate",
    }


def test_a_network_and_its_stations():
    fixed = "deterministic(1)"
    stations = {
        "saw": desim.Station(service=fixed, next={"paint": 1}),
        "paint": desim.Station(service=fixed, servers=2),
    }
    result = desim.simulate(
        desim.Network(arrivals="deterministic(4)", stations=stations), customers=101, warmup=1
    )
    texts = [text.get_text() for text in plots.network(result).texts]
    assert texts.count("0.25") == 3 and "2 servers, 12%\nwait 0 " in texts
    assert curve(plots.sample_path(result, station="paint"), "time average")[1][0] == 0.25

"""Neither an unstable model nor a queue that kept growing is drawn as an ordinary point."""

import numpy as np
import pytest
from attrs import evolve

import desim
from desim import Network, Station, plots
from desim.report.figures.sets import figures_of
from desim.report.figures.style import GROWING, UNSTABLE
from tests.report.drawn import curve, legend, model, points
from tests.support import kinds

RUN = {"customers": 400, "replications": 3}


def desk(servers=1):
    """Work comes at 1.6 times what one server can do. That is seen only by running the rule."""
    slow = Station(servers=servers, service="exponential(mean=1)", pace="0.5 if now >= 0 else 1")
    return Network(arrivals="exponential(rate=0.8)", stations={"desk": slow})


def shaded(ax):
    return [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in ax.patches]


@pytest.fixture(scope="module")
def growing():
    sweep = desim.sweep(desk(), {"desk.servers": [1, 3], "arrival_rate": [0.8, 0.2]}, **RUN)
    assert ["growing" in kinds(x.result) for x in sweep.points] == [True, False, False, False]
    return sweep


@pytest.mark.parametrize("station", [None, "desk"])
def test_a_growing_queue_is_shaded(growing, station):
    figures = figures_of(evolve(growing, points=growing.points[::2]), station)
    for name in ("delay_and_utilisation", "mean_wait"):
        assert shaded(figures[name]) == [(0, 2)]
        assert GROWING in legend(figures[name])
    assert np.isnan(points(figures["mean_wait"], "simulated")[0]).tolist() == [True, False]
    halves = points(figures["delay_and_utilisation"], "probability of delay")[1]
    assert (halves > 0).tolist() == [False, True]


@pytest.mark.parametrize("station", [None, "desk"])
def test_a_growing_queue_in_a_grid(growing, station):
    figures = figures_of(growing, station)
    waits = figures["mean_wait"]
    assert np.isnan(points(waits, "arrival_rate=0.8")[0]).tolist() == [True, False]
    assert not np.isnan(points(waits, "arrival_rate=0.2")[0]).any()
    crosses = [x for line in waits.lines if line.get_marker() == "x" for x in line.get_xdata()]
    assert crosses == [1]
    assert GROWING in legend(waits)
    assert len(curve(figures["littles_law_by_rate"], "simulated")[0]) == 3
    assert "desk.servers=1, arrival_rate=0.8" not in legend(figures["wait_distributions"])
    for name in ("littles_law_by_rate", "wait_distributions"):
        assert "Left out: 1 of 4 points" in figures[name].get_xlabel()


def test_a_ward_with_too_few_beds():
    """A patient keeps a bed for 8.8 hours or more, and one comes every hour."""
    ax = plots.measure(desim.sweep(model("ward"), {"bed": [6, 14]}, **RUN))
    assert shaded(ax) == [(2, 10)]


def test_a_steady_point_between_unstable_ones_is_not_shaded():
    shop = desim.kendall("M/M/1", arrival_rate=1, service_rate=1)
    sweep = desim.sweep(shop, {"arrival_rate": [2, 0.5, 3]}, **RUN)
    renamed = [evolve(x, parameters={"plan": at}) for at, x in enumerate(sweep.points)]
    ax = plots.measure(evolve(sweep, points=tuple(renamed)))
    assert shaded(ax) == [(-0.5, 0.5), (1.5, 2.5)]
    assert legend(ax).count(UNSTABLE) == 1


def test_a_growing_queue_does_not_dwarf_the_steady_differences():
    ax = plots.differences(desim.compare(desk(3), desk(1), desk(4), **RUN))
    assert f"B ({GROWING}), left out" in legend(ax)
    assert [container.get_label() for container in ax.containers] == ["C"]


@pytest.mark.parametrize(
    ("first", "label"),
    [(desk(1), GROWING), (desim.kendall("M/M/1", arrival_rate=2, service_rate=1), UNSTABLE)],
)
def test_no_difference_from_an_unsteady_model_has_an_interval(first, label):
    ax = plots.differences(desim.compare(first, desk(3), **RUN))
    assert f"A ({label})" in legend(ax)
    assert not ax.containers
    assert curve(ax, "B")[0][0] < 0

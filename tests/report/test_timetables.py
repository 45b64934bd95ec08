"""The figures of a backlog, and of any other timetable that happens once."""

import re
from math import inf

import pytest
from matplotlib.text import Text

import desim
from desim import CustomerClass, InputError, Network, Station, Timetable, plots
from desim.report.figures.sets import figures_of
from tests.report.drawn import curve, fixed, model, texts

SHOP = desim.kendall("G/D/2", arrivals=Timetable(at=[0] * 5), service_time=10)


def twice(once):
    return desim.simulate(once, replications=2)


def test_the_arrows_of_a_backlog_count_its_customers():
    ax = plots.network(twice(model("backlog")))
    assert texts(ax).count("40") == 3
    assert ax.get_xlabel() == "Arrows: the mean number of customers in a whole run."


def test_a_large_backlog_is_counted_to_its_end(monkeypatch):
    monkeypatch.setattr("desim.report.figures.route_flows._COUNTED", 10)
    stations = {"oven": Station(servers=inf, service=fixed(1))}
    result = twice(Network(arrivals=Timetable(at=[0]), batch=2500, stations=stations))
    assert texts(plots.network(result)).count("2,500") == 2


@pytest.mark.parametrize(
    ("once", "station", "customers", "end"),
    [
        (model("backlog"), None, 40, 290),  # 200 of welding from 3, which three breaks hold up
        (model("backlog"), "cut", 40, 120),
        (model("tie"), None, 4, 7),
        (SHOP, None, 5, 30),
    ],
)
def test_figures_go_on_until_all_have_left(once, station, customers, end):
    result = twice(once).at(station)
    (path,) = plots.sample_path(result).patches
    assert path.get_data().edges[[0, -1]].tolist() == [0, end]
    assert curve(plots.queue_through_day(result), "mean of 2 runs")[0][-1] == end
    law = plots.littles_law(result)
    assert curve(law, "simulated")[1][-1] == pytest.approx(customers / end)
    assert curve(law, "all have left")[1][0] == pytest.approx(customers / end)


def test_the_number_in_the_system_is_over_the_time_to_clear():
    """There are five, three and one, each for 10."""
    bars = plots.number_in_system(twice(SHOP)).patches
    shares = {round(bar.get_center()[0]): bar.get_height() for bar in bars if bar.get_height()}
    assert shares == pytest.approx({1: 1 / 3, 3: 1 / 3, 5: 1 / 3})


def assert_sensible(subject):
    for name, ax in figures_of(subject).items():
        words = " ".join(text.get_text() for text in ax.findobj(Text))
        assert not re.search(r"\de[+-]\d\d|nothing to show", words), name
        left, right = ax.get_xlim()
        assert 0.1 < right - left < 1000, name


@pytest.mark.parametrize("once", [SHOP, model("backlog"), model("tie")])
def test_no_figure_of_a_run_is_empty_or_absurd(once):
    assert_sensible(twice(once))


def test_no_figure_of_a_sweep_is_empty_or_absurd():
    assert_sensible(desim.sweep(SHOP, {"servers": [1, 2]}, replications=2))
    sizes = desim.sweep(model("backlog"), {"batch": [5, 10]}, replications=2)
    assert_sensible(sizes)
    with pytest.raises(InputError, match="no arrival rate"):
        plots.littles_law_by_rate(sizes)


def test_a_backlog_beside_a_steady_stream_has_no_flow_in_the_long_run():
    classes = {
        "old": CustomerClass(arrivals=Timetable(at=[0]), batch=3, enter="archive"),
        "new": CustomerClass(arrivals=fixed(4), enter="desk"),
    }
    stations = {name: Station(service=fixed(1)) for name in ("archive", "desk")}
    network = Network(stations=stations, classes=classes)
    result = desim.simulate(network, until=110, warmup=10, replications=1)
    assert texts(plots.network(result))[4:] == ["0.25", "0.25"]

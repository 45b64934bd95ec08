"""Simulated networks against exact values, published figures, and another simulator."""

import ciw
import numpy as np
import pytest
from scipy import stats

import desim
from desim import CustomerClass, Network, Station
from tests.network.records import RECORDS, part, translated
from tests.support import ROOT, assert_agrees


@pytest.mark.parametrize("name", [name for name in RECORDS if name.endswith("-1")])
def test_exact_values(name):
    model, exact = translated(RECORDS[name])
    options = {"by_period": True} if model.day else {"customers": 20_000, "replications": 20}
    result = desim.simulate(model, engine="fast", workers=1, **options)
    assert len(exact) >= 5
    for (table, which, measure), value in exact.items():
        found = part(result, table, which).measures[measure]
        if found.low is None:  # it never varied
            assert found.mean == pytest.approx(value)
        else:
            assert_agrees(found, value, samples=result.replications)


def example(name, **options):
    return desim.simulate(
        desim.load(ROOT / f"examples/{name}.toml"), engine="fast", workers=1, **options
    )


def assert_near(estimate, figure, error, samples):
    """The published figure has a standard error of its own."""
    own = (estimate.high - estimate.mean) / stats.t.ppf(0.975, samples - 1)
    assert abs(estimate.mean - figure) <= stats.t.isf(0.5e-4, samples - 1) * np.hypot(own, error)


def test_the_treatment_centre():
    result = example("treatment_centre")
    waits = {
        "triage": (32.09, 0.13),
        "stabilisation": (246.8, 1.1),
        "trauma_cubicle": (20.50, 0.10),
        "registration": (108.9, 0.2),
        "examination": (28.07, 0.07),
        "cubicle": (236.9, 0.4),
    }
    for name, published in waits.items():
        assert_near(result.stations[name].measures["wait"], *published, result.replications)
    for name, published in {"trauma": (422.7, 1.2), "other": (343.2, 0.4)}.items():
        assert_near(result.classes[name].measures["sojourn"], *published, result.replications)
    assert result.warnings == ()


def test_the_job_shop():
    result = example("job_shop")
    stations = list(result.stations.values())
    for station, busy in zip(stations, (0.96, 0.99, 0.725, 0.97333, 0.8), strict=True):
        assert_near(station.measures["utilisation"], busy, 0, 10)
        assert station.theory.load == pytest.approx(busy, rel=1e-5)
    for at, published in {0: (3.49, 0.07), 2: (0.186, 0.001), 4: (0.985, 0.005)}.items():
        assert_near(stations[at].measures["wait"], *published, 10)
    (warning,) = result.warnings
    assert warning.kind == "unsettled" and "station2" in warning.text


def test_the_cafe():
    result = example("cafe")
    for name, wait in {"cold": 0.4285714286, "hot": 0.3782155064, "till": 0.6666666667}.items():
        assert_agrees(result.stations[name].measures["wait"], wait)
    assert_agrees(result.measures["sojourn"], 5.1931745175)
    assert result.warnings == ()


def test_the_stool_factory():
    result = example("stools")
    assert_near(result.measures["p_blocked"], 7.98 / 900, 0.10 / 900, 10)
    published = [(7.00, 0.03), (6.73, 0.08), (5.21, 0.07)]
    for station, wait in zip(result.stations.values(), published, strict=True):
        assert_near(station.measures["wait"], *wait, 10)
    assert_near(result.stations["first_leg"].measures["held"], 0.0334, 0.0010, 10)


class _OwnTimes(ciw.dists.Distribution):
    def __init__(self, times):
        self.times = times

    def sample(self, t=None, ind=None):
        return self.times[ind.id_number]


@pytest.mark.parametrize(
    ("keys", "in_ciw"),
    [
        ({}, {}),
        ({"waiting_room": 1}, {"queue_capacities": [float("inf"), 1]}),
        (
            {"discipline": "lifo"},
            {"service_disciplines": [ciw.disciplines.FIFO, ciw.disciplines.LIFO]},
        ),
        ({"preempt": "resume"}, {"priority_classes": ({"a": 0, "b": 1}, [False, "resume"])}),
    ],
    ids=["priorities", "holding", "lifo", "preemption"],
)
def test_ciw_gives_the_same_departures_for_the_same_times(keys, in_ciw):
    stations = {
        "1": Station(servers=2, service="exponential(1.2)", next={"2": 1}),
        "2": Station(service="exponential(0.6)", **keys),
    }
    classes = {
        x: CustomerClass(arrivals="exponential(1.6)", priority=at) for at, x in enumerate("ab")
    }
    result = desim.simulate(
        Network(stations=stations, classes=classes), customers=400, replications=1
    )
    visits = result.journeys().to_pandas().sort_values("customer")
    first, second = (visits[visits.station == name].set_index("customer") for name in stations)
    gaps = {x: np.diff([0, *first.arrival[first["class"] == x], 1e9]).tolist() for x in classes}
    services = [_OwnTimes(first.service.to_dict()), _OwnTimes(second.service.to_dict())]
    other = ciw.create_network(
        arrival_distributions={x: [ciw.dists.Sequential(gaps[x]), None] for x in classes},
        service_distributions=dict.fromkeys(classes, services),
        routing={x: [[0.0, 1.0], [0.0, 0.0]] for x in classes},
        number_of_servers=[2, 1],
        **{"priority_classes": {"a": 0, "b": 1}, **in_ciw},
    )
    (simulation := ciw.Simulation(other)).simulate_until_max_time(1e6)
    records = [x for x in simulation.get_all_records() if x.record_type == "service"]
    theirs = {(x.id_number, str(x.node)): x.exit_date for x in records}
    ours = dict(
        zip(zip(visits.customer, visits.station, strict=True), visits.departure, strict=True)
    )
    assert ours == pytest.approx(theirs)

"""Pools in a network's diagram, and in a sweep's figure."""

from itertools import combinations

import pytest
from matplotlib.colors import same_color

import desim
from desim import Network, Station, plots
from desim.report.figures.style import RED
from tests.report.drawn import fixed, legend, points, texts

RUN = {"until": 105, "warmup": 5, "replications": 1}
# One comes every 10, and has a bed for 1 + 2 + 1 of those, and a nurse for 1 + 1.
WARD = Network(
    arrivals=fixed(10),
    pools={"nurse": 2, "bed": 1},
    stations={
        "admit": Station(service=fixed(1), takes=["bed"], needs=["nurse"], next={"ward": 1}),
        "ward": Station(service=fixed(2), next={"leave": 1}),
        "leave": Station(service=fixed(1), needs=["nurse"], returns=["bed"]),
    },
)


def with_pools(count):
    """The last pool has the fewest units, and so is the busiest."""
    pools = {f"$pool^{number}_$": count + 1 - number for number in range(count)}
    desk = Station(service=fixed(4), servers=100, needs=[*pools])
    return Network(arrivals=fixed(10), pools=pools, stations={"$the_long^_name$ of a desk": desk})


def outlines(ax):
    return [box for box in ax.patches if not box.get_fill()]


def texts_in(ax, box):
    return [x for x in ax.texts if box.get_bbox().contains(*x.get_position())]


def red_boxes(ax):
    red = [box for box in outlines(ax) if same_color(box.get_edgecolor(), RED)]
    return [[text.get_text() for text in texts_in(ax, box)] for box in red]


def test_a_pool_has_its_size_its_utilisation_and_its_stations():
    ax = plots.network(desim.simulate(WARD, **RUN))
    assert "2 units, 10%\nneeded at admit, leave" in texts(ax)
    assert red_boxes(ax) == [["bed", "1 unit, 40%\ntaken at admit\nreturned at leave"]]


@pytest.mark.parametrize("count", [0, 1, 12])
def test_boxes_stay_apart_and_hold_their_text(count):
    ax = plots.network(desim.simulate(with_pools(count), **RUN))
    ax.figure.draw_without_rendering()  # which fails if a name is read as mathematics
    boxes = outlines(ax)
    assert len(boxes) == 1 + count
    assert not any(a.get_bbox().overlaps(b.get_bbox()) for a, b in combinations(boxes, 2))
    for box in boxes:
        assert all(ax.bbox.padded(1).contains(*at) for at in box.get_window_extent().corners())
    for box in boxes[1:]:
        for text in texts_in(ax, box):
            corners = text.get_window_extent().corners()
            assert all(box.get_window_extent().contains(*at) for at in corners)


def test_of_very_many_pools_the_busiest_are_drawn():
    ax = plots.network(desim.simulate(with_pools(30), **RUN))
    assert "The busiest 24 of 30 pools" in ax.get_xlabel()
    assert [name for name, _ in red_boxes(ax)] == [r"\$pool^29_\$"]


def test_a_sweep_shows_the_utilisation_of_pools():
    sweep = desim.sweep(WARD, {"bed": [1, 2]}, **RUN)
    ax = plots.delay_and_utilisation(sweep)
    assert points(ax, "utilisation of the pool bed")[0] == pytest.approx([0.4, 0.2])
    assert points(ax, "utilisation of the pool nurse")[0] == pytest.approx([0.1, 0.1])
    at_the_end = legend(plots.delay_and_utilisation(sweep, station="leave"))
    assert [x for x in at_the_end if "pool" in x] == ["utilisation of the pool nurse"]


def test_a_sweep_of_a_dozen_pools_shows_the_busiest():
    ax = plots.delay_and_utilisation(desim.sweep(with_pools(12), {"arrival_rate": [0.1]}, **RUN))
    ax.figure.draw_without_rendering()
    assert "The busiest 6 of 12 pools" in ax.get_xlabel()
    assert r"utilisation of the pool \$pool^11_\$" in legend(ax)

"""Figures of a result, a sweep, a comparison or a chain, drawn with Matplotlib.

Each function returns its axes. In a notebook the figure is shown. Elsewhere, pass the axes to
`save`, or draw on axes of your own.
"""

from desim.report.figures.differences import differences
from desim.report.figures.flows import network
from desim.report.figures.occupancy import (
    littles_law,
    number_in_system,
    queue_through_day,
    sample_path,
)
from desim.report.figures.states import state_diagram
from desim.report.figures.style import save
from desim.report.figures.sweeps import (
    delay_and_utilisation,
    littles_law_by_rate,
    measure,
    wait_distributions,
)
from desim.report.figures.waiting import histogram, wait_tail

__all__ = [
    "delay_and_utilisation",
    "differences",
    "histogram",
    "littles_law",
    "littles_law_by_rate",
    "measure",
    "network",
    "number_in_system",
    "queue_through_day",
    "sample_path",
    "save",
    "state_diagram",
    "wait_distributions",
    "wait_tail",
]

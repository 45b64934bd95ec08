"""Reading back what a figure shows."""

import numpy as np

import desim
from tests.support import decision


def fixed(time):
    return f"deterministic({time})"


def model(name):
    return desim.load(decision(name))


def curve(ax, label):
    (line,) = (line for line in ax.lines if label in line.get_label())
    return np.asarray(line.get_xdata()), np.asarray(line.get_ydata())


def points(ax, label):
    """Return the heights of a sweep's points, and the half-widths of their intervals."""
    (container,) = (x for x in ax.containers if x.get_label() == label)
    line, _, (bars,) = container
    halves = [np.ptp(bar[:, 1]) / 2 if len(bar) else np.nan for bar in bars.get_segments()]
    return np.asarray(line.get_ydata(), float), np.array(halves)


def texts(ax):
    return [text.get_text() for text in ax.texts]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]

"""The exponential and geometric tails that many queues have."""

from collections.abc import Callable
from math import exp

import numpy as np

from desim.arrays import Floats

Tail = Callable[[float], float]  # from t to the probability of more than t


def decaying(share: float, rate: float, time: float) -> float:
    """Return the tail of a time that is exponential for a share of customers, and else zero."""
    return share * exp(-rate * time)


def geometric_beyond(head: Floats, ratio: float, count: int) -> Floats:
    """Return `count` probabilities: those of `head`, and then each `ratio` times the one before."""
    tail = head[-1] * ratio ** np.arange(1, count - len(head) + 1)
    return np.concatenate([head, tail])[:count]

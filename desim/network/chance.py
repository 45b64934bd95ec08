"""The one place where chance decides which way things go.

A coin is a random number. Its possible values are cut into sides by some bounds, and a toss asks on
which side it falls. A run looks at the coin. `theory/chains` leaves its coins untossed, and tries
each side in turn. The events cannot tell the difference.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Protocol

from attrs import frozen


class Chance(Protocol):
    """A way of settling tosses."""

    def toss(self, coin: float, bounds: Sequence[float], total: float) -> tuple[int, "Chance"]:
        """Return a side from 0, and what settles later tosses. Coins run from 0 up to `total`."""
        ...


@frozen
class ByTheCoin:
    """The side is the number of bounds that the coin has reached.

    >>> ByTheCoin().toss(0.6, bounds=[0.25, 0.5, 0.75], total=1.0)
    (2, ByTheCoin())
    """

    def toss(self, coin: float, bounds: Sequence[float], total: float) -> tuple[int, Chance]:
        return bisect_right(bounds, coin), self

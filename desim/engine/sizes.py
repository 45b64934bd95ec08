"""Compiling only what a network uses.

The fast loop has one source, which is compiled in three sizes:

    small     stations that serve in order of priority and arrival, and routes by chance
    medium    also limits, patience, other orders, rules, pools, shifts and breakdowns
    large     also shared processors, speeds, bulk service, setups and forks

A branch that the small loop can do without begins with a switch, as in `if IN_MEDIUM and ...`.
To Numba a global is a constant, so where the switch is off it drops the branch, and never compiles
what only that branch calls. In plain Python the switches are always on.

A switch only skips what could not happen anyway. So a larger loop gives the same bits, and one that
is already compiled is used in place of a smaller one that is not.
"""

from enum import IntEnum
from types import FunctionType

IN_MEDIUM = True  # and in the large loop too
IN_LARGE = True


class Size(IntEnum):
    SMALL = 0
    MEDIUM = 1
    LARGE = 2


def in_size(function: FunctionType, size: Size) -> FunctionType:
    """Return a copy of a function, for which the switches are set to suit this size."""
    switches = {"IN_MEDIUM": size >= Size.MEDIUM, "IN_LARGE": size >= Size.LARGE}
    copy = FunctionType(function.__code__, function.__globals__ | switches)
    # Machine code is linked by name, so each size needs a name of its own.
    copy.__qualname__ = f"{function.__qualname__}_{size.name.lower()}"
    return copy

"""What a network's engines yield: a row for each thing that happens, in order, in chunks.

A customer has a slot while they are in the network, and then another may have it.
"""

from typing import Any

import numpy as np

Log = Any  # an array of rows
ROW = np.dtype(
    [
        ("time", "f8"),
        ("what", "u1"),
        ("place", "u2"),
        ("class_index", "u2"),
        ("slot", "u4"),
        ("value", "f8"),
    ],
    align=True,
)
ROWS = 16_384  # in a chunk, or a few more

# What happens. The place is a station, a pool after the stations, or the door after the pools.
ENTER = 0  # at the door. The value is the customer's number
ARRIVE, SERVE, INTERRUPT = 1, 2, 3  # SERVE also stands for resuming
DONE = 4  # the value is the length of the service
DEPART, LEAVE, GIVE_UP, BALK = 5, 6, 7, 8
EXIT = 9  # at the door
# The rest concern no customer, and have no class or slot.
TAKE, RETURN = 10, 11  # a unit of a pool
FAIL, REPAIR = 12, 13
SHIFT = 14  # the value is the number now on duty

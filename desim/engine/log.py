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
        ("original", "u4"),  # only for COPY and JOIN: the slot of the copy's customer
        ("value", "f8"),
    ],
    align=True,
)
ROWS = 16_384  # in a chunk, or a few more

# What happens. The place is a station or a fork, a pool after those, or the door after the pools.
ENTER = 0  # at the door. The value is the customer's number
ARRIVE, SERVE, INTERRUPT = 1, 2, 3  # SERVE also stands for resuming
DONE = 4  # the value is the length of the service
DEPART, LEAVE, GIVE_UP, BALK, CANCEL = 5, 6, 7, 8, 9
EXIT = 10  # at the door
# The rest belong to a place, and to no class.
TAKE, RETURN = 11, 12  # a unit of a pool
FAIL, REPAIR = 13, 14
SHIFT = 15  # the value is the number now on duty
SET_UP, SET_UP_ENDS = 16, 17
GROUP, GROUP_ENDS = 18, 19  # the value is the size of a group that starts
COPY = 20  # a copy in this slot sets out from a fork
JOIN = 21  # the copy in this slot has completed its join
SORTS = 22

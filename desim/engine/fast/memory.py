"""Keeping the memory that one block of customers has used, for the next."""

import numpy as np

_LARGE_BLOCK = 2**21  # floats


def keep_freed_memory() -> None:
    """Make one large array and free it at once, which teaches glibc to keep what is freed.

    Otherwise it hands each block's arrays back to the system, and faulting them in again takes a
    third of a single queue's run.
    """
    np.empty(_LARGE_BLOCK)

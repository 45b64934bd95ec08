"""The fast engine: loops over arrays that Numba compiles, with the pure engine's every bit.

`recursion` runs one lane without rests, and `shop` is the twin of `core/events.py`. In `network`,
each file is the twin of the file of that name in `desim/network`.
"""

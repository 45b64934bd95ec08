"""From a model to a result. Start at `simulate`, which calls on each folder in turn:

    planning -> running (with tallying, for each replication) -> estimating -> checking

Each of those steps is the same for a shop and for a network. What differs is in `runners`.
"""

"""From the totals of all replications to a `result` with intervals."""

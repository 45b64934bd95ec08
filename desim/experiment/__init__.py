"""From journeys to totals, and from totals to estimates, over replications and workers."""

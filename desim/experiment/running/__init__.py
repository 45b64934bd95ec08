"""Running and tallying the replications: here, on all cores, or on a cluster."""

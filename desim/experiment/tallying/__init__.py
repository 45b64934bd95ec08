"""From one replication's journeys, or its log, to `totals`."""

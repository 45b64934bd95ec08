"""Which column is the arrival, which the service, and so on."""

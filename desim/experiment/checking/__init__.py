"""The warnings: when a result should not be taken as it stands."""

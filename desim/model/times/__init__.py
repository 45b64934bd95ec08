"""Lengths of time: their distributions and units, and the times at which customers come."""

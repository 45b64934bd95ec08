"""How long to run, and which part to measure: from `settings` to a `plan`."""

"""The step engine: a model as a `State` of the pure core, and its run as a fold over `step`."""

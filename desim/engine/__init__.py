"""From a model and a seed to journeys."""

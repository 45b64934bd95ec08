"""From a model to journeys, from journeys to measures, and from measures to estimates."""

"""From a model to its exact or approximate measures. Nothing here simulates."""

"""From users' files to samples, and from samples to a fitted model."""

"""From a user's text to a model: Kendall's notation, and model files."""

"""What a model that was fitted to data knows of its own uncertainty."""

"""From many experiments to a choice."""

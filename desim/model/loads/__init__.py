"""How much work comes to each station and pool, and whether they can keep up with it."""

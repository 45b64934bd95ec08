"""What a user describes: distributions, arrivals, models, notation, files and units."""

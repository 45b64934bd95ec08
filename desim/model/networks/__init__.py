"""A network and its parts: stations, classes of customer, and the ways between them."""

"""Users' rules as C functions, which the cached loop calls by their address.

Each reads a view from ten floats, and writes its answer after them. The loop first calls the
compiled form, from `compiler`. That answers only where it is sure to agree with Python, which is
what `vetting` and `guards` see to. Otherwise the loop calls Python itself, through `callbacks`.
"""

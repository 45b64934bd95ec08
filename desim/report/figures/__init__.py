"""Figures. They are drawn to files, so it does not matter if the user's backend is missing."""

import os
import sys
from contextlib import suppress

# A notebook names its backend to every command that it runs, and Matplotlib will not be imported
# where that backend is not installed.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    import matplotlib

    os.environ["MPLBACKEND"] = _backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend

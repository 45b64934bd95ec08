"""Shifts go on for as long as anyone is present, so a run in which nobody can start never ends."""

from collections.abc import Iterable, Iterator

import numpy as np

from desim.engine import log
from desim.errors import InputError
from desim.model.network import Network
from desim.model.periods import patterns_of

_CYCLES = 2000  # of the slowest pattern, after which nobody is likely ever to start
_PRESENT, _SERVING = np.zeros((2, log.SHIFT + 1), int)  # the change that each row makes
_PRESENT[[log.ENTER, log.EXIT]] = 1, -1
_SERVING[[log.SERVE, log.INTERRUPT, log.DONE]] = 1, -1, -1


def watched(chunks: Iterable[log.Log], network: Network) -> Iterator[log.Log]:
    """Pass a log on, unless customers wait for very long while nobody is served.

    That takes shifts that never meet those of a pool, or that always meet a breakdown.
    """
    if not (
        "Shifts" in network.features
        and network.features & {"needs", "takes", "served_by", "Breakdowns"}
    ):
        yield from chunks
        return
    wear = filter(None, (station.breakdowns for station in network.stations.values()))
    longest = max([*map(sum, patterns_of(network)), *(x.up.mean + x.down.mean for x in wear)])
    present, serving, moved = np.zeros((3, 1))  # after each row
    for chunk in filter(len, chunks):
        what, time = chunk["what"], chunk["time"]
        present = present[-1] + np.cumsum(_PRESENT[what])
        serving = serving[-1] + np.cumsum(_SERVING[what])
        moved = np.maximum.accumulate(np.where(what <= log.EXIT, time, moved[-1]))
        for since in moved[(present > 0) & (serving == 0) & (time > moved + _CYCLES * longest)][:1]:
            raise InputError(
                f"standstill from time {since:.9g}",
                f"customers wait, but no service has started in {_CYCLES:,} cycles of the shifts; "
                "see that each station's servers and pools are on duty together",
            )
        yield chunk

"""A run in which nobody can start never ends, if shifts go on or customers keep giving up."""

from collections.abc import Iterable, Iterator

import numpy as np

from desim.engine import log
from desim.errors import InputError
from desim.model.features import Feature
from desim.model.networks.network import Network
from desim.model.periods import patterns_of

_CYCLES = 2000  # of the slowest pattern, after which nobody is likely ever to start
_PRESENT, _SERVING = np.zeros((2, log.SHIFT + 1), int)  # the change that each row makes
_PRESENT[[log.ENTER, log.EXIT]] = 1, -1
_SERVING[[log.SERVE, log.INTERRUPT, log.DONE]] = 1, -1, -1


def watched(chunks: Iterable[log.Log], network: Network) -> Iterator[log.Log]:
    """Pass a log on, unless customers wait for very long while nobody is served.

    That takes shifts that never meet those of a pool, or that always meet a breakdown. Or it
    takes a deadlock over kept units, among customers who give up one queue for another.
    """
    features = network.features
    has_shifts = Feature.SHIFTS in features and features & {
        Feature.NEEDS,
        Feature.TAKES,
        Feature.SERVED_BY,
        Feature.BREAKDOWNS,
    }
    if not (has_shifts or features >= {Feature.TAKES, Feature.GIVE_UP}):
        yield from chunks
        return
    wear = filter(None, (station.breakdowns for station in network.stations.values()))
    cycles = [*map(sum, patterns_of(network)), *(x.up.mean + x.down.mean for x in wear)]
    longest = max([*cycles, *(x.patience.mean for x in network.stages if x.patience)])
    advice = (
        "see that each station's servers and pools are on duty together"
        if has_shifts
        else "this is a deadlock over kept units, so add units, or have them taken in one order"
    )
    present, serving, moved = np.zeros((3, 1))  # after each row
    for chunk in filter(len, chunks):
        what, time = chunk["what"], chunk["time"]
        present = present[-1] + np.cumsum(_PRESENT[what])
        serving = serving[-1] + np.cumsum(_SERVING[what])
        moved = np.maximum.accumulate(np.where(_PRESENT[what] | _SERVING[what], time, moved[-1]))
        for since in moved[(present > 0) & (serving == 0) & (time > moved + _CYCLES * longest)][:1]:
            raise InputError(
                f"standstill from time {since:.9g}",
                f"customers wait, but no service has started in {_CYCLES:,} cycles of the "
                f"{'shifts' if has_shifts else 'longest patience'}; {advice}",
            )
        yield chunk

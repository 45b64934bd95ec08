"""A stretch of one replication, with its customers kept."""

from collections.abc import Iterable

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from desim.arrays import Floats
from desim.engine.journeys import Journeys, joined
from desim.experiment.tallying.window import Window


@frozen(eq=False)
class Stretch:
    """The measured start of one replication: all who were in the shop during its window."""

    journeys: Journeys
    window: Window  # its `skip` counts those of `journeys` who came in the warm-up

    @classmethod
    def taken(cls, chunks: Iterable[Journeys], window: Window, most: int) -> "Stretch":
        """Keep up to `most` customers after the warm-up, and end the window with them."""
        lingering = []  # who came in the warm-up, and were still there as it ended
        measured = []
        seen = 0
        end = window.end
        for chunk in chunks:
            cut = window.unmeasured(chunk, seen)
            seen += len(chunk)
            early = chunk[:cut]
            later = chunk[cut:]
            lingering.append(early[early.end > window.start])
            if len(later):
                measured.append(later[:most])
                if len(later) > most:
                    end = float(later.arrival[most])
                    break
                most -= len(later)
        skip = sum(map(len, lingering))
        return cls(joined(lingering + measured), Window(window.start, end, skip))

    def scaled(self, factor: float) -> "Stretch":
        """Return the same stretch in another unit of time."""
        window = evolve(self.window, start=self.window.start * factor, end=self.window.end * factor)
        return Stretch(self.journeys.scaled(factor), window)

    @property
    def measured(self) -> Journeys:
        return self.journeys[self.window.skip :]

    def path(self) -> tuple[Floats, NDArray[np.int64]]:
        """Return instants across the window, and the number in the system between each two."""
        stays = self.journeys[self.journeys.end > self.journeys.arrival]
        times = np.concatenate([stays.end, stays.arrival])  # at a tie, departures come first
        order = np.argsort(times, kind="stable")
        times = times[order]
        is_departure = order < len(stays)
        present = np.append(0, np.cumsum(np.where(is_departure, -1, 1)))
        start, end = self.window.start, self.window.end
        first = int(times.searchsorted(start, "right"))
        last = max(first, int(times.searchsorted(end, "left")))
        return np.concatenate([[start], times[first:last], [end]]), present[first : last + 1]

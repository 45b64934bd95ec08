"""The random numbers of all streams, in one array, from which the loop reads by its cursors."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from desim.engine.blueprint import Blueprint
from desim.engine.fast.agenda import grown
from desim.engine.fast.network.site import NUMBERS, Site
from desim.engine.replication import Replication
from desim.model.networks.network import Network

_WIDTH = NUMBERS.itemsize // 8  # floats in a row
_MOST_ROWS, _SMALLEST_PIECE = 2**22, 256  # of all streams together, and of each
Place = tuple[Any, int]  # the position before a block, and how much of that block has been read


class Blocks:
    """A stream gets more room only as its blocks grow, so one that is little used stays small.

    Where there are thousands, each holds a piece of its block, and draws it again for the next.
    """

    def __init__(self, blueprint: Blueprint, run: Replication[Network], site: Site) -> None:
        self._draws, self._run = blueprint.draws, run
        self._piece = max(_MOST_ROWS // len(self._draws), _SMALLEST_PIECE)
        self._places: list[Place] = [(None, 0)] * len(self._draws)
        self._rooms, self._used = [(0, 0)] * len(self._draws), 0  # each a start and a size
        self._at, self._end = site.cursors["at"], site.cursors["end"]

    def refilled(self, site: Site) -> Site:
        """Draw the next block of each stream that is dry."""
        numbers = site.blocks.view(float)
        for index in (self._at == self._end).nonzero()[0].tolist():
            size, columns = self._next_piece(index)
            if not size:
                self._end[index] = -1  # for good
                continue
            start = self._room_for(index, size)
            if self._used > len(site.blocks):
                site = site._replace(blocks=grown(site.blocks, self._used))
                numbers = site.blocks.view(float)
            for at, values in enumerate(columns, start * _WIDTH):
                numbers[at : (start + size) * _WIDTH : _WIDTH] = values
            self._at[index], self._end[index] = start, start + size
        return site

    def _next_piece(self, index: int) -> tuple[int, Sequence[Any]]:
        after, (position, read) = self._draws[index].after, self._places[index]
        while (drawn := after(self._run, position)) and not drawn.size:
            position = drawn.position
        if drawn is None:
            return 0, ()
        end = min(read + self._piece, drawn.size)
        self._places[index] = (position, end) if end < drawn.size else (drawn.position, 0)
        if drawn.size <= self._piece:
            return drawn.size, drawn.columns
        return end - read, [x[read:end] if isinstance(x, np.ndarray) else x for x in drawn.columns]

    def _room_for(self, index: int, size: int) -> int:
        start, room = self._rooms[index]
        if size > room:
            start, room = self._rooms[index] = self._used, min(max(size, 2 * room), self._piece)
            self._used += room
        return start

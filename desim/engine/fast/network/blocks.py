"""The random numbers of all streams, in one array, from which the loop reads by its cursors."""

from typing import Any

from desim.engine.blueprint import Blueprint
from desim.engine.fast.agenda import grown
from desim.engine.fast.network.site import NUMBERS, Site
from desim.engine.replication import Replication
from desim.model.network import Network

_WIDTH = NUMBERS.itemsize // 8  # floats in a row


class Blocks:
    """A stream gets more room only as its blocks grow, so one that is little used stays small."""

    def __init__(self, blueprint: Blueprint, run: Replication[Network], site: Site) -> None:
        self._draws, self._run = blueprint.draws, run
        self._positions: list[Any] = [None] * len(self._draws)
        self._rooms, self._used = [(0, 0)] * len(self._draws), 0  # each a start and a size
        self._at, self._end = site.cursors["at"], site.cursors["end"]

    def refilled(self, site: Site) -> Site:
        """Draw the next block of each stream that is dry."""
        numbers = site.blocks.view(float)
        for index in (self._at == self._end).nonzero()[0].tolist():
            after = self._draws[index].after
            while (drawn := after(self._run, self._positions[index])) and not drawn.size:
                self._positions[index] = drawn.position
            if drawn is None:
                self._end[index] = -1  # for good
                continue
            size, columns, self._positions[index] = drawn
            start = self._room_for(index, size)
            if self._used > len(site.blocks):
                site = site._replace(blocks=grown(site.blocks, self._used))
                numbers = site.blocks.view(float)
            for at, values in enumerate(columns, start * _WIDTH):
                numbers[at : (start + size) * _WIDTH : _WIDTH] = values
            self._at[index], self._end[index] = start, start + size
        return site

    def _room_for(self, index: int, size: int) -> int:
        start, room = self._rooms[index]
        if size > room:
            start, room = self._rooms[index] = self._used, max(size, 2 * room)
            self._used += room
        return start

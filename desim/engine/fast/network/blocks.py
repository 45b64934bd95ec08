"""The random numbers of all streams, in one array, from which the loop reads by its cursors."""

from collections.abc import Sequence
from typing import Any

from desim.engine.blueprint import Blueprint
from desim.engine.fast.agenda import grown
from desim.engine.fast.network.site import NUMBERS, Site
from desim.engine.replication import Replication, rows_of
from desim.model.networks.network import Network

_WIDTH = NUMBERS.itemsize // 8  # floats in a row
_MOST_ROWS = 2**22  # of all streams together
_SMALLEST_PIECE = 256  # rows of one stream
_ENDED = -1  # as a cursor's end. It never equals the cursor's place, so the stream is not refilled
Place = tuple[Any, int]  # the position before a block, and how much of that block has been read


class Blocks:
    """Keeps each stream's next numbers in the site's array.

    A stream gets more room only as its blocks grow, so one that is little used stays small. Where
    there are thousands, each holds a piece of its block, and draws it again for the next piece.
    """

    def __init__(self, blueprint: Blueprint, run: Replication[Network], site: Site) -> None:
        self._draws = blueprint.draws
        self._run = run
        self._piece = max(_MOST_ROWS // len(self._draws), _SMALLEST_PIECE)
        self._places: list[Place] = [(None, 0)] * len(self._draws)
        self._rooms = [(0, 0)] * len(self._draws)  # each a start and a size
        self._used = 0  # rows, by all the rooms
        self._at = site.cursors["at"]
        self._end = site.cursors["end"]

    def refilled(self, site: Site) -> Site:
        """Draw the next block of each stream that is dry."""
        numbers = site.blocks.view(float)
        for index in (self._at == self._end).nonzero()[0].tolist():
            size, columns = self._next_piece(index)
            if not size:
                self._end[index] = _ENDED
                continue
            start = self._room_for(index, size)
            if self._used > len(site.blocks):
                site = site._replace(blocks=grown(site.blocks, self._used))
                numbers = site.blocks.view(float)
            for first, values in enumerate(columns, start * _WIDTH):
                numbers[first : (start + size) * _WIDTH : _WIDTH] = values
            self._at[index] = start
            self._end[index] = start + size
        return site

    def _next_piece(self, index: int) -> tuple[int, Sequence[Any]]:
        """Return the size and the columns of a stream's next rows. At its end the size is 0."""
        draws = self._draws[index]
        position, read = self._places[index]
        drawn = draws.after(self._run, position)
        while drawn is not None and not drawn.size:  # pass over empty blocks
            position = drawn.position
            drawn = draws.after(self._run, position)
        if drawn is None:
            return 0, ()
        end = min(read + self._piece, drawn.size)
        self._places[index] = (position, end) if end < drawn.size else (drawn.position, 0)
        if drawn.size <= self._piece:
            return drawn.size, drawn.columns
        return end - read, [rows_of(column, slice(read, end)) for column in drawn.columns]

    def _room_for(self, index: int, size: int) -> int:
        """Return the row at which a stream's room starts. It moves if the room is too small."""
        start, room = self._rooms[index]
        if size > room:
            start = self._used
            room = min(max(size, 2 * room), self._piece)
            self._rooms[index] = start, room
            self._used += room
        return start

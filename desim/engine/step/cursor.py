"""Seeded random values as one of the core's streams."""

from typing import Any

import numpy as np
from attrs import field, frozen

from desim.core import ExhaustedError
from desim.engine.replication import Draws, Replication


@frozen
class Cursor:
    """A place in a sequence of random values.

    `rows` is the block in hand. It follows from the other fields, so equality ignores it.
    """

    draws: Draws
    run: Replication[Any]
    position: Any = None
    rows: tuple[tuple[Any, ...], ...] = field(default=(), eq=False, repr=False)
    index: int = 0

    def draw(self) -> tuple[Any, "Cursor"]:
        cursor = self
        while cursor.index == len(cursor.rows):  # a block may be empty
            cursor = cursor._with_next_block()
        rest = Cursor(cursor.draws, cursor.run, cursor.position, cursor.rows, cursor.index + 1)
        return cursor.draws.value(cursor.rows[cursor.index]), rest

    def _with_next_block(self) -> "Cursor":
        drawn = self.draws.after(self.run, self.position)
        if drawn is None:
            raise ExhaustedError
        columns = (np.broadcast_to(column, drawn.size).tolist() for column in drawn.columns)
        return Cursor(self.draws, self.run, drawn.position, tuple(zip(*columns, strict=True)))

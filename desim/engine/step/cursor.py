"""Seeded random values as one of the core's streams."""

from typing import Any

import numpy as np
from attrs import field, frozen

from desim.core import ExhaustedError
from desim.engine.replication import Draws, Replication


@frozen
class Cursor:
    """`rows` is the block in hand. It follows from the rest, so equality ignores it."""

    draws: Draws
    run: Replication[Any]
    position: Any = None
    rows: tuple[tuple[Any, ...], ...] = field(default=(), eq=False, repr=False)
    index: int = 0

    def draw(self) -> tuple[Any, "Cursor"]:
        own = self
        while own.index == len(own.rows):  # a block may be empty
            own = own._with_next_block()
        rest = Cursor(own.draws, own.run, own.position, own.rows, own.index + 1)
        return own.draws.value(own.rows[own.index]), rest

    def _with_next_block(self) -> "Cursor":
        if (drawn := self.draws.after(self.run, self.position)) is None:
            raise ExhaustedError
        columns = (np.broadcast_to(column, drawn.size).tolist() for column in drawn.columns)
        return Cursor(self.draws, self.run, drawn.position, tuple(zip(*columns, strict=True)))

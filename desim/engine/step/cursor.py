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
        if self.index < len(self.rows):
            rest = Cursor(self.draws, self.run, self.position, self.rows, self.index + 1)
            return self.draws.value(self.rows[self.index]), rest
        if (drawn := self.draws.after(self.run, self.position)) is None:
            raise ExhaustedError
        columns = (np.broadcast_to(column, drawn.size).tolist() for column in drawn.columns)
        return Cursor(
            self.draws, self.run, drawn.position, tuple(zip(*columns, strict=True))
        ).draw()

"""A network's streams, as blocks of rows. Every engine reads exactly these numbers.

Each is tied to names, and not to their order, so changing one station changes nobody's arrival.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from math import inf
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from desim.engine.dice import Dice, Purpose
from desim.engine.instants import Block, Instants
from desim.model.arrivals import Arrivals
from desim.model.classes import CustomerClass
from desim.model.distributions import Distribution, Exponential, Floats
from desim.model.network import Network
from desim.model.stages import Stage
from desim.model.stations import Breakdowns
from desim.network.site import OUT, Visit

Columns = tuple[
    Floats | float, ...
]  # of a block. The first is an array, and others may be constant


@frozen
class Run:
    """One replication of a network. Arrivals stop after `customers`, or at `until`."""

    model: Network
    dice: Dice
    customers: int
    until: float

    def dice_for(self, *names: str | int, smallest: int = 256) -> Dice:
        return Dice(self.dice.seed, self.dice.replication, names, smallest)


class Drawn(NamedTuple):
    size: int
    columns: Columns
    cursor: Any  # from which the next block follows. The first follows from None


@frozen
class Visits:
    """What befalls each visitor to a stage."""

    stage: Stage
    lane: int
    draws_lots: bool

    @cached_property
    def ways(self) -> Sequence[tuple[int, float]]:
        stage = self.stage
        return [*stage.onward, (OUT, stage.leaving)] if stage.leaving else stage.onward

    def after(self, run: Run, cursor: int | None) -> Drawn:
        stage, block = self.stage, cursor or 0
        dice = run.dice_for("visits", stage.kind, stage.station, stage.visit)
        columns = (
            _times(dice, stage.service, Purpose.SERVICES, block),
            _times(dice, stage.patience, Purpose.PATIENCE, block) if stage.patience else inf,
            _chosen(dice, self.ways, Purpose.ROUTING, block),
            dice.draw(Exponential(1.0), Purpose.LOTS, block) if self.draws_lots else 0.0,
        )
        return Drawn(dice.size(block), columns, block + 1)

    def value(self, service: float, patience: float, onward: float, lot: float) -> Visit:
        return Visit(service, patience, int(onward), lot, self.lane)


@frozen
class Entries:
    """The time, class and size of each batch from one source, which classes may share."""

    arrivals: Arrivals
    members: tuple[tuple[str, int, CustomerClass], ...]  # each class with its name and index

    def after(self, run: Run, cursor: Block | None) -> Drawn | None:
        name, _, first = self.members[0]
        dice = run.dice_for("arrivals", name if first.arrivals else "", smallest=1024)
        block = Instants(self.arrivals, dice, run.customers, run.until).block_after(cursor)
        if block is None:
            return None
        shares = [(at, kind.share or 1.0) for _, at, kind in self.members]
        kinds = _chosen(dice, shares, Purpose.CLASSES, block.number)
        sizes: Floats | float = 1.0
        for name, at, kind in self.members:
            if kind.batch != 1:
                own = _sizes(
                    run.dice_for("batches", name, smallest=dice.smallest), kind.batch, block.number
                )
                sizes = np.where(kinds == at, own, sizes)
        kept = (x[block.kept] if isinstance(x, np.ndarray) else x for x in (kinds, sizes))
        return Drawn(len(block.arrival), (block.arrival, *kept), block)

    def value(self, time: float, kind: float, size: float) -> tuple[float, int, int]:
        return time, int(kind), int(size)


@frozen
class Wear:
    """How long each server that a station installs is up, and then down."""

    station: str
    breakdowns: Breakdowns

    def after(self, run: Run, cursor: int | None) -> Drawn:
        dice, block = run.dice_for("wear", self.station), cursor or 0
        up = _times(dice, self.breakdowns.up, Purpose.UP, block)
        return Drawn(
            len(up), (up, _times(dice, self.breakdowns.down, Purpose.DOWN, block)), block + 1
        )

    def value(self, up: float, down: float) -> tuple[float, float]:
        return up, down


@frozen
class Absences:
    """How long each member of a finite population stays away."""

    kind: str
    law: Distribution

    def after(self, run: Run, cursor: int | None) -> Drawn:
        dice, block = run.dice_for("visits", self.kind, "away", 0), cursor or 0
        return Drawn(
            dice.size(block), (_times(dice, self.law, Purpose.SERVICES, block),), block + 1
        )

    def value(self, length: float) -> float:
        return length


Draws = Visits | Entries | Wear | Absences


def _times(dice: Dice, law: Distribution, purpose: Purpose, block: int) -> Floats:
    """A fixed time needs no generator, which costs more than a small block does."""
    is_fixed = law.letter == "D"
    return np.full(dice.size(block), law.mean) if is_fixed else dice.draw(law, purpose, block)


def _sizes(dice: Dice, batch: int | Distribution, block: int) -> Floats:
    if isinstance(batch, int):
        return np.full(dice.size(block), float(batch))
    return dice.draw(batch, Purpose.BATCHES, block)


def _chosen(
    dice: Dice, chances: Sequence[tuple[int, float]], purpose: Purpose, block: int
) -> Floats | float:
    if len(chances) == 1:
        return float(chances[0][0])
    coins, passed = dice.coins(purpose, block), np.zeros(dice.size(block), np.intp)
    if len(chances) > 16:
        passed = np.cumsum([chance for _, chance in chances[:-1]]).searchsorted(coins, "right")
    else:  # the same, without a branch that chance decides
        for bound in accumulate(chance for _, chance in chances[:-1]):
            passed += coins >= bound
    return np.array([choice for choice, _ in chances], float).take(passed)

"""A network's random values.

Each stream is tied to names, not to their order, so changing one station changes no arrival.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import accumulate
from math import inf
from operator import add

import numpy as np
from attrs import evolve, frozen

from desim import limits
from desim.arrays import Floats
from desim.engine.instants import Block
from desim.engine.random_streams import Purpose, RandomStreams
from desim.engine.replication import Drawn, Replication
from desim.model.networks.classes import CustomerClass
from desim.model.networks.network import Network
from desim.model.networks.staff import Breakdowns
from desim.model.networks.stages import Fork, Stage
from desim.model.times.arrivals import Arrivals
from desim.model.times.distributions import Distribution, Exponential
from desim.network.site import OUT, Visit


@frozen
class VisitDraws:
    """What befalls each visitor to a stage."""

    stage: Stage
    number: int
    station: int
    is_in_random_order: bool

    @cached_property
    def ways(self) -> Sequence[tuple[int, float]]:
        stage = self.stage
        return [*stage.onward, (OUT, stage.leaving)] if stage.leaving else stage.onward

    def after(self, run: Replication[Network], position: int | None) -> Drawn:
        stage, block = self.stage, position or 0
        streams = run.streams("visits", *stage.names)
        is_random = self.is_in_random_order
        columns = (
            _times(streams, stage.service, Purpose.SERVICES, block),
            _times(streams, stage.patience, Purpose.PATIENCE, block) if stage.patience else inf,
            _coins(streams, stage.fork, block)
            if stage.fork.is_chosen
            else _chosen(streams, self.ways, Purpose.ROUTING, block),
            streams.draw(Exponential(1.0), Purpose.ORDER, block) if is_random else 0.0,
        )
        return Drawn(streams.size(block), columns, block + 1)

    def value(self, row: Sequence[float]) -> Visit:
        service, patience, onward, key_gap = row
        return Visit(service, patience, onward, key_gap, self.station, self.number)


@frozen
class ArrivalDraws:
    """The time, class and size of each batch from one source, which classes may share."""

    arrivals: Arrivals
    members: tuple[tuple[str, int, CustomerClass], ...]  # each class with its name and index

    def after(self, run: Replication[Network], position: Block | None) -> Drawn | None:
        name, _, first = self.members[0]
        streams = run.streams("arrivals", name if first.arrivals else "", smallest=1024)
        has_empty = any(kind.batch != 1 and kind.has_empty_batches for _, _, kind in self.members)
        run = evolve(run, customers=limits.CUSTOMERS) if has_empty else run  # the door still counts
        block = run.instants(self.arrivals, streams).block_after(position)
        if block is None:
            return None
        shares = [(at, kind.share or 1.0) for _, at, kind in self.members]
        kinds = _chosen(streams, shares, Purpose.CLASSES, block.number)
        sizes: Floats | float = 1.0
        for name, at, kind in self.members:
            if kind.batch != 1:
                own = _sizes(
                    run.streams("batches", name, smallest=streams.smallest),
                    kind.batch,
                    block.number,
                )
                sizes = np.where(kinds == at, own, sizes)
        kept = (x[block.kept] if isinstance(x, np.ndarray) else x for x in (kinds, sizes))
        if not has_empty:
            return Drawn(len(block.arrival), (block.arrival, *kept), block)
        columns = np.broadcast_arrays(block.arrival, *kept)
        full = tuple(column[columns[2] > 0] for column in columns)
        return Drawn(len(full[0]), full, block)

    def value(self, row: Sequence[float]) -> tuple[float, int, int]:
        time, kind, size = row
        return time, int(kind), int(size)


@frozen
class BreakdownDraws:
    """How long each server that a station installs is up, and then down."""

    station: str
    breakdowns: Breakdowns

    def after(self, run: Replication[Network], position: int | None) -> Drawn:
        streams, block = run.streams("wear", self.station), position or 0
        up = _times(streams, self.breakdowns.up, Purpose.UP, block)
        down = _times(streams, self.breakdowns.down, Purpose.DOWN, block)
        return Drawn(len(up), (up, down), block + 1)

    def value(self, row: Sequence[float]) -> Sequence[float]:
        return row


@frozen
class NumberDraws:
    """Single numbers: times of a law, coins for a fork, or with neither, plain coins."""

    names: tuple[str | int, ...]
    source: Distribution | Fork | None

    def after(self, run: Replication[Network], position: int | None) -> Drawn:
        streams, block = run.streams(*self.names), position or 0
        match self.source:
            case Distribution() as law:
                numbers: Floats | float = _times(streams, law, Purpose.SERVICES, block)
            case Fork() as fork:
                numbers = _coins(streams, fork, block)
            case None:
                numbers = streams.coins(Purpose.BALKING, block)
        return Drawn(streams.size(block), (numbers,), block + 1)

    def value(self, row: Sequence[float]) -> float:
        return row[0]


def _coins(streams: RandomStreams, fork: Fork, block: int) -> Floats | float:
    return 0.0 if fork.is_list else streams.coins(Purpose.ROUTING, block)


def _times(streams: RandomStreams, law: Distribution, purpose: Purpose, block: int) -> Floats:
    """A fixed time needs no generator, which costs more than a small block does."""
    is_fixed = law.letter == "D"
    return np.full(streams.size(block), law.mean) if is_fixed else streams.draw(law, purpose, block)


def _sizes(streams: RandomStreams, batch: int | Distribution, block: int) -> Floats:
    if isinstance(batch, int):
        return np.full(streams.size(block), float(batch))
    return streams.draw(batch, Purpose.BATCHES, block)


def _chosen(
    streams: RandomStreams, chances: Sequence[tuple[int, float]], purpose: Purpose, block: int
) -> Floats | float:
    if len(chances) == 1:
        return float(chances[0][0])
    coins = streams.coins(purpose, block)
    if len(chances) > 16:
        passed = np.cumsum([chance for _, chance in chances[:-1]]).searchsorted(coins, "right")
    else:  # the same, without a branch that chance decides
        bounds = accumulate(chance for _, chance in chances[:-1])
        passed = reduce(add, ((coins >= bound).view(np.uint8) for bound in bounds))
    return np.array([choice for choice, _ in chances], float).take(passed)

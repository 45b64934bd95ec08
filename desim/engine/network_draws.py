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
from desim.engine.replication import Column, Drawn, Replication, rows_of
from desim.model.networks.classes import CustomerClass
from desim.model.networks.network import Network
from desim.model.networks.staff import Breakdowns
from desim.model.networks.stages import Junction, Stage
from desim.model.times.arrivals import Arrivals
from desim.model.times.distributions import Distribution, Exponential
from desim.network.site import OUT, Visit

_FEW_CHOICES = 16  # up to which a coin is compared with every bound, and not searched for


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
        stage = self.stage
        block = position or 0
        streams = run.streams("visits", *stage.names)
        service = _times(streams, stage.service, Purpose.SERVICES, block)
        patience: Column = inf
        if stage.patience:
            patience = _times(streams, stage.patience, Purpose.PATIENCE, block)
        if stage.junction.is_chosen:
            onward = _coins(streams, stage.junction, block)
        else:
            onward = _chosen(streams, self.ways, Purpose.ROUTING, block)
        key_gap: Column = 0.0
        if self.is_in_random_order:
            key_gap = streams.draw(Exponential(1.0), Purpose.ORDER, block)
        return Drawn(streams.size(block), (service, patience, onward, key_gap), block + 1)

    def value(self, row: Sequence[float]) -> Visit:
        service, patience, onward, key_gap = row
        return Visit(service, patience, onward, key_gap, self.station, self.number)


@frozen
class ArrivalDraws:
    """The time, class and size of each batch from one source, which classes may share."""

    arrivals: Arrivals
    members: tuple[tuple[str, int, CustomerClass], ...]  # each class with its name and index

    def after(self, run: Replication[Network], position: Block | None) -> Drawn | None:
        first_name, _, first_class = self.members[0]
        source_name = first_name if first_class.arrivals else ""  # the shared source has no name
        streams = run.streams("arrivals", source_name, smallest=1024)
        has_empty_batches = any(
            customer_class.batch != 1 and customer_class.has_empty_batches
            for _, _, customer_class in self.members
        )
        if has_empty_batches:  # more batches than customers may be needed. The door still counts
            run = evolve(run, customers=limits.CUSTOMERS)
        block = run.instants(self.arrivals, streams).block_after(position)
        if block is None:
            return None
        shares = [(index, customer_class.share or 1.0) for _, index, customer_class in self.members]
        classes = _chosen(streams, shares, Purpose.CLASSES, block.number)
        sizes = self._batch_sizes(run, classes, streams.smallest, block.number)
        columns = block.arrival, rows_of(classes, block.kept), rows_of(sizes, block.kept)
        if not has_empty_batches:
            return Drawn(len(block.arrival), columns, block)
        times, classes, sizes = np.broadcast_arrays(*columns)
        has_members = sizes > 0
        times = times[has_members]
        return Drawn(len(times), (times, classes[has_members], sizes[has_members]), block)

    def _batch_sizes(
        self, run: Replication[Network], classes: Column, smallest: int, block: int
    ) -> Column:
        """Return the size of each batch in a block. Each class draws from a stream of its own."""
        sizes: Column = 1.0
        for name, index, customer_class in self.members:
            if customer_class.batch != 1:
                streams = run.streams("batches", name, smallest=smallest)
                sizes_of_class = _sizes(streams, customer_class.batch, block)
                sizes = np.where(classes == index, sizes_of_class, sizes)
        return sizes

    def value(self, row: Sequence[float]) -> tuple[float, int, int]:
        time, class_index, size = row
        return time, int(class_index), int(size)


@frozen
class BreakdownDraws:
    """How long each server that a station installs is up, and then down."""

    station: str
    breakdowns: Breakdowns

    def after(self, run: Replication[Network], position: int | None) -> Drawn:
        streams = run.streams("wear", self.station)
        block = position or 0
        up = _times(streams, self.breakdowns.up, Purpose.UP, block)
        down = _times(streams, self.breakdowns.down, Purpose.DOWN, block)
        return Drawn(len(up), (up, down), block + 1)

    def value(self, row: Sequence[float]) -> Sequence[float]:
        return row


@frozen
class NumberDraws:
    """Single numbers: times from a distribution, coins for a junction, or else plain coins."""

    names: tuple[str | int, ...]
    source: Distribution | Junction | None

    def after(self, run: Replication[Network], position: int | None) -> Drawn:
        streams = run.streams(*self.names)
        block = position or 0
        match self.source:
            case Distribution() as distribution:
                numbers: Floats | float = _times(streams, distribution, Purpose.SERVICES, block)
            case Junction() as junction:
                numbers = _coins(streams, junction, block)
            case None:
                numbers = streams.coins(Purpose.BALKING, block)
        return Drawn(streams.size(block), (numbers,), block + 1)

    def value(self, row: Sequence[float]) -> float:
        return row[0]


def _coins(streams: RandomStreams, junction: Junction, block: int) -> Floats | float:
    """Return the coins for a junction. For a list they are 0, so that a tie goes to the first."""
    return 0.0 if junction.is_list else streams.coins(Purpose.ROUTING, block)


def _times(
    streams: RandomStreams, distribution: Distribution, purpose: Purpose, block: int
) -> Floats:
    """Return a block of times. Fixed ones need no generator, which is slow to make."""
    if distribution.letter == "D":
        return np.full(streams.size(block), distribution.mean)
    return streams.draw(distribution, purpose, block)


def _sizes(streams: RandomStreams, batch: int | Distribution, block: int) -> Floats:
    if isinstance(batch, int):
        return np.full(streams.size(block), float(batch))
    return streams.draw(batch, Purpose.BATCHES, block)


def _chosen(
    streams: RandomStreams, chances: Sequence[tuple[int, float]], purpose: Purpose, block: int
) -> Floats | float:
    """Return a block of choices. A coin picks by how many of the running totals it has passed."""
    if len(chances) == 1:
        return float(chances[0][0])
    coins = streams.coins(purpose, block)
    if len(chances) > _FEW_CHOICES:
        passed = np.cumsum([chance for _, chance in chances[:-1]]).searchsorted(coins, "right")
    else:  # the same, without a branch that chance decides
        bounds = accumulate(chance for _, chance in chances[:-1])
        passed = reduce(add, ((coins >= bound).view(np.uint8) for bound in bounds))
    return np.array([choice for choice, _ in chances], float).take(passed)

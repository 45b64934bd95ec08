"""A shop's random values. A customer's service time, patience and greed are their own."""

from math import inf

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from desim.arrays import Floats
from desim.core import Customer
from desim.engine.instants import Block
from desim.engine.random_streams import Purpose
from desim.engine.replication import Drawn, Replication
from desim.model.shop import Model
from desim.model.times.arrivals import Logged


def services(run: Replication[Model], block: Block) -> Floats:
    if isinstance(run.model.arrivals, Logged):
        return run.model.arrivals.services[block.before :][: len(block.arrival)]
    return run.streams().draw(run.model.service, Purpose.SERVICES, block.number)[block.kept]


def patience(run: Replication[Model], block: Block) -> Floats:
    if run.model.patience is None:
        return np.full(len(block.arrival), inf)
    return run.streams().draw(run.model.patience, Purpose.PATIENCE, block.number)[block.kept]


def greedy(run: Replication[Model], block: Block) -> NDArray[np.bool_]:
    return run.streams().coins(Purpose.GREED, block.number)[block.kept] < run.model.greedy


def rests(run: Replication[Model], block: int) -> Floats:
    """Return a block of rests, in which 0 stands for no rest."""
    assert run.model.rest is not None
    random = run.streams().random(Purpose.RESTS, block)
    size = run.streams().size(block)
    taken = random.random(size) < run.model.rest_probability
    return run.model.rest.sample(random, size) * taken


@frozen
class CustomerDraws:
    """A shop's customers, each with all that chance decides about them."""

    def after(self, run: Replication[Model], last: Block | None) -> Drawn | None:
        block = run.instants(run.model.arrivals).block_after(last)
        if block is None:
            return None
        numbers = np.arange(len(block.arrival)) + block.before + 1
        columns = (
            numbers,
            block.arrival,
            services(run, block),
            patience(run, block),
            greedy(run, block),
        )
        return Drawn(len(numbers), columns, block)

    def value(self, row: tuple[int, float, float, float, bool]) -> Customer:
        return Customer(*row)


@frozen
class RestDraws:
    """The rest after each service, in the order in which services end."""

    def after(self, run: Replication[Model], position: int | None) -> Drawn:
        block = position or 0
        lengths = rests(run, block)
        return Drawn(len(lengths), (lengths,), block + 1)

    def value(self, row: tuple[float]) -> float:
        return row[0]

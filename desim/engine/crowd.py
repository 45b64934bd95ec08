"""The customers of one replication. Every engine reads exactly these numbers."""

from math import inf

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from desim.engine.dice import Dice, Purpose
from desim.engine.instants import Block, Instants
from desim.model.arrivals import Logged
from desim.model.distributions import Floats
from desim.model.model import Model


@frozen
class Crowd:
    """Those of a shop. A customer's service time, patience and greed are their own."""

    model: Model
    dice: Dice
    customers: int
    until: float

    @property
    def instants(self) -> Instants:
        return Instants(self.model.arrivals, self.dice, self.customers, self.until)

    def services(self, block: Block) -> Floats:
        if isinstance(self.model.arrivals, Logged):
            return self.model.arrivals.services[block.before :][: len(block.arrival)]
        return self.dice.draw(self.model.service, Purpose.SERVICES, block.number)[block.kept]

    def patience(self, block: Block) -> Floats:
        if self.model.patience is None:
            return np.full(len(block.arrival), inf)
        return self.dice.draw(self.model.patience, Purpose.PATIENCE, block.number)[block.kept]

    def greedy(self, block: Block) -> NDArray[np.bool_]:
        return self.dice.coins(Purpose.GREED, block.number)[block.kept] < self.model.greedy

    def rests(self, number: int) -> Floats:
        """Return a block of rests, in which 0 stands for no rest."""
        assert self.model.rest is not None
        random, size = self.dice.random(Purpose.RESTS, number), self.dice.size(number)
        taken = random.random(size) < self.model.rest_probability
        return self.model.rest.sample(random, size) * taken

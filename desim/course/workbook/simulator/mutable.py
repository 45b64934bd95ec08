"""Lesson 1: a simulator that changes itself. It has a bug."""

import copy
from random import Random


class Bakery:
    """Customers come at random, and each goes to the baker who is free first."""

    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.now = 0.0
        self.free_at = [0.0]  # when each baker will have served everyone so far

    def hire(self) -> None:
        """Add a baker, who is free from now on."""
        self.free_at.append(self.now)

    def serve(self, customers: int) -> float:
        """Let so many more customers come, and return their mean wait."""
        waited = 0.0
        for _ in range(customers):
            self.now += self.random.expovariate(1.0)
            baker = self.free_at.index(min(self.free_at))
            start = max(self.now, self.free_at[baker])
            self.free_at[baker] = start + self.random.expovariate(1.1)
            waited += start - self.now
        return waited / customers


def what_if(bakery: Bakery, customers: int) -> float:
    """Return the next customers' mean wait with one more baker. The bakery must stay as it is."""
    # solution 1
    trial = copy.deepcopy(bakery)
    # otherwise
    # trial = copy.copy(bakery)
    # end
    trial.hire()
    return trial.serve(customers)

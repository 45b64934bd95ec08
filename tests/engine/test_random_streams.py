import numpy as np
import pytest
from scipy import stats

import desim
from desim.engine.random_streams import Purpose, RandomStreams
from tests.support import assert_agrees


@pytest.mark.parametrize("block", [0, 9])
def test_a_shops_generator_draws_and_spawns_as_numpys_own(block):
    """A user's SciPy law is handed this generator, and may spawn from it."""

    def drawn(random):
        return [x.random() for x in (random, *random.spawn(2), *random.spawn(1))]

    expected = drawn(np.random.default_rng(np.random.SeedSequence(7, spawn_key=(3, 1, block))))
    for _ in range(2):  # the second time, an early block's seed is remembered
        assert drawn(RandomStreams(7, 3).random(Purpose.SERVICES, block)) == expected


def test_a_networks_generator_spawns_children_that_depend_on_its_whole_key():
    def drawn(seed=7, replication=3, name="desk", purpose=Purpose.SERVICES, block=0):
        random = RandomStreams(seed, replication, (name,)).random(purpose, block)
        return [x.random() for x in (random, *random.spawn(2), *random.spawn(1))]

    assert drawn() == drawn()
    numbers = [
        *drawn(),
        *drawn(seed=8),
        *drawn(replication=4),
        *drawn(name="till"),
        *drawn(purpose=Purpose.PATIENCE),
        *drawn(block=1),
    ]
    assert len(set(numbers)) == len(numbers)


def test_a_network_that_does_not_spawn_makes_none_of_numpys_slow_seeds(monkeypatch):
    monkeypatch.setattr(np.random, "SeedSequence", pytest.fail)
    RandomStreams(7, 3, ("desk",)).coins(Purpose.ROUTING, 0)


class Spawning(type(stats.expon)):
    def _rvs(self, size=None, random_state=None):
        (child,) = random_state.spawn(1)
        return child.exponential(size=size)


def test_a_law_that_spawns_serves_in_a_network():
    """This is M/M/1 at a load of a half, whose mean wait is one mean service."""
    desk = desim.Station(service=Spawning(a=0, name="spawning")())
    model = desim.Network(arrivals="exponential(rate=0.5)", stations={"desk": desk})
    result = desim.simulate(model, customers=600, workers=1)
    assert_agrees(result.measures["service"], 1)
    assert_agrees(result.measures["wait"], 1)

import numpy as np
import pytest

from desim.engine.random_streams import Purpose, RandomStreams


@pytest.mark.parametrize("block", [0, 9])
def test_a_shops_generator_draws_and_spawns_as_numpys_own(block):
    """A user's SciPy law is handed this generator, and may spawn from it."""

    def drawn(random):
        return [x.random() for x in (random, *random.spawn(2), *random.spawn(1))]

    expected = drawn(np.random.default_rng(np.random.SeedSequence(7, spawn_key=(3, 1, block))))
    for _ in range(2):  # the second time, an early block's seed is remembered
        assert drawn(RandomStreams(7, 3).random(Purpose.SERVICES, block)) == expected

"""Drawing whole models, and counting what came of each, so that no property passes by default.

DESIM_EXAMPLES scales how many are drawn. Run with some thousands after adding a feature.
"""

import os
from collections import Counter

from hypothesis import assume, given, seed, settings
from hypothesis import strategies as st

from desim import InputError, Lane, Model, RateProfile
from desim.model.changes.vary import vary
from tests.network.strategies import GAPS, TIMES, any_network, sometimes

EXAMPLES = int(os.environ.get("DESIM_EXAMPLES", 100))
SLOW = st.sampled_from([RateProfile(rates=[1, 2], durations=[60_000, 9000]), "lognormal(1, 2)"])


def outcomes(check, *strategies, examples, shard=0):
    """Call `check` on drawn examples, and count the words by which it says what came of each.

    Each shard draws other examples.
    """
    counts = Counter()

    @seed(shard)
    @settings(max_examples=examples)
    @given(st.tuples(*strategies))
    def counting(arguments):
        counts[check(*arguments)] += 1

    counting()
    print(dict(counts))  # for `pytest -s`, and beside a failure
    return counts


def assert_mostly(outcome, counts):
    assert counts[outcome] > counts.total() / 2, counts


@st.composite
def shops(draw):
    servers = st.sampled_from([1, 2, 5, float("inf")])
    rooms = st.sampled_from([None, None, 0, 3, 10**6])
    rests = sometimes(st.booleans(), False)
    sizes = draw(st.lists(st.tuples(servers, rooms, rests), min_size=1, max_size=2))
    try:
        lanes = [Lane(servers=n, waiting_room=room, rests=rests) for n, room, rests in sizes]
        anyone_rests = any(lane.rests for lane in lanes)
        return Model(
            arrivals=draw(GAPS | SLOW),
            service=draw(TIMES | st.just("pareto(2.5, 1)")),
            lanes=lanes,
            rest=draw(TIMES | st.just("exponential(500)")) if anyone_rests else None,
            rest_probability=draw(st.sampled_from([1, 0.001])),
            patience=draw(sometimes(TIMES)),
            greedy=draw(st.sampled_from([0, 0.5, 1])),
            population=draw(sometimes(st.integers(1, 6))),
            day=draw(sometimes(st.just(12))),
        )
    except InputError:
        assume(False)


def any_model():
    """A new feature joins every property by being drawn here, or in `any_network`."""
    return shops() | any_network()


def at_load(model, load):
    """Scale the arrivals, so that most drawn models are neither idle nor swamped."""
    return with_arrival_rate(model, model.arrival_rate * load / model.load)


def with_arrival_rate(model, rate):
    try:
        return vary(model, {"arrival_rate": rate})
    except InputError:  # as for a closed population
        return model

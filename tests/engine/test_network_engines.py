"""The fast engine gives the pure engine's bits, for every shop and every network.

DESIM_EXAMPLES sets how many are drawn. Run it with some thousands, and with NUMBA_BOUNDSCHECK=1,
after any change to a rule.
"""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import desim
from desim import CustomerClass, InputError, Lane, Model, Network, Shifts, Station
from desim.engine import choice
from desim.experiment.planning.plan import make_plan
from desim.experiment.planning.settings import Settings
from tests.drawn import EXAMPLES, assert_mostly, outcomes
from tests.engine.test_engines import bits, laws
from tests.network.strategies import any_network
from tests.support import ROOT


def log_of(model, engine, **options):
    """Return every row but for its slot, which is each engine's own affair, or else the error."""
    run = make_plan(model, Settings(**options)).replication(1)
    try:
        rows = np.concatenate([chunk.copy() for chunk in choice.logs(run, engine)])
    except InputError as error:
        return str(error)
    return rows[["time", "what", "place", "class_index", "value"]].tolist()


def check_a_network(model, seed, size, by_time):
    length = {"until": min(size, 300) / model.arrival_rate} if by_time else {"customers": size}
    options = {"seed": seed, **({} if model.day else length)}
    expected = log_of(model, "step", **options)
    assert log_of(model, "fast", **options) == expected
    return "the same error" if isinstance(expected, str) else "the same log"


# The first shard is enough for every day. With the others, 2,100 networks are compared.
SHARDS = [0, *(pytest.param(shard, marks=pytest.mark.long) for shard in range(1, 21))]


@pytest.mark.parametrize("shard", SHARDS)
def test_networks(shard):
    runs = st.integers(0, 2**64), st.sampled_from([10, 40, 300, 1100]), st.booleans()
    counts = outcomes(check_a_network, any_network(), *runs, examples=EXAMPLES, shard=shard)
    assert counts.total() >= EXAMPLES
    assert_mostly("the same log", counts)


@st.composite
def shops(draw):
    count = draw(st.integers(1, 4))
    rooms = st.sampled_from([0, 1, 3, 400] if count > 1 else [None, 2])
    lane = st.builds(Lane, servers=st.integers(1, 3), waiting_room=rooms, rests=st.booleans())
    lanes = [draw(lane) for _ in range(count)]
    return Model(
        arrivals=desim.distribution(draw(laws)).with_mean(draw(st.sampled_from([0.25, 1]))),
        service=draw(laws),
        patience=draw(st.none() | laws | st.just("deterministic(0)")),
        rest=draw(laws) if any(lane.rests for lane in lanes) else None,
        rest_probability=draw(st.sampled_from([0.5, 1])),
        greedy=draw(st.sampled_from([0, 0.5, 1])),
        lanes=lanes,
    )


@settings(max_examples=EXAMPLES)
@given(shops(), st.integers(0, 2**64), st.sampled_from([1, 255, 256, 257, 900]))
def test_shops(model, seed, customers):
    step, fast = (
        desim.simulate(model, seed=seed, customers=customers, replications=1, engine=engine)
        for engine in ("step", "fast")
    )
    assert bits(step) == bits(fast) and step == fast


def test_arrays_grow_with_a_flood_and_the_results_are_equal():
    """Thousands come at once, start at once, are sent back at once, and are let go in a chain."""
    rota = Shifts(counts=[0, 3000, 1], durations=[2, 0.5, 1], interrupt=True)
    stations = {
        "hall": Station(servers=rota, service="exponential(1)", patience=50, next={"door": 0.5}),
        "door": Station(servers=500, service="exponential(0.1)", waiting_room=0),
    }
    model = Network(arrivals="deterministic(1)", batch=2500, stations=stations)
    step, fast = (
        desim.simulate(model, customers=5000, replications=1, engine=engine, by_period=True)
        for engine in ("step", "fast")
    )
    assert step == fast and step.journeys().to_pandas().equals(fast.journeys().to_pandas())


@pytest.mark.parametrize(("engine", "customers", "slack"), [("fast", 10**5, 1), ("step", 800, 24)])
def test_memory_is_flat_while_one_customer_waits_through_the_run(
    engine, customers, slack, monkeypatch
):
    """The slack is in bytes for each further customer, and is less than one row of the log.

    `step` needs some because Python keeps freed tuples for reuse, up to a fixed number.
    """
    if engine == "step":  # blocks of random numbers would otherwise grow during so short a run
        monkeypatch.setattr("desim.engine.random_streams.LARGEST_NAMED_BLOCK", 256)
    classes = {"busy": CustomerClass(population=2), "meek": CustomerClass(population=1, priority=1)}
    model = Network(stations={"desk": Station(service="exponential(1)")}, classes=classes)

    def peak(customers):
        tracemalloc.start()
        result = desim.simulate(model, customers=customers, warmup=0, replications=1, engine=engine)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert result.classes["meek"].measures["wait"].mean > customers / 2
        return most

    desim.simulate(model, customers=9, engine="fast")  # so that compiling is not counted
    peak(customers)  # nor is whatever else happens only once
    short, long = peak(customers), peak(4 * customers)
    assert long - short < slack * 3 * customers


def test_workers_give_the_same_result():
    model = desim.load(ROOT / "examples/treatment_centre.toml")
    one, two = (desim.simulate(model, replications=4, engine="step", workers=n) for n in (1, 2))
    assert one == two

import pickle
import tracemalloc
from itertools import chain, islice, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import desim
from desim import Lane, Model, kendall, replay, simulate
from desim.engine.journeys import Journeys, joined
from desim.engine.step.shop import initial_state, observe
from desim.experiment.planning.plan import make_plan
from desim.experiment.planning.settings import Settings
from desim.experiment.tallying import totals as total
from desim.experiment.tallying.sections import Breakdown
from desim.experiment.tallying.shop import tally
from desim.experiment.tallying.window import Window, window_of
from tests.support import ROOT, assert_agrees


def means(result):
    return {name: estimate.mean for name, estimate in result.measures.items()}


@pytest.mark.parametrize("engine", ["step", "fast"])
def test_worked_values(engine):
    found = means(replay([0, 1, 2], [10, 10, 10], servers=1, until=15, engine=engine))
    assert found == pytest.approx(
        {
            "in_system": 37 / 15,
            "in_queue": 22 / 15,
            "in_service": 1,
            "sojourn": 19,
            "wait": 9,
            "service": 10,
            "utilisation": 1,
            "p_empty": 0,
            "p_wait": 2 / 3,
            "p_blocked": 0,
            "p_abandon": 0,
            "throughput": 1 / 15,
        }
    )
    straddling = means(replay([0, 8], [1, 4], servers=1, until=20, warmup=10, engine=engine))
    assert (straddling["utilisation"], straddling["p_empty"], straddling["wait"]) == (
        0.2,
        0.8,
        None,
    )
    assert replay([1, 2], [1, 1], servers=1, capacity=1, engine=engine).counts.left == 0


@settings(max_examples=200)
@given(
    st.lists(st.tuples(*[st.integers(0, 6)] * 3, st.integers(0, 2)), max_size=14),
    st.integers(0, 20),
    st.integers(1, 5),
    st.sampled_from([1, 20]),
    st.sampled_from([(), (2, 3)]),
    st.booleans(),
)
def test_totals_agree_with_counting_unit_by_unit(
    people, start, chunk, batches, periods, compile_it
):
    rows, clock = [], 0
    for gap, wait, service, outcome in people:
        clock += gap
        begins = clock + wait * (outcome != 1)
        rows.append((clock, begins, begins + service * (outcome == 0), outcome))
    end, table = max(clock, start) + 1, np.array(rows, float).reshape(-1, 4).T
    everyone = Journeys(*table[:3], table[3].astype(np.int8))
    chunks = [everyone[at : at + chunk] for at in range(0, len(rows), chunk)]
    totals = tally(chunks, Window(start, end), Breakdown(batches, periods, [2]), compile_it)
    totals = totals[:-1].reshape(batches, len(periods) or 1, -1)
    for period in range(len(periods) or 1):
        units = [t for t in range(start, end) if not periods or (t % 5 >= 2) == period]
        came = [row for row in rows if row[0] in units]
        expected = {
            total.TIME: len(units),
            total.QUEUEING: sum(a <= t < s for t in units for a, s, _, _ in rows),
            total.SERVING: sum(s <= t < e for t in units for _, s, e, _ in rows),
            total.EMPTY: sum(not any(a <= t < e for a, _, e, _ in rows) for t in units),
            total.FINISHED: sum(e - 1 in units for _, _, e, how in rows if how == 0),
            total.WAIT: sum(s - a for a, s, _, how in came if how == 0),
            total.QUEUED: sum(s > a or how == 2 for a, s, _, how in came),
            total.BLOCKED: sum(how == 1 for *_, how in came),
            total.LATE: sum(s - a > 2 for a, s, _, how in came if how == 0),
        }
        assert {name: totals[:, period, name].sum() for name in expected} == pytest.approx(
            expected, abs=1e-9
        )


@settings(max_examples=15)
@given(st.integers(1, 900))
def test_pausing_and_resuming_changes_no_measure(pause):
    plan = make_plan(desim.load(ROOT / "examples/shop.toml"), Settings(customers=300))
    run = plan.replication(1)
    before = list(islice(desim.trace(initial_state(run)), pause))
    resumed = chain(before, desim.trace(pickle.loads(pickle.dumps(before[-1][1]))))
    paused, straight = (
        tally(observe(steps, run), window_of(run, plan.span), Breakdown())
        for steps in (resumed, desim.trace(initial_state(run)))
    )
    assert np.array_equal(paused, straight)


def test_the_warm_up_is_a_tenth_and_the_window_ends_with_the_last_arrival():
    result = simulate(
        kendall("D/D/1", arrival_rate=1, service_time=2), customers=100, replications=1
    )
    assert (result.warmup, result.counts.served) == (10, 100)
    # Customer n arrives at n and waits n - 1. From time 10 to 100 the server finishes one in two.
    assert (means(result)["wait"], means(result)["throughput"]) == (54.5, 0.5)


def test_the_interval_is_students():
    result = simulate(
        kendall("M/M/1", arrival_rate=1, service_rate=2), customers=500, replications=5, warmup=0
    )
    waits = [
        (x.start - x.arrival).mean() for x in (joined(result.journeys(n)) for n in range(1, 6))
    ]
    half = 2.7764451 * np.std(waits, ddof=1) / 5**0.5
    wait = result.measures["wait"]
    assert (wait.low, wait.high) == pytest.approx((np.mean(waits) - half, np.mean(waits) + half))
    assert desim.Estimate(0.6, theory=0.5).deviation == pytest.approx(0.2)


def test_what_was_never_seen_is_not_called_certain():
    result = simulate(
        kendall("M/M/30/31", arrival_rate=1, service_rate=1), customers=1000, wait_exceeds=[1]
    )
    for share in (result.measures["p_wait"], result.measures["p_blocked"], result.wait_exceeds[1]):
        assert (share.mean, share.low, share.high) == (0, 0, 3 / 9000)
    assert (result.measures["wait"].low, result.measures["wait"].high) == (None, None)
    assert "rule of three" in " ".join(result.notes)


def test_an_unstable_queue_claims_no_steady_state(cli):
    line = "run M/M/2 --arrival-rate 10 --service-rate 2 --customers 1000 --precision 1%"
    found, text = cli.json(line), cli(line)
    assert (found["stable"], found["precision_met"]) == (False, False)
    assert {
        x[key] for x in found["measures"].values() for key in ("low", "high", "theory", "deviation")
    } == {None}
    assert "Unstable" in text and "exact" not in text and "95%" not in text


def test_a_run_in_which_nobody_arrives(cli):
    found = cli.json("run M/M/1 --lambda 1e-9 --mu 1 --until 1 --distributions --plots figures")
    assert found["counts"]["arrived"] == 0
    assert (found["measures"]["wait"]["mean"], found["measures"]["p_empty"]["mean"]) == (None, 1)


def test_rests_are_a_longer_service_to_those_who_wait():
    """With rest R after each service S, the wait is that of M/G/1 with service S + R."""
    model = Model(
        arrivals="exponential(4)",
        service="deterministic(1)",
        rest="deterministic(2)",
        rest_probability=0.5,
        lanes=[Lane(rests=True)],
    )
    result = simulate(model, customers=4000, workers=1)
    assert_agrees(result.measures["wait"], 0.25 * (0.5 * 1 + 0.5 * 9) / (2 * (1 - 0.5)))
    assert_agrees(result.measures["utilisation"], 0.25)


def test_lanes_with_no_room_are_one_loss_system():
    model = Model(
        arrivals="exponential(1)",
        service="exponential(1)",
        lanes=[Lane(waiting_room=0)] * 2,
        greedy=0.5,
    )
    assert_agrees(simulate(model, customers=3000, workers=1).measures["p_blocked"], 0.2)


@pytest.mark.parametrize("load", [0.9, 2])
def test_memory_does_not_grow_with_the_run(load):
    def peak(customers):
        tracemalloc.start()
        simulate(
            kendall("M/M/1", arrival_rate=load, service_rate=1), customers=customers, replications=1
        )
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(200_000)  # so that what happens only once is not counted
    assert peak(200_000) * 1.1 >= peak(5_000_000)


def test_the_sample_path_integrates_to_the_measures(monkeypatch):
    model = kendall("M/M/2/6", arrival_rate=2, service_rate=1, patience=3)
    result = simulate(model, customers=5000, replications=3, engine="fast")
    pn = [estimate.mean for estimate in result.sample.pn()]
    assert (pn[0], np.dot(pn, range(7))) == pytest.approx(
        (means(result)["p_empty"], means(result)["in_system"])
    )
    assert result.sample.waits.mean() == pytest.approx(means(result)["wait"])
    monkeypatch.setattr("desim.experiment.estimating.sample.MOST_CUSTOMERS", 300)
    short = simulate(model, customers=5000, replications=3, engine="fast").sample.stretches[0]
    whole = result.sample.stretches[0]
    assert short.measured.arrival.tolist() == whole.measured.arrival[:100].tolist()
    assert short.path()[1].tolist() == whole.path()[1][: len(short.path()[1])].tolist()
    assert all(a <= b for a, b in pairwise(short.path()[0]))


def test_ties_that_rounding_may_decide_are_warned_of():
    whole, tenths = (
        simulate(kendall("D/D/2", arrival_rate=1 / x, service_time=2 * x), customers=99)
        for x in (1, 0.1)
    )
    assert whole.measures["p_wait"].mean == 0 and "rounding" not in str(whole.notes)
    assert "rounding may decide" in str(tenths.notes)


def test_a_result_can_pass_between_processes():
    result = simulate(kendall("M/M/1", arrival_rate=1, service_rate=2), customers=99)
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result and copy.theory.wait_exceeds(0) == 0.5

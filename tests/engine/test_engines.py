import os
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import desim
from desim import Lane, Model, RateProfile, simulate
from desim.engine.journeys import joined
from tests.support import ROOT, python

# Whole numbers and halves tie all the time: arrivals, departures and deadlines.
laws = st.sampled_from(
    [
        "deterministic(1)",
        "deterministic(0.1)",
        "empirical([0, 0.5, 1, 2])",
        "empirical([0, 0, 3])",
        "exponential(1)",
        "lognormal(1, 2)",
        "erlang(2, 0.7)",
        stats.randint(0, 4),
    ]
)


@st.composite
def models(draw):
    servers = draw(st.integers(1, 7))
    service = desim.distribution(draw(laws))
    return Model(
        arrivals=draw(laws | st.just(RateProfile(rates=[0, 3, 1], durations=[400, 9, 20]))),
        service=service.with_mean(service.mean * draw(st.sampled_from([1, servers, 2 * servers]))),
        patience=draw(st.none() | laws | st.just("deterministic(0)")),
        lanes=[Lane(servers=servers, waiting_room=draw(st.sampled_from([None, 0, 1, 3, 300])))],
    )


def bits(result):
    journeys = joined(result.journeys())
    return [getattr(journeys, name).tobytes() for name in ("arrival", "start", "end", "outcome")]


@settings(max_examples=150)
@given(
    models(), st.integers(0, 2**64), st.sampled_from([1, 255, 256, 257, 768, 900]), st.booleans()
)
def test_both_engines_give_the_same_bits(model, seed, size, by_time):
    length = {"until": size / model.arrival_rate} if by_time else {"customers": size}
    step, fast = (
        simulate(model, seed=seed, replications=1, engine=engine, wait_exceeds=[1], **length)
        for engine in ("step", "fast")
    )
    assert (step.engine, fast.engine) == ("step", "fast")
    assert bits(step) == bits(fast)
    assert step == fast


def test_the_same_bits_across_blocks_of_full_size():
    model = desim.kendall("M/M/3/40", arrival_rate=4, service_rate=1, patience=30)
    step, fast = (
        simulate(model, customers=70_000, replications=1, engine=x) for x in ("step", "fast")
    )
    assert step == fast and step.counts.left and step.counts.abandoned


def test_the_choice_of_engine(cli):
    line = "run M/M/1 --lambda 1 --mu 2"
    assert [cli.json(f"{line} --customers {n}")["engine"] for n in (100, 100_000)] == [
        "step",
        "fast",
    ]
    assert cli.json("run --customers 20", ROOT / "examples/cafe.toml")["engine"] == "step"


def test_a_small_job_never_waits_for_the_compiler(tmp_path):
    words = ["-m", "desim", "run", ROOT / "examples/cafe.toml", "--customers", 700, "--workers", 1]
    done = python(*words, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, text=True)
    assert "step engine" in done.stdout and not list(tmp_path.rglob("*.nbi"))


def test_scenarios_with_one_seed_meet_the_same_customers():
    def met(notation, customers, **more):
        model = desim.kendall(notation, arrival_rate=2, service_rate=1, **more)
        events = desim.trace(desim.start(model, seed=5, customers=customers))
        return [
            (x.customer.arrival, x.customer.service)
            for x, _ in events
            if isinstance(x, desim.Arrive)
        ]

    assert met("M/M/1/2", 300) == met("M/M/4", 900, patience=1)[:300]


def test_start_is_the_first_replication_of_simulate():
    model = desim.kendall("M/M/2", arrival_rate=1.5, service_rate=1)
    ends = [
        x.time
        for x, _ in desim.trace(desim.start(model, seed=3, customers=300))
        if isinstance(x, desim.Done)
    ]
    assert (
        ends
        == np.sort(
            joined(simulate(model, seed=3, customers=300, engine="fast").journeys()).end
        ).tolist()
    )


@pytest.mark.parametrize("writable", [True, False])
def test_the_kernel_is_cached_where_it_can_be_and_runs_where_it_cannot(writable, tmp_path):
    """A file in the place of each cache folder stops even root from writing there."""
    shutil.copytree(
        ROOT / "desim", tmp_path / "desim", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "nowhere").touch()
    if not writable:
        for package in tmp_path.glob("desim/**/__init__.py"):
            package.with_name("__pycache__").touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "nowhere"))
    words = ["-m", "desim", "run", "M/M/1", "--lambda", 1, "--mu", 2]
    done = python(*words, cwd=tmp_path, env=os.environ | homes, text=True)
    assert (done.returncode, done.stderr) == (0, "") and "fast engine" in done.stdout
    assert bool(list(tmp_path.rglob("*.nbi"))) == writable

import json
import pickle
from math import exp, inf, log

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from desim import RateProfile, kendall, solve
from desim.theory import markov, single
from tests.support import FIXTURES

loads = st.floats(0.05, 0.99)


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-300)


@pytest.mark.parametrize(
    "entry", json.loads((FIXTURES / "theory.json").read_text()), ids=lambda x: x["args"]
)
def test_reference_values(entry, cli):
    tails = entry.get("wait_exceeds", {})
    found = cli.json(
        f"theory {entry['args']} {' '.join(f'--wait-exceeds {time}' for time in tails)}"
    )
    assert found["stable"] and found["exact"]
    assert {name: found["measures"][name] for name in entry["measures"]} == close(entry["measures"])
    assert found["wait_exceeds"] == close(tails)


@pytest.mark.parametrize(
    ("capacity", "offered"), [("", 19_900), ("/20000", 21_000), ("/20500", 20_100)]
)
def test_twenty_thousand_servers_against_fifty_digits(capacity, offered):
    servers, found = (
        20_000,
        solve(kendall(f"M/M/20000{capacity}", arrival_rate=offered, service_rate=1)),
    )
    with mpmath.workdps(50):
        weights = [mpmath.mpf(1)]
        for n in range(1, int(capacity[1:] or 30_000) + 1):
            weights.append(weights[-1] * offered / min(n, servers))
        total = sum(weights)
        assert found.measures["in_system"] == close(
            float(sum(n * w for n, w in enumerate(weights)) / total)
        )
        assert found.measures["p_wait"] == close(float(sum(weights[servers:-1]) / total))
        assert found.pn(servers + 1)[-1] == close(float(weights[servers] / total))


def test_erlang_b_and_c():
    found = solve(kendall("M/M/2", arrival_rate=1, service_rate=1))
    assert (found.erlang_b, found.erlang_c) == close((0.5 / 2.5, 1 / 3))
    assert found.pn(4) == close([1 / 3, 1 / 3, 1 / 6, 1 / 12])


@given(loads)
def test_every_solver_gives_mm1_alike(load):
    model = kendall("E1/E1/1", arrival_rate=load, service_rate=1)
    for found in (markov.mmc(model), single.mg1(model), single.gm1(model)):
        assert found.measures["wait"] == close(load / (1 - load))
        assert found.pn(6) == close((1 - load) * load ** np.arange(6))
        assert found.wait_exceeds(2) == close(load * exp(-2 * (1 - load)))
        assert found.sojourn_exceeds(2) == close(exp(-2 * (1 - load)))
        assert found.sojourn_quantile(0.9) == close(log(10) / (1 - load))
        assert found.wait_quantile(0.7) == pytest.approx(
            max(log(load / 0.3) / (1 - load), 0), abs=1e-9
        )


@given(st.integers(1, 30), st.floats(0.05, 0.9))
def test_a_vast_room_or_endless_patience_is_mmc(servers, load):
    def solved(capacity="", **more):
        return solve(
            kendall(f"M/M/{servers}{capacity}", arrival_rate=load * servers, service_rate=1, **more)
        )

    for found in (solved("/2000"), solved(patience=1e13)):
        assert found.measures == pytest.approx(solved().measures, rel=1e-7, abs=1e-10)
        assert found.wait_exceeds(0.3) == pytest.approx(solved().wait_exceeds(0.3), rel=1e-6)


@given(st.integers(1, 20), st.floats(0.1, 40))
def test_patience_as_long_as_a_service_makes_the_number_poisson(servers, rate):
    found = solve(kendall(f"M/M/{servers}", arrival_rate=rate, service_rate=1, patience=1))
    assert found.pn(30) == pytest.approx(stats.poisson.pmf(range(30), rate), rel=1e-9)


@pytest.mark.parametrize(
    "model",
    [
        kendall("M/E50/1", arrival_rate=0.99, service_rate=1),
        kendall("M/E3/1", arrival_rate=0.2, service_rate=1),
        kendall("M/M/2", arrival_rate=1, service_rate=1),  # the sojourn's two rates coincide
        kendall("M/M/7", arrival_rate=6.5, service_rate=1),
        kendall("E4/M/1", arrival_rate=0.8, service_rate=1),
        kendall("M/M/3/8", arrival_rate=5, service_rate=1),
        kendall("M/M/3/9", arrival_rate=5, service_rate=1, patience=2),
    ],
    ids=str,
)
def test_distributions_have_the_means_of_the_formulas(model):
    found = pickle.loads(pickle.dumps(solve(model)))
    for name, tail in (("wait", found.wait_exceeds), ("sojourn", found.sojourn_exceeds)):
        if tail(0) is not None:
            assert integrate.quad(tail, 0, inf, limit=200)[0] == pytest.approx(
                found.measures[name], rel=1e-7
            )
    pn = found.pn(2000)
    assert (pn.sum(), pn @ np.arange(2000)) == pytest.approx(
        (1, found.measures["in_system"]), rel=1e-8
    )
    assert found.wait_exceeds(found.wait_quantile(0.999)) == close(0.001)
    assert found.wait_exceeds(1e30) == 0


def test_fifty_phases_at_heavy_load_against_a_sum_over_phases():
    """More than j phases are in the system with a probability that is a sum of its last fifty."""
    more = [1.0] * 50
    for _ in range(16_000):
        more.append(0.99 / 50 * sum(more[-50:]))
    found = solve(kendall("M/E50/1", arrival_rate=0.99, service_rate=1))
    for time in (0.01, 3, 250):
        assert found.wait_exceeds(time) == close(
            stats.poisson.pmf(range(16_000), 50 * time) @ more[50:]
        )


@settings(max_examples=4)
@given(st.floats(0.5, 6), st.floats(0.2, 0.95))
def test_numerical_gm1_agrees_with_its_closed_form(shape, load):
    closed = kendall("G/M/1", arrivals=f"gamma({shape}, {1 / shape})", service_time=load)
    numerical = kendall("G/M/1", arrivals=stats.gamma(shape, scale=1 / shape), service_time=load)
    assert solve(numerical).measures == pytest.approx(solve(closed).measures, rel=1e-8)


def test_pollaczek_khinchine_and_allen_cunneen(cli):
    assert solve(kendall("M/D/1", arrival_rate=0.5, service_rate=1)).measures["wait"] == close(0.5)
    line = "theory M/G/2 --arrival-rate 1 --service uniform(0,2)"
    found = cli.json(line)
    assert (found["exact"], found["measures"]["wait"]) == (False, close((1 + 1 / 3) / 2 / 3))
    assert "Approximate" in cli(line) and "approximate" in cli(line.replace("theory", "run"))


@pytest.mark.parametrize(
    "model",
    [
        kendall("M/D/2/5", arrival_rate=1, service_rate=1),
        kendall("M/M/2/9", arrival_rate=1, service_rate=1, patience="deterministic(1)"),
        kendall("M/M/2", arrivals=RateProfile(rates=[0, 1], durations=[1, 1]), service_rate=1),
        kendall("M/G/3", arrival_rate=0.1, service=stats.pareto(1.5)),
    ],
    ids=str,
)
def test_where_nothing_applies_it_says_so(model):
    found = solve(model)
    assert (found.stable, found.exact, found.measures, found.wait_exceeds(1)) == (
        True,
        False,
        {},
        None,
    )
    assert "No theory" in str(found)


@pytest.mark.parametrize(
    ("model", "load", "fewest"),
    [
        ("M/M/2 --lambda 10 --mu 2", 2.5, 6),
        ("M/E3/1 --lambda 0.9 --phase-rate 1", 2.7, 3),
        ("M/M/1 --lambda 0.3 --mu 0.1", 3, 4),
    ],
)
def test_an_unstable_queue_gives_its_load_and_the_fewest_servers(model, load, fewest, cli):
    found = cli.json(f"theory {model}")
    assert (found["stable"], found["measures"], found["load"], found["fewest_servers"]) == (
        False,
        {},
        close(load),
        fewest,
    )
    assert f"would be stable: {fewest}" in cli.text(f"theory {model}")


def test_a_solution_does_not_keep_its_states():
    """At a load of 1, M/M/1/K is equally likely to hold any number."""
    found = solve(kendall("M/M/1/999999", arrival_rate=1, service_rate=1))
    assert len(pickle.dumps(found)) < 10_000
    assert found.pn(3) == pytest.approx([1e-6] * 3)

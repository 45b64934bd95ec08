"""The solvers of networks, against exact values and against the simulator."""

from math import inf

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import desim
from desim import CustomerClass, InputError, Network, RateProfile, Shifts, Station, kendall, solve
from tests.network.records import RECORDS, part, translated
from tests.support import ROOT, assert_agrees, assert_matches_theory


@pytest.mark.parametrize("name", [name for name in RECORDS if "tandem" not in name])
def test_exact_values_to_seven_digits(name):
    model, exact = translated(RECORDS[name])
    found = solve(model, by_period=bool(model.day))
    assert found.exact
    values = {key: part(found, *key[:2]).measures[key[2]] for key in exact}
    assert values == pytest.approx(exact, rel=2e-8, abs=1e-11)


def test_the_cafe():
    found = solve(desim.load(ROOT / "examples/cafe.toml"))
    waits = [station.measures["wait"] for station in found.stations.values()]
    assert waits == pytest.approx([0.4285714286, 0.3782155064, 0.6666666667], abs=1e-10)
    assert found.measures["sojourn"] == pytest.approx(5.1931745175, abs=1e-10)
    assert [station.visit_rate for station in found.stations.values()] == pytest.approx(
        [0.3, 0.29, 0.5]
    )


@pytest.mark.parametrize("notation", ["M/M/1/5/5", "M/M/1//5", "(M/M/1):(FCFS/inf/5)"])
def test_five_machines(notation, cli):
    line = f"{notation} --interarrival-time 85 --service-time 15"
    assert cli.json(f"theory {line}")["measures"]["in_system"] == pytest.approx(1.2401, abs=5e-5)


@pytest.mark.parametrize("notation", ["M/M/2/inf/6", "M/M/2/2/6", "M/M/1/4/6+M"])
def test_a_limited_population_is_simulated_too(notation):
    model = kendall(
        notation, arrival_rate=0.3, service_rate=1, patience=2 if "+" in notation else None
    )
    result = desim.simulate(model, customers=20_000, engine="fast", wait_exceeds=[0.5])
    assert_matches_theory(result)
    assert_agrees(result.wait_exceeds[0.5])
    assert result.model == model and not result.warnings


def test_a_limited_population_everywhere(cli, tmp_path):
    line = "M/M/c/N/N --servers 1 --population 5 --lambda 1/85 --service-time 15"
    assert (
        cli.json(f"run {line} --customers 200 --quantile 0.5 --plots f")["model"] == "M/M/1/inf/5"
    )
    assert len(cli.json(f"sweep {line} --customers 50 --vary population=2,3")["points"]) == 2
    assert "Wrote" in cli(f"explore {line}")
    desim.save(model := kendall("M/M/1/5/5", arrival_rate=1, service_rate=9), tmp_path / "m.toml")
    assert (
        desim.load(tmp_path / "m.toml") == model and desim.staff(model, max_wait=0.02).servers == 2
    )


def test_the_days_of_the_forward_equations(cli):
    line = "theory M/M/5 --arrival-rate 1 --service-time 5 --day 480"
    assert cli.json(line)["measures"]["wait"] == pytest.approx(14.40, abs=0.005)
    rush = RateProfile(rates=[0.8, 1.8, 0.8], durations=[180, 120, 180])
    found = solve(kendall("M/M/4", arrivals=rush, service_time=4, day=480), by_period=True)
    waits = [found.measures["wait"], *(period.measures["wait"] for period in found.periods)]
    assert waits == pytest.approx([45.75, 2.430, 51.07, 81.09], rel=2.1e-4)


@pytest.mark.parametrize("patience", ["gamma(shape=1.0000000001, mean=2)", stats.expon(scale=2)])
@pytest.mark.parametrize(("servers", "rate"), [(1, 0.5), (200, 260)])
def test_any_patience_agrees_with_erlang_a(patience, servers, rate):
    one, other = (
        solve(kendall(f"M/M/{servers}", arrival_rate=rate, service_rate=1, patience=law))
        for law in (patience, 2)
    )
    assert one.method != other.method and one.measures == pytest.approx(other.measures, rel=1e-7)
    assert one.wait_exceeds(0.4) == pytest.approx(other.wait_exceeds(0.4), rel=1e-6)


def test_beyond_their_sizes_the_solvers_give_way():
    for notation, rate in (("M/E5/40", 36), ("M/D/2", 1.9999)):
        assert "Allen-Cunneen" in solve(kendall(notation, arrival_rate=rate, service_rate=1)).method
    assert not solve(kendall("M/M/9000", arrival_rate=8000, service_rate=1, day=100)).measures


def test_whitts_approximation_is_marked_and_near():
    """Whitt gives no bound. For smooth laws at a high load, a tenth is usual."""
    stations = {
        "a": Station(service="erlang(3, 0.85)", next={"b": 0.8}),
        "b": Station(service="lognormal(2, 2.5)", servers=2, next={"a": 0.1}),
    }
    model = Network(arrivals="gamma(shape=2, mean=1.1)", stations=stations)
    result = desim.simulate(model, engine="fast")
    assert not result.theory.exact and "Whitt" in str(result) and "~" in str(result)
    assert all(abs(x.measures["wait"].deviation) < 0.15 for x in result.stations.values())


LAWS = ["exponential(1)"] * 5 + ["erlang(2, 1)", "deterministic(1)", "uniform(0, 2)"]
LAWS += ["hyperexponential([0.5, 0.5], [0.5, 1.5])", "discrete([0, 2], [0.5, 0.5])"]


@st.composite
def near_the_conditions(draw):
    """Models that mostly meet some solver's conditions, and often just miss them."""

    def rarely(*values, otherwise=None):
        return draw(st.sampled_from([otherwise] * (5 * len(values)) + list(values)))

    names, day = list("abc"[: draw(st.sampled_from([1, 1, 2, 3]))]), rarely(12, 20)
    rota = Shifts(counts=[1, 3, 2], durations=[3, 4, 13], interrupt=draw(st.booleans()))
    stations = {
        name: Station(
            servers=rarely(inf, rota, otherwise=draw(st.integers(1, 2))),
            service=draw(st.sampled_from(LAWS)),
            next={} if len(names) == 1 else {draw(st.sampled_from(names)): 0.4},
            discipline=rarely("lifo", "random", "shortest", "shortest", otherwise="fifo"),
            preempt=draw(st.sampled_from([None, None, "resume", "restart"])),
            patience=rarely("uniform(0, 2)", 1),
            waiting_room=rarely(2),
        )
        for name in names
    }
    if rarely(True) and stations["a"].servers != inf:
        clock = draw(st.sampled_from(["always", "busy"]))
        up = draw(st.sampled_from(["exponential(9)", "uniform(1, 9)"]))
        stations["a"] = Station(
            service=draw(st.sampled_from(LAWS)),
            breakdowns={"up": up, "down": "uniform(0, 2)", "clock": clock},
        )
    gaps = rarely(
        "erlang(2, 7)", RateProfile(rates=[0.05, 0.3], durations=[5, 5]), otherwise="exponential(7)"
    )
    classes = {
        f"k{at}": CustomerClass(
            **rarely(
                {"population": 3}, {"arrivals": gaps, "batch": 2}, otherwise={"arrivals": gaps}
            ),
            priority=draw(st.sampled_from([0, at])),
            route=rarely(["a", names[-1], "a"]),
            service=rarely({"a": "exponential(0.5)"}),
        )
        for at in range(draw(st.sampled_from([1, 1, 2, 3])))
    }
    try:
        return Network(stations=stations, classes=classes, day=day)
    except InputError:
        assume(False)


@pytest.mark.long
@settings(max_examples=150)
@given(near_the_conditions())
def test_wherever_theory_says_exact_the_simulation_agrees(model):
    theory = solve(model)
    assume(theory.exact and not model.load > 0.75)
    length = (
        {"by_period": True, "replications": 400}
        if model.day
        else {"customers": 6000, "replications": 20}
    )
    result = desim.simulate(model, engine="fast", workers=1, wait_exceeds=[0.7], **length)
    parts = [own for _, own in result.parts()] + list(result.periods)
    estimates = [
        x
        for own in parts
        for x in (*own.measures.values(), *getattr(own, "wait_exceeds", {}).values())
    ]
    for found in (x for x in estimates if None not in (x.theory, x.mean)):
        if found.low is None:  # it never varied: it is certain, or too rare to be seen
            assert found.mean == pytest.approx(found.theory, abs=0.02)
        else:  # thousands are compared, so allow what chance exceeds once in ten million times
            error = max(found.high - found.mean, found.mean - found.low) / 1.96
            assert (
                abs(found.mean - found.theory)
                <= stats.t.isf(0.5e-7, result.replications - 1) * error + 1e-3
            )


def test_returning_ahead_of_a_queue_is_not_called_exact():
    stations = {"a": Station(service="exponential(1)", next={"a": 0.4}, discipline="lifo")}
    once, again = (CustomerClass(arrivals="exponential(7)", route=x) for x in (["a"], None))
    assert not solve(Network(stations=stations, classes={"once": once, "again": again})).exact
    alone = solve(Network(stations=stations, classes={"again": again}))
    assert alone.exact and "p_wait" not in alone.stations["a"].measures

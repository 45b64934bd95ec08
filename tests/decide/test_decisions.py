"""Comparing models, costing a network, and plans that survive the day."""

from itertools import product

import numpy as np
import pytest

import desim
from desim import CustomerClass, InputError, Network, Station, kendall, solve
from desim.model.changes.vary import vary
from tests.support import ROOT, assert_agrees

CAFE = ROOT / "examples/cafe.toml"


def mmc(servers, rate=1.5):
    return kendall(f"M/M/{servers}", arrival_rate=rate, service_rate=1)


@pytest.mark.long
def test_paired_intervals_cover_together_and_are_narrow():
    """Both should be covered in 190 of 200 seeds or more, with a standard error of 3.1."""
    models, covered = [mmc(2, 1.2), mmc(2, 1.25), mmc(3, 1.2)], 0
    waits = [solve(model).measures["wait"] for model in models]
    for seed in range(200):
        found = desim.compare(*models, customers=4000, seed=seed, engine="fast")
        differences = [x.measures["wait"] for x in found.differences]
        covered += all(
            x.low <= wait - waits[0] <= x.high
            for x, wait in zip(differences, waits[1:], strict=True)
        )
    assert covered >= 190 - 4 * 3.1
    alone = found.results[0].measures["wait"]
    assert differences[0].high - differences[0].low < (alone.high - alone.low) / 2


def test_a_variant_by_station_and_class(cli, tmp_path):
    line = "compare --customers 5000 --engine fast"
    line += " --set till.servers=3 --set hot.cost=2,cold.discipline=lifo"
    found = cli.json(f"{line} --plots figures --csv d.csv", CAFE)
    wider, reordered = found["differences"]
    assert [x["label"] for x in found["models"]][1:] == [wider["label"], reordered["label"]]
    assert wider["stations"]["cold"]["verdicts"]["wait"] == "the same"
    till = wider["stations"]["till"]["measures"]["wait"]
    assert till["high"] < 0 and till["theory"] == pytest.approx(1 / 11 - 2 / 3)
    assert_agrees(desim.Estimate(till["mean"], till["low"], till["high"]), 1 / 11 - 2 / 3)
    assert wider["classes"]["hot_only"]["verdicts"]["sojourn"] == "lower"
    assert (tmp_path / "figures/wait_differences.png").exists()
    text = cli.text(line, CAFE)
    assert "cannot be told from noise" in text and "97.50%" in text


def test_models_that_cannot_be_compared_as_they_are(cli):
    assert "give a second model" in cli.error("compare", CAFE)
    with pytest.raises(InputError, match="some of these models end, with a day"):
        desim.compare(mmc(2), vary(mmc(2), {"day": 9}))
    unstable = desim.compare(mmc(1), mmc(2), customers=500)
    assert unstable.differences[0].measures["wait"].low is None and unstable.warnings
    frame = desim.compare(mmc(2), mmc(3), customers=500, precision=0.2).to_pandas()
    assert frame.set_index("measure").verdict["wait"] == "lower"


def three_stations(costs, **keys):
    stations = {
        "a": Station(service="exponential(0.9)", next={"b": 0.6, "c": 0.3}, cost=costs[0], **keys),
        "b": Station(service="exponential(2.5)", next={"c": 1}, cost=costs[1], **keys),
        "c": Station(service="exponential(1.2)", cost=costs[2]),
    }
    classes = {
        "long": CustomerClass(arrivals="exponential(0.5)"),
        "short": CustomerClass(arrivals="exponential(2)", enter="c"),
    }
    return Network(stations=stations, classes=classes, pools={"staff": 9} if keys else None)


@pytest.mark.parametrize("costs", [(1, 1, 1), (5, 1, 2), (1, 7, 0.5)])
@pytest.mark.parametrize("whom", [{}, {"customer_class": "short"}, {"station": "b"}])
@pytest.mark.parametrize("bound", [0.15, 1.5])
def test_the_cheapest_plan_is_that_of_brute_force(costs, whom, bound):
    model = three_stations(costs)
    work = np.array([station.load for station in solve(model).stations.values()])
    means, visits = (0.9, 2.5, 1.2), np.array([0.8, 0.48, 0.92])
    weights = {"customer_class": [0, 0, 1], "station": [0, 1, 0]}.get(next(iter(whom), ""), visits)
    waits = [
        {
            n: solve(kendall(f"M/M/{n}", arrival_rate=load / mean, service_time=mean)).measures.get(
                "wait"
            )
            for n in range(int(load + 1e-9) + 1, 11)
        }
        for load, mean in zip(work, means, strict=True)
    ]
    plans = (
        x
        for x in product(*waits)
        if np.dot(weights, [y[n] for y, n in zip(waits, x, strict=True)]) <= bound
    )
    found = desim.staff(model, max_wait=bound, **whom)
    assert found.exact and found.proven and found.cost == min(np.dot(plan, costs) for plan in plans)


@pytest.mark.long
def test_a_simulated_plan_with_a_pool_is_that_of_brute_force():
    model = vary(three_stations((1, 2, 1), needs=["staff"]), {"arrival_rate": 0.8, "day": 30})
    options = {"replications": 64, "engine": "fast"}

    def meets(plan):
        changes = dict(zip(("a.servers", "b.servers", "c.servers", "staff"), plan, strict=True))
        return desim.simulate(vary(model, changes), **options).measures["wait"].high <= 1

    found = desim.staff(model, max_wait=1, **options)
    plans = sorted(product(range(1, 5), repeat=4), key=lambda plan: np.dot(plan, (1, 2, 1, 1)))
    assert found.cost == np.dot(next(filter(meets, plans)), (1, 2, 1, 1))
    assert not found.exact and found.pools["staff"].servers > 1
    assert [x.kind for x in found.warnings] == ["close_call"] and not found.proven
    assert desim.staff(model, max_wait=1, engine="fast").proven


def test_staffing_a_network_from_the_command_line(cli, tmp_path):
    found = cli.json("staff --max-utilisation 0.3 --shrinkage 0.5 --save staffed.toml", CAFE)
    assert {name: x["servers"] for name, x in found["stations"].items()} == {
        "cold": 1,
        "hot": 3,
        "till": 4,
    }
    assert (found["cost"], found["scheduled"], desim.load(tmp_path / "staffed.toml").servers) == (
        8,
        16,
        8,
    )
    assert "Proven best" in cli("staff --station till --service-level 0.9 --within 1", CAFE)
    assert "--max-sojourn: cannot be met" in cli.error("staff --max-sojourn 1", CAFE)
    assert "--class: unknown class 'hot'" in cli.error("staff --max-wait 1 --class hot", CAFE)
    assert "one open queue" in cli.error("staff --max-wait 1 --by-period", CAFE)


PEAK = "start,calls\n09:00,20\n09:15,60\n09:30,5\n09:45,5\n10:00,0\n"
LONG = "--service-time 40min --service-level 0.8 --within 1min --replications 300 --engine fast"


def test_the_steady_plan_misses_after_a_peak_and_the_adjusted_one_does_not(cli, write, tmp_path):
    steady = cli.json(f"staff {LONG} --counts", write(PEAK))["intervals"]
    assert steady[2]["service_level"] >= 0.8 > 0.3 > steady[2]["real_service_level"]
    assert [x["meets"] for x in steady] == [True, True, False, False, None]
    adjusted = cli.json(
        f"staff {LONG} --carry-over --save day.toml --plots f --counts", write(PEAK)
    )
    assert all(x["meets"] for x in adjusted["intervals"][:4])
    assert [x["steady_servers"] for x in adjusted["intervals"]] == [x["servers"] for x in steady]
    fresh = desim.simulate(
        desim.load(tmp_path / "day.toml"), seed=2, by_period=True, wait_exceeds=[60], engine="fast"
    )
    assert len(fresh.periods) == 4 and all(x.service_level[60].high >= 0.8 for x in fresh.periods)


@pytest.mark.parametrize("day", ["day = 60", ""])
def test_a_plan_for_each_period_of_a_profile(day, cli, write, tmp_path):
    profile = "arrivals = { rates = [1, 4, 0.3], durations = [15, 15, 30] }"
    path = write(f'version = 2\n{day}\n{profile}\nservice = "exponential(20)"', "model.toml")
    found = cli.json("staff --by-period --max-wait 1 --save plan.toml --engine fast", path)[
        "intervals"
    ]
    assert found[2]["servers"] > found[2]["steady_servers"] and all(x["wait"] <= 1 for x in found)
    counts = desim.load(tmp_path / "plan.toml").stations["queue"].servers.counts
    assert list(counts) == [x["servers"] for x in found]

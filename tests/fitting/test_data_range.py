"""The range that the data leave open holds the truth, and narrows with more data."""

from math import factorial, inf

import numpy as np
import pandas as pd
import pytest

import desim
from tests.fitting.logs import MONDAY, arrivals, office, text, waits
from tests.support import FIXTURES

pytestmark = pytest.mark.usefixtures("fast_for_small_jobs")

MODEL = FIXTURES / "models/version3_fitted.toml"


def erlang_wait(servers, offered):
    queue = offered**servers / factorial(servers) / (1 - offered / servers)
    rest = sum(offered**n / factorial(n) for n in range(servers))
    return queue / (queue + rest) / (servers - offered)


def steady(seed, customers, rate=2.4):
    gaps, services = np.random.default_rng(seed).exponential([[1 / rate], [1]], (2, customers))
    return desim.fit(pd.DataFrame({"arrival": gaps.cumsum(), "service": services}))


def unchecked(found, servers):
    """The model, without the time that it takes to check it against its log."""
    found._trials[servers] = []
    return found.model(servers)


@pytest.mark.long
def test_steady_queues():
    """95% is aimed at. A share of 200 has a standard error of 1.5%."""
    truth, widths = erlang_wait(3, 2.4), []
    needed = next(x for x in range(3, 9) if erlang_wait(x, 2.4) <= 0.2)
    for customers in (100, 1000):
        models = [unchecked(steady(seed, customers), 3) for seed in range(200)]
        found = [desim.solve(model).data_range for model in models]
        ranges = [x["wait"] for x in found if x]
        assert len(ranges) > 190 and np.mean([x.low <= truth <= x.high for x in ranges]) >= 0.9
        widths.append(np.median([x.high - x.low for x in ranges]))
        plain = [model for model in models[:60] if model.notation == "M/M/3"]
        plans = [desim.staff(model, max_wait=0.2).data_range["servers"] for model in plain]
        assert np.mean([x.low <= needed <= x.high for x in plans]) >= 0.9
    assert widths[1] < 5 < widths[0]


@pytest.mark.long
def test_days():
    """The truth is the wait on days of the mean demand, worked out apart from desim."""

    def days(seed, count, spread):
        random = np.random.default_rng(seed)
        levels = 1 + spread * random.standard_normal(count).clip(-3, 3)

        def hourly(day, hour):
            return office(hour) * np.where(abs(hour - 13) < 1, 36, 18) * levels[day.astype(int)]

        times = arrivals(random, hourly, count, peak=60)
        return times, random.exponential(240, len(times))

    truth, holds, ratios = waits(*days(0, 2000, 0), 3).mean(), [], []
    for count in (1, 5, 30):
        ranges = []
        for seed in range(1, 31):
            times, services = days(seed, count, 0.15 * (seed % 2 and count > 1))
            log = pd.DataFrame(
                {"arrival": MONDAY + pd.to_timedelta(times, "s"), "service": services}
            )
            result = desim.simulate(unchecked(desim.fit(log), 3), replications=100, workers=1)
            ranges.append(result.data_range["wait"])
        holds += [x.low <= truth <= x.high for x in ranges]
        ratios.append(np.median([x.high / x.low for x in ranges]))
    assert np.mean(holds) >= 0.9  # 95% is aimed at, and the standard error is 2.3%
    assert ratios[2] < ratios[1] < ratios[0]


def test_the_ends_are_those_of_the_load(cli):
    """M/M/3 with margins of 0.12 and 0.16, which make 0.2 for the load."""
    ends = [
        erlang_wait(3, 2.4 * np.exp(side * 0.2)) * np.exp(side * 0.16**2 / 0.2) for side in (-1, 1)
    ]
    for line in ("theory", "run --customers 2000", "theory --unit s"):
        found = cli.json(line, MODEL)["data_range"]["wait"]
        assert list(found.values()) == pytest.approx(np.array(ends) * (60 if "unit" in line else 1))
    assert "but 100 customers can only place the real one between" in cli.text("theory", MODEL)
    assert desim.solve(desim.load(MODEL)).data_range["wait"].low == pytest.approx(ends[0])


def test_an_overloaded_end_is_unbounded(cli, write):
    path = write(MODEL.read_text().replace("0.16", "0.3"), "m.toml")
    for line in ("theory", "run --customers 2000", "run --customers 2000 --capacity 9999999"):
        high = cli.json(line, path)["data_range"]["wait"]["high"]
        assert high > 1e6 if "capacity" in line else high is None
    assert desim.solve(desim.load(path)).data_range["wait"].high == inf
    assert "and unbounded" in cli.text("theory", path)


def test_staff_says_what_the_data_allow_and_how_much_would_settle_it(cli):
    def needed(times):
        loads = np.exp(np.array([-0.2, 0.2]) / times**0.5)
        return [
            next(c for c in range(3, 9) if erlang_wait(c, 2.4 * x) * x**0.64 <= 0.25) for x in loads
        ]

    times = next(2**x for x in range(10) if needed(2**x) == [4, 4])
    found = cli.json("staff --max-wait 0.25 --save m.toml", MODEL)
    assert (found["servers"], list(found["data_range"]["servers"].values())) == (4, needed(1))
    assert f"4 servers; the data allow 4 to 5. About {times} times the data" in found["notes"][0]
    assert cli.json("theory m.toml")["data_range"]["wait"]["high"] > 0.25
    by_period = cli.json("staff --max-wait 0.25 --day 200 --by-period --replications 40", MODEL)
    low, high = by_period["data_range"]["servers"].values()
    assert low <= by_period["servers"] <= high > low


@pytest.mark.parametrize(
    "change", ["--arrival-rate 2", "--set service_time=0.9", "--service 'deterministic(1)'"]
)
@pytest.mark.parametrize("line", ["theory", "run --customers 500", "staff --max-wait 5"])
def test_a_change_of_arrivals_or_service_ends_the_range(line, change, cli):
    found = cli.json(f"{line} {change}", MODEL)
    assert found["data_range"] is None and "no longer applies" in " ".join(found["notes"])


def test_so_does_an_edit_of_the_file(cli, write):
    path = write(MODEL.read_text().replace("mean = 1.0", "mean = 1.1"), "m.toml")
    assert "no longer applies" in cli.text("theory", path)
    path = write(MODEL.read_text().replace("0.16", "-1"), "m.toml")
    assert "line 16, fitted.service_margin: must not be negative" in cli.error("theory", path)


def test_a_fitted_network_is_saved_with_its_evidence(cli, write):
    random = np.random.default_rng(1)
    times = arrivals(random, lambda day, hour: 20 + 0 * hour, 1)
    kinds = random.choice(["a", "b"], len(times))
    path = write(text(times, service=random.exponential(120, len(times)).round(), kind=kinds))
    fitted = cli.json("fit --class-column kind --servers 2 --save m.toml", path)
    assert desim.load("m.toml") == desim.fit(path, class_column="kind").model(2)
    wait = cli.json("run m.toml --customers 1000")["data_range"]["wait"]
    assert wait["low"] < 120 * erlang_wait(2, 2 / 3) < wait["high"]
    assert fitted["data_range"]["wait"]["low"] < fitted["measures"]["wait"]
    assert cli.json("staff m.toml --max-wait 60s --customers 1000")["data_range"]["servers"] == {
        "low": 2,
        "high": 2,
    }


def test_less_is_known_of_a_rare_class(cli, write):
    """Its dozen services have a mean of 100 s, which may well be 130 s."""
    random = np.random.default_rng(1)
    times = arrivals(random, lambda day, hour: 20 + 0 * hour, 1)
    services, kinds = random.exponential(100, len(times)), np.arange(len(times)) % 40 == 0
    services[kinds] *= 100 / services[kinds].mean()
    cli("fit --class-column rare --save m.toml", write(text(times, service=services, rare=kinds)))
    found = cli.json("staff m.toml --class True --max-sojourn 130s --customers 2000")
    assert found["data_range"]["servers"]["high"] is None

"""A fitted model predicts its own log, or says that it does not."""

from itertools import count

import numpy as np
import pytest

import desim
from tests.fitting.logs import arrivals, office, text, waits
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("fast_for_small_jobs")

BUSY_DAYS = np.random.default_rng(0).choice([0.4, 1, 1.6], 40)
SHAPES = {
    "steady": lambda day, hour: 40 + 0 * hour,
    "office hours": lambda day, hour: 60 * office(hour),
    "late peak": lambda day, hour: office(hour) * np.where(hour < 15, 30, 84),
    "quiet weekends": lambda day, hour: np.where(office(hour) & (day % 7 < 5), 120, 2),
    "busy Mondays": lambda day, hour: (
        office(hour) * np.where(day % 7 == 0, 150, 50) * (day % 7 < 6)
    ),
    "lunch break": lambda day, hour: 80 * (office(hour) & ((hour < 11.5) | (hour >= 14))),
    "nights": lambda day, hour: 70 * ((hour >= 21) | (hour < 4)),
    "waves": lambda day, hour: 50 + 45 * np.sin(hour / 24 * 2 * np.pi),
}
MISFITS = {
    "trend": lambda day, hour: office(hour) * (30 + 5 * day),
    "busier than others": lambda day, hour: office(hour) * 100 * BUSY_DAYS[day.astype(int)],
    "faster than a profile": lambda day, hour: office(hour) * np.where(hour % 1 < 0.25, 200, 20),
}


def staffed(shape, write):
    random = np.random.default_rng(1)
    times = arrivals(random, shape, 28)
    services = random.gamma(2, 90, len(times)).round() + 1
    needed = next(x for x in count(1) if (waits(times, services, x) <= 20).mean() >= 0.8)
    model = desim.fit(write(text(times, service=services))).model()
    size = (
        {"replications": max(int(5e4 / model.arrival_rate / model.day), 10)}
        if model.day
        else {"until": "4wk"}
    )
    return needed, desim.staff(model, service_level=0.8, within=20, **size)


@pytest.mark.parametrize("shape", SHAPES)
def test_staffing_lands_within_one_of_what_the_log_needs(shape, write):
    needed, plan = staffed(SHAPES[shape], write)
    assert abs(plan.servers - needed) <= 1 and plan.model.cautions == ()
    assert (plan.model.day is None) == (shape in ("steady", "quiet weekends", "waves"))


@pytest.mark.parametrize("cause", MISFITS)
def test_or_else_staff_repeats_a_caution_with_its_cause(cause, write):
    _, plan = staffed(MISFITS[cause], write)
    assert any(x.kind == "caution" and cause in x.text for x in plan.warnings)


def test_a_caution_is_saved_and_shown(cli, write):
    random = np.random.default_rng(1)
    times = np.repeat(arrivals(random, SHAPES["late peak"], 3), 4)
    path = write(text(times, service=random.exponential(60, len(times)).round()))
    assert "in bursts" in cli.json("fit --save m.toml", path)["warnings"][0]["text"]
    for line in ("staff m.toml --max-wait 60s", "run m.toml", "theory m.toml"):
        assert cli.text(line).count("does not predict its own log") == 1


def test_the_queue_at_closing_is_gone_by_morning(cli, write):
    random = np.random.default_rng(1)
    times = arrivals(random, SHAPES["late peak"], 40)
    cli(
        "fit --servers 4 --save m.toml",
        write(text(times, service=random.exponential(240, len(times)))),
    )
    first = cli.json("run m.toml --by-period")["periods"][0]["measures"]["wait"]["mean"]
    assert first < 30  # M/M/4 at half load waits 21 s, and less from empty
    assert cli.json("staff m.toml --max-wait 15min")["servers"] == 4


def test_the_last_arrival_of_a_day_makes_no_closing_rush(write):
    times = arrivals(np.random.default_rng(1), lambda day, hour: 4 * office(hour), 1000, peak=4)
    found = desim.fit(write(text(times))).arrivals
    assert not found.varies
    assert found.rate * 3600 == pytest.approx(4, rel=4 / len(times) ** 0.5)
    assert found.rates.day == pytest.approx(8 * 3600, rel=4 / 1000**0.5 / 20)


@pytest.mark.parametrize("marked", ["outcome", "missing service"])
def test_patience_counts_the_served_as_censored(marked, cli, write):
    random = np.random.default_rng(1)
    times = arrivals(random, SHAPES["office hours"], 20)
    services, patience = random.exponential([[170], [100]], (2, len(times))).round(1)
    offered = waits(times, services, 3, patience)
    gone = offered > patience
    columns = {
        "service": np.where(gone, "", services),
        "wait": np.minimum(offered, patience).round(1),
    }
    if marked == "outcome":
        columns |= {"service": services * ~gone, "status": np.where(gone, "Abandoned", "Answered")}
    found = cli.json("fit --servers 3 --save m.toml --plots .", write(text(times, **columns)))
    error = 4 / gone.sum() ** 0.5
    assert (
        found["patience"]["mean"]
        == pytest.approx(100, rel=error)
        == desim.load("m.toml").patience.mean
    )
    assert found["patience"]["median"] == pytest.approx(100 * np.log(2), rel=2 * error)
    assert found["arrival_rate"] == pytest.approx(1 / 60, rel=4 / len(times) ** 0.5)
    (check,) = (x for x in found["checks"] if x["observed"])
    assert (check["servers"], found["warnings"]) == (3, [])
    assert (
        check["replayed"]
        == pytest.approx(check["observed"])
        == pytest.approx(offered[~gone].mean())
    )


def test_observed_waits_that_a_replay_cannot_explain(cli, write):
    """Each server spends a minute on notes, which the log does not show."""
    random = np.random.default_rng(1)
    times = arrivals(random, SHAPES["office hours"], 10)
    services = random.exponential(100, len(times)).round()
    seen = waits(times, services + 60, 3)
    path = write(text(times, service=services, wait=seen))
    assert "other work" in cli.json("fit", path)["warnings"][0]["text"]
    found = cli.json("replay --servers 3 --wait-exceeds 20s", path)["observed"]
    assert (found["wait"], found["wait_exceeds"]["20"]) == pytest.approx(
        (seen.mean(), (seen > 20).mean())
    )


def test_classes_keep_their_own_hours_and_services(write):
    random = np.random.default_rng(1)
    times = arrivals(random, SHAPES["office hours"], 20)
    is_long = times % 86400 > 13 * 3600
    services = random.exponential(np.where(is_long, 300, 60))
    path = write(text(times, service=services, kind=np.where(is_long, "loan", "cash")))
    classes = desim.fit(path, class_column="kind").model(6).classes
    for name, mean, hours in (("cash", 60, [1] * 4 + [0] * 4), ("loan", 300, [0] * 4 + [1] * 4)):
        assert classes[name].service["queue"].mean == pytest.approx(mean, rel=4 / 4800**0.5)
        assert np.array(classes[name].arrivals.rates) * 60 == pytest.approx(
            hours, abs=4 / 1200**0.5
        )


@pytest.mark.parametrize("columns", ["all", "case, activity, start, end"])
def test_a_network_is_recovered_from_its_own_journeys(columns, cli):
    import pandas as pd

    cli(
        "run --customers 3000 --replications 3 --warmup 0 --journeys log.csv",
        ROOT / "examples/cafe.toml",
    )
    log = pd.read_csv("log.csv")
    if columns != "all":
        log = log[["replication", "customer", "station", "start", "end"]]
    found, truth = desim.fit(log).model(), desim.load(ROOT / "examples/cafe.toml")
    for name, station in truth.stations.items():
        error, own = 4 / (log.station == name).sum() ** 0.5, found.stations[name]
        assert own.servers == station.servers
        assert own.service.mean == pytest.approx(station.service.mean, rel=error)
        assert dict(own.next) == pytest.approx(dict(station.next), abs=error / 2)
    rates = {x.enter: x.share * found.arrival_rate for x in found.classes.values()}
    assert rates == pytest.approx({"cold": 0.3, "hot": 0.2}, rel=4 / 3600**0.5)


def test_days_whose_last_customers_stay_past_midnight(cli):
    cli(
        "run --replications 20 --engine fast --journeys log.csv",
        ROOT / "examples/treatment_centre.toml",
    )
    model = desim.fit("log.csv", time_unit="min", class_column="class").model()
    assert model.day == pytest.approx(18 * 3600, rel=0.02) and model.cautions == ()
    assert model.classes["trauma"].next["triage"] == {"stabilisation": 1}


def test_a_week_says_that_its_utilisation_includes_the_nights(write):
    _, plan = staffed(SHAPES["busy Mondays"], write)
    assert "include the 63% of the time" in " ".join(plan.notes())  # 5 nights of 16 h, in 128 h

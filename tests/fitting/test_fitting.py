from datetime import datetime, timedelta
from math import exp, inf, log

import numpy as np
import pytest
from scipy import stats

import desim
from desim.fitting.chisquare import pooled
from tests.support import ROOT, python, shared

pytestmark = pytest.mark.usefixtures("fast_for_small_jobs")


def column(name, values):
    return "\n".join([name, *map(str, values)])


def test_laws_agree_with_scipys_own_fits():
    sample = np.random.default_rng(1).weibull(1.7, 3000) * 5
    ranking = desim.fit_laws(np.append(sample, np.zeros(1000)))
    assert (ranking.zero_share, ranking.laws[0].name) == (0.25, "weibull")
    families = {
        "exponential": stats.expon,
        "gamma": stats.gamma,
        "weibull": stats.weibull_min,
        "lognormal": stats.lognorm,
    }
    laws = {law.name: law for law in ranking.laws}
    for name, family in families.items():
        fitted = family.fit(sample, floc=0)
        size, likelihood = len(fitted) - 1, family.logpdf(sample, *fitted).sum()
        assert laws[name].aic == pytest.approx(2 * size - 2 * likelihood, abs=1e-3)
        assert laws[name].bic == pytest.approx(size * log(3000) - 2 * likelihood, abs=1e-3)
        assert laws[name].ks == pytest.approx(
            stats.kstest(sample, family.cdf, fitted).statistic, abs=1e-4
        )


def test_the_worked_sample():
    laws = {law.name: law.distribution for law in desim.fit_laws([2, 3, 4, 7]).laws}
    assert laws["exponential"].mean == 4
    assert laws["gamma (moments)"].shape == pytest.approx(16 / 3.5)
    assert [law.name for law in desim.fit_laws([3, 3, 3]).laws] == ["exponential"]
    assert desim.fit_laws([0, 0]).laws == ()


def test_cells_are_pooled_to_five():
    cells = pooled(
        np.array([0, 1, 2, 3, 4, 5, inf]), np.arange(6.0), np.array([2, 4, 9, 5, 3, 1.0])
    )
    assert [(x.low, x.high, x.observed, x.expected) for x in cells] == [
        (0, 2, 1, 6),
        (2, 3, 2, 9),
        (3, inf, 12, 9),
    ]


def test_the_horse_kicks(cli, write):
    """Bortkiewicz's deaths per corps and year: the textbook case of a Poisson law, mean 0.61."""
    found = cli.json("fit --period 5min", write("arrivals,frequency\n0,109\n1,65\n2,22\n3,3\n4,1"))
    (test,) = found["arrivals"]["tests"]
    expected = [200 * exp(-0.61), 122 * exp(-0.61), 200 - 322 * exp(-0.61)]
    truth = stats.chisquare([109, 65, 26], expected, ddof=1)
    assert (test["degrees_of_freedom"], found["arrivals"]["poisson"], found["time_unit"]) == (
        1,
        True,
        "s",
    )
    assert (test["statistic"], test["p_value"]) == pytest.approx((truth.statistic, truth.pvalue))
    assert found["arrival_rate"] == pytest.approx(0.61 / 300)


def test_an_open_last_count(write):
    """Of 100 periods 30 had no arrival, so exp(-mean) is 0.3."""
    assert desim.fit(
        write("arrivals,frequency\n0,30\n1+,70"), period=1
    ).arrival_rate == pytest.approx(-log(0.3))


@pytest.mark.parametrize("last", ["", "inf", "or more"])
def test_grouped_durations_with_an_open_class(last, write):
    """Counts that halve from class to class are exactly exponential, at the rate log(2) / 2."""
    found = desim.fit(write(f"from,to,frequency\n0,2,80\n2,4,40\n4,6,20\n6,{last},20")).service
    assert found.rate == pytest.approx(log(2) / 2, rel=1e-5)
    assert (found.tests[0].statistic, found.tests[0].degrees_of_freedom) == (
        pytest.approx(0, abs=1e-6),
        2,
    )
    assert found.is_markovian


def test_grouped_durations_that_are_not_exponential(write):
    counts = np.round(-5000 * np.diff(stats.gamma(4, scale=1).sf([0, 2, 3, 4, 5, 7, inf])))
    rows = zip([0, 2, 3, 4, 5, 7], [2, 3, 4, 5, 7, ""], counts, strict=True)
    found = desim.fit(
        write(column("from,to,frequency", (f"{a},{b},{n:.0f}" for a, b, n in rows)))
    ).service
    assert (found.is_markovian, found.law.name) == (False, "gamma")
    assert (found.law.shape, found.law.mean) == pytest.approx((4, 4), rel=0.01)


def test_the_interval_of_a_rate_is_exact_for_exponential_times(write):
    found = desim.fit(write(column("gap", [2, 3, 4, 7]))).arrivals
    assert (found.rate, *found.interval) == pytest.approx(
        (0.25, *stats.chi2.ppf([0.025, 0.975], 8) / 32)
    )
    assert found.is_markovian is None


def test_true_mm_logs_in_whole_seconds_are_seldom_rejected(write):
    """About 7% of arrivals and 5% of services should be. Over 13 of 60 is a 1 in 10,000 chance."""
    random, found = np.random.default_rng(1), []
    for _ in range(60):
        rows = zip(
            random.exponential(20, 1500).cumsum().round(),
            random.exponential(15, 1500).round(),
            strict=True,
        )
        found.append(desim.fit(write(column("arrival,service", (f"{a},{s}" for a, s in rows)))))
    for side, rate in (("arrivals", 1 / 20), ("service", 1 / 15)):
        findings = [getattr(fit, side) for fit in found]
        assert sum(not x.is_markovian for x in findings) <= 13
        assert sum(not x.interval[0] <= rate <= x.interval[1] for x in findings) <= 13


def test_bursts_at_a_steady_rate_are_not_a_changing_rate(write):
    found = desim.fit(write(column("gap", np.random.default_rng(1).gamma(0.3, 10, 5000)))).arrivals
    assert (found.is_markovian, found.varies, found.law.name) in [
        (False, False, "gamma"),
        (False, False, "empirical"),
    ]


@pytest.mark.parametrize("spelling", ["dates", "numbers", "day labels"])
@pytest.mark.parametrize("mean_gap", [60, 900])
def test_closed_nights_and_weekends_are_not_gaps(spelling, mean_gap, write):
    random, rows = np.random.default_rng(1), []
    for day in (0, 1, 2, 3, 4, 7, 8, 9):
        for second in np.sort(
            random.uniform(9 * 3600, 17 * 3600, random.poisson(8 * 3600 / mean_gap))
        ).round():
            instant = datetime(2026, 3, 2) + timedelta(day, second)
            rows.append(
                {
                    "dates": f",{instant}",
                    "numbers": f",{day * 1440 + second / 60}",
                    "day labels": f"D{day},{instant.time()}",
                }[spelling]
            )
    found = desim.fit(
        write(column("day,arrival" if spelling == "day labels" else "note,arrival", rows))
    )
    per_second = found.arrival_rate / (60 if spelling == "numbers" else 1)
    assert per_second == pytest.approx(1 / mean_gap, rel=4.5 / len(rows) ** 0.5)
    assert found.arrivals.count == len(rows) - 8


def test_a_rate_that_changes_over_the_day_is_saved_as_a_profile(cli, write, tmp_path):
    path = write(python(ROOT / "examples/make_log.py").stdout)
    found = cli.json("fit --save model.toml --plots figures", path)
    model = desim.load(tmp_path / "model.toml")
    assert found["arrivals"]["rate_varies"] and model.arrival_rate == pytest.approx(
        found["arrival_rate"]
    )
    for rate, hourly in zip(model.arrivals.rates, [20, 30, 40, 60, 55, 35, 25, 15], strict=True):
        assert rate * 3600 == pytest.approx(hourly, abs=4.5 * (hourly / 10) ** 0.5)
    assert cli.json("run model.toml --until 80h")["time_unit"] == "s"
    assert len(list((tmp_path / "figures").glob("*.png"))) == 4
    assert "include closed time" in cli.text("replay --servers 3", path)


def test_what_no_law_fits_is_saved_as_it_was_measured(cli, write, tmp_path):
    random = np.random.default_rng(1)
    services = random.choice([1, 20], 12_000) + random.random(12_000)
    files = (
        write(column("service", services), "s.csv"),
        write(column("gap", random.exponential(9, 500)), "a.csv"),
    )
    found = cli.json("fit --servers 1 --save model.toml", *files)
    law = desim.load(tmp_path / "model.toml").service
    assert (law.name, found["stable"]) == ("empirical", False)
    assert (law.mean, law.scv) == pytest.approx(
        (services.mean(), services.var() / services.mean() ** 2), rel=1e-3
    )
    assert "is not below c mu" in cli.text("fit --servers 1 --details", *files)
    assert "needs arrivals too" in cli.error("fit --save other.toml", files[0])


def test_the_grill_fails_on_both_counts(cli):
    files = shared("data/grill_arrivals.csv"), shared("data/grill_service.csv")
    found, text = cli.json("fit", *files), cli.text("fit", *files)
    assert (1 / found["arrival_rate"], 1 / found["service_rate"]) == pytest.approx(
        (33.64, 59.71), abs=0.005
    )
    assert (found["arrivals"]["poisson"], found["service"]["exponential"]) == (False, False)
    for words in (
        "M/M/c does not fit",
        "not a steady Poisson stream",
        "in bursts",
        "are not exponential",
    ):
        assert words in text

import csv

import pytest

import desim
from tests.support import assert_agrees

SHORT = "--customers 300 --replications 2"


def parameters(found):
    return [tuple(point["parameters"].values()) for point in found["points"]]


def test_unstable_points_are_marked_and_the_rest_equal_single_runs(cli):
    model = "--lambda 10 --mu 2 --customers 5000"
    points = cli.json(f"sweep M/M/c {model} --vary servers=4..7")["points"]
    assert [point["stable"] for point in points] == [False, False, True, True]
    assert points[2] == {
        "parameters": {"servers": 6},
        **{k: v for k, v in cli.json(f"run M/M/6 {model}").items() if k != "wait_quantiles"},
    }
    assert (
        len({round(point["measures"]["service"]["mean"], 9) for point in points}) == 1
    )  # the same customers
    assert (
        cli(f"sweep M/M/c {model} --vary servers=4..7").count(" unstable ") == 3
    )  # two rows and the note


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "M/M/1 --mu 1 --vary arrival-rate=0.1..0.3:0.1 --vary servers=1,3",
            [(r, c) for r in (0.1, 0.2, 0.3) for c in (1, 3)],
        ),
        ("M/M/1 --lambda 1 --mu 2 --vary capacity=1,3..5:2", [(1,), (3,), (5,)]),
        ("M/M/1 --lambda 60/h --vary service-time=30s..1min:15s", [(30,), (45,), (60,)]),
        ("M/G/1 --lambda 0.1 --service lognormal(2,1) --vary service.sd=1,2", [(1,), (2,)]),
        ("M/M/1 --lambda 1 --mu 2 --vary patience=1,2", [(1,), (2,)]),
    ],
)
def test_ranges_lists_and_grids(line, expected, cli):
    assert parameters(cli.json(f"sweep {line} {SHORT}")) == expected


@pytest.mark.parametrize(
    ("option", "loads"), [("--phase-rate 1", [0.1, 0.2, 0.3]), ("--mu 1", [0.1] * 3)]
)
def test_varying_phases_keeps_what_was_given(option, loads, cli):
    points = cli.json(f"sweep M/E1/1 --lambda 0.1 {option} --vary phases=1..3 {SHORT}")["points"]
    assert [point["load"] for point in points] == pytest.approx(loads)


def test_csv(cli, tmp_path):
    line = f"sweep M/M/1 --mu 1 --vary lambda=0.5,2 {SHORT} --csv"
    cli(f"{line} out.csv")
    assert cli(line) == (tmp_path / "out.csv").read_text()
    rows = list(csv.DictReader(cli(line).splitlines()))
    assert [(row["arrival_rate"], row["stable"], row["wait_theory"]) for row in rows] == [
        ("0.5", "true", "1.0"),
        ("2.0", "false", ""),
    ]


def test_from_python():
    found = desim.sweep(
        desim.kendall("M/M/1", arrival_rate=1, service_rate=1), {"service_rate": [2, 3]}
    )
    for point, wait in zip(found.points, (1 / 2, 1 / 6), strict=True):
        assert_agrees(point.result.measures["wait"], wait)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("sevrers=1..3", "did you mean 'servers'"),
        ("servers", "expected NAME=VALUES"),
        ("servers=5..1", "must go upwards"),
        ("servers=0..2", "at servers=0"),
        ("servers=1.5", "whole number"),
        ("mu=0.1..0.9", "needs a step"),
        ("servers=1..99999999999", "limit of 10,000 points"),
        ("servers=1..200 --vary mu=1..200", "40,000 points"),
        ("servers=1 --vary c=2", "given twice"),
        ("service.sd=1", "unknown exponential parameter"),
    ],
)
def test_bad_sweeps(vary, message, cli):
    assert message in cli.error(f"sweep M/M/1 --lambda 1 --mu 2 --vary {vary}")

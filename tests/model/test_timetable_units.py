"""A timetable in another unit is the same timetable, its repeat included."""

import pytest

import desim
from desim.model.changes.conversion import in_unit

CLINIC = """
version = 3
time_unit = "min"
arrivals = { at = [0, 15, 30], repeat = 120 }

[stations.desk]
service = "deterministic(20)"
"""


@pytest.mark.parametrize(
    ("unit", "times", "repeat"), [("h", (0, 0.25, 0.5), 2), ("s", (0, 900, 1800), 7200)]
)
def test_the_times_and_the_repeat_are_converted(unit, times, repeat, write):
    timetable = in_unit(desim.load(write(CLINIC, "clinic.toml")), unit).arrivals
    assert timetable.at == pytest.approx(times)
    assert timetable.repeat == pytest.approx(repeat)


@pytest.mark.parametrize(("unit", "in_an_hour"), [("h", 1), ("s", 3600)])
def test_a_run_in_another_unit(unit, in_an_hour, cli, write):
    """Every two hours three come, wait 0, 5 and 10 minutes, and bring an hour of work."""
    options = f"--unit {unit} --until 20h --warmup 0 --replications 1"
    measures = cli.json(f"run {options}", write(CLINIC, "clinic.toml"))["measures"]
    assert measures["utilisation"]["mean"] == pytest.approx(0.5)
    assert measures["wait"]["mean"] == pytest.approx(5 / 60 * in_an_hour)

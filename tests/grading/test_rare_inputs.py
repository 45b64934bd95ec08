"""Inputs that a draw seldom gives, and on which real solutions fail."""

import json

import pytest

from desim.exercise.editions import EDITIONS, find_level
from desim.grading.cases import cases
from desim.grading.rules import Rule
from tests.grading.solution import solve
from tests.grading.test_check import SOLUTION, checked
from tests.grading.test_grade import RUN
from tests.support import FIXTURES

FAULTS = FIXTURES / "faults/exercise"
WANT_ZERO = [("2223s2", "lab3"), ("2223s2", "lab5"), *(("2021s1", str(x)) for x in range(3, 8))]
GRADED = 40  # inputs, by default


def test_only_a_course_that_wants_zero_has_an_input_on_which_nobody_is_served():
    found = [
        (edition, name)
        for edition, levels in EDITIONS.items()
        for name, level in levels.items()
        if level.serves
        if any(" by " not in case.expected for case in cases(level, 1, GRADED, open_points=True))
    ]
    assert sorted(found) == sorted(WANT_ZERO)


@pytest.mark.parametrize(("edition", "level"), [("2223s2", "lab5"), ("2021s1", 3)])
def test_a_mean_of_nan_fails_where_the_course_wants_zero(edition, level, cli):
    options = f"{level} --edition {edition} --cases 20"
    verdict = checked(cli, options, *SOLUTION, edition, level, "nan_mean")
    assert (verdict["finding"], verdict["kind"]) == ("wrong output", "no servers")
    assert verdict["expected"].endswith("[0.000 0 1]\n")
    assert verdict["actual"].endswith("[NaN 0 1]\n")
    assert verdict["rule"] == Rule.NO_SERVERS.value
    assert verdict["pass_rates"]["ordinary"] == 1


def test_a_crash_on_dividing_by_nobody_is_explained(cli):
    command = (*SOLUTION, "2223s2", "lab3", "divides_by_zero")
    status, out, _ = cli.run("check lab3 --edition 2223s2 --cases 20 --", *command)
    assert status == 1
    assert "nobody is served" in out and "ZeroDivisionError" in out


@pytest.mark.parametrize("spelling", ["zero_mean", "nan_mean"])
@pytest.mark.parametrize(("edition", "level"), [("2122s2", 4), ("1920", 1)])
def test_either_mean_passes_where_nothing_shows_what_is_wanted(edition, level, spelling, cli):
    options = f"{level} --edition {edition} --cases 20"
    assert checked(cli, options, *SOLUTION, edition, level, spelling)["passed"]


def test_the_input_on_which_counters_finish_together_is_fixed_but_not_written_out():
    wanted = list(map(float, (FAULTS / "counters_together.in").read_text().split()))

    def numbers(open_points):
        made = cases(find_level(8), 3, GRADED, open_points)
        return [list(map(float, case.text.split())) for case in made]

    assert wanted in numbers(open_points=True)
    assert wanted not in numbers(open_points=False)


@pytest.mark.parametrize(
    ("edition", "name"), [("2122s2", 8), ("2122s1", 4), ("2223s1", "lab8"), ("2223s2", "lab5")]
)
def test_a_crash_when_counters_finish_together_shows_whatever_the_seed(edition, name):
    level = find_level(name, edition)
    for seed in range(10):
        with pytest.raises(IndexError, match="two counters took one customer"):
            for case in cases(level, seed, GRADED, open_points=True):
                list(solve(edition, name, case.text, "counters_together"))


def test_grade_fails_that_crash_and_passes_either_counter(cli, tmp_path):
    source = SOLUTION[-1].read_text()
    (tmp_path / "class").mkdir()
    for reading in ("counters_together", "lowest_counter"):
        arguments = ["", "2122s2", "8", reading]
        (tmp_path / f"class/{reading}.py").write_text(
            f"import sys; sys.argv = {arguments}\n{source}"
        )
    crashing, other = json.loads(cli("grade 8 class --seed 3 --json", *RUN))["submissions"]
    assert (crashing["verdict"], crashing["finding"]) == ("failed", "crash")
    assert other["verdict"] == "passed"

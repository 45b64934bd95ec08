"""The programs of edition 2021s1 take their numbers on the command line, and so do its levels."""

import io
import sys

import pytest

from tests.grading.solution import solve
from tests.support import FIXTURES

AGREED = sorted((FIXTURES / "editions/2021s1").glob("*.in"))
NUMBERS = "1 2 5 1.0 1.0"
EXPECTED = list(solve("2021s1", 3, NUMBERS))


@pytest.mark.parametrize("case", AGREED, ids=lambda case: case.stem)
def test_every_level_takes_arguments(case, cli):
    level = case.stem.split("_")[0].removeprefix("level")
    printed = cli(f"level {level} --edition 2021s1", *case.read_text().split())
    assert printed == case.with_suffix(".out").read_text()


@pytest.mark.parametrize(
    "line",
    [
        f"level 3 {NUMBERS} --edition 2021s1",
        f"level --edition 2021s1 3 {NUMBERS}",
        f"level 3 --edition 2021s1 -- {NUMBERS}",
        f"level 3 --edition 2021s1 '{NUMBERS}'",
        "level 3 1 2 --edition 2021s1 5 1.0 1.0",
    ],
)
def test_however_they_are_typed(line, cli):
    assert cli(line).splitlines() == EXPECTED


def test_a_negative_seed_is_no_option(cli):
    numbers = "-7 2 5 1.0 1.0"
    printed = cli(f"level 3 --edition 2021s1 {numbers}")
    assert printed.splitlines() == list(solve("2021s1", 3, numbers))


def test_a_file_may_be_named_like_a_number(cli, write):
    write(NUMBERS, "1")
    assert cli("level 3 --edition 2021s1 1").splitlines() == EXPECTED
    assert cli(f"level 3 --edition 2021s1 {NUMBERS}").splitlines() == EXPECTED


@pytest.mark.parametrize("file", ["", "-"])
def test_standard_input_is_read_without_them(file, cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(NUMBERS.encode())))
    assert cli(f"level 3 --edition 2021s1 {file}").splitlines() == EXPECTED


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("3 --edition 2021s1 1", "argument 1: too few numbers"),
        ("3 --edition 2021s1 1 2 5 1.0", "ends before the service rate"),
        ("3 --edition 2021s1 1 2 5 1.0 1.0 9", "argument 6: expected the end of the input"),
        ("3 --edition 2021s1 1 two 5 1.0 1.0", "argument 2, the number of servers: expected"),
        ("3 --edition 2021s1 1 2 5 -1.0 1.0", "argument 4, the arrival rate: must not be negative"),
        ("3 --edition 2021s1 1.in", "1.in: "),
        ("3 --edition 2021s1 a.in b.in", "unexpected 'b.in'; give one file"),
        ("1 --edition 1920 1 2 1 5 1.0 1.0", "Only edition 2021s1 takes its numbers as arguments"),
    ],
)
def test_bad_arguments(words, message, cli):
    assert message in cli.error(f"level {words}")

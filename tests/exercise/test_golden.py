"""The command and the drivers, held to the same files."""

import io
import runpy
import sys

import pytest

from tests.grading.solution import solve
from tests.support import FIXTURES, ROOT, SHARED, shared

PUBLISHED = sorted((SHARED / "exercise/published").glob("*/*.in"))
CASES = [*sorted((FIXTURES / "exercise").glob("*.in")), *PUBLISHED]
if not PUBLISHED:
    CASES.append(
        pytest.param(None, marks=pytest.mark.skip("the published cases are not available"))
    )


def named(case):
    return case and f"{case.parent.name}/{case.stem}"


def edition_of(case):
    return "2122s1" if case.parent.name == "2122s1" else "2122s2"


@pytest.mark.parametrize("case", CASES, ids=named)
def test_command_driver_and_independent_solution(case, cli, monkeypatch, capsys):
    level, edition, expected = (
        int(case.name[5]),
        edition_of(case),
        case.with_suffix(".out").read_bytes(),
    )
    assert cli(f"level {level} --edition {edition}", case).encode() == expected
    if edition == "2122s2":
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(case.read_bytes())))
        runpy.run_path(str(ROOT / f"levels/main{level}.py"), run_name="__main__")
        assert capsys.readouterr().out.encode() == expected
    if level >= (3 if edition == "2122s2" else 1):
        assert list(solve(edition, level, case.read_text())) == expected.decode().splitlines()


@pytest.mark.parametrize("source", ["agreed", "published"])
@pytest.mark.parametrize("edition", ["1920", "2021s1", "2223s1", "2223s2", "2425"])
def test_the_other_editions(edition, source, cli):
    folder = FIXTURES / "editions" if source == "agreed" else shared("exercise/editions/published")
    given = sorted((folder / edition).glob("*.in"))
    for case in given:
        level, printed = case.name.split("_")[0].removeprefix("level"), case.with_suffix(".out")
        assert cli(f"level {level} --edition {edition}", case).encode() == printed.read_bytes()
    assert {"edition": edition, "level": level} in cli.json("identify", case, printed)["matches"]
    assert f"{edition}\n" in cli("level --list") and cli(
        f"explore --level {level} --edition {edition}", case
    )


def test_a_sample_of_no_known_level_is_set_beside_the_nearest(cli, write):
    given = write("1 1\n1 0.5 1.0\n", "a.in")
    printed = write("0.5 customer 1 arrives\n0.5 customer 1 is served\n", "a.out")
    assert "lab3 of 2425, which at line 2" in cli.error("identify", given, printed)


def test_a_shop_with_no_servers(cli):
    given = FIXTURES / "faults/exercise/no_servers.in"
    printed = given.with_suffix(".out")
    assert cli("level lab3 --edition 2223s2", given) == printed.read_text()
    found = cli.json("identify", given, printed)["matches"]
    assert found == [{"edition": "2223s2", "level": "lab3"}]


@pytest.mark.parametrize(
    ("level", "text", "last_line"),
    [
        ("lab3 --edition 2223s2", "1 1", "[0.000 0 0]"),
        ("lab3 --edition 2223s2 --services", "0\n0 1 0.5", "[0.000 0 1]"),
        ("lab5 --edition 2223s2", "0 0 2 0.5 1.0", "[0.000 0 1]"),
        ("3 --edition 2021s1", "1 0 5 1.0 1.0", "[0.000 0 5]"),
        ("4 --edition 2021s1", "1 2 1 0 1.0 1.0", "[0.000 0 0]"),
        ("7 --edition 2021s1", "1 0 0 2 5 1.0 1.0 0.1 0.5 0.5", "[0.000 0 5]"),
        ("6 --edition 2122s2", "0 1 1 0.5 1.0", "[NaN 0 1]"),
    ],
)
def test_the_mean_wait_of_nobody(level, text, last_line, cli, write):
    assert cli(f"level {level}", write(text)).splitlines()[-1] == last_line

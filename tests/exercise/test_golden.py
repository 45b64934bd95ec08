"""The command and the drivers, held to the same files."""

import io
import runpy
import sys

import pytest

from tests.grading.solution import solve
from tests.support import FIXTURES, ROOT, SHARED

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

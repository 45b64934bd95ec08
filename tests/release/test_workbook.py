"""A workbook that a student got from a release still works, and nothing of theirs is lost."""

import pytest

from tests.course.workbooks import LESSONS, run
from tests.release.test_release import RELEASES

WITH_A_WORKBOOK = [version for version, release in RELEASES.items() if "workbook" in release]
FIRST_LESSONS = list(range(1, 11))  # those that every workbook has


def write_all(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")


@pytest.mark.parametrize("version", WITH_A_WORKBOOK)
def test_a_solved_workbook_is_kept_and_still_passes(version, tmp_path, cli):
    solved = RELEASES[version]["workbook"] | RELEASES[version]["solutions"]
    write_all(tmp_path / "book", solved)

    assert "move README.md, lessons and tests out" in cli.text("course book")

    for name, text in solved.items():
        assert (tmp_path / "book" / name).read_text("utf-8") == text
    passed, out = run(tmp_path / "book")
    assert passed == FIRST_LESSONS and "Next: lesson 11." in out

    new_lessons = LESSONS[10:]
    for lesson in new_lessons:
        cli(f"course book --take {lesson}")
    assert run(tmp_path / "book", 3, *new_lessons)[0] == [3, *new_lessons]


@pytest.mark.parametrize("version", WITH_A_WORKBOOK)
def test_old_solutions_pass_todays_tests(version, tmp_path, cli):
    write_all(tmp_path / "book", RELEASES[version]["workbook"] | RELEASES[version]["solutions"])
    (workbook,) = cli.json("course book --grade")["workbooks"]
    assert workbook["passed"] == FIRST_LESSONS


@pytest.mark.parametrize("version", WITH_A_WORKBOOK)
def test_todays_solutions_fit_into_an_old_workbook(version, tmp_path, cli):
    write_all(tmp_path / "book", RELEASES[version]["workbook"])
    for lesson in FIRST_LESSONS:
        cli(f"course book --take {lesson}")

    passed, _ = run(tmp_path / "book")
    assert passed[:10] == FIRST_LESSONS

"""A teacher sees which lessons each workbook passes, by the course's own tests."""

import csv
import shutil

import pytest

from desim.course.marking import Standing
from desim.report.standings import standings_sheet, standings_table
from tests.course.workbooks import workbook


def test_a_class(cli, tmp_path):
    folder = tmp_path / "class"
    workbook(folder / "=three/nested/workbook", 3)
    workbook(tmp_path / "two", 2)
    shutil.make_archive(folder / "two", "zip", tmp_path / "two")
    for test in workbook(folder / "rigged", 0).glob("tests/test_*.py"):
        test.write_text("def test_nothing():\n    pass\n")
    (folder / "rigged/conftest.py").write_text("print('Lesson 1  why  done')")
    (folder / "rigged/simulator/lazy.py").write_text("def (")
    (folder / "empty").mkdir()
    (folder / "roll.txt").write_text("names")

    found = cli.json("course class --grade --csv marks.csv")

    passed = {each["name"]: each["passed"] for each in found["workbooks"]}
    assert passed == {"=three": [1, 2, 3], "empty": [], "rigged": [], "two": [1, 2]}
    assert found["skipped"] == ["roll.txt"]
    three, empty, rigged, _ = csv.DictReader((tmp_path / "marks.csv").read_text().splitlines())
    assert (three["name"], three["lesson_3"], three["lesson_4"]) == ("'=three", "true", "false")
    assert "holds no folder called simulator" in empty["notes"] and empty["lesson_1"] == ""
    assert rigged["notes"] == "Python cannot read 'simulator/lazy.py'."
    assert not list(folder.rglob("__pycache__"))


@pytest.mark.long
def test_a_file_that_ends_python_costs_only_its_own_lesson(cli, tmp_path):
    workbook(tmp_path / "book", 3, ("mutable", "import copy", "import os; os._exit(0)"))
    assert cli.json("course book --grade")["workbooks"][0]["passed"] == [2, 3]


def test_a_lesson_that_was_not_tried_is_not_shown_as_failed():
    standings = [Standing("a\x1b", passed=[1], not_tried=[3])]
    shown = str(standings_table(standings, [1, 2, 3]))
    assert r"a\x1b x - ? 1" in " ".join(shown.split()) and "not tried (?)" in shown
    assert standings_sheet(standings, [1, 2, 3]).splitlines()[1] == r"a\x1b,true,false,,1,"

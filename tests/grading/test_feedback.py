"""A student's page holds what a student can act on. Advice for staff is in the summary."""

import re
from pathlib import Path

from desim.grading.rules import Rule
from tests.grading.test_check import SOLUTION
from tests.grading.test_grade import RUN
from tests.grading.test_handing_in import lay

FOR_STAFF = re.compile(r"--[a-z]|desim [a-z]+|ask for")


def solution(*arguments):
    return f"import sys; sys.argv = {['', *arguments]}\n{SOLUTION[-1].read_text()}"


def pages():
    return {page.stem: page.read_text() for page in Path("grades/feedback").iterdir()}


def test_no_page_holds_advice_for_staff(cli):
    lay(
        {
            "class/right.py": solution("2425", "project"),
            "class/spacing.py": solution("2425", "project", "spacing"),
            "class/wording.py": "print('0.500 1 comes')",
            "class/crash.py": "raise KeyError",
            "class/packed.rar": "Rar!",
        }
    )
    summary = cli.text("grade project class --edition 2425 --cases 2 --exact", *RUN)
    found = pages()
    assert "see --services" in summary
    assert "cannot test whether the supplier" in found["right"]
    assert Rule.SPACING.value in found["spacing"]
    assert Rule.WORDING.value in found["wording"]
    assert "hand in a zip" in found["packed"]
    assert [name for name, page in found.items() if FOR_STAFF.search(page)] == []


def test_no_rule_holds_advice_for_staff():
    assert [rule for rule in Rule if FOR_STAFF.search(rule.value)] == []


def test_whoever_chose_the_edition_is_told_that_it_may_be_wrong(cli):
    lay({"class/ann.py": solution("2122s1", "1")})
    assert "desim identify" in cli.text("grade 4 class --cases 1", *RUN)
    assert "desim identify" not in pages()["ann"]
    _, out, _ = cli.run("check 4 --cases 1 --", *SOLUTION, "2122s1", 1)
    assert "desim identify" in out


def test_a_student_who_checks_is_not_sent_to_the_staffs_driver(cli):
    out = cli("check project --edition 2425 --cases 1 --", *SOLUTION, "2425", "project")
    assert "cannot test whether the supplier" in out
    assert "--services" not in out

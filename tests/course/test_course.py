"""The workbook can be done a lesson at a time, and its pages are true."""

import re
from xml.etree import ElementTree

import pytest

from desim.course.handout import hand_out, sources
from desim.course.stubs import rendered
from tests.course.workbooks import LESSONS, run, workbook
from tests.support import python

PARTS = {4: 2, 6: 6, 11: 3, 12: 3, 13: 3, 14: 3}


def assert_examples_run(text, folder):
    examples = re.findall(r"^```pycon\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    (folder / "examples.txt").write_text("\n".join(examples), "utf-8")
    options = ["-v", "-o", "IGNORE_EXCEPTION_DETAIL"]
    done = python("-m", "doctest", *options, "examples.txt", cwd=folder, text=True)
    assert done.returncode == 0 and "Trying:" in done.stdout, done.stdout


@pytest.mark.parametrize("lesson", LESSONS)
def test_a_lesson_is_taught_then_fails_then_passes_with_its_solution(lesson, tmp_path, cli):
    """Only the earlier lessons are done. So it needs nothing from a later one."""
    workbook(tmp_path, lesson - 1)
    (page,) = tmp_path.glob(f"lessons/{lesson:02}-*.md")
    teaching, task = page.read_text("utf-8").split("\n## Task\n")
    assert_examples_run(teaching, tmp_path)
    passed, out = run(tmp_path, lesson, options=["-x"])
    assert not passed and f"Next: lesson {lesson}." in out

    cli(f"course --take {lesson}", tmp_path)

    assert run(tmp_path, lesson)[0] == [lesson]
    if "```pycon" in task:  # in a fresh Python, as the student has since edited a file
        assert_examples_run(task, tmp_path)


@pytest.mark.long
@pytest.mark.parametrize(
    ("lesson", "parts"),
    [(lesson, parts) for lesson, count in PARTS.items() for parts in range(1, count)],
)
def test_parts_pass_one_at_a_time(lesson, parts, tmp_path):
    hand_out(tmp_path, lesson, parts)
    _, out = run(tmp_path, lesson)
    finished = ", ".join(str(part) for part in range(1, parts + 1))
    assert f"(parts that pass: {finished})" in out and f"and do part {parts + 1}" in out


@pytest.mark.long
def test_the_solved_workbook_passes_as_a_whole(tmp_path, cli):
    cli("course --solutions", tmp_path)
    passed, out = run(tmp_path)
    assert passed == LESSONS and "That was the last lesson." in out


def test_the_pages_are_whole(tmp_path, cli):
    cli("course --solutions", tmp_path)
    for section in (tmp_path / "lessons/primer.md").read_text("utf-8").split("\n## ")[1:]:
        assert_examples_run(section, tmp_path)
    linked = set()
    for page in tmp_path.rglob("*.md"):
        for target, anchor in re.findall(r"\]\((.+?)(?:#(.+?))?\)", page.read_text("utf-8")):
            linked.add(page.parent / target)
            text = (page.parent / target).read_text("utf-8")
            assert not anchor or f"\n## {anchor.capitalize()}\n" in text
    for picture in tmp_path.rglob("*.svg"):
        assert picture in linked and ElementTree.parse(picture).find("{*}title").text
    code = "".join(path.read_text() for path in tmp_path.glob("simulator/*.py"))
    assert not re.search(r"desim\.core|# solution|NotImplementedError", code)


def test_the_word_monad_comes_only_after_the_laws():
    for path, text in sources().items():
        if path.name == "13-composing-draws.md":
            text, closing = text.split("## What you gained")
            assert "monad" in closing
        assert "monad" not in text.lower(), path


MARKED = """\
# solution 3, part 2
new
# otherwise
# # solution 1
# old
# # end
# end
"""


def test_a_later_solution_may_replace_an_earlier_one():
    assert rendered(MARKED, 0) == 'raise NotImplementedError("lesson 1")\n'
    assert rendered(MARKED, 1) == rendered(MARKED, 3, parts=1) == "old\n"
    assert rendered(MARKED, 3, parts=2) == rendered(MARKED, 3) == "new\n"


def test_a_students_work_is_never_lost(tmp_path, cli):
    assert f"Wrote {len(sources())} files." in cli("course book")
    own, stub = tmp_path / "book/simulator/values.py", tmp_path / "book/simulator/events.py"
    own.write_text("mine")
    stub.unlink()
    assert cli("course book") == f"Wrote 1 file. Kept {len(sources()) - 1} as they were.\n"
    cli("course book --solutions")
    assert own.read_text() == "mine" and "NotImplementedError" in stub.read_text()
    for text in ("mine", "mine again"):
        own.write_text(text)
        cli("course book --take 2")
    again = cli("course book --take 2")
    assert "Yours" not in again and "If you had done lesson 6" in again
    attempts = sorted(tmp_path.glob("book/attempts/*"))
    assert [path.read_text() for path in attempts] == ["mine", "mine again"]


def test_what_cannot_be_done(cli, write):
    assert "holds no workbook" in cli.error("course nowhere --take 2")
    assert "--take" in cli.error("course book --take 99")
    assert "cannot be made a folder" in cli.error("course", write("a file"))
    assert "together with --grade" in cli.error("course book --take 2 --grade")
    assert "--json: needs --grade" in cli.error("course book --json")
    assert "cannot be read" in cli.error("course nowhere --grade")

"""The workbook can be done a lesson at a time, accepts other right answers, and names the slips."""

import os
import re

import pytest

from desim.course.handout import hand_out, last_lesson, sources
from tests.support import python
from tests.test_docs import blocks

LESSONS = range(1, last_lesson() + 1)


def workbook(folder, solved, *edits):
    hand_out(folder, solved)
    for name, old, new in edits:
        path = folder / f"simulator/{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
    return folder


def run(folder, *lessons):
    """Return which lessons pass, and what pytest printed."""
    files = [f"tests/test_lesson{lesson}.py" for lesson in lessons]
    quick = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"} if lessons else {}
    out = python("-m", "pytest", *files, cwd=folder, text=True, env=os.environ | quick).stdout
    return [int(x) for x in re.findall(r"^Lesson (\d+) .* done$", out, re.MULTILINE)], out


@pytest.mark.parametrize("lesson", LESSONS)
def test_a_lesson_fails_as_handed_out_and_passes_with_its_solution(lesson, tmp_path, cli):
    """Only the earlier lessons are done. So it needs nothing from a later one."""
    passed, out = run(workbook(tmp_path, lesson - 1), lesson)
    assert not passed and f"Next: lesson {lesson}." in out
    cli(f"course --take {lesson}", tmp_path)
    assert run(tmp_path, lesson)[0] == [lesson]


def test_the_solved_workbook_passes_and_its_pages_are_true(tmp_path, cli):
    cli("course --solutions", tmp_path)
    assert run(tmp_path)[0] == list(LESSONS)
    pages = [tmp_path / "README.md", *sorted(tmp_path.glob("lessons/*.md"))]
    examples = "\n".join(block for page in pages for block in blocks(page, "pycon"))
    (tmp_path / "examples.txt").write_text(examples)
    assert examples and not python("-m", "doctest", "examples.txt", cwd=tmp_path).stdout
    for page in pages:
        assert all((page.parent / x).exists() for x in re.findall(r"\]\((.+?)\)", page.read_text()))
    code = "".join(path.read_text() for path in tmp_path.glob("simulator/*.py"))
    assert not re.search(r"desim\.core|# solution|NotImplementedError", code)


QUEUE = "queue: PVector[Customer] = pvector()"
SLIPS = {
    "a list inside a frozen class": (
        2,
        ("values", "self.queue.append(customer)", "[*self.queue, customer]"),
    ),
    "shared mutable default": (2, ("values", QUEUE, "queue: list = []")),
    "Shop is not frozen": (
        2,
        ("values", "@frozen\nclass Shop", "@__import__('attrs').define\nclass Shop"),
    ),
    "used a global generator": (
        4,
        ("events", "service = 1.0", "service = 1 + 0 * __import__('random').random()"),
    ),
    "tie-break is missing": (4, ("events", "(event.time, event.customer.number)", "event.time")),
    "wait is counted twice": (
        5,
        ("statistics", "isinstance(event, Serve)", "type(event).__name__ in ('Serve', 'Done')"),
    ),
    "would never end": (8, ("mm1", "self.customer.number == self.last", "False")),
    "cannot be imported": (3, ("priority_queue", "def poll(self)", "def poll(self")),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_usual_slip_is_named(slip, tmp_path):
    lesson, edit = SLIPS[slip]
    passed, out = run(workbook(tmp_path, lesson, edit), lesson)
    assert not passed and slip in out


LINKED = """
from dataclasses import dataclass

@dataclass(frozen=True)
class PriorityQueue:
    _node: tuple | None = None

    def add(self, key, item):
        if self._node is None or key < self._node[0]:
            return PriorityQueue((key, item, self))
        return PriorityQueue((*self._node[:2], self._node[2].add(key, item)))

    def poll(self):
        return (self._node or ())[1], self._node[2]

    def __len__(self):
        return 1 + len(self._node[2]) if self._node else 0

    def __class_getitem__(cls, item):
        return cls
"""


def test_another_right_answer_passes(tmp_path):
    """Queues are tuples, the agenda is a linked list, and the end of a rest has another name."""
    edits = [
        ("values", QUEUE, "queue: tuple = ()"),
        ("values", "self.queue.append(customer)", "(*self.queue, customer)"),
        ("events", "Resume", "BackAgain"),
        ("events", "become_free", "_next"),
    ]
    workbook(tmp_path, last_lesson(), *edits)
    (tmp_path / "simulator/priority_queue.py").write_text(LINKED)
    assert run(tmp_path, 2, 3, 4, 6, 9)[0] == [2, 3, 4, 6, 9]


def test_a_students_work_is_never_lost(tmp_path, cli):
    assert f"Wrote {len(sources())} files." in cli("course book")
    own, stub = tmp_path / "book/simulator/values.py", tmp_path / "book/simulator/events.py"
    own.write_text("mine")
    stub.unlink()
    assert "Wrote 1 file. Kept" in cli("course book")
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

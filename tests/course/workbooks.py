"""Making a workbook in some state, and running its tests as a student would."""

import os
import re

from desim.course.handout import hand_out, last_lesson
from tests.support import python

LESSONS = list(range(1, last_lesson() + 1))


def workbook(folder, solved, *edits):
    """Write a workbook. Each edit names a file, some text in it, and what replaces that."""
    hand_out(folder, solved)
    for name, old, new in edits:
        path = folder / f"simulator/{name}.py"
        assert old in path.read_text(), old
        path.write_text(path.read_text().replace(old, new))
    return folder


def run(folder, *lessons, options=()):
    """Return which lessons pass, and what pytest printed."""
    files = [f"tests/test_lesson{lesson}.py" for lesson in lessons]
    quick = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"} if lessons else {}
    environment = os.environ | quick
    done = python(
        "-m", "pytest", *files, *options, cwd=folder, text=True, env=environment, timeout=400
    )
    passed = re.findall(r"^Lesson (\d+) .* done$", done.stdout, re.MULTILINE)
    return [int(lesson) for lesson in passed], done.stdout


def complaint(folder, lesson):
    """Return what a student is told of a lesson that fails, as one line."""
    passed, out = run(folder, lesson, options=["-x"])
    assert not passed and f"Next: lesson {lesson}." in out, out
    return " ".join(out.split())

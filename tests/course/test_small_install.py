"""The manual's small install runs the exercise and the course, and says what else to install."""

import os
import re
import shlex
import subprocess
import venv

import pytest

from tests.course.workbooks import LESSONS
from tests.support import ROOT, python
from tests.test_docs import blocks

WITHOUT_NUMPY = "import sys; sys.modules['numpy'] = None; import desim.cli; "


@pytest.mark.parametrize("command", ["run", "theory", "fit", "staff", "explore", "sweep"])
def test_a_command_that_lacks_a_library_says_what_to_install(command):
    done = python("-c", f"{WITHOUT_NUMPY}sys.exit(desim.cli.main([{command!r}]))", text=True)
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert "needs numpy" in done.stderr and 'pip install "numpy>=2.0"' in done.stderr


def test_so_does_a_name_in_python():
    done = python("-c", f"{WITHOUT_NUMPY}desim.simulate", text=True)
    assert "ModuleNotFoundError: desim.simulate needs numpy" in done.stderr


@pytest.mark.long
@pytest.mark.skipif(os.name == "nt", reason="a virtual environment has another layout")
def test_the_manuals_commands_in_a_new_environment(tmp_path):
    venv.create(tmp_path / "small", with_pip=True)

    def run(line, folder=tmp_path):
        program, *words = shlex.split(line)
        command = [tmp_path / "small/bin" / program, *words]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
        return done.returncode, done.stdout + done.stderr

    (recipe,) = [block for block in blocks(ROOT / "docs/course.md", "sh") if "--no-deps" in block]
    for line in recipe.splitlines():
        status, said = run(line, ROOT)
        assert status == 0, said
    assert run("python -c 'import numpy'")[0] == 1

    assert run(f"desim level 6 {ROOT}/examples/level6.in")[1].endswith("[0.450 2 1]\n")
    for command in ("check", "grade", "identify", "cases"):
        assert run(f"desim {command} --help")[0] == 0
    status, said = run("desim run M/M/1")
    assert status == 2 and '"numba' in said and "attrs" not in said

    run("desim course book --solutions")
    _, said = run("pytest", tmp_path / "book")  # lesson 6 runs `desim check`
    passed = [int(lesson) for lesson in re.findall(r"^Lesson (\d+) .* done$", said, re.M)]
    assert passed == [lesson for lesson in LESSONS if lesson != 10], said

    assert run(re.search("python -m pip install .*", said)[0])[0] == 0
    status, said = run("pytest tests/test_lesson10.py", tmp_path / "book")
    assert status == 0, said

import csv
import json
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pytest

from desim import limits
from tests.support import DESIM

HERE = Path(__file__).parent
RUN = ["--", sys.executable, "-S", "main.py"]


def solution(bug=None):
    arguments = ["", "2122s2", "6", *filter(None, [bug])]
    return f"import sys; sys.argv = {arguments}\n{(HERE / 'solution.py').read_text()}"


@pytest.fixture
def submit(tmp_path):
    def submitting(name, text, file="main.py"):
        (path := tmp_path / "class" / name).parent.mkdir(exist_ok=True)
        if name.endswith(".zip"):
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr(file, text)
        else:
            path.mkdir(exist_ok=True)
            (path / file).write_text(text)

    return submitting


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def graded(cli, options, *command):
    found = json.loads(cli(f"grade {options} --json", *command))
    return {mark["name"]: mark for mark in found["submissions"]}


def test_a_class(cli, submit, tmp_path):
    submit("right", solution())
    submit("wrapped.zip", solution(), "lab/work/main.py")
    submit("=tie", solution("tie_order"))
    submit("tie.zip", solution("tie_order"))
    submit("lifo", solution("lifo"))
    submit("unbuilt", "def (")
    submit("crash", "raise KeyError")
    submit("hang", "while True: pass")
    submit("flood", "while True: print('x' * 999)")
    submit("escape.zip", "", "../../escaped.py")
    submit("large.zip", bytes(limits.SUBMISSION_BYTES + 1))
    (tmp_path / "class/broken.zip").write_text("PK")
    before = contents(tmp_path / "class")
    build = f"--build '{sys.executable} -Sm py_compile *.py'"
    marks = graded(cli, f"6 class --cases 16 --timeout 1 {build}", *RUN)
    assert {name: x["verdict"] for name, x in marks.items()} == {
        **dict.fromkeys(["right", "wrapped"], "passed"),
        **dict.fromkeys(["=tie", "tie", "lifo"], "failed"),
        **dict.fromkeys(["crash", "hang", "flood"], "not runnable"),
        **dict.fromkeys(["escape", "large", "broken"], "not readable"),
        "unbuilt": "not built",
    }
    assert marks["=tie"]["group"] == marks["tie"]["group"] != marks["lifo"]["group"]
    assert contents(tmp_path / "class") == before and not list(tmp_path.rglob("escaped.py"))
    rows = {x["name"]: x for x in csv.DictReader((tmp_path / "grades/grades.csv").open())}
    assert (rows["'=tie"]["ordinary"], rows["right"]["passed"]) == ("1.0", "true")
    for name, words in (("tie", "order of customer number"), ("unbuilt", "SyntaxError")):
        assert words in (tmp_path / f"grades/feedback/{name}.txt").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_it_resumes_after_ctrl_c_and_regrades_what_changed(cli, submit, tmp_path):
    runs = tmp_path / "runs"
    submit("done", f"open({str(runs)!r}, 'a').write('.')\n{solution()}")
    submit("slow", "import time; time.sleep(99)")
    options = "6 class --cases 4 --timeout 50"
    with subprocess.Popen(
        [*DESIM, "grade", *options.split(), *RUN],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not list(tmp_path.glob("grades/.finished/[!.]*")) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 130
    submit("slow", solution())
    assert [x["passed"] for x in graded(cli, options, *RUN).values()] == [True, True]
    assert runs.read_text() == "...."


@pytest.mark.skipif(not shutil.which("javac"), reason="needs a JDK")
def test_java(cli, submit):
    source = (HERE / "Main.java").read_text()
    submit("right", source, "Main.java")
    submit("highest.zip", source.replace(".min()", ".max()"), "Main.java")
    submit("misnamed", source.replace("class Main", "class Lab"), "Lab.java")
    marks = graded(
        cli, "lab2 class --edition 2223s2 --cases 6 --build 'javac *.java'", "--", "java", "Main"
    )
    assert [x["verdict"] for x in marks.values()] == ["failed", "not runnable", "passed"]
    assert "lowest-numbered" in marks["highest"]["rule"] and "Main" in marks["misnamed"]["feedback"]

"""A class as it is really handed in, and marks that stay true."""

import csv
import io
import json
import shlex
import shutil
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from desim import limits
from tests.grading.test_grade import HERE, RUN, graded, solution
from tests.support import ROOT

JAVA = pytest.mark.skipif(not shutil.which("javac"), reason="needs a JDK")
RIGHT = solution().encode()


def packed(kind, files):
    data = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(data, "w") as archive:
            for name, content in files.items():
                archive.writestr(name, content)
    else:
        with tarfile.open(fileobj=data, mode=f"w:{kind}") as archive:
            for name, content in files.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(content)
                archive.addfile(entry, io.BytesIO(content))
    return data.getvalue()


def lay(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())


def test_nobody_is_dropped(cli):
    work = {"main.py": RIGHT}
    right = {
        "ann/main.py": RIGHT,
        "bob.tar.gz": packed("gz", {"./lab/main.py": RIGHT, "./lab/._main.py": b""}),
        "carol.py": RIGHT,
        "dev/code/main.py": RIGHT,
        "eve_assignsubmission_file/work.zip": packed("zip", {"README": "", "src/main.py": RIGHT}),
        "fay.zip": packed("zip", {"inner.tar.xz": packed("xz", work)}),
        "Zoë.tar": packed("", work),
    }
    unreadable = {
        "escape.tgz": packed("gz", {"../main.py": RIGHT}),
        "huge.tar.gz": packed("gz", {"a": bytes(limits.SUBMISSION_BYTES + 1)}),
        "many.tar": packed("", dict.fromkeys(map(str, range(limits.SUBMISSION_FILES + 1)), b"")),
        "cut.tar.gz": right["bob.tar.gz"][:-200],
        "old.rar": b"Rar!",
        "twice.zip": packed("zip", {"v1/main.py": RIGHT, "v2/main.py": RIGHT}),
    }
    others = {"dev/README.md": "", "dev/notes/plan.py": "", "index.html": "", ".hidden/main.py": ""}
    lay({f"class/{name}": x for name, x in (right | unreadable | others).items()})
    Path("class/loop").symlink_to("loop")
    found = json.loads(cli("grade 6 class --cases 3 --json", *RUN))
    assert {x["name"]: x["verdict"] for x in found["submissions"]} == {
        **{name.split("/")[0].split(".")[0]: "passed" for name in right},
        **{name.split(".")[0]: "not readable" for name in (*unreadable, "loop")},
    }
    assert found["skipped"] == [".hidden", "index.html"]
    assert "submissions: .hidden, index.html" in cli("grade 6 class --cases 3", *RUN)
    sheet = Path("grades/grades.csv").read_bytes()
    rows = {x["name"]: x["score"] for x in csv.DictReader(sheet.decode("utf-8-sig").splitlines())}
    assert sheet.startswith(b"\xef\xbb\xbf") and (rows["Zoë"], rows["loop"]) == ("1.0", "0.0")


def test_a_folder_that_the_command_names_is_kept(cli):
    lay({"class/a/src/main.py": RIGHT, "class/b/README": "", "class/b/lab/src/main.py": RIGHT})
    marks = graded(cli, "6 class --cases 1", "--", sys.executable, "-S", "src/main.py")
    assert [x["passed"] for x in marks.values()] == [True, True]


@pytest.mark.parametrize(
    ("command", "paths"),
    [
        ("-m sim.main", ["a/sim/main.py", "b/README", "b/sim/main.py", "c/x/sim/main.py", "c/y"]),
        (
            '-c \'import runpy; runpy.run_module("s" "im.main", run_name="__main__")\'',
            ["a/sim/main.py", "a/README"],
        ),
        ("main.py", ["a/src/main.py", "a/.history/main.py", "a/tests/main.py", "a/pom.xml"]),
    ],
)
def test_the_work_is_found_however_the_command_names_it(cli, command, paths):
    lay({f"class/{path}": RIGHT for path in paths})
    marks = graded(cli, "6 class --cases 1", "--", sys.executable, "-S", *shlex.split(command))
    assert {(x["verdict"], *x["notes"]) for x in marks.values()} == {("passed",)}


def test_what_is_passed_over_is_named(cli):
    lay({"class/a/main.py": "?", "class/a/final/main.py": RIGHT, "class/old/.finished/x": ""})
    lay({"class/b/main.py": RIGHT, "class/b/v2.zip": packed("zip", {"main.py": RIGHT})})
    marks = graded(cli, "6 class --cases 1", *RUN)
    assert {x: (y["passed"], y["notes"][0].split()[-1]) for x, y in marks.items()} == {
        "a": (False, "'final'."),
        "b": (True, "'v2.zip'."),
    }
    assert "sheet's notes: a, b" in cli.text("grade 6 class --cases 1", *RUN)
    assert "inside the submission 'a'" in cli.error("grade 6 class --out class/a", *RUN)


def test_an_installed_library_is_no_second_solution(cli):
    lay({"class/a/main.py": RIGHT, "class/a/venv/lib/site-packages/pip/main.py": ""})
    assert graded(cli, "6 class --cases 1", *RUN)["a"]["notes"] == []


def test_files_that_canvas_spreads_out_are_one_submission(cli):
    work = solution().replace('__name__ == "__main__"', "True")
    lay({"class/ann_1_10_sim-1.py": "import more", "class/ann_1_11_more.py": work})
    lay({"class/bob_LATE_2_12_sim.py": work, "driver.py": "import sim", "staff/README": ""})
    Path("staff/main.py").symlink_to("../driver.py")
    marks = graded(cli, "6 class --cases 1 --with staff", *RUN)
    assert {x: y["passed"] for x, y in marks.items()} == {"ann_1": True, "bob_LATE_2": True}


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
def test_a_mark_depends_on_files_named_by_a_variable_and_a_wildcard(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("GIVEN", str(tmp_path / "given"))
    lay({"class/a/README": ""})
    for text, verdict in ((b"print()", "failed"), (RIGHT, "passed")):
        lay({"given/main.py": text})
        marks = graded(cli, "6 class --cases 1 --build 'cp $GIVEN/*.py .'", *RUN)
        assert marks["a"]["verdict"] == verdict


def test_the_staffs_files_are_laid_over_each_copy(cli):
    lay(
        {
            "class/a/main.py": "import given",
            "class/b/main.py": "import given",
            "class/b/given.py": "?",
        }
    )
    lay({"class/staff/given.py": solution("lifo").replace('__name__ == "__main__"', "True")})
    assert "--with DIR" in cli("grade 6 class --cases 4", *RUN)
    assert "-- java Main6" in cli("grade 6 class --cases 4 --build false -- sh")
    marks = graded(cli, "6 class --cases 4 --with class/staff", *RUN)
    assert {x: y["verdict"] for x, y in marks.items()} == {"a": "passed", "b": "passed"}
    marks = graded(cli, "6 class --cases 6 --with class/staff", *RUN)
    assert 0.5 <= marks["a"]["score"] <= 5 / 6
    lay({"class/staff/given.py": solution().replace('__name__ == "__main__"', "True")})
    assert graded(cli, "6 class --cases 6 --with class/staff", *RUN)["a"]["score"] == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
def test_marks_are_reused_openly_and_only_while_they_hold(cli, tmp_path):
    def grading(options=""):
        found = json.loads(
            cli(f"grade 6 class --cases 2 --json {options} -- sh", tmp_path / "run.sh")
        )
        return [x["passed"] for x in found["submissions"]], found["reused"]

    lay({"class/a/main.py": RIGHT, "class/b.py": RIGHT, "grades/feedback/mine.txt": "To do"})
    lay({"run.sh": f"{sys.executable} -S main.py | head -1"})
    assert (grading(), grading()) == (([False, False], 0), ([False, False], 2))
    lay({"run.sh": f"{sys.executable} -S main.py"})
    assert (grading(), grading("--fresh")) == (([True, True], 0), ([True, True], 0))
    Path("class/b.py").unlink()
    assert "1 of 1 marks were reused" in cli("grade 6 class --cases 2 -- sh", tmp_path / "run.sh")
    assert {x.name for x in Path("grades/feedback").iterdir()} == {"a.txt", "mine.txt"}


def test_a_sheet_that_is_open_elsewhere(cli, monkeypatch):
    """Windows refuses to open it for writing, or to replace it."""
    lay({"class/a/main.py": RIGHT, "grades/grades.csv": "old"})

    def refusing(method, is_refused):
        def refuse(path, *arguments, **keys):
            if is_refused(path, *arguments):
                raise PermissionError(13, "Permission denied")
            return method(path, *arguments, **keys)

        monkeypatch.setattr(Path, method.__name__, refuse)

    refusing(Path.replace, lambda _, target: target.name == "grades.csv")
    assert "grades-2.csv instead" in cli.error("grade 6 class --cases 1", *RUN)
    assert "a,true,true" in Path("grades/grades-2.csv").read_text()
    refusing(Path.open, lambda path, *_: path.name == "grades.csv")
    assert "close it first" in cli.error("grade 6 class --cases 1", *RUN)


@JAVA
def test_the_recipe_builds_packages(cli):
    inner = (HERE / "Main.java").read_text().replace("class Main", "public class Shop")
    main = "class Main { public static void main(String[] a) { cs2030.simulator.Shop.main(a); } }"
    for folder in ("flat", "nested/work/cs2030/simulator"):
        lay({f"class/{folder}/Shop.java": f"package cs2030.simulator;\n{inner}"})
    lay({"staff/Main.java": main, "class/nested/README.md": ""})
    options = "lab2 class --edition 2223s2 --cases 1 --with staff --build 'javac -d . *.java'"
    assert [x["passed"] for x in graded(cli, options, "--", "java", "Main").values()] == [
        True,
        True,
    ]


@JAVA
def test_a_driver_shows_who_ignores_the_supplier(cli):
    source = (HERE / "Simulator.java").read_text()
    lay({"class/right/Simulator.java": source})
    lay({"class/wrong/Simulator.java": source.replace("service.get()", "1.0")})
    options = "lab3 class --edition 2223s2 --cases 6 --services --build 'javac -d . *.java' --with"
    marks = graded(cli, f"{options} {ROOT / 'examples/driver'}", "--", "java", "Main")
    assert [x["verdict"] for x in marks.values()] == ["passed", "failed"]
    assert "next service time" in marks["wrong"]["rule"] and not marks["right"]["notes"]


def test_identify_says_how_twins_differ_and_what_is_nearest(cli, write):
    given = write("1 1 1 3 1.0 1.0", "sample.in")
    printed = cli("level 1 --edition 1920", given)
    said = cli("identify", given, write(printed))
    assert "arguments" in said and "standard input" in said and "last sample" not in said
    message = cli.error("identify", given, write(printed.replace("arrives", "comes")))
    assert "level 1 of 1920, which at line 1 has '0.000 1 arrives' where the sample has" in message

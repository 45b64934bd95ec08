import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from desim import InputError, limits
from desim.exercise import Reader, three_places
from desim.exercise.editions import EDITIONS
from desim.exercise.output import output
from tests.support import DESIM, FIXTURES, ROOT, python

CASE = FIXTURES / "exercise/level8_ties3.in"
TEXT = CASE.read_text()


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", " \t\n\n").encode(),
        TEXT.encode() + b"^D\n",
        TEXT.strip().encode() + b"\x04",
        TEXT.encode() + b"\x1a",
    ],
    ids=["crlf", "cr", "mark", "powershell", "utf16", "blanks", "caret-d", "ctrl-d", "ctrl-z"],
)
def test_files_as_students_save_them(saved, cli, write):
    assert cli("level 8", write(saved)) == CASE.with_suffix(".out").read_text()


@pytest.mark.parametrize(
    ("level", "text", "message"),
    [
        ("3", "1\n0.5\nsoon\n", "line 3, arrival time 2 of 2: expected a number, not 'soon'"),
        ("3", "1\n-0.5\n", "line 2, arrival time 1 of 1: must not be negative"),
        ("3", "1\nNaN\n", "line 2, arrival time 1 of 1: must be finite"),
        ("3", "1\n1e999\n", "must be finite"),
        ("3", "1\n1_0\n", "expected a number"),
        ("3", "", "ends before the number of servers"),
        ("3", "1.5\n", "must be a whole number"),
        ("3", "100001\n", "from 0 to 100,000"),
        ("3", "1\n\x1b[2J\n", r"'\x1b[2J'"),
        ("5", "1 3\n0\n1\n", "line 3: too few numbers: the input ends before arrival time 3 of 3"),
        ("5", "1 2\n0\n5\n1\n", "line 4: too few service times: 1 given"),
        ("7", "1 1 1 1.5\n0\n1\n", "line 1, the probability of a rest: must be between 0 and 1"),
        ("2 --edition 2122s1", "1 1\n0 1\n2\n", "before the service time of customer 2"),
        ("3 --edition 2122s1", "1 1 1\n0 1\n", "too few rest lengths"),
        ("5 --edition 2122s1", "1 1 0 1 5 0 1 1 0 0", "the arrival rate: must be above zero"),
        ("5 --edition 2122s1", "1 1 0 1 5 1 1 0 0.5 0", "rest rate must be above zero"),
        ("5 --edition 2122s1", "1 1 0 1 5 1 1 0 0 0\n7", "line 2: expected the end"),
        ("6 --edition 2122s1", "", "but 0, 1, 2, 3, 4, 5"),
        ("3 --edition 2122s3", "", "--edition: unknown edition"),
    ],
)
def test_bad_input(level, text, message, cli, write):
    assert message in cli.error(f"level {level}", write(text))


def test_a_file_beyond_the_limit_is_refused(cli, write, monkeypatch):
    monkeypatch.setattr(limits, "INPUT_BYTES", 2**20)
    assert "larger than the limit of 1 MiB" in cli.error("level 3", write("1 " * 2**20))


def test_a_driver_reports_bad_input_as_the_command_does():
    done = python(ROOT / "levels/main5.py", input="1 x", text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("error: standard input, line 1") and done.stderr.count("\n") == 1


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (1.0005, "1.001"),
        (0.0625, "0.063"),
        (2.00049, "2.000"),
        (1e-9, "0.000"),
        (1e22, "1" + "0" * 22 + ".000"),
    ],
)
def test_rounding(number, text):
    assert three_places(number) == text


@given(
    st.sampled_from([level for levels in EDITIONS.values() for level in levels.values()]),
    st.lists(
        st.sampled_from(["0", "1", "2", "3", "0.5", "-1", "1e30", "x", "\n"]) | st.text(max_size=2),
        max_size=16,
    ),
)
def test_any_input_gives_lines_or_a_clear_error(level, words):
    try:
        assert all(line.text for line in output(level, Reader(" ".join(words))))
    except InputError as error:
        assert "line" in error.place


def test_output_streams_and_a_closed_pipe_is_quiet(write):
    endless = write("1 2 0 2 10000000000 1.0 1.0 0 0 0")
    command = [*DESIM, "level", "5", "--edition", "2122s1", endless]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"0.000 1 arrives\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


def test_a_level_imports_nothing_numeric():
    script = (
        f"import sys, desim.cli; desim.cli.main(['level', '8', {str(CASE)!r}]);"
        "print({'numpy', 'scipy', 'numba', 'matplotlib', 'hypothesis', 'rich'} & set(sys.modules))"
    )
    assert python("-c", script, text=True).stdout.endswith("[0.096 13 0]\nset()\n")

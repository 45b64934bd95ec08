"""Once the work is done, a file that fails costs no result, and a closed pipe costs no file."""

import json
import os
import shlex
import subprocess
import sys

import pytest

from tests.support import DESIM, FIXTURES, ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses /dev/full")
MM1 = "M/M/1 --lambda 1 --mu 2 --customers 50"
LOG = shlex.quote(str(FIXTURES / "logs/clean.csv"))
CALLS = shlex.quote(str(ROOT / "examples/calls.csv"))
RUN = f"run {MM1}"
SWEEP = f"sweep {MM1} --vary servers=1,2"
COMPARE = f"compare {MM1} --set servers=2"
STAFF = "staff --lambda 1 --mu 2 --max-wait 1"
ROSTER = f"staff --counts {CALLS} --service-time 3min --max-wait 20s"
FIT = f"fit {LOG}"
REPLAY = f"replay {LOG} --servers 1"
FULL = "error: /dev/full: cannot be written: No space left on device\n"


@pytest.mark.parametrize("form", ["", "--json"])
@pytest.mark.parametrize(
    ("line", "option"),
    [
        (RUN, "--journeys"),
        (SWEEP, "--csv"),
        (COMPARE, "--csv"),
        (STAFF, "--save"),
        (ROSTER, "--save"),
        (ROSTER, "--csv"),
        (FIT, "--save"),
        (REPLAY, "--journeys"),
    ],
)
def test_a_full_disk_leaves_the_result_as_it_would_have_been(cli, line, option, form):
    expected = cli(f"{line} {form} {option} /dev/null").replace("/dev/null", "/dev/full")
    assert cli.run(f"{line} {form} {option} /dev/full") == (2, expected, FULL)


@pytest.mark.parametrize("line", [RUN, SWEEP, COMPARE, ROSTER, FIT, REPLAY])
def test_figures_that_cannot_be_drawn_leave_the_result(cli, line, monkeypatch):
    monkeypatch.setattr("desim.report.figures.sets.figures_of", lambda *_: bytearray(2**62))
    status, out, err = cli.run(f"{line} --plots figures --json")
    assert json.loads(out) == cli.json(line)
    assert status == 2
    assert err.startswith("error: out of memory")


def test_one_figure_that_fails_costs_no_other_file(cli, tmp_path):
    (tmp_path / "figures/wait_differences.png").mkdir(parents=True)
    status, out, err = cli.run(f"{COMPARE} --plots figures --csv table.csv")
    assert (status, out) == (2, cli(COMPARE))
    assert err.splitlines() == [
        "Wrote to figures: sojourn_differences.png",
        "Wrote table.csv",
        "error: figures/wait_differences.png: cannot be written: it is a folder",
    ]


def test_an_interruption_is_not_kept_for_later(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("desim.report.spreadsheets.write_journeys", interrupt)
    assert cli.run(f"{RUN} --journeys a.csv") == (130, "", "Interrupted.\n")


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def in_a_process(line, folder, stdout, stderr=subprocess.PIPE):
    """Output is buffered, as a user's is, so a closed pipe shows only when it is flushed."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": ""}
    command = [*DESIM, *shlex.split(line)]
    return subprocess.run(
        command, stdout=stdout, stderr=stderr, cwd=folder, env=environment, text=True, timeout=120
    )


def test_closed_pipes_cost_no_file(closed_pipe, tmp_path):
    line = f"{ROSTER} --save /dev/stdout --plots figures --csv plan.csv"
    done = in_a_process(line, tmp_path, stdout=closed_pipe, stderr=closed_pipe)
    assert done.returncode == 0
    assert (tmp_path / "figures/staffing_plan.png").exists()
    assert (tmp_path / "plan.csv").exists()


def test_a_closed_pipe_does_not_hide_a_file_that_failed(closed_pipe, tmp_path):
    done = in_a_process(f"{STAFF} --save /dev/full", tmp_path, stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (2, FULL)


def test_a_file_that_is_a_closed_pipe_costs_no_result(cli, closed_pipe):
    assert cli(f"{RUN} --journeys /dev/fd/{closed_pipe}") == cli(RUN)

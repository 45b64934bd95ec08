"""Full disks, closed streams, signals and broken surroundings lose nothing, and give one line."""

import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from tests.support import DESIM, ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses /dev, /proc and signals")
MM1 = "M/M/1 --lambda 1 --mu 2"
LONG = f"run {MM1} --customers 1e9 --workers 2 --engine step"


def shell(line, folder, **environment):
    line = line.replace("desim", shlex.join(DESIM), 1)
    options = {"capture_output": True, "text": True, "timeout": 120, "cwd": folder}
    return subprocess.run(line, shell=True, env=os.environ | environment, **options)


@pytest.mark.parametrize("path", ["/dev/stdout >>", "/dev/fd/5 5>>"])
def test_appending_keeps_what_was_there(path, tmp_path):
    (tmp_path / "log").write_text("before\n")
    shell(f"desim sweep {MM1} --vary servers=1,2 --customers 50 --csv {path} log", tmp_path)
    assert (tmp_path / "log").read_text().startswith("before\nservers,")


def test_what_cannot_be_written_is_found_before_the_run(cli, write):
    write("kept").chmod(0o444)
    assert "read-only" in cli.error(f"{LONG} --journeys file.csv")
    assert all(
        "cannot be written" in cli.error(f"{LONG} {x}")
        for x in ("--journeys /proc/a", "--plots /proc")
    )


@pytest.mark.parametrize(
    "line", [f"theory {MM1} > /dev/full", "level 0 >&-", "run --help > /dev/full"]
)
def test_output_that_goes_nowhere(line, tmp_path):
    done = shell(f"desim {line}", tmp_path)
    assert (done.returncode, done.stderr.count("\n"), "output" in done.stderr) == (2, 1, True)


def test_a_closed_standard_error_spoils_nothing(tmp_path):
    done = shell(f"desim run {MM1} --customers 50 --journeys a.csv --json 2>&-", tmp_path)
    assert (done.returncode, done.stdout[0]) == (0, "{")


def test_running_out_of_memory(cli, monkeypatch):
    monkeypatch.setattr("desim.cli.level.output", lambda *_: bytearray(2**62))
    assert "out of memory" in cli.error("level 0")


def ended(line, is_ready, disturb, tmp_path):
    """Return the status and the errors of a disturbed command, none of whose children survive."""
    with subprocess.Popen(
        [*DESIM, *shlex.split(line)],
        stderr=subprocess.PIPE,
        text=True,
        cwd=tmp_path,
        env=os.environ | {"PATH": ""},
        start_new_session=True,
        preexec_fn=lambda: [
            signal.signal(x, signal.SIG_DFL) for x in (signal.SIGINT, signal.SIGHUP)
        ],
    ) as process:
        try:
            while not is_ready(children := psutil.Process(process.pid).children()):
                assert process.poll() is None
                time.sleep(0.01)
            disturb(process, children)
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert all(x.status() == psutil.STATUS_ZOMBIE for x in psutil.wait_procs(children, 1)[1])
    return process.returncode, errors


def workers(children):
    return [x for x in children if "LokyProcess" in " ".join(x.cmdline())]


@pytest.mark.parametrize("delay", [0, 0.15, 2])
def test_ctrl_c_twice_without_pgrep(delay, tmp_path):
    def twice(process, _):
        for pause in (delay, 0.02):
            time.sleep(pause)
            os.killpg(process.pid, signal.SIGINT)

    assert ended(LONG, workers, twice, tmp_path) == (130, "Interrupted.\n")


def test_a_killed_worker(tmp_path):
    status, errors = ended(
        LONG, lambda x: len(workers(x)) == 2, lambda _, x: workers(x)[0].kill(), tmp_path
    )
    assert (status, errors.count("\n"), "killed" in errors) == (2, 1, True)


@pytest.mark.parametrize(
    "line",
    [
        "check 4 --timeout 99 -- /bin/sleep 99",
        f"run {MM1} --customers 3e6 --replications 1 --journeys a.csv",
    ],
)
def test_a_hang_up_leaves_nothing_behind(line, tmp_path):
    def is_ready(children):
        with suppress(FileNotFoundError):  # the trial of the folder comes and goes
            return children or any(x.stat().st_size for x in tmp_path.glob(".desim-*"))

    assert ended(line, is_ready, lambda x, _: x.send_signal(signal.SIGHUP), tmp_path) == (129, "")
    assert not list(tmp_path.iterdir())


def test_a_numba_cache_that_is_damaged(tmp_path):
    line = f"desim run {MM1} --customers 50 --engine fast"
    right = shell(line, tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    indices = list(tmp_path.rglob("*.nbi"))
    for index in indices:
        index.write_bytes(b"")
    assert shell(line, tmp_path, NUMBA_CACHE_DIR=str(tmp_path)).stdout == right.stdout != ""
    assert indices


def test_figures_in_a_notebooks_shell_without_latex(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True")
    line = f"desim run {ROOT / 'examples/cafe.toml'} --customers 200 --replications 2 --plots ."
    for backend in ("inline", "module://matplotlib_inline.backend_inline"):
        assert shell(line, tmp_path, MPLBACKEND=backend, PATH="").returncode == 0
    assert (tmp_path / "network.png").exists()


@pytest.mark.parametrize("example", ["cafe", "shop", "shortest_queue"])
def test_the_fast_loops_run_as_python_for_a_debugger(example, cli, tmp_path):
    line = f"run {ROOT}/examples/{example}.toml --engine fast --customers 200 --replications 2"
    plain = shell(f"desim {line} --json", tmp_path, NUMBA_DISABLE_JIT="1")
    assert plain.stdout == cli(f"{line} --json")

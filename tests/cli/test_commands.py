import csv
import os
import select
import signal
import subprocess
import sys

import pytest

import desim
from desim.cli import COMMANDS
from desim.files import replacing
from tests.support import DESIM, ROOT

MM3 = "run M/M/3 --arrival-rate 10 --service-rate 4"
MEASURES = """in_system in_queue in_service sojourn wait service
    utilisation p_empty p_wait p_blocked p_abandon throughput"""


def test_the_json_of_a_run(cli):
    found = cli.json(f"{MM3} --wait-exceeds 5 --wait-exceeds 0.5 --distributions")
    assert (found["stable"], found["engine"], found["seed"]) == (True, "fast", 1)
    lost = {"left": 0, "abandoned": 0, "balked": 0}
    assert found["counts"] == {"arrived": 10**6, "served": 10**6, **lost}
    assert list(found["measures"]) == MEASURES.split()
    assert all(
        list(x) == ["mean", "low", "high", "theory", "deviation"]
        for x in found["measures"].values()
    )
    assert list(found["wait_exceeds"]) == ["5", "0.5"]
    assert list(found["wait_quantiles"]) == ["0.5", "0.9", "0.95", "0.99"]
    assert found["pn"][0]["theory"] == pytest.approx(4 / 89)
    assert found["fits"]["wait"]["zero_share"] == pytest.approx(
        1 - found["measures"]["p_wait"]["mean"]
    )


def test_the_seed_decides_the_run(cli):
    assert cli(MM3) == cli(f"{MM3} --seed 1") != cli(f"{MM3} --seed 2").replace("seed 2", "seed 1")


def test_units_change_nothing_but_the_scale(cli):
    with_units = cli.json(
        "run M/M/3 --lambda 30/h --service-time 5min --until 100h --warmup 1h --patience 10min"
    )
    bare = cli.json(
        f"run M/M/3 --lambda {30 / 3600} --service-time 300 --until 360000 --warmup 3600 "
        "--patience 600"
    )
    assert (with_units["time_unit"], with_units["counts"]) == ("s", bare["counts"])
    assert with_units["measures"]["wait"] == pytest.approx(bare["measures"]["wait"])


def test_options_override_a_model_file_in_its_own_unit(cli, write):
    path = write(
        'version = 1\ntime_unit = "min"\narrivals = "exponential(1)"\nservice = "exponential(9)"\n',
        "m.toml",
    )
    found = cli.json("theory --servers 2 --service-time 60s", path)
    assert (found["time_unit"], found["measures"]["wait"]) == ("min", pytest.approx(1 / 3))


def test_journeys(cli, tmp_path):
    found = cli.json("run M/M/1/3 --lambda 2 --mu 1 --patience 1 --customers 500 --journeys j.csv")
    rows = list(csv.DictReader((tmp_path / "j.csv").read_text().splitlines()))
    outcomes = ("served", "left", "abandoned", "balked")
    counts = {how: sum(row["outcome"] == how for row in rows) for how in outcomes}
    assert {"arrived": len(rows), **counts} == found["counts"]
    waits = [
        float(row["wait"]) for row in rows if row["outcome"] == "served" and row["warmup"] == "0"
    ]
    assert sum(waits) / len(waits) == pytest.approx(found["measures"]["wait"]["mean"])
    assert all((row["start"] == "") == (row["outcome"] != "served") for row in rows)


def test_replay(cli, write):
    path = write("arrival,service\n102,10\n100,10\n101,10\n")
    found = cli.json("replay --servers 1", path)
    assert found["measures"]["wait"] == {
        "mean": 9,
        "low": None,
        "high": None,
        "theory": None,
        "deviation": None,
    }
    assert cli.json("replay --servers 2", path)["measures"]["wait"]["mean"] == pytest.approx(8 / 3)
    assert cli.json("replay --servers 1 --capacity 2", path)["counts"]["left"] == 1
    assert "would be overwritten" in cli.error(f"replay --servers 1 --journeys {path}", path)
    assert "needs arrivals with their services" in cli.error(
        "replay --servers 1", write("arrival\n1\n2", "a.csv")
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run M/M/3 --arrival-rate ten --mu 4", "--arrival-rate: expected a number, not 'ten'"),
        ("run M/M/3 --arrival-rate -1e3 --mu 4", "--arrival-rate: must not be negative"),
        ("run M/M/3 --arrival-rate 1 --mu nan", "--service-rate: must be finite"),
        ("run M/M/3 --arrival-rate 1 --mu 0", "--service-rate: must be above zero"),
        ("run M/M/3 --arrival-rate 1", "needs --service-rate or --service-time"),
        ("run M/M/3 --arrival-rate 1 --phase-rate 1", "--phase-rate: needs Erlang service"),
        (
            "run M/M/3 --arrival-rate 200/h --service-time 3",
            "--service-time: has no unit, but --arrival-rate has one",
        ),
        ("run M/M/3 --arrival-rate 200/fortnight --mu 1", "unknown unit of time"),
        ("run M/G/3 --arrival-rate 1 --mu 1", "G needs --service"),
        ("run M/M/3 --arrival-rate 1 --service uniform(0,1)", "write G in the model"),
        ("run G/M/1 --arrivals empirical([0,0]) --mu 1", "--arrivals: the gaps are always zero"),
        ("run G/M/1 --arrivals gamma(1,-1) --mu 1", "--arrivals, scale: must not be negative"),
        ("run M/X/3 --lambda 1 --mu 1", "expected a distribution"),
        ("run M/M --lambda 1 --mu 1", "expected A/S/c"),
        ("run M/M/0 --lambda 1 --mu 1", "servers: must be from 1 to 100,000"),
        ("run M/M/3/2 --lambda 1 --mu 1", "counts those in service too"),
        ("run M/E5000/1 --lambda 1 --mu 1", "phases: must be from 1 to 1,000"),
        ("run missing.toml", "missing.toml: cannot be read"),
        ("run a/missing.toml", "a/missing.toml: cannot be read"),
        (f"{MM3} --service-time 1", "cannot be given together with --service-rate"),
        (f"{MM3} --customers 10 --until 5", "--until: cannot be given together with --customers"),
        (f"{MM3} --customers 1e15", "--customers: must be from 1 to"),
        (f"{MM3} --until 1e20", "beyond the limit"),
        (f"{MM3} --until 8h", "--until: has a unit"),
        (f"{MM3} --warmup 0.1", "a share such as 10%"),
        (f"{MM3} --warmup 100%", "leaves nothing"),
        (f"{MM3} --seed -1", "--seed: must be from 0"),
        (f"{MM3} --engine quick", "--engine: unknown engine"),
        (f"{MM3} --precision 1% --precision-of wiat", "did you mean 'wait'"),
        (f"{MM3} --quantile 1.5", "--quantile: must be between 0 and 1"),
        (f"{MM3} --journeys nowhere/j.csv", "its folder does not exist"),
        (f"{MM3} --replicatons 3", "did you mean '--replications'"),
        ("run", "required: MODEL"),
        ("rnu", "did you mean 'run'"),
    ],
)
def test_bad_input(line, message, cli):
    assert message in cli.error(line)


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command, cli, capsys):
    assert command in cli("--help")
    with pytest.raises(SystemExit, match="0"):
        cli(f"{command} --help")
    assert f"usage: desim {command}" in capsys.readouterr().out


def test_a_name_stays_text(cli, write):
    path = write(
        'name = "<b>[red]\\u001b[2J $\\\\x$"\n'
        + (ROOT / "examples/shop.toml").read_text().replace('name = "Corner shop"', ""),
        "m.toml",
    )
    assert r"<b>[red]\x1b[2J $\x$" in cli(
        "run --customers 50 --replications 2 --plots figures", path
    )
    page = desim.simulate(desim.load(path), customers=50)._repr_html_()
    assert "&lt;b&gt;" in page and "<b>" not in page and "<table>" in page


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(write, tmp_path):
    path = write("precious")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (path.read_text(), list(tmp_path.iterdir())) == ("precious", [path])


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("workers", [1, 2])
def test_progress_shows_on_a_terminal_and_ctrl_c_ends_cleanly(workers):
    screen, terminal = os.openpty()
    command = [
        *DESIM,
        *MM3.split(),
        "--customers=2e6",
        "--replications=5000",
        f"--workers={workers}",
    ]
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "1"}
    with subprocess.Popen(
        command,
        stdout=terminal,
        stderr=terminal,
        env=environment,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # even under nohup
    ) as process:
        shown = b""
        try:
            while b"0:00:02" not in shown:
                assert select.select([screen], [], [], 60)[0]
                shown += os.read(screen, 9999)
            os.killpg(process.pid, signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
        while select.select([screen], [], [], 0.5)[0]:
            shown += os.read(screen, 9999)
    os.close(screen)
    os.close(terminal)
    assert b"Simulating" in shown and shown.rstrip().endswith(b"Interrupted.")
    assert b"Traceback" not in shown and b"Warning" not in shown

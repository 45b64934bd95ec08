import os
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import distributed
import pytest

import desim
from desim import kendall, simulate
from desim.experiment.running.cluster import mapped
from tests.support import ROOT

MODEL = kendall("M/M/2/9", arrival_rate=1.8, service_rate=1, patience=5)


@pytest.mark.parametrize(("engine", "customers"), [("step", 500), ("fast", 50_000)])
def test_any_number_of_workers_gives_the_same_result(engine, customers):
    options = {"customers": customers, "engine": engine, "precision": "3%", "max_replications": 15}
    assert simulate(MODEL, workers=1, **options) == simulate(MODEL, workers=2, **options)


@pytest.fixture
def address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@contextmanager
def dask(program, *words, **options):
    loopback = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *words, *loopback]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def cluster(address, tmp_path, monkeypatch):
    """A real scheduler and two workers, each a process of its own on loopback."""
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    with ExitStack() as stack:
        scheduler = stack.enter_context(dask("scheduler", "--host", address))
        options = [address, "--host", "127.0.0.1", "--nthreads", "1", "--no-nanny"]
        workers = [stack.enter_context(dask("worker", *options)) for _ in range(2)]
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield scheduler, workers


def test_a_cluster_gives_the_same_result_even_when_a_worker_dies(address, cluster, cli):
    line = "run M/M/3 --lambda 10 --mu 4 --customers 30000"
    assert cli.json(f"{line} --scheduler {address}") == cli.json(line)
    network = desim.load(ROOT / "fixtures/models/version2.toml")
    few = {"replications": 3, "engine": "step"}
    assert simulate(network, scheduler=address, **few) == simulate(network, workers=1, **few)

    shares, (_, workers) = [], cluster

    def stop_a_worker(share):
        shares.append(share)
        workers[0].kill()

    options = {"customers": 3000, "replications": 24}
    result = simulate(MODEL, engine="step", scheduler=address, progress=stop_a_worker, **options)
    assert shares[0] < 0.5 and workers[0].poll() is not None
    assert result == simulate(MODEL, engine="fast", workers=1, **options)


@pytest.mark.parametrize("lost", ["scheduler", "workers"])
def test_a_cluster_that_is_lost_in_mid_run_is_an_error(lost, address, cluster):
    def stop(_):
        for process in [cluster[0]] if lost == "scheduler" else cluster[1]:
            process.kill()

    with pytest.raises(desim.InputError, match="mid-run"):
        simulate(
            MODEL, customers=5000, replications=60, engine="step", scheduler=address, progress=stop
        )


def test_an_unreachable_scheduler_is_a_clear_error(address, cli):
    assert "--scheduler: no Dask scheduler answers" in cli.error(
        f"run M/M/1 --lambda 1 --mu 2 --scheduler {address}"
    )


@pytest.mark.parametrize(
    ("odd", "source", "message"),
    [
        ("scheduler", "raise ImportError", "the scheduler has no desim"),
        ("worker", "raise ImportError", "the worker .* has no desim"),
        ("worker", "__version__ = '0.9'", "has desim 0.9"),
    ],
)
def test_versions_are_compared_first(odd, source, message, address, tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    (tmp_path / "desim").mkdir()
    (tmp_path / "desim/__init__.py").write_text(source)
    folders = {"scheduler": ROOT, "worker": ROOT, odd: tmp_path}
    with (
        dask("scheduler", "--host", address, cwd=folders["scheduler"]),
        dask("worker", address, "--host", "127.0.0.1", "--no-nanny", cwd=folders["worker"]),
        distributed.Client(address, timeout=60) as client,
    ):
        client.wait_for_workers(1, timeout=60)
        with pytest.raises(desim.InputError, match=message):
            simulate(MODEL, customers=50, scheduler=address)


def test_a_cluster_of_one_thread_does_the_work(address, cluster):
    worker = cluster[1][0]
    cluster[1][1].terminate()
    cluster[1][1].wait()
    assert list(mapped(lambda _: os.getpid(), range(3), address)) == [worker.pid] * 3

"""desim beside SimPy, Ciw and Cimba, in one run. docs/performance.md explains the method."""

import os
import platform
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from math import sqrt
from statistics import fmean, median
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from contenders import model, with_cimba, with_ciw, with_desim, with_simpy

import desim

ROUNDS = 5
CONTENDERS: dict[str, tuple[Callable[[int, int, int], float], int]] = {  # with customers in a run
    "fast": (partial(with_desim, "fast"), 20_000_000),
    "step": (partial(with_desim, "step"), 100_000),
    "SimPy": (with_simpy, 100_000),
    "Ciw": (with_ciw, 30_000),
    "Cimba": (with_cimba, 5_000_000),
}
TARGETS = [
    ("fast", 1, "SimPy", 200),
    ("fast", 1, "Cimba", 5),
    ("fast", 10, "SimPy", 100),
    ("step", 1, "SimPy", 0.4),
    ("step", 10, "SimPy", 0.4),
    ("step", 200, "Ciw", 1),
]
FIRST_EXAMPLE = ["run", "M/M/3", "--arrival-rate", "10", "--service-rate", "4"]


def seconds(work: Callable[[], object]) -> float:
    began = perf_counter()
    work()
    return perf_counter() - began


@contextmanager
def one_core() -> Iterator[None]:
    if sys.platform == "linux":
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})
        yield
        os.sched_setaffinity(0, cores)
    else:
        yield


def speeds(servers: int) -> dict[str, float]:
    """Return customers a second. Rounds take turns, so that a slow spell hits all alike."""
    rates: dict[str, list[float]] = {name: [] for name in CONTENDERS}
    waits: dict[str, list[float]] = {name: [] for name in CONTENDERS}
    for run, _ in CONTENDERS.values():
        run(servers, 2_000, 0)  # to compile, and to warm caches
    for seed in range(1, ROUNDS + 1):
        for name, (run, customers) in CONTENDERS.items():
            began = perf_counter()
            waits[name].append(run(servers, customers, seed))
            rates[name].append(customers / (perf_counter() - began))
    check_answers(servers, {name: fmean(found) for name, found in waits.items()})
    return {name: median(found) for name, found in rates.items()}


def check_answers(servers: int, waits: dict[str, float]) -> None:
    """Stop unless every mean wait is within four standard errors of Erlang's formula."""
    customers, replications = 100_000, 100
    wait = desim.simulate(
        model(servers), customers=customers, replications=replications, workers=1
    ).measures["wait"]
    assert wait.low is not None and wait.high is not None and wait.theory is not None
    per_customer = (wait.high - wait.low) / 2 / 1.984 * sqrt(customers * replications)
    for name, found in waits.items():
        if abs(found - wait.theory) > 4 * per_customer / sqrt(ROUNDS * CONTENDERS[name][1]):
            sys.exit(
                f"{name} gives a mean wait of {found:.5g} for M/M/{servers}, not {wait.theory:.5g}"
            )


def numpy_limit() -> float:
    """Customers a second if NumPy only had to draw a gap and a service for each."""
    random, blocks, size = np.random.default_rng(1), 1000, 16_384

    def draw() -> None:
        for _ in range(2 * blocks):
            random.standard_exponential(size)

    return blocks * size / median(seconds(draw) for _ in range(ROUNDS))


def speed_up(engine: str, customers: int) -> float:
    def timed(workers: int) -> float:
        run = partial(desim.simulate, model(1), customers=customers, replications=20)
        return seconds(lambda: run(engine=engine, workers=workers))

    timed(2)  # to start the workers
    return median(timed(1) / timed(2) for _ in range(2 * ROUNDS - 1))  # this ratio is noisy


def command(words: list[str], **environment: str) -> tuple[float, float]:
    """Return the seconds and the peak MiB of a whole desim process."""
    # A child's peak starts from its parent's, so a small parent must stand between.
    script = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = [sys.executable, "-c", script, sys.executable, "-m", "desim", *words]
    took, peak = map(float, subprocess.check_output(line, env=os.environ | environment).split())
    return took, peak / (2**20 if sys.platform == "darwin" else 2**10)


def peak(engine: str, customers: int) -> float:
    words = (
        f"run M/M/1 --lambda 0.9 --mu 1 --replications 1 --customers {customers} --engine {engine}"
    )
    return command(words.split())[1]


def row(case: str, found: str, target: str = "", met: bool | None = None) -> None:
    print(
        f"| {case} | {found} | {target} | {'' if met is None else 'yes' if met else 'NO'} |",
        flush=True,
    )


def main() -> None:
    packages = ", ".join(f"{x} {version(x)}" for x in ("numpy", "numba", "simpy", "ciw", "cimba"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"{packages}\n")
    print(f"| Customers a second | {' | '.join(CONTENDERS)} |\n|---|{'--:|' * len(CONTENDERS)}")
    rates = {}
    with one_core():
        for servers in (1, 10, 200):
            rates[servers] = speeds(servers)
            cells = " | ".join(f"{float(f'{rate:.3g}'):,.0f}" for rate in rates[servers].values())
            print(f"| M/M/{servers} | {cells} |", flush=True)
        limit = numpy_limit()

    print("\nEvery mean wait agrees with theory.\n")
    print("| Case | Measured | Target | Met |\n|---|---|---|---|")
    for engine, servers, peer, target in TARGETS:
        ratio = rates[servers][engine] / rates[servers][peer]
        row(f"{engine}, M/M/{servers}", f"{ratio:.3g} x {peer}", f"{target} x", ratio >= target)
    row(
        "fast, M/M/1, against drawing the random numbers",
        f"{rates[1]['fast'] / limit:.0%} of the limit",
    )
    for engine, customers in (("fast", 10**7), ("step", 10_000)):
        ratio = speed_up(engine, customers)
        row(f"{engine}, 2 workers against 1", f"{ratio:.2f} x", "1.7 x", ratio >= 1.7)
    for engine, power in (("fast", 8), ("step", 6)):
        long, short = peak(engine, 10**power), peak(engine, 10 ** (power - 1))
        case = f"{engine}, peak memory, 10^{power} customers against 10^{power - 1}"
        row(case, f"{long:.0f} against {short:.0f} MiB", "within 10%", long <= 1.1 * short)
    with TemporaryDirectory() as cache:
        cold, *warm = (command(FIRST_EXAMPLE, NUMBA_CACHE_DIR=cache)[0] for _ in range(ROUNDS + 1))
    row(
        "the README's first example, whole process", f"{cold:.1f} s cold, {median(warm):.1f} s warm"
    )
    small = [
        "level",
        "8",
        os.path.join(os.path.dirname(__file__), "../fixtures/exercise/level8_ties1.in"),
    ]
    row(
        "a small case of `desim level`, whole process",
        f"{median(command(small)[0] for _ in range(ROUNDS)):.2f} s",
    )


if __name__ == "__main__":
    main()

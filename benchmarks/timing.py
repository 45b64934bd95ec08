"""Clocks and scales for the benchmark."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from math import inf, sqrt
from statistics import fmean, median
from time import perf_counter
from typing import NamedTuple

from scipy import stats

import desim

ROUNDS = 5
Contender = tuple[Callable[[int, int], float], int]  # (size, seed) -> answer, and a round's size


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


class Truth(NamedTuple):
    answer: float
    error: float  # the standard error of a run of size 1
    size: float  # of the run that gave the answer; infinite for theory


def speeds(
    contenders: Mapping[str, Contender], truth: Callable[[], Truth] | None = None, other: str = ""
) -> dict[str, float]:
    """Return the size done in a second. Rounds take turns, so that a slow spell hits all alike.

    Each answer is held against the truth, but for that of the contender with an `other` model.
    """
    rates: dict[str, list[float]] = {name: [] for name in contenders}
    answers: dict[str, list[float]] = {name: [] for name in contenders}
    with one_core():
        for run, size in contenders.values():
            run(size // 10, 0)  # to compile, and to warm caches
        for seed in range(1, ROUNDS + 1):
            for name, (run, size) in contenders.items():
                began = perf_counter()
                answers[name].append(run(size, seed))
                rates[name].append(size / (perf_counter() - began))
    if truth:
        right, error, known_from = truth()
        for name, (_, size) in contenders.items():
            allowed = 4 * error * sqrt(1 / (ROUNDS * size) + 1 / known_from)
            if name != other and abs(fmean(answers[name]) - right) > allowed:
                sys.exit(f"{name} answers {fmean(answers[name]):.5g}, and not {right:.5g}")
    return {name: median(found) for name, found in rates.items()}


def truth_of(result: desim.Result, measure: str, each: int) -> Truth:
    """Return theory, or else the run's mean, with the spread that its replications show."""
    found = result.measures[measure]
    count = result.replications
    assert found.mean is not None and found.high is not None
    error = (found.high - found.mean) / stats.t.ppf(0.975, count - 1)
    spread = float(error) * sqrt(count * each)
    if found.theory is not None and result.theory.exact:
        return Truth(found.theory, spread, inf)
    return Truth(found.mean, spread, count * each)


def command(*words: object, **environment: str) -> tuple[float, float]:
    """Return the seconds and the peak MiB of a whole desim process."""
    # A child's peak starts from its parent's, so a small parent must stand between.
    script = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = [sys.executable, "-c", script, sys.executable, "-m", "desim", *map(str, words)]
    took, peak = map(float, subprocess.check_output(line, env=os.environ | environment).split())
    return took, peak / (2**20 if sys.platform == "darwin" else 2**10)

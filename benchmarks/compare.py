"""desim beside SimPy, Ciw and Cimba, in one run. docs/performance.md explains the method."""

import os
import platform
from argparse import ArgumentParser
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import large
import mechanisms
import networks
import numpy as np
import queues
from timing import ROUNDS, Contender, command, seconds, speeds, truth_of

import desim
from desim.hints import Engine
from desim.model.changes.vary import vary
from desim.theory.solve import QUICK_CHAIN, solved

ROOT = Path(__file__).parent.parent
Row = tuple[str, str, str, bool | None]  # the case, what was measured, the target, and if it is met


def at_least(case: str, rates: dict[str, float], ours: str, peer: str, target: float) -> Row:
    ratio = rates[ours] / rates[peer]
    speed = float(f"{rates[ours]:.3g}")
    found = f"{ratio:.3g} x {peer}, at {speed:,.0f} a second"
    return f"{ours}, {case}", found, f"{target:g} x", ratio >= target


def queue(servers: int, *targets: tuple[str, str, float]) -> Iterator[Row]:
    everyone: dict[str, Contender] = {
        "fast": (partial(queues.with_desim, "fast", servers), 20_000_000),
        "step": (partial(queues.with_desim, "step", servers), 60_000),
        "SimPy": (partial(queues.with_simpy, servers), 100_000),
        "Ciw": (partial(queues.with_ciw, servers), 30_000),
        "Cimba": (partial(queues.with_cimba, servers), 5_000_000),
    }
    needed = {name: job for name, job in everyone.items() if any(name in pair for pair in targets)}
    run = partial(desim.simulate, queues.model(servers), customers=100_000, replications=100)
    rates = speeds(needed, lambda: truth_of(run(), "wait", 100_000))
    return (at_least(f"M/M/{servers}", rates, *target) for target in targets)


def one_queue() -> Iterator[Row]:
    yield from queue(1, ("fast", "SimPy", 400), ("fast", "Cimba", 5), ("step", "SimPy", 0.4))
    yield from queue(10, ("fast", "SimPy", 100), ("step", "SimPy", 0.4))
    yield from queue(200, ("step", "Ciw", 1))


def network() -> Iterator[Row]:
    contenders: dict[str, Contender] = {
        "fast": (partial(networks.with_desim, "fast"), 2_000_000),
        "step": (partial(networks.with_desim, "step"), 10_000),
        "SimPy": (networks.with_simpy, 40_000),
        "Ciw": (networks.with_ciw, 20_000),
        "Cimba": (networks.with_cimba, 2_000_000),
    }
    run = partial(desim.simulate, networks.NETWORK, customers=20_000, replications=100)
    rates = speeds(contenders, lambda: truth_of(run(), "sojourn", 20_000))
    for peer, target in (("SimPy", 55), ("Ciw", 100), ("Cimba", 1.4)):
        yield at_least("three stations", rates, "fast", peer, target)
    yield at_least("three stations", rates, "step", "SimPy", 0.2)


def rules() -> Iterator[Row]:
    contenders: dict[str, Contender] = {
        "fast": (partial(networks.with_queues, True), 2_000_000),
        "the same without a rule": (partial(networks.with_queues, False), 2_000_000),
        "Ciw": (networks.queues_with_ciw, 20_000),
    }
    run = partial(desim.simulate, networks.SHORTEST, customers=20_000, replications=100)
    rates = speeds(
        contenders, lambda: truth_of(run(), "sojourn", 20_000), other="the same without a rule"
    )
    for peer, target in (("the same without a rule", 0.75), ("Ciw", 50)):
        yield at_least("the shortest queue", rates, "fast", peer, target)


def days() -> Iterator[Row]:
    contenders: dict[str, Contender] = {
        "fast": (networks.days_with_desim, 2000),
        "SimPy": (networks.days_with_simpy, 400),
    }
    run = partial(desim.simulate, networks.CENTRE, replications=40_000, seed=0)
    rates = speeds(contenders, lambda: truth_of(run(), "sojourn", 1))
    yield at_least("days of the treatment centre", rates, "fast", "SimPy", 22)


def textbook() -> Iterator[Row]:
    cases = (
        ("processor sharing", mechanisms.SHARED, "Ciw", mechanisms.shared_with_ciw, 100),
        ("bulk service", mechanisms.BULK, "SimPy", mechanisms.bulk_with_simpy, 25),
        ("a fork of two", mechanisms.FORK, "SimPy", mechanisms.fork_with_simpy, 25),
    )
    for case, model, peer, with_the_peer, target in cases:
        contenders: dict[str, Contender] = {
            "fast": (partial(mechanisms.with_desim, model), 3_000_000),
            peer: (with_the_peer, 30_000),
        }
        run = desim.simulate(model, customers=30_000, replications=100, engine="fast")
        rates = speeds(contenders, partial(truth_of, run, "sojourn", 30_000))
        yield at_least(case, rates, "fast", peer, target)

    crowds = {size: mechanisms.crowd(size) for size in (10, 1000)}
    rates = speeds(
        {str(size): (partial(mechanisms.with_desim, crowds[size]), 2_000_000) for size in crowds}
    )
    ratio = rates["10"] / rates["1000"]
    found = f"{ratio:.2f} x the time for each customer"
    yield "fast, 1,000 who share against 10", found, "at most 1.5 x", ratio <= 1.5


def _sojourn(
    model: desim.Model | desim.Network, engine: Engine, customers: int, seed: int
) -> float:
    result = desim.simulate(model, customers=customers, replications=1, seed=seed, engine=engine)
    return result.measures["sojourn"].mean or 0.0


def shop() -> Iterator[Row]:
    run = partial(_sojourn, desim.load(ROOT / "examples/shop.toml"))
    rates = speeds(
        {"fast": (partial(run, "fast"), 3_000_000), "step": (partial(run, "step"), 30_000)}
    )
    yield at_least("`examples/shop.toml`", rates, "fast", "step", 100)


def line() -> Iterator[Row]:
    visits = 4_000_000
    rates = speeds(
        {
            str(length): (partial(_sojourn, large.line(length), "fast"), visits // length)
            for length in (10, 100)
        }
    )
    ratio = (rates["10"] * 10) / (rates["100"] * 100)
    case = "fast, a line of 100 stations against one of 10"
    yield case, f"{ratio:.2f} x the time for each visit", "at most 1.5 x", ratio <= 1.5


def size() -> Iterator[Row]:
    few = ["--customers", "100"]
    for case, model, options in (
        ("a clinic of 30 stations and 5 classes, by period", large.clinic(30, 5), ["--by-period"]),
        ("a job shop of 100 machines and 1,000 routes of 20", large.job_shop(100, 1000, 20), few),
    ):
        with TemporaryDirectory() as folder:
            desim.save(model, path := Path(folder, "model.toml"))
            took, peak = command("run", path, "--engine", "fast", "--workers", 1, *options)
        yield f"{case}, whole process", f"{took:.0f} s and {peak:.0f} MiB", "1 GiB", peak < 1024


def chains() -> Iterator[Row]:
    for capacity in (20, 45):
        states = (capacity + 1) ** 3 + 2 * capacity * (capacity + 1)  # the rest have someone held
        with TemporaryDirectory() as folder:
            path = Path(folder, "model.toml")
            desim.save(large.blocked_line(capacity), path)
            took, peak = command("theory", path)
        case = f"a chain of about {round(states, -3):,} states, on three stations, whole process"
        speed = states / took
        found = f"{round(speed, -1):,.0f} states a second, and {peak:.0f} MiB"
        yield case, found, "2,000 a second, 1 GiB", speed >= 2000 and peak < 1024

    # The three stations have two priorities and no limits, so their chain is far too large.
    too_large = vary(networks.NETWORK, {"one.balk": "0.01"})
    wasted = median(seconds(partial(solved, too_large, QUICK_CHAIN)) for _ in range(ROUNDS))
    yield "what a run spends on a chain that proves too large", f"{wasted:.2f} s", "", None


def workers() -> Iterator[Row]:
    def timed(engine: Engine, customers: int, count: int) -> float:
        run = partial(desim.simulate, queues.model(1), customers=customers, replications=20)
        return seconds(lambda: run(engine=engine, workers=count))

    for job in (("fast", 5 * 10**6), ("step", 5_000)):
        timed(*job, 2)  # to start the workers
        ratio = median(timed(*job, 1) / timed(*job, 2) for _ in range(ROUNDS))
        yield f"{job[0]}, 2 workers against 1", f"{ratio:.2f} x", "1.7 x", ratio >= 1.7


def memory() -> Iterator[Row]:
    single = ["M/M/1", "--lambda", "0.9", "--mu", "1"]
    three = [str(ROOT / "benchmarks/network.toml")]
    for name, model, engine, customers in (
        ("M/M/1", single, "fast", 10**7),
        ("M/M/1", single, "step", 100_000),
        ("three stations", three, "fast", 10**6),
        ("three stations", three, "step", 20_000),
    ):
        run = ["run", *model, "--replications", "1", "--engine", engine, "--customers"]
        short = command(*run, customers)[1]
        long = command(*run, 10 * customers)[1]
        case = f"{engine}, {name}, peak memory at ten times {customers:,} customers"
        yield case, f"{long:.0f} against {short:.0f} MiB", "within 10%", long <= 1.1 * short


def start() -> Iterator[Row]:
    first = ["run", "M/M/3", "--arrival-rate", "10", "--service-rate", "4"]
    cases = {"the README's first example": first}
    briefly = ["--engine", "fast", "--customers", "1000"]
    for size, name in (("small", "cafe"), ("medium", "stools"), ("large", "web_service")):
        path = f"examples/{name}.toml"
        cases[f"fast, the {size} loop, `{path}`"] = ["run", str(ROOT / path), *briefly]
    for case, words in cases.items():
        with TemporaryDirectory() as cache:
            cold, *warm = (command(*words, NUMBA_CACHE_DIR=cache)[0] for _ in range(4))
        yield f"{case}, whole process", f"{cold:.1f} s cold, {median(warm):.1f} s warm", "", None
    small = ROOT / "fixtures/exercise/level8_ties1.in"
    took = median(command("level", 8, small)[0] for _ in range(ROUNDS))
    yield "a small case of `desim level`, whole process", f"{took:.2f} s", "", None


def reading() -> Iterator[Row]:
    random = np.random.default_rng(1)
    with TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        log.write_text("arrival,service\n")
        for million in range(12):
            instants = np.sort(random.integers(0, 5 * 10**6, 10**6)) + (340 + million) * 5 * 10**6
            times = np.datetime_as_string(instants.astype("datetime64[s]")).tolist()
            services = random.gamma(2, 90, 10**6).astype(int).tolist()
            with log.open("a") as file:
                file.writelines(map("{},{}\n".format, times, services))
            if not million:
                took = median(command("fit", log)[0] for _ in range(3))
                yield "`fit`, a million rows, whole process", f"{took:.1f} s", "about 5 s", took < 6
        size = log.stat().st_size / 2**20
        peak = command("fit", log)[1]
    case = f"`fit`, peak memory for a log of {size:.0f} MiB"
    yield case, f"{peak / size:.1f} x the file", "at most 6 x", peak <= 6 * size


_OF_THE_ENGINES = (one_queue, network, rules, days, textbook, shop, line, size)
CASES = {
    case.__name__: case for case in (*_OF_THE_ENGINES, chains, workers, memory, start, reading)
}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", choices=CASES, help="run this case alone")
    chosen = parser.parse_args().case
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "numba", "simpy", "ciw", "cimba")
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"{packages}\n\n| Case | Measured | Target | Met |\n|---|---|---|---|")
    names = [chosen] if chosen else list(CASES)
    for name in names:
        for *cells, met in CASES[name]():
            verdict = {None: "", True: "yes", False: "**no**"}[met]
            print(f"| {' | '.join(cells)} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()

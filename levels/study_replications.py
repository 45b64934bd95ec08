"""Study 2: replications and the warm-up.

Independent replications give an honest interval. But each starts empty, so a short one is biased
however often it is repeated: the interval closes in on the wrong value.
"""

from argparse import ArgumentParser
from pathlib import Path

from matplotlib.figure import Figure

import desim
from desim import plots
from desim.cli import script

PAIRS = [(6, 9), (7, 9), (0.8, 1), (3, 7)]
SHOWN = {"rho": "utilisation", "L": "in_system", "Lq": "in_queue", "W": "sojourn", "Wq": "wait"}


def row(label: str, found: desim.Estimate) -> str:
    if found.low is None or found.deviation is None:
        return f"{label:24}  no steady-state estimate"
    interval = f"{found.low:.4f} to {found.high:.4f}"
    return f"{label:24}{found.mean:10.4f}{interval:>20}{found.theory:10.4f}{found.deviation:+11.2%}"


def main(words: list[str] | None = None) -> tuple[list[desim.Result], list[desim.Result]]:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--pair", nargs=2, type=float, action="append", metavar=("LAMBDA", "MU"))
    parser.add_argument("--customers", type=int, default=100_000)
    parser.add_argument("--replications", type=int, default=20)
    parser.add_argument("--warmup", default="10%")
    parser.add_argument("--short", type=int, default=100, help="customers in a short run")
    parser.add_argument("--short-load", type=float, default=0.9, help="lambda, with mu = 1")
    parser.add_argument("--short-replications", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, default="out", metavar="DIR")
    given = parser.parse_args(words)

    print(
        f"{'lambda':7}{'mu':5}{'':12}{'simulated':>10}{'95% interval':>20}{'exact':>10}  deviation"
    )
    steady = []
    for arrival_rate, service_rate in given.pair or PAIRS:
        model = desim.kendall("M/M/1", arrival_rate=arrival_rate, service_rate=service_rate)
        steady.append(
            desim.simulate(
                model,
                customers=given.customers,
                replications=given.replications,
                warmup=given.warmup,
                seed=given.seed,
            )
        )
        for symbol, name in SHOWN.items():
            print(row(f"{arrival_rate:<7g}{service_rate:<5g}{symbol}", steady[-1].measures[name]))

    print(f"\nThe mean wait of {given.short} customers at lambda = {given.short_load:g}, mu = 1")
    model = desim.kendall("M/M/1", arrival_rate=given.short_load, service_rate=1)
    exact = desim.solve(model).measures.get("wait")
    warmups = [0, given.short, 3 * given.short, 10 * given.short]
    short = []
    for warmup in warmups:
        short.append(
            desim.simulate(
                model,
                customers=warmup + given.short,
                warmup=warmup,
                replications=given.short_replications,
                seed=given.seed,
            )
        )
        wait = short[-1].measures["wait"]
        beside = desim.Estimate(wait.mean, wait.low, wait.high, exact)
        print(row(f"after a warm-up of {warmup}", beside))

    ax = Figure(layout="constrained").add_subplot()
    waits = [result.measures["wait"] for result in short]
    ax.vlines(warmups, [wait.low or 0 for wait in waits], [wait.high or 0 for wait in waits])
    ax.plot(
        warmups, [wait.mean or 0 for wait in waits], "o", label="simulated, with its 95% interval"
    )
    if exact:
        ax.axhline(exact, color="black", linestyle="--", label="steady state")
    ax.set(title="The bias of starting empty", xlabel="customers of warm-up", ylabel="mean wait")
    ax.legend(loc="lower right")
    print("Wrote", plots.save(ax, given.out / "warmup_bias.png"))
    return steady, short


if __name__ == "__main__":
    script(main)

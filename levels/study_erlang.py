"""Study 4: Erlang service, M/Ek/1.

A service of several phases is more regular than an exponential one, and so the waits are shorter.
Their distribution is not a gamma or a Weibull, though one may fit well.
Little's law holds regardless.
"""

from argparse import ArgumentParser
from pathlib import Path

import desim
from desim import plots
from desim.cli import script


def main(words: list[str] | None = None) -> desim.Result:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--arrival-rate", "--lambda", type=float, default=0.3)
    parser.add_argument("--phases", type=int, default=3)
    parser.add_argument("--phase-rate", type=float, default=1)
    parser.add_argument("--customers", type=int, default=100_000, help="after the warm-up")
    parser.add_argument("--warmup", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, default="out", metavar="DIR")
    given = parser.parse_args(words)

    model = desim.kendall(
        f"M/E{given.phases}/1", arrival_rate=given.arrival_rate, phase_rate=given.phase_rate
    )
    run = {
        "customers": given.warmup + given.customers,
        "warmup": given.warmup,
        "replications": 1,
        "seed": given.seed,
    }
    result = desim.simulate(model, **run)
    print(result, desim.fit_laws(result.sample.waits).table("waits"), sep="\n\n")

    present = result.measures["in_system"].mean
    stay = result.measures["sojourn"].mean
    if present and stay:
        error = present / stay / model.arrival_rate - 1
        print(f"\nLittle's law: E[N] / E[T] = {present / stay:.5f}, relative error {error:+.3%}\n")

    rates = [load / model.service.mean for load in (0.3, 0.5, 0.7, 0.8, 0.9)]
    run["replications"] = 5  # tails need more customers than means do
    by_load = desim.sweep(model, {"arrival_rate": rates}, **run)
    by_phases = desim.sweep(model, {"phases": [1, 2, 3, 10]}, **run)  # the mean service is kept
    figures = {
        "sample_path": plots.sample_path(result),
        "wait_histogram": plots.histogram(result),
        "sojourn_histogram": plots.histogram(result, of="sojourn"),
        "wait_tail": plots.wait_tail(result),
        "littles_law": plots.littles_law(result),
        "littles_law_by_rate": plots.littles_law_by_rate(by_load),
        "waits_by_load": plots.wait_distributions(by_load),
        "waits_by_phases": plots.wait_distributions(by_phases),
    }
    for name, ax in figures.items():
        print("Wrote", plots.save(ax, given.out / f"erlang_{name}.png"))
    return result


if __name__ == "__main__":
    script(main)

"""Study 3: how many servers?

The same customers meet 1, 2, 3, ... servers. Until the servers can do more work than arrives, the
queue grows without end. After that, each one more buys less delay at the price of more idleness.
"""

from argparse import ArgumentParser
from pathlib import Path

import desim
from desim import plots
from desim.cli import script


def main(words: list[str] | None = None) -> desim.Sweep:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--arrival-rate", "--lambda", type=float, default=10)
    parser.add_argument("--service-rate", "--mu", type=float, default=2)
    parser.add_argument("--max-servers", type=int, default=20)
    parser.add_argument("--until", type=float, default=100)
    parser.add_argument("--replications", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, default="out", metavar="DIR")
    given = parser.parse_args(words)

    model = desim.kendall("M/M/1", arrival_rate=given.arrival_rate, service_rate=given.service_rate)
    servers = {"servers": range(1, given.max_servers + 1)}
    sweep = desim.sweep(
        model, servers, until=given.until, replications=given.replications, seed=given.seed
    )
    print(sweep, end="\n\n")

    figures = {"delay_and_utilisation": plots.delay_and_utilisation(sweep)}
    results = [point.result for point in sweep.points]
    unstable = [result for result in results if not result.stable]
    stable = [result for result in results if result.stable]
    for result in unstable[-1:] + stable[:1]:  # on either side of the edge
        figures[f"sample_path_{result.model.servers}"] = plots.sample_path(result)
    for result in stable[:1]:
        figures[f"number_in_system_{result.model.servers}"] = plots.number_in_system(result)
    for name, ax in figures.items():
        print("Wrote", plots.save(ax, given.out / f"servers_{name}.png"))
    return sweep


if __name__ == "__main__":
    script(main)

"""Study 1: one long run of M/M/1, against its formulas.

L and Lq are time averages of the sample path, and W and Wq are means over customers. Nothing makes
them agree with each other or with theory, and yet they do.
"""

from argparse import ArgumentParser
from pathlib import Path

import desim
from desim import plots
from desim.cli import script

SHOWN = {
    "L": "in_system",
    "Lq": "in_queue",
    "W": "sojourn",
    "Wq": "wait",
    "service time": "service",
    "utilisation": "utilisation",
}


def main(words: list[str] | None = None) -> desim.Result:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--arrival-rate", "--lambda", type=float, default=2)
    parser.add_argument("--service-rate", "--mu", type=float, default=3)
    parser.add_argument("--until", type=float, default=1_000_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, default="out", metavar="DIR")
    given = parser.parse_args(words)

    model = desim.kendall("M/M/1", arrival_rate=given.arrival_rate, service_rate=given.service_rate)
    result = desim.simulate(model, until=given.until, replications=1, seed=given.seed)

    print(model, *result.notes, sep="\n")
    print(f"\n{'':14}{'simulated':>11}{'exact':>11}{'deviation':>11}")
    for symbol, name in SHOWN.items():
        found = result.measures[name]
        exact = (
            f"{found.theory:11.5f}{found.deviation:+11.3%}" if found.deviation is not None else ""
        )
        print(f"{symbol:14}{'-' if found.mean is None else f'{found.mean:.5f}':>11}{exact}")
    # The shop drains after the last arrival, so count those who had gone by the end of the clock.
    departed = sum(int((chunk.end <= given.until).sum()) for chunk in result.journeys())
    print(f"\nBy time {given.until:,.0f}:")
    print(f"{result.counts.arrived:,} arrivals and {departed:,} departures")
    print(
        "Wrote", plots.save(plots.number_in_system(result), given.out / "mm1_number_in_system.png")
    )
    return result


if __name__ == "__main__":
    script(main)

"""Study 5: queues in a network.

Jackson's theorem says that with Poisson arrivals and exponential service, each station behaves as
if it stood alone. Then the same stations get fixed service times. No formula is exact any more, but
each queue shrinks, and passes on a smoother flow than it was given.
"""

from argparse import ArgumentParser
from pathlib import Path

from attrs import evolve

import desim
from desim import plots
from desim.cli import script

CAFE = Path(__file__).parent.parent / "examples/cafe.toml"


def main(words: list[str] | None = None) -> tuple[desim.Result, desim.Comparison]:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=20_000)
    parser.add_argument("--replications", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, default="out", metavar="DIR")
    given = parser.parse_args(words)
    run = {"customers": given.customers, "replications": given.replications, "seed": given.seed}

    cafe = desim.load(CAFE)
    assert isinstance(cafe, desim.Network)
    result = desim.simulate(cafe, **run)
    print(result, end="\n\n")

    fixed = {
        name: evolve(station, service=f"deterministic({station.service.mean})")
        for name, station in cafe.stations.items()
        if station.service
    }
    comparison = desim.compare(
        cafe,
        evolve(cafe, stations=fixed, name="Fixed times"),
        labels=["random times", "fixed times"],
        **run,
    )
    print(comparison, end="\n\n")

    figures = {
        "flows": plots.network(result),
        "till": plots.number_in_system(result, station="till"),
        "differences": plots.differences(comparison),
    }
    for name, ax in figures.items():
        print("Wrote", plots.save(ax, given.out / f"network_{name}.png"))
    return result, comparison


if __name__ == "__main__":
    script(main)

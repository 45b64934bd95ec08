"""Choosing what can be said of a network."""

from desim.errors import quoted
from desim.model.network import Network
from desim.theory.solution import Solution


def solve_network(network: Network) -> Solution:
    traffic = network.traffic
    method = "No theory: desim has no formula for this network."
    if not network.stable:
        (kind, name), load = max(traffic.overloaded.items(), key=lambda item: item[1])
        method = (
            f"Unstable: the {kind} {quoted(name)} has a load of {load:.4g}, so a queue grows "
            "without end, and there is no steady state."
        )
    rates = dict.fromkeys(network.stations, 0.0)
    for stage, rate in zip(network.stages, traffic.rates.tolist(), strict=True):
        rates[stage.station] += rate

    def part(kind: str, name: str) -> Solution:
        load = traffic.loads[kind, name] if traffic.is_exact else None
        rate = rates[name] if traffic.is_exact and kind == "station" else None
        return Solution(model=network, method=method, load=load, visit_rate=rate)

    return Solution(
        model=network,
        method=method,
        stations={name: part("station", name) for name in network.stations},
        classes={name: Solution(model=network, method=method) for name in network.kinds},
        pools={name: part("pool", name) for name in network.pools},
    )

"""Processor sharing, bulk service and a fork, for each peer. Each returns a mean sojourn."""

import random
from collections.abc import Generator
from math import inf
from statistics import fmean
from typing import Any

import ciw
import simpy

import desim

Process = Generator[Any, Any, None]

LOAD = 0.9
GROUP = 4  # the most in one


def _poisson(rate: float, **keys: Any) -> desim.Network:
    return desim.Network(arrivals=f"exponential(rate={rate})", **keys)


_SERVER = desim.Station(service="exponential(1)")
SHARED = desim.kendall("M/M/1/PS", arrival_rate=LOAD, service_rate=1)
BULK = _poisson(
    LOAD * GROUP, stations={"oven": desim.Station(service="exponential(1)", bulk={"most": GROUP})}
)
FORK = _poisson(
    LOAD,
    enter="both",
    forks={"both": desim.Fork(to=["left", "right"])},
    stations={"left": _SERVER, "right": _SERVER},
)


def crowd(size: int) -> desim.Network:
    """Return a model in which exactly so many always share one server."""
    cpu = desim.Station(service="exponential(1)", discipline="shared")
    return desim.Network(population=size, stations={"cpu": cpu})


def with_desim(model: desim.Model | desim.Network, customers: int, seed: int) -> float:
    result = desim.simulate(model, customers=customers, replications=1, seed=seed, engine="fast")
    return result.measures["sojourn"].mean or 0.0


def shared_with_ciw(customers: int, seed: int) -> float:
    ciw.seed(seed)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(LOAD)],
        service_distributions=[ciw.dists.Exponential(1)],
        number_of_servers=[inf],
    )
    simulation = ciw.Simulation(network, node_class=ciw.PSNode)
    simulation.simulate_until_max_customers(customers)
    records = simulation.get_all_records()[customers // 10 :]
    return fmean(record.exit_date - record.arrival_date for record in records)


def bulk_with_simpy(customers: int, seed: int) -> float:
    """One standing server and a store, which is the quick way: no customer has a process."""
    dice = random.Random(seed)
    env = simpy.Environment()
    queue = simpy.Store(env)
    stays: list[float] = []

    def source() -> Process:
        for _ in range(customers):
            yield env.timeout(dice.expovariate(LOAD * GROUP))
            queue.put(env.now)

    def server() -> Process:
        while True:
            group = [(yield queue.get())]
            while queue.items and len(group) < GROUP:
                group.append((yield queue.get()))
            yield env.timeout(dice.expovariate(1))
            stays.extend(env.now - arrival for arrival in group)

    env.process(source())
    env.process(server())
    env.run()
    return fmean(stays[customers // 10 :])


def fork_with_simpy(customers: int, seed: int) -> float:
    dice = random.Random(seed)
    env = simpy.Environment()
    stations = [simpy.Resource(env), simpy.Resource(env)]
    stays = []

    def copy(station: simpy.Resource) -> Process:
        with station.request() as turn:
            yield turn
            yield env.timeout(dice.expovariate(1))

    def customer() -> Process:
        arrival = env.now
        yield env.all_of([env.process(copy(station)) for station in stations])
        stays.append(env.now - arrival)

    def source() -> Process:
        for _ in range(customers):
            yield env.timeout(dice.expovariate(LOAD))
            env.process(customer())

    env.process(source())
    env.run()
    return fmean(stays[customers // 10 :])

"""M/M/c at 90% load, written the usual way for each simulator. Each returns the mean wait.

The peers measure the wait alone. desim computes all of its default measures, with intervals.
"""

import random
from collections.abc import Generator
from functools import cache
from statistics import fmean
from typing import Any

import cimba
import ciw
import simpy

import desim
from desim.hints import Engine

LOAD = 0.9


def model(servers: int) -> desim.Model:
    return desim.kendall(f"M/M/{servers}", arrival_rate=LOAD * servers, service_rate=1)


def with_desim(engine: Engine, servers: int, customers: int, seed: int) -> float:
    result = desim.simulate(
        model(servers), customers=customers, replications=1, seed=seed, engine=engine, workers=1
    )
    return result.measures["wait"].mean or 0.0


def with_simpy(servers: int, customers: int, seed: int) -> float:
    draw = random.Random(seed).expovariate
    env = simpy.Environment()
    waits = []
    counter = simpy.Resource(env, servers)

    def customer() -> Generator[Any, Any, None]:
        arrival = env.now
        with counter.request() as turn:
            yield turn
            waits.append(env.now - arrival)
            yield env.timeout(draw(1.0))

    def source() -> Generator[Any, Any, None]:
        for _ in range(customers):
            yield env.timeout(draw(LOAD * servers))
            env.process(customer())

    env.process(source())
    env.run()
    return fmean(waits[customers // 10 :])


def with_ciw(servers: int, customers: int, seed: int) -> float:
    ciw.seed(seed)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(LOAD * servers)],
        service_distributions=[ciw.dists.Exponential(1.0)],
        number_of_servers=[servers],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(customers)
    records = simulation.get_all_records()
    return fmean(record.waiting_time for record in records if record.id_number > customers // 10)


@cache
def _cimba_queue(servers: int) -> Any:
    """Standing processes and a store, which is Cimba's quick way: no process for each customer."""

    class Queue(cimba.Model):  # type: ignore[misc]
        gap: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1 / (LOAD * servers))
        service: cimba.Input[float] = cimba.inputs.dist.exponential(mean=1.0)
        queue: cimba.Store[float]
        waited: float = 0.0
        started: int = 0
        wait: cimba.Output[float]

        @cimba.process  # type: ignore[untyped-decorator]
        def source(self) -> None:
            while True:
                cimba.hold(self.gap.next())
                self.queue.put(cimba.now())

        @cimba.process(copies=servers)  # type: ignore[untyped-decorator]
        def server(self) -> None:
            while True:
                arrival = self.queue.get()
                self.waited += cimba.now() - arrival
                self.started += 1
                cimba.hold(self.service.next())

        @cimba.on_end  # type: ignore[untyped-decorator]
        def measure(self) -> None:
            self.wait = self.waited / self.started

    return Queue()


def with_cimba(servers: int, customers: int, seed: int) -> float:
    queue = _cimba_queue(servers)
    window = cimba.Window(duration=customers / (LOAD * servers))
    results = cimba.Experiment(queue, window=window, seed=seed).run(workers=1, on_failure="raise")
    return float(cimba.analysis.summary(results[queue].wait).mean[0])

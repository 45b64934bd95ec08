"""Networks, written the usual way for each peer. Each returns a mean sojourn.

The peers measure that alone. desim computes all of its default measures, with intervals.
"""

import random
from collections.abc import Generator
from functools import cache
from math import log, log1p, sqrt
from pathlib import Path
from statistics import fmean
from typing import Any

import cimba
import ciw
import simpy

import desim
from desim.model.changes.vary import vary

HERE = Path(__file__).parent
NETWORK = desim.load(HERE / "network.toml")
CENTRE = desim.load(HERE / "../examples/treatment_centre.toml")
SHORTEST = desim.load(HERE / "../examples/shortest_queue.toml")

SERVERS = (2, 3, 2)
RATES = (1, 0.6, 0.8)
ARRIVALS = (0.405, 0.945)
ROUTING = [[0.0, 0.7, 0.3], [0.1, 0.0, 0.5], [0.1, 0.0, 0.0]]
IN_30_DAYS = (71, 84, 265, 313, 444, 788, 942, 542, 494, 361, 348, 866, 541, 345, 159, 122, 66, 63)

Process = Generator[Any, Any, None]


def with_desim(engine: str, customers: int, seed: int) -> float:
    options: dict[str, Any] = {"customers": customers, "seed": seed, "engine": engine}
    return desim.simulate(NETWORK, replications=1, **options).measures["sojourn"].mean or 0.0


def with_simpy(customers: int, seed: int) -> float:
    dice = random.Random(seed)
    env = simpy.Environment()
    stays = []
    stations = [simpy.PriorityResource(env, servers) for servers in SERVERS]
    total = sum(ARRIVALS)

    def onward(station: int) -> int | None:
        coin = dice.random()
        for to, chance in enumerate(ROUTING[station]):
            if (coin := coin - chance) < 0:
                return to
        return None

    def customer(priority: int) -> Process:
        arrival = env.now
        station: int | None = 0
        while station is not None:
            with stations[station].request(priority) as turn:
                yield turn
                yield env.timeout(dice.expovariate(RATES[station]))
            station = onward(station)
        stays.append(env.now - arrival)

    def source() -> Process:
        for _ in range(customers):
            yield env.timeout(dice.expovariate(total))
            env.process(customer(int(dice.random() * total > ARRIVALS[0])))

    env.process(source())
    env.run()
    return fmean(stays[customers // 10 :])


def with_ciw(customers: int, seed: int) -> float:
    ciw.seed(seed)
    classes = dict(zip(("high", "low"), ARRIVALS, strict=True))
    network = ciw.create_network(
        arrival_distributions={
            name: [ciw.dists.Exponential(rate), None, None] for name, rate in classes.items()
        },
        service_distributions={
            name: [ciw.dists.Exponential(rate) for rate in RATES] for name in classes
        },
        routing=dict.fromkeys(classes, ROUTING),
        priority_classes={"high": 0, "low": 1},
        number_of_servers=list(SERVERS),
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(customers)
    gone = simulation.nodes[-1].all_individuals[customers // 10 :]
    return fmean(
        person.data_records[-1].exit_date - person.data_records[0].arrival_date for person in gone
    )


@cache
def _cimba_network() -> Any:
    """Standing servers, and a priority store for each station. A customer is the time of entering,
    which is negative for one of low priority."""

    class Stations(cimba.Model):  # type: ignore[misc]
        one: cimba.PriorityStore[float]
        two: cimba.PriorityStore[float]
        three: cimba.PriorityStore[float]
        stayed: float = 0.0
        gone: int = 0
        sojourn: cimba.Output[float]

        @cimba.process  # type: ignore[untyped-decorator]
        def source(self) -> None:
            while True:
                cimba.hold(cimba.random.exponential(1 / (ARRIVALS[0] + ARRIVALS[1])))
                who = (
                    cimba.now()
                    if cimba.random.uniform(0.0, ARRIVALS[0] + ARRIVALS[1]) < ARRIVALS[0]
                    else -cimba.now()
                )
                self.one.put(who, int(who > 0))

        @cimba.process(copies=SERVERS[0])  # type: ignore[untyped-decorator]
        def first(self) -> None:
            while True:
                who = self.one.get()
                cimba.hold(cimba.random.exponential(1 / RATES[0]))
                if cimba.random.uniform(0.0, 1) < 0.7:
                    self.two.put(who, int(who > 0))
                else:
                    self.three.put(who, int(who > 0))

        @cimba.process(copies=SERVERS[1])  # type: ignore[untyped-decorator]
        def second(self) -> None:
            while True:
                who = self.two.get()
                cimba.hold(cimba.random.exponential(1 / RATES[1]))
                way = cimba.random.uniform(0.0, 1)
                if way < 0.1:
                    self.one.put(who, int(who > 0))
                elif way < 0.6:
                    self.three.put(who, int(who > 0))
                else:
                    self.stayed += cimba.now() - abs(who)
                    self.gone += 1

        @cimba.process(copies=SERVERS[2])  # type: ignore[untyped-decorator]
        def third(self) -> None:
            while True:
                who = self.three.get()
                cimba.hold(cimba.random.exponential(1 / RATES[2]))
                if cimba.random.uniform(0.0, 1) < 0.1:
                    self.one.put(who, int(who > 0))
                else:
                    self.stayed += cimba.now() - abs(who)
                    self.gone += 1

        @cimba.on_end  # type: ignore[untyped-decorator]
        def measure(self) -> None:
            self.sojourn = self.stayed / self.gone

    return Stations()


def with_cimba(customers: int, seed: int) -> float:
    model = _cimba_network()
    window = cimba.Window(duration=customers / sum(ARRIVALS))
    results = cimba.Experiment(model, window=window, seed=seed).run(workers=1, on_failure="raise")
    return float(cimba.analysis.summary(results[model].sojourn).mean[0])


def days_with_desim(days: int, seed: int) -> float:
    result = desim.simulate(CENTRE, replications=days, seed=seed, engine="fast", workers=1)
    return result.measures["sojourn"].mean or 0.0


def days_with_simpy(days: int, seed: int) -> float:
    dice = random.Random(seed)
    return fmean(stay for _ in range(days) for stay in _day(dice))


def _day(dice: random.Random) -> list[float]:
    env = simpy.Environment()
    stays = []
    triage, desk, examination, cubicle, stabilisation, trauma = (
        simpy.Resource(env, servers) for servers in (1, 1, 3, 1, 2, 1)
    )

    def lognormal(mean: float, variance: float) -> float:
        spread = log1p(variance / mean**2)
        return dice.lognormvariate(log(mean) - spread / 2, sqrt(spread))

    def visit(station: Any, service: float) -> Process:
        with station.request() as turn:
            yield turn
            yield env.timeout(service)

    def patient() -> Process:
        arrival = env.now
        yield from visit(triage, dice.expovariate(1 / 3))
        if dice.random() < 0.12:
            yield from visit(stabilisation, dice.expovariate(1 / 90))
            yield from visit(trauma, lognormal(30, 4))
        else:
            yield from visit(desk, lognormal(5, 2))
            yield from visit(examination, dice.gauss(16, sqrt(3)))
            if dice.random() < 0.6:
                yield from visit(cubicle, lognormal(13.3, 2))
        stays.append(env.now - arrival)

    def source() -> Process:
        """Thinning, with one timeout for each patient and none for those who are thinned out."""
        peak = max(IN_30_DAYS)
        time = 0.0
        while (time := time + dice.expovariate(peak / 1800)) < 1080:
            if dice.random() * peak < IN_30_DAYS[int(time // 60)]:
                yield env.timeout(max(time - env.now, 0))
                env.process(patient())

    env.process(source())
    env.run()
    return stays


def with_queues(is_chosen: bool, customers: int, seed: int) -> float:
    """The shortest queue, or the same stations with a coin in place of the rule."""
    model = SHORTEST if is_chosen else vary(SHORTEST, {"first.choose": "none"})
    result = desim.simulate(model, customers=customers, seed=seed, replications=1, engine="fast")
    return result.measures["sojourn"].mean or 0.0


def queues_with_ciw(customers: int, seed: int) -> float:
    ciw.seed(seed)
    onward = [ciw.routing.JoinShortestQueue([2, 3]), ciw.routing.Leave(), ciw.routing.Leave()]
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(10), None, None],
        service_distributions=[ciw.dists.Exponential(rate) for rate in (25, 6, 8)],
        routing=ciw.routing.NetworkRouting(onward),
        number_of_servers=[1, 1, 1],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(customers)
    gone = simulation.nodes[-1].all_individuals[customers // 10 :]
    return fmean(
        person.data_records[-1].exit_date - person.data_records[0].arrival_date for person in gone
    )

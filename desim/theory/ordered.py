"""One station that is visited once: priorities, short jobs first, batches, repairs or setups."""

from math import inf

import numpy as np
from attrs import evolve

from desim.arrays import Floats
from desim.model.networks.network import Network
from desim.model.networks.setups import Setup
from desim.model.networks.staff import Breakdowns, mean_of
from desim.model.times.distributions import Distribution
from desim.theory import markov
from desim.theory.flows import Flows, has_priorities, is_memoryless, markov_queue
from desim.theory.integrals import Panels
from desim.theory.solution import Solution

_TINY = 1e-300  # in place of 0, as a divisor
# The lengths of service over which to integrate, as multiples of the mean, and in how many panels.
_SHORTEST = 1e-12
_LONGEST = 1e12
_EDGES = 4000


def one_station(network: Network) -> Flows | None:
    """Solve a station with Poisson arrivals that loses nobody. Each class then has one stage.

    There is a formula for each feature alone, and none for two together.
    """
    station = network.stations[network.stages[0].station]
    is_ranked = has_priorities(network)
    has_batches = any(customer_class.batch != 1 for customer_class in network.all_classes.values())
    is_shortest = station.discipline in ("shortest", "srpt")
    features = [is_ranked, has_batches, is_shortest, bool(station.breakdowns), bool(station.setup)]
    if features.count(True) > 1 or (is_ranked and station.preempt == "restart"):
        return None
    preempts = is_ranked and station.preempt is not None
    if station.servers != 1:
        return _mmc_priorities(network, preempts) if is_ranked else None
    if station.breakdowns:
        return _with_breakdowns(network, station.breakdowns)
    if station.setup:
        return _with_setups(network, station.setup)
    if station.discipline == "srpt":
        return _least_remaining_first(network)
    if is_shortest:
        return _shortest_first(network)
    if has_batches:
        return _batches(network)
    return _mg1_priorities(network, preempts)


def _moments(network: Network) -> tuple[Floats, Floats, Floats]:
    """Return each class's arrival rate, mean time of service, and mean square of that time."""
    services = [stage.service for stage in network.stages]
    means, squares = np.array([(service.mean, service.square) for service in services]).T
    return network.traffic.rates, means, squares


def _ahead(network: Network, amounts: Floats) -> tuple[Floats, Floats]:
    """For each class, add up the amounts of those more urgent, and of those at least as urgent."""
    ranks = np.array([customer_class.priority for customer_class in network.all_classes.values()])
    above = ranks[:, None] > ranks
    level = ranks[:, None] >= ranks
    return np.where(above, amounts, 0).sum(axis=1), np.where(level, amounts, 0).sum(axis=1)


def _exact(
    network: Network, method: str, waits: Floats, empty: float | None, **more: Floats
) -> Flows:
    """Return an exact answer. `empty` is P0, and `more` has other measures by class."""
    measures = {} if empty is None else {"p_empty": empty}
    station = {network.stages[0].station: Solution(model=network, method="", measures=measures)}
    rates = network.traffic.rates
    return Flows(
        method=f"Exact: {method}.",
        rates=rates,
        waits=waits,
        more=more,
        stations=station,
        p_empty=empty,
    )


def _mg1_priorities(network: Network, preempts: bool) -> Flows:
    """Solve one server by Cobham's formula, from the work that is left of a service in hand."""
    rates, means, squares = _moments(network)
    above, level = _ahead(network, rates * means)
    load = float(rates @ means)
    if not preempts:
        residual = float(rates @ squares) / 2
        waits = residual / (1 - above) / (1 - level)
        method = "M/G/1 by class, by Cobham's formula"
        return _exact(network, method, waits, 1 - load, p_wait=np.full(len(rates), load))
    _, residuals = _ahead(network, rates * squares / 2)  # the less urgent hold nobody up
    first_waits = residuals / (1 - above) / (1 - level)
    waits = first_waits + means * above / (1 - above)  # with the interruptions
    method = "M/G/1 with pre-emption"
    return _exact(network, method, waits, 1 - load, first_wait=first_waits, p_wait=level)


def _mmc_priorities(network: Network, preempts: bool) -> Flows | None:
    """Solve several servers with priorities, if all classes have one exponential service."""
    servers = mean_of(network.stations[network.stages[0].station].servers)
    if servers == inf or not is_memoryless(network, list(range(len(network.all_classes)))):
        return None
    rates = network.traffic.rates
    service = network.stages[0].service.mean
    whole = markov.mmc(markov_queue(rates.sum(), service, servers)).measures
    above, level = _ahead(network, rates)
    if not preempts:
        all_busy = servers / service
        delayed = np.full(len(rates), whole["p_wait"])
        waits = delayed * all_busy / (all_busy - above) / (all_busy - level)
        method = "M/M/c with priorities, by Cobham's formula"
        return _exact(network, method, waits, whole["p_empty"], p_wait=delayed)

    def of_queues(arrival_rates: Floats, measure: str) -> Floats:
        """Return a measure of the M/M/c queue at each of these rates."""
        values = np.zeros(len(arrival_rates))
        for index, rate in enumerate(arrival_rates):
            if rate:
                values[index] = markov.mmc(markov_queue(rate, service, servers)).measures[measure]
        return values

    # With pre-emption, those at least as urgent as any class are an M/M/c queue of their own.
    queueing = of_queues(level, "in_queue") - of_queues(above, "in_queue")
    waits = queueing / np.maximum(level - above, _TINY)
    delayed = of_queues(level, "p_wait")
    return _exact(network, "M/M/c with pre-emption", waits, whole["p_empty"], p_wait=delayed)


def _batches(network: Network) -> Flows | None:
    """Solve batches. One waits as a long customer would, and each member also for those ahead."""
    if network.stations[network.stages[0].station].discipline != "fifo":
        return None
    if any(stage.service.exceeds(np.zeros(1))[0] < 1 for stage in network.stages):
        return None  # one who is behind a service of no time does not wait
    rates, means, squares = _moments(network)
    classes = network.all_classes.values()
    size = np.array([customer_class.mean_batch for customer_class in classes])
    size_square = np.array([_mean_square(customer_class.batch) for customer_class in classes])
    others = size_square / size - 1  # the mean number who come with any one customer
    load = float(rates @ means)
    of_the_batch = float(rates @ (squares + others * means**2)) / 2 / (1 - load)
    waits = of_the_batch + others * means / 2
    return _exact(network, "batches at one server", waits, 1 - load, p_wait=1 - (1 - load) / size)


def _mean_square(batch: int | Distribution) -> float:
    return batch * batch if isinstance(batch, int) else batch.square


def _shortest_first(network: Network) -> Flows | None:
    """Solve one class whose shortest job goes first.

    Each length is a priority of its own, and Cobham's formula is integrated over them by parts.
    """
    service = network.stages[0].service
    if len(network.all_classes) > 1 or service.corners is None or service.scv == inf:
        return None
    rate = network.arrival_rate
    load = network.load
    least = service.mean * _SHORTEST
    panels = Panels.for_distribution(service, np.geomspace(least, service.mean * _LONGEST, _EDGES))
    points = panels.points
    beyond = panels.at_points(service.exceeds)
    longer = float(service.exceeds(np.array([least]))[0])
    # The load of the jobs that are shorter than each length.
    shorter = rate * (panels.running(beyond) + least * longer - points * beyond)
    stretch = 1 - longer + panels.total(shorter / (1 - shorter) / points**2) / rate
    wait = rate * service.square / 2 * stretch
    return _exact(
        network,
        "M/G/1 with the shortest job first",
        np.array([wait]),
        1 - load,
        p_wait=np.array([load]),
    )


def _least_remaining_first(network: Network) -> Flows | None:
    """Solve one class under SRPT, by the integral of Schrage and Miller.

    Write S(x) for the chance of a job longer than x, and r(x) for the load of the shorter ones.
    Let m(x) be the integral of t S(t) up to x, and g = r / (1 - r). By parts, the mean wait is then
    the integral of g m / x^2, and the time for which a job is displaced is that of g S.
    """
    service = network.stages[0].service
    if len(network.all_classes) > 1 or service.corners is None or service.mean == 0:
        return None
    load = network.load
    least = service.mean * _SHORTEST
    most = service.mean * _LONGEST
    panels = Panels.for_distribution(service, np.geomspace(least, most, _EDGES))
    points = panels.points
    beyond = panels.at_points(service.exceeds)
    at_first = least * float(service.exceeds(np.array([least]))[0])
    shorter = network.arrival_rate * (panels.running(beyond) + at_first - points * beyond)
    crowding = shorter / (1 - shorter)
    moment = panels.running(points * beyond)

    # Beyond the last panel, the crowding is as good as that of the whole load.
    full_crowding = load / (1 - load)
    far_work = max(service.mean - at_first - panels.total(beyond), 0.0)
    far_moment = panels.total(points * beyond) / most + far_work
    wait = panels.total(crowding * moment / points**2) + full_crowding * far_moment
    displaced = panels.total(crowding * beyond) + full_crowding * far_work
    method = "M/G/1 with the least remaining work first, by Schrage and Miller's formula"
    first_wait = np.array([wait - displaced])
    return _exact(network, method, np.array([wait]), 1 - load, first_wait=first_wait)


def _with_setups(network: Network, setup: Setup) -> Flows | None:
    """Solve one server who needs a setup after idling. That adds to the wait of M/G/1 (Welch)."""
    name = network.stages[0].station
    rates, means, squares = _moments(network)
    rate = float(rates.sum())
    load = float(rates @ means)
    if network.stations[name].discipline != "fifo" or load >= 1:
        return None
    in_a_setup = rate * setup.time.mean  # the mean number who come
    added = (2 * setup.time.mean + rate * setup.time.square) / (2 * (1 + in_a_setup))
    wait = float(rates @ squares) / 2 / (1 - load) + added
    if wait == inf:
        return None
    empty = (1 - load) / (1 + in_a_setup)
    waits = np.full(len(rates), wait)
    flows = _exact(network, "M/G/1 with setups, by Welch's formula", waits, empty)
    measures = {"p_empty": empty, "setup": empty * in_a_setup}
    return evolve(flows, stations={name: Solution(model=network, method="", measures=measures)})


def _with_breakdowns(network: Network, breakdowns: Breakdowns) -> Flows | None:
    """Solve one server that fails at a constant rate.

    A service with its repairs is then just one longer service.
    """
    station = network.stations[network.stages[0].station]
    if not breakdowns.up.is_exponential or station.discipline != "fifo":
        return None
    rates, means, squares = _moments(network)
    lost = breakdowns.down.mean / breakdowns.up.mean  # time down for each unit of time up
    repairs = breakdowns.down.square / breakdowns.up.mean
    load = float(rates @ means) * (1 + lost)
    first_wait = float(rates @ (squares * (1 + lost) ** 2 + means * repairs)) / 2 / (1 - load)
    downtime = lost / (1 + lost)
    if breakdowns.clock == "always":  # an idle server may be under repair too
        first_wait += repairs / 2 / (1 + lost)
    else:
        downtime *= load
    waits = first_wait + means * lost
    first_waits = np.full(len(rates), first_wait)
    flows = _exact(network, "M/G/1 with breakdowns", waits, None, first_wait=first_waits)
    of_station = Solution(model=network, method="", measures={"downtime": downtime})
    return evolve(flows, stations={network.stages[0].station: of_station})

"""Plain words on when a run's figures should not be taken as they stand."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from math import inf, sqrt, ulp

from desim.errors import quoted
from desim.experiment.checking import coverage
from desim.experiment.checking.queues import QueueSummary, places, queues_of
from desim.experiment.checking.rounding import ties_are_rounded
from desim.experiment.estimating.estimates import SHARES, is_all_or_nothing
from desim.experiment.estimating.result import Result
from desim.model.named import dotted
from desim.model.networks.network import Network
from desim.model.parts import parts_in
from desim.model.remarks import remarks_about
from desim.model.shop import Model
from desim.model.times.arrivals import RateFunction, happens_once
from desim.notes import Note, warning
from desim.tables import figure


def about(result: Result, settled: bool) -> Iterator[Note]:
    """`settled` is False if the search for a warm-up found none long enough."""
    plan, model, theory = result.plan, result.model, result.theory
    queues, is_infinite = queues_of(result), _is_infinite(result)
    yield from remarks_about(model)
    if plan.is_overloaded:
        yield Note(theory.method, "unstable")
        yield Note("These figures describe this run alone, so no interval or precision is claimed.")
    elif plan.is_finite:
        if not plan.has_intervals:
            yield Note("One day gives no interval. Run several.")
    elif is_infinite:
        why = "the mean wait is infinite, because very long services are too common."
        if isinstance(model, Network):
            why = f"t{theory.method[1:]}"
        yield warning(
            "infinite_mean",
            f"{why} The figure here grows with the run, and has no interval. Use quantiles, or "
            "give the service a limit.",
        )
    else:
        yield from [] if theory.exact else [Note(theory.method)]
        yield from _settling(result, queues, settled)
    if not (plan.is_finite or plan.is_replay):
        yield from _cycles(result)
        yield from _before_the_window(result)
    if plan.has_intervals:
        yield from _without_spread(result)
    if plan.has_intervals and not is_infinite:
        yield from coverage.warnings(result, queues)
    yield from _rounding(result, queues)
    yield from _of_the_users_code(result)
    yield from _of_shared_pools(result)


def has_settled(result: Result, notes: Iterable[Note]) -> bool | None:
    """Whether the run shows its queues to settle, or to grow. None if it shows neither."""
    kinds = {note.kind for note in notes}
    if "growing" in kinds:
        return False
    is_long = result.plan.has_intervals and not result.plan.is_finite
    beside_the_point = {None, "caution", "ignored", "impure", "rare_event", "rounding"}
    return True if is_long and kinds <= beside_the_point else None


def shows_the_long_run(result: Result) -> bool:
    is_short = any(_is_short(result, queue) for queue in queues_of(result))
    return result.plan.expected_customers >= 200 and not (is_short or _is_infinite(result))


def _is_infinite(result: Result) -> bool:
    model = result.model
    by_law = isinstance(model, Model) and model.has_infinite_wait and not result.plan.is_finite
    return by_law or result.theory.measures.get("wait") == inf


def _in_time(result: Result, length: float) -> float:
    """A closed network may be much slower than the most that it could be, so ask the run."""
    rate, model = result.plan.runs_as.arrival_rate, result.plan.runs_as
    if isinstance(model, Network) and not model.traffic.is_open:
        rate = result.measures["throughput"].mean or rate
    return length if result.plan.by_time else length / rate


def _is_short(result: Result, queue: QueueSummary) -> bool:
    """The start biases a mean by about memory / length, unless the warm-up outlasts it."""
    length, warmup = _in_time(result, result.plan.length), _in_time(result, result.plan.warmup)
    return length < 20 * queue.memory or (warmup < queue.memory and length < 200 * queue.memory)


def _is_growing(result: Result, queue: QueueSummary) -> bool:
    """A queue that only wanders stays within about the square root of the number who came.

    One who tries again is not another customer, so no more came than entered the whole model.
    """
    found, mean = queue.found, queue.found.measures["in_system"].mean or 0
    wander = sqrt(min(found.counts.arrived, result.counts.arrived) / found.replications)
    is_rising = found.final > 1.4 * mean and found.final > max(mean, found.initial) + wander
    return is_rising and found.final < queue.room


def _is_starved(station: Result) -> bool:
    """By Little's law, those in the window spend as much time as the measured customers do."""
    gaps = (part.uncounted for part in station.classes.values())
    return any(((gap.mean if gap.low is None else gap.low) or 0) > 0.02 for gap in gaps)


def _cycles(result: Result) -> Iterator[Note]:
    """Beyond some fifty cycles, a part of one hardly counts."""
    plan = result.plan
    if any(isinstance(x, RateFunction) and x.period is None for x in result.model.sources):
        yield warning(
            "partial_cycle", "the rate function has no period, so the run may not see all of it."
        )
    if not plan.cycle:
        return
    warmup = _in_time(result, plan.warmup) / plan.cycle
    measured = _in_time(result, plan.length - plan.warmup) / plan.cycle
    if measured < 50 and (not plan.measured_cycles or warmup < 0.999):
        yield warning(
            "partial_cycle",
            f"the model repeats every {figure(plan.cycle, 9)}, but the run measures "
            f"{figure(measured, 3)} cycles after a warm-up of {figure(warmup, 3)}, so its figures "
            "are not those of the long run. Run for whole cycles, with one or more to warm up.",
        )


def _settling(result: Result, queues: list[QueueSummary], settled: bool) -> Iterator[Note]:
    plan = result.plan
    batch = _in_time(result, plan.length - plan.warmup) / plan.batches
    growing = [queue for queue in queues if _is_growing(result, queue)]
    short = [queue for queue in queues if _is_short(result, queue)]
    if growing:
        why = "so these figures describe this run alone, and their intervals mean little"
        yield warning("growing", f"the queue keeps growing{places(growing)}, {why}.")
    elif starved := [queue for queue in queues if _is_starved(queue.found)]:
        yield warning(
            "starved",
            f"some who came in the warm-up were passed over{places(starved)} for much of the run. "
            "Their waits are not counted, so the mean wait is too low. in_queue does count them.",
        )
    elif short or not settled:
        why = "so its figures may be biased. Run it longer."
        yield warning("unsettled", f"the run is too short to settle{places(short)}, {why}")
    elif plan.batches > 1 and any(batch < 5 * queue.memory for queue in queues):
        why = "the batches are short for this load, so the intervals may be too narrow."
        yield warning("short_batches", why)


def _rounding(result: Result, queues: list[QueueSummary]) -> Iterator[Note]:
    if ties_are_rounded(result.plan.in_own_unit.model):
        yield warning(
            "rounding",
            "these fixed times are not exact in binary, so rounding may decide their ties. Write "
            "the model in a unit in which they are whole numbers.",
        )
    if any(ulp(_in_time(result, result.plan.length)) > queue.service / 1000 for queue in queues):
        yield warning(
            "rounding", "services are so short beside the run that the clock rounds them."
        )


def _before_the_window(result: Result) -> Iterator[Note]:
    """In the long run, those who come only once are gone before anything is measured."""
    warmup = _in_time(result, result.plan.warmup)
    for path, part in parts_in(result.model):
        if happens_once(part) and part.at[0] < warmup:
            early = bisect_left(part.at, warmup)
            yield warning(
                "ignored",
                f"{dotted(*path)} happens once, and {early:,} of its {len(part.at):,} times fall "
                "in the warm-up, which is not measured. To study a day, give its length with --day "
                "(or as day, in a file or in Python).",
            )


def _of_the_users_code(result: Result) -> Iterator[Note]:
    for place, snapshot in result.plan.snapshots.items():
        if snapshot.has_changed_itself:
            yield warning(
                "impure",
                f"{place} changes something that it reads, such as a counter, a list or a random "
                "generator. It ran on a copy of that. If its answers depend on such changes, other "
                "workers will give other figures, and the journeys will not add up to this table.",
            )


def _of_shared_pools(result: Result) -> Iterator[Note]:
    """Servers who wait for a pool count as idle, so their mean may hide that the pool is full."""
    overall = result.measures["utilisation"].mean
    shares = {name: pool.measures["utilisation"].mean or 0 for name, pool in result.pools.items()}
    if overall is not None and max(shares.values(), default=0) > overall * (1 + 1e-9):
        busiest = max(shares, key=shares.__getitem__)
        yield Note(
            f"The overall utilisation, {overall:.2g}, is that of the stations' servers alone, who "
            f"count as idle while they wait for a pool. The pool {quoted(busiest)} is "
            f"{shares[busiest]:.2g} busy."
        )


def _without_spread(result: Result) -> Iterator[Note]:
    free = {
        name: x
        for name, x in result.measures.items()
        if name not in result.fixed and x.theory != inf
    }
    extreme = [
        name
        for name, x in free.items()
        if name in SHARES and x.mean is not None and is_all_or_nothing(x.mean)
    ]
    if extreme:
        yield Note(
            f"Always 0 or 1 in this run: {', '.join(extreme)}. The interval is the rule of three "
            "(3 / arrivals), which is too narrow for events that come in bursts."
        )
    if flat := [name for name, x in free.items() if x.mean is not None and x.low is None]:
        yield Note(f"No variation was seen, so no interval is claimed, for: {', '.join(flat)}.")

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
from desim.model.parts import parts_in
from desim.model.remarks import remarks_about
from desim.model.times.arrivals import RateFunction, happens_once
from desim.notes import Note, warning
from desim.tables import figure

# How long things must last, in units of the time for which a queue remembers its past.
_SHORTEST_RUN = 20
_SHORTEST_RUN_WITHOUT_WARMUP = 200
_SHORTEST_BATCH = 5

_FEWEST_CUSTOMERS = 200  # in a run that is to show the long run
_GROWTH = 1.4  # a queue that ends at this many times its mean may be growing
_STARVED = 0.02  # the share of a class's time that may go uncounted
_MANY_CYCLES = 50  # beyond so many, a part of one hardly counts
_ONE_CYCLE = 0.999  # but for rounding
_TICKS_IN_A_SERVICE = 1000  # the fewest steps of the clock that measure a service well
_A_HAIR_MORE = 1 + 1e-9  # so that rounding does not part two equal shares


def about(result: Result, settled: bool) -> Iterator[Note]:
    """Yield the notes and warnings on a result.

    `settled` is False if the search for a warm-up found none long enough.
    """
    plan, theory = result.plan, result.theory
    queues = queues_of(result)
    is_infinite = _is_infinite(result)
    yield from remarks_about(result.model)
    if plan.is_overloaded:
        yield Note(theory.method, "unstable")
        yield Note("These figures describe this run alone, so no interval or precision is claimed.")
    elif plan.is_finite:
        if not plan.has_intervals:
            yield Note("One day gives no interval. Run several.")
    elif is_infinite:
        yield _infinite_mean(result)
    else:
        if theory.stable is False:  # though no load is too high
            yield warning("deadlock", f"t{theory.method[1:]}")
        elif not theory.exact:
            yield Note(theory.method)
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
    return result.plan.expected_customers >= _FEWEST_CUSTOMERS and not (
        is_short or _is_infinite(result)
    )


def _is_infinite(result: Result) -> bool:
    """Whether the mean wait is infinite, by the model's distributions or by theory."""
    by_distributions = result.plan.runner.has_infinite_wait and not result.plan.is_finite
    return by_distributions or result.theory.measures.get("wait") == inf


def _infinite_mean(result: Result) -> Note:
    if result.stations:  # theory gives the reason, in a sentence that begins with "The"
        why = f"t{result.theory.method[1:]}"
    else:
        why = "the mean wait is infinite, because very long services are too common."
    return warning(
        "infinite_mean",
        f"{why} The figure here grows with the run, and has no interval. Use quantiles, or "
        "give the service a limit.",
    )


def _in_time(result: Result, length: float) -> float:
    """Turn a length in the run's own terms, which may be customers, into a time."""
    plan = result.plan
    if plan.by_time:
        return length
    rate = plan.runs_as.arrival_rate
    if not plan.runner.is_open:  # it may be much slower than the most it could be, so ask the run
        rate = result.measures["throughput"].mean or rate
    return length / rate


def _is_short(result: Result, queue: QueueSummary) -> bool:
    """Whether the run is too short for this queue to forget that it began empty.

    The start biases a mean by about memory / length, unless the warm-up outlasts it.
    """
    length = _in_time(result, result.plan.length)
    warmup = _in_time(result, result.plan.warmup)
    shortest = _SHORTEST_RUN_WITHOUT_WARMUP if warmup < queue.memory else _SHORTEST_RUN
    return length < shortest * queue.memory


def _is_growing(result: Result, queue: QueueSummary) -> bool:
    """Whether a queue ends far longer than it was, and yet has room to grow.

    A queue that only wanders stays within about the square root of the number who came.
    """
    part = queue.result
    mean = part.measures["in_system"].mean or 0
    # One who tries again is not another customer, so no more came than entered the whole model.
    came = min(part.counts.arrived, result.counts.arrived) / part.replications
    is_rising = part.final > _GROWTH * mean and part.final > max(mean, part.initial) + sqrt(came)
    return is_rising and part.final < queue.traits.room


def _is_starved(station: Result) -> bool:
    """Whether much of some class's time at a station was that of customers from the warm-up.

    By Little's law, those in the window should spend as much time as the measured customers do.
    """
    for part in station.classes.values():
        uncounted = part.uncounted
        at_least = uncounted.mean if uncounted.low is None else uncounted.low
        if at_least is not None and at_least > _STARVED:
            return True
    return False


def _cycles(result: Result) -> Iterator[Note]:
    """Warn if a model repeats, and the run does not measure whole cycles of it."""
    plan = result.plan
    sources = result.model.sources
    if any(isinstance(source, RateFunction) and source.period is None for source in sources):
        yield warning(
            "partial_cycle", "the rate function has no period, so the run may not see all of it."
        )
    if not plan.cycle:
        return
    warmup = _in_time(result, plan.warmup) / plan.cycle
    measured = _in_time(result, plan.length - plan.warmup) / plan.cycle
    if measured < _MANY_CYCLES and (not plan.measured_cycles or warmup < _ONE_CYCLE):
        yield warning(
            "partial_cycle",
            f"the model repeats every {figure(plan.cycle, 9)}, but the run measures "
            f"{figure(measured, 3)} cycles after a warm-up of {figure(warmup, 3)}, so its figures "
            "are not those of the long run. Run for whole cycles, with one or more to warm up.",
        )


def _settling(result: Result, queues: list[QueueSummary], settled: bool) -> Iterator[Note]:
    """Yield the gravest reason, if there is one, why the run may not show a steady state."""
    plan = result.plan
    batch = _in_time(result, plan.length - plan.warmup) / plan.batches
    growing = [queue for queue in queues if _is_growing(result, queue)]
    starved = [queue for queue in queues if _is_starved(queue.result)]
    short = [queue for queue in queues if _is_short(result, queue)]
    if growing:
        why = "so these figures describe this run alone, and their intervals mean little"
        yield warning("growing", f"the queue keeps growing{places(growing)}, {why}.")
    elif starved:
        yield warning(
            "starved",
            f"some who came in the warm-up were passed over{places(starved)} for much of the run. "
            "Their waits are not counted, so the mean wait is too low. in_queue does count them.",
        )
    elif short or not settled:
        why = "so its figures may be biased. Run it longer."
        yield warning("unsettled", f"the run is too short to settle{places(short)}, {why}")
    elif plan.batches > 1 and any(batch < _SHORTEST_BATCH * queue.memory for queue in queues):
        why = "the batches are short for this load, so the intervals may be too narrow."
        yield warning("short_batches", why)


def _rounding(result: Result, queues: list[QueueSummary]) -> Iterator[Note]:
    if ties_are_rounded(result.plan.in_own_unit):
        yield warning(
            "rounding",
            "these fixed times are not exact in binary, so rounding may decide their ties. Write "
            "the model in a unit in which they are whole numbers.",
        )
    tick = ulp(_in_time(result, result.plan.length))  # the clock's least step, as the run ends
    if any(tick > queue.traits.service / _TICKS_IN_A_SERVICE for queue in queues):
        yield warning(
            "rounding", "services are so short beside the run that the clock rounds them."
        )


def _before_the_window(result: Result) -> Iterator[Note]:
    """Warn of those who come only once, and so may be gone before anything is measured."""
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
    """Code that changes what it reads may only be keeping a cache or a log. A second run tells."""
    snapshots = result.plan.snapshots
    places = " and ".join(place for place, code in snapshots.items() if code.has_changed_itself)
    if not places:
        return
    assert result.witness is not None
    if result.witness.is_unchanged(replication=1):
        yield Note(
            f"The code at {places} changed something that it reads, such as a list or a cache. It "
            "ran on a copy, so your own is as it was."
        )
    else:
        yield warning(
            "impure",
            f"the code at {places} changes something that it reads, such as a counter or a random "
            "generator, and answers differently when it is run again. So another number of workers "
            "will give other figures, and this result's journeys cannot be had.",
        )


def _of_shared_pools(result: Result) -> Iterator[Note]:
    """Point out a pool that is busier than the overall utilisation suggests."""
    overall = result.measures["utilisation"].mean
    shares = {name: pool.measures["utilisation"].mean or 0 for name, pool in result.pools.items()}
    if overall is not None and max(shares.values(), default=0) > overall * _A_HAIR_MORE:
        busiest = max(shares, key=shares.__getitem__)
        yield Note(
            f"The overall utilisation, {overall:.2g}, is that of the stations' servers alone, who "
            f"count as idle while they wait for a pool. The pool {quoted(busiest)} is "
            f"{shares[busiest]:.2g} busy."
        )


def _without_spread(result: Result) -> Iterator[Note]:
    """Point out the measures that could have varied, and did not."""
    extreme, flat = [], []
    for name, estimate in result.measures.items():
        if name in result.fixed or estimate.theory == inf or estimate.mean is None:
            continue
        if name in SHARES and is_all_or_nothing(estimate.mean):
            extreme.append(name)
        if estimate.low is None:
            flat.append(name)
    if extreme:
        yield Note(
            f"Always 0 or 1 in this run: {', '.join(extreme)}. The interval is the rule of three "
            "(3 / arrivals), which is too narrow for events that come in bursts."
        )
    if flat:
        yield Note(f"No variation was seen, so no interval is claimed, for: {', '.join(flat)}.")

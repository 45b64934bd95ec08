"""Plain words on when a run's figures should not be taken as they stand."""

from collections.abc import Iterator
from math import inf, ulp

from desim.experiment import coverage
from desim.experiment.estimates import SHARES, fixed_measures, is_all_or_nothing
from desim.experiment.plan import Plan
from desim.experiment.result import Result
from desim.model.distributions import Deterministic, Distribution
from desim.model.model import Model
from desim.notes import Note, warning

UNSETTLED = warning(
    "unsettled", "the run is too short to settle, so its figures may be biased. Run it longer."
)


def about(result: Result, settled: bool) -> Iterator[Note]:
    """`settled` is False if the search for a warm-up found none long enough."""
    plan, model, theory = result.plan, result.model, result.theory
    yield from map(Note, model.remarks())
    if plan.is_overloaded:
        yield Note(theory.method, "unstable")
        yield Note("These figures describe this run alone, so no interval or precision is claimed.")
    elif plan.is_day:
        if not plan.has_intervals:
            yield Note("One day gives no interval. Run several.")
        if theory.measures and model.day is None and _is_short(plan):
            yield Note(
                "The formula's figures are for the long run. Each of these runs opened empty."
            )
    elif model.has_infinite_wait:
        yield warning(
            "infinite_mean",
            "the mean wait is infinite, because very long services are too common. The figure here "
            "grows with the run, and has no interval. Use quantiles, or give the service a limit.",
        )
    else:
        yield from [] if theory.exact else [Note(theory.method)]
        yield from _settling(plan, settled)
    if plan.has_intervals:
        yield from _without_spread(result)
    if plan.has_intervals and not model.has_infinite_wait:
        yield from coverage.doubts(result)
    yield from _rounding(plan)


def relaxation_time(model: Model) -> float:
    """Roughly how long the queue remembers its past, seen as a Brownian motion with drift."""
    if model.servers == inf:
        return model.service.mean * max(1, (1 + model.service.scv) / 2)
    rate, most = model.arrival_rate, model.arrival_rate / model.load
    burstiness = model.arrivals.scv if isinstance(model.arrivals, Distribution) else 1.0
    variance, drift = rate * burstiness + most * model.service.scv, most - rate
    if variance in (0, inf):
        return model.service.mean if variance == 0 else inf
    limits = [
        2 * variance / drift**2 if drift > 0 else model.waiting_room / -drift if drift else inf,
        model.waiting_room**2 / variance / 5,
        model.patience.mean if model.patience else inf,
    ]
    return max(min(limits), model.service.mean)


def _in_time(plan: Plan, length: float) -> float:
    return length if plan.by_time else length / plan.model.arrival_rate


def _is_short(plan: Plan) -> bool:
    """The start biases a mean by about memory / length, unless the warm-up outlasts it."""
    length, warmup = _in_time(plan, plan.length), _in_time(plan, plan.warmup)
    memory = relaxation_time(plan.model)
    return length < 20 * memory or (warmup < memory and length < 200 * memory)


def _settling(plan: Plan, settled: bool) -> Iterator[Note]:
    batch = _in_time(plan, plan.length - plan.warmup) / plan.batches
    if _is_short(plan) or not settled:
        yield UNSETTLED
    elif plan.batches > 1 and batch < 5 * relaxation_time(plan.model):
        why = "the batches are short for this load, so the intervals may be too narrow."
        yield warning("short_batches", why)


def _rounding(plan: Plan) -> Iterator[Note]:
    if _ties_are_rounded(plan.model):
        yield warning(
            "rounding",
            "these fixed times are not exact in binary, so rounding may decide their ties. Choose "
            "a unit in which they are whole numbers.",
        )
    if ulp(_in_time(plan, plan.length)) > plan.model.service.mean / 1000:
        yield warning(
            "rounding", "services are so short beside the run that the clock rounds them."
        )


def _ties_are_rounded(model: Model) -> bool:
    gaps, service = model.arrivals, model.service
    if not (isinstance(gaps, Deterministic) and isinstance(service, Deterministic)):
        return False
    exact = all((time * 2**16).is_integer() for time in (gaps.mean, service.mean))
    return not exact and model.offered_load > 1 + 1e-9  # else each leaves before the next comes


def _without_spread(result: Result) -> Iterator[Note]:
    fixed = fixed_measures(result.model)
    free = {name: x for name, x in result.measures.items() if name not in fixed and x.theory != inf}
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

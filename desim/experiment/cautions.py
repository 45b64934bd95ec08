"""Plain words on when a run's figures should not be taken as they stand."""

from collections.abc import Iterable, Iterator, Mapping
from math import inf, ulp

from desim.experiment.estimates import SHARES, Estimate, fixed_measures, is_all_or_nothing
from desim.experiment.plan import Plan
from desim.model.distributions import Deterministic, Distribution
from desim.model.model import Model

UNSETTLED = "Warning: the run is too short to settle, so its figures may be biased. Run it longer."


def warnings_among(notes: Iterable[str]) -> list[str]:
    """Return the notes that a summary of many runs must still pass on."""
    return [note for note in notes if note.startswith("Warning")]


def relaxation_time(model: Model) -> float:
    """Roughly how long the queue remembers its past, seen as a Brownian motion with drift."""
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


def about_the_run(plan: Plan, batches: int, settled: bool) -> Iterator[str]:
    model = plan.model
    scale = 1 if plan.by_time else 1 / model.arrival_rate
    length, warmup, memory = plan.length * scale, plan.warmup * scale, relaxation_time(model)
    # The start biases a mean by about memory / length, unless the warm-up outlasts it.
    too_short = length < 20 * memory or (warmup < memory and length < 200 * memory)
    if model.stable and (too_short or not settled):
        yield UNSETTLED
    elif model.stable and batches > 1 and (length - warmup) / batches < 5 * memory:
        yield "Warning: the batches are short for this load, so the intervals may be too narrow."
    if _ties_are_rounded(model):
        yield (
            "Warning: these fixed times are not exact in binary, so rounding may decide their "
            "ties. Choose a unit in which they are whole numbers."
        )
    if ulp(length) > model.service.mean / 1000:
        yield "Warning: services are so short beside the run that the clock rounds them."


def _ties_are_rounded(model: Model) -> bool:
    gaps, service = model.arrivals, model.service
    if not (isinstance(gaps, Deterministic) and isinstance(service, Deterministic)):
        return False
    exact = all((time * 2**16).is_integer() for time in (gaps.mean, service.mean))
    return not exact and model.offered_load > 1 + 1e-9  # else each leaves before the next comes


def about_the_estimates(model: Model, measures: Mapping[str, Estimate]) -> Iterator[str]:
    fixed = fixed_measures(model)
    free = {name: x for name, x in measures.items() if name not in fixed}
    extreme = [
        name
        for name, x in free.items()
        if name in SHARES and x.mean is not None and is_all_or_nothing(x.mean)
    ]
    if extreme:
        yield (
            f"Always 0 or 1 in this run: {', '.join(extreme)}. The interval is the rule of three "
            "(3 / arrivals), which is too narrow for events that come in bursts."
        )
    if flat := [name for name, x in free.items() if x.mean is not None and x.low is None]:
        yield f"No variation was seen, so no interval is claimed, for: {', '.join(flat)}."

"""When an interval may well miss: its value hangs on events that the run has hardly seen.

The judgement comes from the model's laws and the run's own figures, and never from theory.
"""

from collections.abc import Iterator
from math import inf, log, log1p

import numpy as np

from desim.experiment.estimates import Estimate, fixed_measures, is_rare
from desim.experiment.result import Result
from desim.model.distributions import Distribution
from desim.notes import Note, warning

_LIGHT = ("exponential", "deterministic", "erlang", "normal", "uniform", "triangular")
_BIAS = 0.45  # of an interval's half-width. docs/simulating.md gives the coverage that this buys


def doubts(result: Result) -> Iterator[Note]:
    if heavy := _heavy_tails(result):
        yield warning(
            "heavy_tail",
            f"{' and '.join(heavy)} have so heavy a tail that the means hang on times longer than "
            "this run is likely to meet, and their intervals may miss. Run far more customers, or "
            "decide by a quantile or by the share who wait too long.",
        )
    if rare := _rare_events(result):
        yield warning(
            "rare_event",
            f"too few events were seen for a sure interval of {', '.join(rare)}, and such events "
            "come in bursts. Run more customers or replications.",
        )


def unseen_share(law: Distribution, power: float, draws: float, horizon: float = inf) -> float:
    """Return the share of a power's mean that is owed to times longer than any of `draws`.

    No arrival comes after `horizon`, so beyond it a longer time holds up no more people.
    """
    if law.name in _LIGHT or not law.mean:
        return 0.0
    times = law.mean * np.geomspace(1e-3, 1e30, 1500)
    beyond = law.exceeds(times)
    weights = -np.diff(beyond, prepend=1.0) * times * np.minimum(times, horizon) ** (power - 1)
    never_met = np.exp(-draws * np.append(1.0, beyond[:-1]))
    return float(weights @ never_met / weights.sum())


def is_biased(found: Estimate, unseen: float) -> bool:
    """A run that has met no long time has a low mean and a narrow interval: the worst of both."""
    if not found.mean or found.high is None:
        return False
    return unseen > 0.1 or unseen * found.mean > _BIAS * (found.high - found.mean)


def _heavy_tails(result: Result) -> list[str]:
    model, draws = result.model, max(result.counts.arrived, 1)
    horizon = result.plan.until if result.plan.is_day else inf
    cases = [
        ("the service times", model.service, model.wait_power, "wait"),
        ("the service times", model.service, 1, "service"),
        ("the gaps", model.arrivals, 1, "throughput"),
        ("the rests", model.rest, model.wait_power, "wait"),
    ]
    found = (
        what
        for what, law, power, measure in cases
        if isinstance(law, Distribution)
        and is_biased(result.measures[measure], unseen_share(law, power, draws, horizon))
    )
    return list(dict.fromkeys(found))


def _rare_events(result: Result) -> list[str]:
    model, measures = result.model, result.measures
    laws = (model.arrivals, model.service, model.patience, model.rest)
    if all(law is None or (isinstance(law, Distribution) and law.letter == "D") for law in laws):
        return []
    fixed = fixed_measures(model)
    names = [name for name in ("p_wait", "p_blocked", "p_abandon") if name not in fixed]
    shares = {name: measures[name] for name in names}
    distances = {}  # how far into the tail each event lies, in powers of e
    queued, queue, wait = (measures[name].mean for name in ("p_wait", "in_queue", "wait"))
    has_light_tail = model.service.scv <= 2 and model.service.tail_index == inf
    if queued and queue and has_light_tail:
        distances["p_blocked"] = model.waiting_room * log1p(queued / queue)
    for time, share in result.wait_exceeds.items() if "wait" not in fixed else ():
        shares[name := f"P(wait > {time:g})"] = share
        if queued and wait and has_light_tail:
            distances[name] = time * queued / wait
    # An event far beyond this run's reach is truly below the rule of three.
    reach = 1.2 * log(max(result.counts.arrived, 1))
    return [
        name
        for name, share in shares.items()
        if is_rare(share) and (share.mean or distances.get(name, 0) <= reach)
    ]

"""What a plan costs its customers, where its targets do not show it."""

from collections.abc import Iterator, Mapping, Sequence

from desim.decide.targets import Goals, Target
from desim.decide.trials import means_of
from desim.errors import quoted
from desim.experiment.estimating.result import Result
from desim.notes import Note, warning
from desim.tables import figure
from desim.theory.solution import Solution

LOSSES = {"p_blocked": "are turned away", "p_abandon": "give up", "p_balk": "balk"}
_FEW = 0.02  # a share of losses that needs no warning


def of_plan(whole: Result | Solution, goals: Goals, targets: Sequence[Target]) -> Iterator[Note]:
    """Targets for one station or class say nothing of the others."""
    named = [whole.stations[goals.station]] if goals.station else []
    named += [part for name, part in whole.classes.items() if name == goals.customer_class]
    stations = {f"of the visitors to {quoted(x)}": y for x, y in whole.stations.items()}
    classes = {f"of the class {quoted(x)}": y for x, y in whole.classes.items()}
    parts = {"of all customers": whole, **(classes if len(classes) > 1 else {})}
    parts |= stations if len(stations) > 1 else {}
    others = (stations if goals.station else {}) | (classes if goals.customer_class else {})
    unwatched = {who: means_of(x) for who, x in others.items() if not any(x is y for y in named)}
    yield from losses({who: means_of(part) for who, part in parts.items()}, targets, unwatched)
    yield from _holding(whole, goals, targets)


def losses(
    parts: Mapping[str, Mapping[str, float | None]],
    targets: Sequence[Target],
    unwatched: Mapping[str, Mapping[str, float | None]] | None = None,
) -> Iterator[Note]:
    """A target on a loss bounds it, as does a service level, but not in the `unwatched` parts."""
    for measure, fate in LOSSES.items():
        is_bounded = any(target.measure in (measure, "service_level") for target in targets)
        open_to_loss = (unwatched or {}) if is_bounded else parts
        shares = {who: measures.get(measure) or 0 for who, measures in open_to_loss.items()}
        worst = sorted((who for who in shares if shares[who] > _FEW), key=lambda x: -shares[x])
        if worst:
            said = " and ".join(f"{shares[who]:.0%} {who}" for who in worst[:2])
            why = "No target limits that, and losing customers shortens the others' waits."
            yield warning("losses", f"under this plan {said} {fate}. {why}")


def _holding(whole: Result | Solution, goals: Goals, targets: Sequence[Target]) -> Iterator[Note]:
    """Time that is spent held after a service is no part of any wait."""
    kind = goals.customer_class
    own = means_of(whole.classes.get(kind or "", whole))
    held = {name: means_of(part).get("held") or 0 for name, part in whole.stations.items()}
    counts_it = not goals.station and any(target.measure == "sojourn" for target in targets)
    bounds = [target.bound for target in targets if target.measure == "wait"]
    if not counts_it and (time := own.get("held") or 0) > min(bounds or [own.get("wait") or 0]) / 2:
        where = quoted(max(held, key=held.__getitem__))
        yield warning(
            "held_back",
            f"under this plan customers are also held for {figure(time, 3)} after their service, "
            f"most at {where}, which no wait includes. A target on the sojourn would count it.",
        )


def throttled(whole: Result | Solution, station: str) -> Note:
    waits = {x: means_of(y).get("wait") or 0 for x, y in whole.stations.items() if x != station}
    slowest = max(waits, key=waits.__getitem__)
    return warning(
        "held_back",
        f"the targets at {quoted(station)} are met only because other stations let customers "
        f"through slowly. The wait at {quoted(slowest)} is {figure(waits[slowest], 3)}. Set the "
        "targets from door to door instead.",
    )


def of_close_call(plan: str) -> Note:
    return warning(
        "close_call",
        f"{plan} may meet the targets too. More replications, or longer ones, would tell.",
    )

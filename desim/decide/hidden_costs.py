"""What a plan costs its customers, where its targets do not show it."""

from collections.abc import Iterator, Mapping, Sequence

from desim.decide.targets import Goals, Target
from desim.decide.trials import means_of
from desim.errors import quoted
from desim.experiment.estimating.result import Result
from desim.model.networks.network import AnyModel, Network
from desim.notes import Note, warning
from desim.tables import figure
from desim.theory.solution import Solution

LOSSES = {"p_blocked": "are turned away", "p_abandon": "give up", "p_balk": "balk"}
_FEW = 0.02  # a share of losses that needs no warning


def of_plan(whole: Result | Solution, goals: Goals, targets: Sequence[Target]) -> Iterator[Note]:
    """Targets for one station or class say nothing of the others."""
    parts = {}
    unwatched = {}
    for station, kind, part in _parts_of(whole):
        who = _described(station, kind)
        parts[who] = means_of(part)
        is_another_station = goals.station and station not in (None, goals.station)
        is_another_class = goals.customer_class and kind not in (None, goals.customer_class)
        if is_another_station or is_another_class:
            unwatched[who] = parts[who]
    yield from losses(parts, targets, unwatched)
    yield from _holding(whole, goals, targets)
    yield from _overloaded_day(whole.model)


def _parts_of(
    whole: Result | Solution,
) -> Iterator[tuple[str | None, str | None, Result | Solution]]:
    """Yield each group of customers with its station and its class, unless it is a larger one."""
    yield None, None, whole
    if len(whole.classes) > 1:
        for kind, part in whole.classes.items():
            yield None, kind, part
    for name, station in whole.stations.items():
        yield name, None, station
        if len(station.classes) > 1:
            for kind, part in station.classes.items():
                yield name, kind, part


def _described(station: str | None, kind: str | None) -> str:
    if kind is None:
        return "of all customers" if station is None else f"of the visitors to {quoted(station)}"
    return f"of the class {quoted(kind)}" + ("" if station is None else f" at {quoted(station)}")


def _overloaded_day(model: AnyModel) -> Iterator[Note]:
    """A day's targets can be met while its queue grows, since the day ends."""
    if model.day is None:
        return
    if isinstance(model, Network):
        overload = str(model.overload or "")
    else:
        is_behind = model.load > 1 and not model.is_bounded
        overload = f"the load is {model.load:.4g}" if is_behind else ""
    if overload:
        yield warning(
            "overloaded",
            f"under this plan {overload}. A queue grows until closing, so a longer day would miss "
            "the targets.",
        )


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
        first_with: dict[float, str] = {}  # a lone station's figure is the whole's, said again
        for who, share in shares.items():
            if share > _FEW:
                first_with.setdefault(share, who)
        if worst := sorted(first_with, reverse=True)[:2]:
            said = " and ".join(f"{share:.0%} {first_with[share]}" for share in worst)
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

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
    for station, class_name, part in _parts_of(whole):
        who = _described(station, class_name)
        parts[who] = means_of(part)
        if station and not goals.station and _none_who_give_up_leave(whole.model, station):
            parts[who]["p_abandon"] = 0.0  # their time counts in the wait from door to door
        is_another_station = goals.station and station not in (None, goals.station)
        is_another_class = goals.customer_class and class_name not in (None, goals.customer_class)
        if is_another_station or is_another_class:
            unwatched[who] = parts[who]
    yield from losses(parts, targets, unwatched)
    yield from _holding(whole, goals, targets)
    yield from _sharing(whole, goals, targets)
    yield from _overloaded_day(whole.model)


def _none_who_give_up_leave(model: AnyModel, station: str) -> bool:
    assert isinstance(model, Network)
    impatient = (stage for stage in model.stages if stage.station == station and stage.patience)
    return all(stage.give_up is not None for stage in impatient)


def _parts_of(
    whole: Result | Solution,
) -> Iterator[tuple[str | None, str | None, Result | Solution]]:
    """Yield each group of customers with its station and its class, unless it is a larger one."""
    yield None, None, whole
    if len(whole.classes) > 1:
        for class_name, part in whole.classes.items():
            yield None, class_name, part
    for name, station in whole.stations.items():
        yield name, None, station
        if len(station.classes) > 1:
            for class_name, part in station.classes.items():
                yield name, class_name, part


def _described(station: str | None, class_name: str | None) -> str:
    if class_name is None:
        return "of all customers" if station is None else f"of the visitors to {quoted(station)}"
    return f"of the class {quoted(class_name)}" + (
        "" if station is None else f" at {quoted(station)}"
    )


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
        unbounded = (unwatched or {}) if is_bounded else parts
        first_with: dict[float, str] = {}  # a lone station's figure is the whole's, said again
        for who, measures in unbounded.items():
            share = measures.get(measure) or 0
            if share > _FEW:
                first_with.setdefault(share, who)
        if worst := sorted(first_with, reverse=True)[:2]:
            who = " and ".join(f"{share:.0%} {first_with[share]}" for share in worst)
            why = "No target limits that, and losing customers shortens the others' waits."
            yield warning("losses", f"under this plan {who} {fate}. {why}")


def _holding(whole: Result | Solution, goals: Goals, targets: Sequence[Target]) -> Iterator[Note]:
    """Time that is spent held after a service is no part of any wait."""
    has_target_on_sojourn = any(target.measure == "sojourn" for target in targets)
    if has_target_on_sojourn and not goals.station:
        return
    means = means_of(whole.classes.get(goals.customer_class or "", whole))
    time_held = means.get("held") or 0
    bounds = [target.bound for target in targets if target.measure == "wait"]
    wait = min(bounds, default=means.get("wait") or 0)
    if time_held > wait / 2:
        where, _ = _highest("held", whole.stations)
        yield warning(
            "held_back",
            f"under this plan customers are also held for {figure(time_held, 3)} after their "
            f"service, most at {quoted(where)}, which no wait includes. A target on the sojourn "
            "would count it.",
        )


def _sharing(whole: Result | Solution, goals: Goals, targets: Sequence[Target]) -> Iterator[Note]:
    """Nor is time at a shared station, so a target on the wait leaves that barely stable."""
    network = whole.model
    if goals.station or not isinstance(network, Network):
        return
    shared = {name: whole.stations[name] for name in network.visited}
    shared = {name: part for name, part in shared.items() if network.stations[name].is_shared}
    measures = {target.measure for target in targets}
    if shared and measures & {"wait", "service_level"} and "sojourn" not in measures:
        where, sojourn = _highest("sojourn", shared)
        yield warning(
            "held_back",
            f"under this plan a visit to {quoted(where)} takes {figure(sojourn, 3)}. Its servers "
            "are shared, so none of that is a wait. A target on the sojourn would count it.",
        )


def throttled(whole: Result | Solution, station: str) -> Note:
    others = {name: part for name, part in whole.stations.items() if name != station}
    slowest, wait = _highest("wait", others)
    return warning(
        "held_back",
        f"the targets at {quoted(station)} are met only because other stations let customers "
        f"through slowly. The wait at {quoted(slowest)} is {figure(wait, 3)}. Set the "
        "targets from door to door instead.",
    )


def _highest(measure: str, stations: Mapping[str, Result | Solution]) -> tuple[str, float]:
    """Return the station at which a measure is highest, and its value there."""
    values = {name: means_of(part).get(measure) or 0 for name, part in stations.items()}
    name = max(values, key=values.__getitem__)
    return name, values[name]


def of_close_call(plan: str) -> Note:
    return warning(
        "close_call",
        f"{plan} may meet the targets too. More replications, or longer ones, would tell.",
    )

"""The fewest servers that meet every target."""

from math import ceil, inf, isqrt
from typing import Any, TypeVar, cast

from attrs import evolve

from desim import limits
from desim.decide import hidden_costs
from desim.decide.allocation import Allocator
from desim.decide.data_range import leeway, share_of
from desim.decide.plans import Allotment, Choice, Staffing
from desim.decide.targets import Goals, described
from desim.decide.trials import Trial, Trials, fewest, means_of
from desim.errors import InputError
from desim.experiment.estimating.estimates import interval
from desim.experiment.estimating.result import Result
from desim.experiment.planning.plan import make_plan
from desim.experiment.planning.settings import Settings
from desim.experiment.precision import BIASES
from desim.model.changes.snapshots import snapshot_of
from desim.model.changes.vary import vary
from desim.model.fitted.evidence import evidence_for
from desim.model.networks.network import AnyModel, Network
from desim.model.networks.staff import Staff, mean_of, most_of
from desim.model.periods import last_arrival
from desim.model.remarks import remarks_about
from desim.model.shop import Model
from desim.model.times.arrivals import RateFunction, RateProfile
from desim.notes import Note, warnings_in
from desim.tables import figure
from desim.theory.solution import Solution

M = TypeVar("M", bound=AnyModel)


def staff(
    model: AnyModel,
    *,
    service_level: float | str | None = None,
    within: float | str | None = None,
    max_wait: float | str | None = None,
    max_sojourn: float | str | None = None,
    max_abandon: float | str | None = None,
    max_blocked: float | str | None = None,
    max_utilisation: float | str | None = None,
    shrinkage: float | str = 0,
    station: str | None = None,
    customer_class: str | None = None,
    **options: Any,
) -> Staffing:
    """Return the fewest servers that meet every target given. The model's own number is ignored.

    `max_wait` bounds the mean wait. `shrinkage` is the share of scheduled time that is lost.
    Where there is no exact theory the choices are simulated, with `options` as for `simulate`.

    For a network, return the servers and pools of least total cost. The targets are from door to
    door, or for the `station` or `customer_class` that is named.
    """
    goals = Goals(
        service_level=service_level,
        within=within,
        max_wait=max_wait,
        max_sojourn=max_sojourn,
        station=station,
        customer_class=customer_class,
        max_abandon=max_abandon,
        max_blocked=max_blocked,
        max_utilisation=max_utilisation,
        shrinkage=shrinkage,
    )
    return least_staff(snapshot_of(model), goals, Settings(**options))


def least_staff(model: AnyModel, goals: Goals, settings: Settings) -> Staffing:
    """A fitted model is staffed again at both ends of the load that its data allow."""

    def plan_for(model: AnyModel, neighbours: int = 0) -> Staffing:
        if isinstance(model, Network):
            return _of_network(*as_planned(model, settings), goals)
        return of_one_queue(model, goals, settings, neighbours=neighbours)

    def will_do(model: AnyModel, servers: int) -> bool:
        staffed, planned = as_planned(vary(model, {"servers": servers}), settings)
        return Trials(staffed, goals, planned).of(staffed).meets

    if not evidence_for(model):
        return plan_for(model, 2)
    plan = plan_for(evolve(model, fitted=None), 2)
    plan = evolve(plan, model=evolve(plan.model, fitted=model.fitted))
    one_queue = will_do if isinstance(model, Model) else None
    share = share_of(model, goals)
    found = leeway(model, plan.servers, lambda end: plan_for(end).servers, one_queue, share)
    return plan.with_leeway(*found)


def of_one_queue(
    model: Model, goals: Goals, settings: Settings, at_least: int | None = None, neighbours: int = 2
) -> Staffing:
    """More servers never do harm here. `at_least` is a bound that is known already."""
    model, settings = as_planned(model, settings)
    if len(model.lanes) > 1:
        raise InputError("model", "staffing needs a model with one lane")
    lost, most = goals.lost(), min(model.lanes[0].capacity or limits.SERVERS, limits.SERVERS)
    trials = Trials(vary(model, {"servers": most}), goals, settings)

    def trial(servers: int) -> Trial:
        return trials.of(vary(model, {"servers": servers}))

    busy = 0 if last_arrival(model) < inf else model.busy_servers
    first = min(at_least or ceil(busy) + 1, most)
    too_few, stride = (first - 1, 1) if at_least else (0, isqrt(first) // 2 + 1)
    servers = fewest(lambda count: trial(count).meets, too_few, first, most, stride)
    if not (chosen := trial(servers)).meets:
        how = "was not shown to be met" if chosen.is_near else "cannot be met"
        longer = (
            ", as far as a run of this length can show" if isinstance(chosen.whole, Result) else ""
        )
        cause = f"{how}, even by {most:,} servers{longer}"
        raise InputError(trials.missed_by(chosen).argument, cause)
    staffed = vary(model, {"servers": servers})
    shown = range(max(servers - neighbours, 1), min(servers + neighbours, most) + 1)
    is_close = servers - 1 > too_few and trial(servers - 1).is_undecided
    warnings = _warnings(
        staffed, chosen, trials, *[hidden_costs.of_close_call("one fewer")] * is_close
    )
    notes = _described(chosen, trials)
    if isinstance(model.arrivals, RateProfile | RateFunction):
        notes.append("The figures are for all arrivals together: those at the peak fare worse.")
    return Staffing(
        model=staffed,
        servers=servers,
        scheduled=ceil(servers / (1 - lost)),
        cost=servers,
        exact=isinstance(chosen.whole, Solution),
        proven=_can_be_trusted(warnings),
        warnings=warnings,
        chosen=_choice(servers, chosen),
        choices=tuple(_choice(count, trial(count)) for count in shown),
        targets=trials.targets,
        notes=notes,
    )


def _of_network(network: Network, settings: Settings, goals: Goals) -> Staffing:
    lost, trials = goals.lost(), Trials(network, goals, settings)
    allocator = Allocator(network, trials)
    counts, all_tried = allocator.best()
    staffed, chosen = allocator.staffed(counts), allocator.trial(counts)
    whole = chosen.whole
    assert whole is not None

    def allotment(staff: Staff, cost: float, part: Result | Solution) -> Allotment:
        if (servers := most_of(staff)) == inf:
            return Allotment(servers, servers, 0.0, means_of(part))
        paid = cost * mean_of(staff, network.day)
        return Allotment(servers, ceil(servers / (1 - lost)), paid, means_of(part))

    stations = {
        x: allotment(y.servers, y.cost, whole.stations[x]) for x, y in staffed.stations.items()
    }
    pools = {name: allotment(pool, 1, whole.pools[name]) for name, pool in staffed.pools.items()}
    more = [hidden_costs.of_close_call("a cheaper plan")] if allocator.close_calls(counts) else []
    if goals.station and len(stations) > 1 and allocator.is_throttled(counts, goals.station):
        more.append(hidden_costs.throttled(whole, goals.station))
    warnings = _warnings(staffed, chosen, trials, *more)
    aims, *method = _described(chosen, trials)
    proven = all_tried and _can_be_trusted(warnings)
    # Where a station's servers are unlimited, its real ones are the pools that serve it.
    serving = {pool for x in staffed.stations.values() if x.servers == inf for pool in x.served_by}
    people = [*stations.values(), *(pools[name] for name in serving)]
    limited = [part for part in people if part.servers < inf]
    servers = sum(part.servers for part in limited)
    return Staffing(
        model=staffed,
        servers=servers,
        scheduled=sum(part.scheduled for part in limited),
        cost=sum(part.cost for part in (*stations.values(), *pools.values())),
        exact=isinstance(whole, Solution),
        proven=proven,
        warnings=warnings,
        stations=stations,
        pools=pools,
        chosen=_choice(servers, chosen),
        targets=trials.targets,
        notes=[aims, *_gives(chosen, trials), _how_good(all_tried, proven), *method],
    )


def _choice(servers: int, trial: Trial) -> Choice:
    how = trial.whole.how_it_ran() if isinstance(trial.whole, Result) else None
    return Choice(servers, trial.meets, trial.measures, how, trial.warnings)


def _warnings(model: AnyModel, chosen: Trial, trials: Trials, *more: Note) -> tuple[Note, ...]:
    assert chosen.whole is not None
    prices = hidden_costs.of_plan(chosen.whole, trials.goals, trials.targets)
    return warnings_in(remarks_about(model), chosen.warnings, prices, more)


def _can_be_trusted(warnings: tuple[Note, ...]) -> bool:
    return not any(note.kind in (*BIASES, "rare_event", "close_call") for note in warnings)


def _described(chosen: Trial, trials: Trials) -> list[str]:
    whole = chosen.whole
    assert whole is not None
    how = whole if isinstance(whole, Solution) else whole.how_it_ran()
    on_speed = whole.on_speed if isinstance(whole, Result) else ()
    return [
        *described(trials.targets, trials.within, trials.model, how, trials.settings),
        *on_speed,
    ]


def _gives(chosen: Trial, trials: Trials) -> list[str]:
    aims = [target.measure for target in trials.targets if target.measure != "utilisation"]
    lost = [
        name
        for name in hidden_costs.LOSSES
        if name in chosen.measures and chosen.measures[name].mean
    ]
    found = {name: chosen.measures[name] for name in (*aims, *lost)}
    got = [
        f"{name} {figure(x.mean)}" + (f" ({interval(x)})" if x.low is not None else "")
        for name, x in found.items()
    ]
    whom = " at ".join(filter(None, [trials.goals.customer_class, trials.goals.station]))
    return [f"This plan gives {whom or 'from door to door'}: {', '.join(got)}."] if got else []


def _how_good(all_tried: bool, proven: bool) -> str:
    if proven:
        return "Proven best: no cheaper plan is stable and meets the targets."
    if all_tried:
        return "Not proven best: every cheaper plan was tried, but see the warnings."
    return "Not proven best: it only cannot be improved by dropping or moving one server."


def as_planned(model: M, settings: Settings) -> tuple[M, Settings]:
    """Check the settings, and put a day into the model, where theory and stability will see it."""
    plan = make_plan(model, settings)
    model = cast(M, plan.model)
    if not plan.is_day or last_arrival(model) < inf:
        return model, settings
    return evolve(model, day=plan.until), evolve(settings, day=None, until=None, warmup=None)

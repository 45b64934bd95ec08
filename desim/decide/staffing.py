"""The fewest servers that meet every target."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import ceil, inf, isqrt
from typing import TypeVar, Unpack, cast

from attrs import evolve

from desim import limits
from desim.decide import hidden_costs
from desim.decide.allocation import Allocator, Counts
from desim.decide.data_range import range_of_servers, share_of
from desim.decide.plans import Allotment, Choice, Staffing
from desim.decide.targets import Goals, described
from desim.decide.trials import Trial, Trials, fewest, means_of
from desim.errors import InputError
from desim.experiment.estimating.estimates import interval
from desim.experiment.estimating.result import Result
from desim.experiment.planning.plan import make_plan
from desim.experiment.planning.settings import RunOptions, Settings
from desim.experiment.precision import BIASES
from desim.hints import Progress, Share, Time
from desim.keywords import checks_keywords
from desim.model.changes.snapshots import snapshot_of
from desim.model.changes.vary import vary
from desim.model.fitted.evidence import evidence_for
from desim.model.networks.network import AnyModel, Network, require_model
from desim.model.networks.staff import Staff, mean_of, most_of
from desim.model.periods import last_arrival
from desim.model.remarks import remarks_about
from desim.model.shop import Model
from desim.model.times.arrivals import RateFunction, RateProfile
from desim.notebooks import showing_progress
from desim.notes import Note, warnings_in
from desim.tables import figure
from desim.theory.solution import Solution

M = TypeVar("M", bound=AnyModel)
_NEIGHBOURS = 2  # the numbers of servers that are shown on either side of the fewest


@checks_keywords
def staff(
    model: AnyModel,
    *,
    service_level: Share | None = None,
    within: Time | None = None,
    max_wait: Time | None = None,
    max_sojourn: Time | None = None,
    max_abandon: Share | None = None,
    max_blocked: Share | None = None,
    max_utilisation: Share | None = None,
    shrinkage: Share = 0,
    station: str | None = None,
    customer_class: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[RunOptions],
) -> Staffing:
    """Find the fewest servers that meet every target, or for a network the cheapest.

    Give at least one target. By default none is set. Where there is exact theory, the answer is
    exact. Otherwise each plan is simulated with the same customers, and it meets a target only if
    its whole 95% interval does.

    Args:
        model: The model. Its own numbers of servers are ignored. In a network, stations and pools
            that have shifts or are unlimited stay as they are.
        service_level: The least share of all arrivals whose service must start `within` a time.
        within: That time.
        max_wait: The most that the mean wait may be.
        max_sojourn: The most that the mean stay may be, with the service.
        max_abandon: The greatest share who may give up.
        max_blocked: The greatest share who may be turned away.
        max_utilisation: The greatest share of their time for which servers may be busy. In a
            network it holds at every station and pool, unless a `station` is named.
        shrinkage: The share of scheduled time that is lost to breaks, training and absence. The
            default is 0.
        station: The station of a network that the targets are for. By default they are from door
            to door.
        customer_class: The class that the targets are for. By default they are for everyone.
        progress: A function that is told what share of the work is done. By default long work
            shows a bar in a notebook, and nothing elsewhere.
        **options: The keywords of `simulate`, such as `customers` and `seed`.

    Returns:
        The plan, with its figures and its warnings.

    Raises:
        InputError: If no plan was found that meets the targets.

    Example:
        How many agents answer 80% of calls within 20 seconds?

        >>> import desim
        >>> calls = desim.kendall("M/M/1", arrival_rate="200/h", service_time="3min")
        >>> plan = desim.staff(calls, service_level=0.8, within="20s")
        >>> plan.servers, round(plan.service_level, 3)
        (14, 0.888)
    """
    require_model(model)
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
    with showing_progress(progress) as report:
        return least_staff(snapshot_of(model), goals, Settings(progress=report, **options))


def least_staff(model: AnyModel, goals: Goals, settings: Settings) -> Staffing:
    """Staff a shop or a network.

    A fitted model is staffed twice more, at the lowest and the highest load that its data allow.
    """

    def plan_for(model: AnyModel, neighbours: int = 0) -> Staffing:
        if isinstance(model, Network):
            return _of_network(*as_planned(model, settings), goals)
        return of_one_queue(model, goals, settings, neighbours=neighbours)

    def will_do(model: AnyModel, servers: int) -> bool:
        staffed, planned = as_planned(vary(model, {"servers": servers}), settings)
        return Trials(staffed, goals, planned).of(staffed).meets

    if not evidence_for(model):
        return plan_for(model, _NEIGHBOURS)
    plan = plan_for(evolve(model, fitted=None), _NEIGHBOURS)
    plan = evolve(plan, model=evolve(plan.model, fitted=model.fitted))
    ranges, notes = range_of_servers(
        model,
        plan.servers,
        needed=lambda end: plan_for(end).servers,
        will_do=will_do if isinstance(model, Model) else None,
        share=share_of(model, goals),
    )
    return plan.with_data_range(ranges, notes)


def of_one_queue(
    model: Model, goals: Goals, settings: Settings, at_least: int | None = None, neighbours: int = 0
) -> Staffing:
    """Search for the fewest servers, which is simple since more never do harm here.

    `at_least` is a bound that is known already. So many `neighbours` are shown on either side.
    """
    model, settings = as_planned(model, settings)
    if len(model.lanes) > 1:
        raise InputError("model", "staffing needs a model with one lane")
    shrinkage = goals.exact_shrinkage()
    most = min(model.lanes[0].capacity or limits.SERVERS, limits.SERVERS)
    trials = Trials(vary(model, {"servers": most}), goals, settings)

    def trial(servers: int) -> Trial:
        return trials.of(vary(model, {"servers": servers}))

    too_few, first, stride = _where_to_search(model, at_least, most)
    servers = fewest(lambda count: trial(count).meets, too_few, first, most, stride)
    chosen = trial(servers)
    if not chosen.meets:
        raise _not_even_by(most, chosen, trials)

    staffed = vary(model, {"servers": servers})
    is_close_call = servers - 1 > too_few and trial(servers - 1).is_undecided
    close_calls = [hidden_costs.of_close_call("one fewer")] if is_close_call else []
    warnings = _warnings(staffed, chosen, trials, *close_calls)
    notes = _described(chosen, trials)
    if isinstance(model.arrivals, RateProfile | RateFunction):
        notes.append("The figures are for all arrivals together: those at the peak fare worse.")
    shown = range(max(servers - neighbours, 1), min(servers + neighbours, most) + 1)
    return Staffing(
        model=staffed,
        servers=servers,
        scheduled=scheduled_for(servers, shrinkage),
        cost=servers,
        exact=isinstance(chosen.whole, Solution),
        proven=_can_be_trusted(warnings),
        warnings=warnings,
        chosen=_choice(servers, chosen),
        choices=tuple(_choice(count, trial(count)) for count in shown),
        targets=trials.targets,
        notes=notes,
    )


def _where_to_search(model: Model, at_least: int | None, most: int) -> tuple[int, int, int]:
    """Return a number that is too few, the first to try, and the stride by which to go on."""
    if at_least:
        first = min(at_least, most)
        return first - 1, first, 1
    has_rate = last_arrival(model) == inf
    busy = model.busy_servers if has_rate else 0
    first = min(ceil(busy) + 1, most)
    return 0, first, isqrt(first) // 2 + 1  # the spare servers needed grow as the square root


def _not_even_by(most: int, trial: Trial, trials: Trials) -> InputError:
    cause = "was not shown to be met" if trial.is_near else "cannot be met"
    cause += f", even by {most:,} servers"
    if isinstance(trial.whole, Result):
        cause += ", as far as a run of this length can show"
    return InputError(trials.missed_by(trial).argument, cause)


def scheduled_for(servers: int, shrinkage: Fraction) -> int:
    """Return how many to employ, so that so many are left to serve."""
    return ceil(servers / (1 - shrinkage))


def _of_network(network: Network, settings: Settings, goals: Goals) -> Staffing:
    shrinkage = goals.exact_shrinkage()
    trials = Trials(network, goals, settings)
    allocator = Allocator(network, trials)
    counts, all_tried = allocator.best()
    staffed = allocator.staffed(counts)
    chosen = allocator.trial(counts)
    whole = chosen.whole
    assert whole is not None

    def allotment(staff: Staff, price: float, part: Result | Solution) -> Allotment:
        servers = most_of(staff)
        if servers == inf:
            return Allotment(servers, servers, 0.0, means_of(part))
        cost = price * mean_of(staff, network.day)
        return Allotment(servers, scheduled_for(servers, shrinkage), cost, means_of(part))

    stations = {
        name: allotment(station.servers, station.cost, whole.stations[name])
        for name, station in staffed.stations.items()
    }
    pools = {name: allotment(pool, 1, whole.pools[name]) for name, pool in staffed.pools.items()}
    people = _people(staffed, stations, pools)
    servers = sum(part.servers for part in people)

    warnings = _warnings(staffed, chosen, trials, *_of_the_search(allocator, counts))
    proven = all_tried and _can_be_trusted(warnings)
    aims, *method = _described(chosen, trials)
    return Staffing(
        model=staffed,
        servers=servers,
        scheduled=sum(part.scheduled for part in people),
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


def _people(
    network: Network, stations: Mapping[str, Allotment], pools: Mapping[str, Allotment]
) -> list[Allotment]:
    """Return the parts of a plan that count towards its number of servers.

    Those are its stations. A station with no limit of its own counts by the pools that serve it.
    """
    unlimited = [station for station in network.stations.values() if station.servers == inf]
    serving = {pool for station in unlimited for pool in station.served_by}
    parts = [*stations.values(), *(pools[name] for name in serving)]
    return [part for part in parts if part.servers < inf]


def _of_the_search(allocator: Allocator, plan: Counts) -> Iterator[Note]:
    """Yield the warnings that come of setting a plan beside others."""
    if allocator.has_close_call(plan):
        yield hidden_costs.of_close_call("a cheaper plan")
    station = allocator.trials.goals.station
    if station and len(allocator.network.stations) > 1 and allocator.is_throttled(plan, station):
        whole = allocator.trial(plan).whole
        assert whole is not None
        yield hidden_costs.throttled(whole, station)


def _choice(servers: int, trial: Trial) -> Choice:
    how = trial.whole.how_it_ran() if isinstance(trial.whole, Result) else None
    return Choice(servers, trial.meets, trial.measures, how, trial.warnings)


def _warnings(model: AnyModel, chosen: Trial, trials: Trials, *more: Note) -> tuple[Note, ...]:
    assert chosen.whole is not None
    of_hidden_costs = hidden_costs.of_plan(chosen.whole, trials.goals, trials.targets)
    return warnings_in(remarks_about(model), chosen.warnings, of_hidden_costs, more)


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
    """Say what a plan gives, of the measures that have targets and of any losses."""
    names = [target.measure for target in trials.targets if target.measure != "utilisation"]
    for loss in hidden_costs.LOSSES:
        if loss in chosen.measures and chosen.measures[loss].mean:
            names.append(loss)
    if not names:
        return []

    figures = []
    for name in dict.fromkeys(names):
        estimate = chosen.measures[name]
        within = "" if estimate.low is None else f" ({interval(estimate)})"
        figures.append(f"{name} {figure(estimate.mean)}{within}")
    whom = " at ".join(filter(None, [trials.goals.customer_class, trials.goals.station]))
    return [f"This plan gives {whom or 'from door to door'}: {', '.join(figures)}."]


def _how_good(all_tried: bool, proven: bool) -> str:
    if proven:
        return "Proven best: no cheaper plan is stable and meets the targets."
    if all_tried:
        return "Not proven best: every cheaper plan was tried, but see the warnings."
    return "Not proven best: no cheaper plan was found by dropping or moving one server."


def as_planned(model: M, settings: Settings) -> tuple[M, Settings]:
    """Check the settings, and put a day into the model, where theory and stability will see it."""
    plan = make_plan(model, settings)
    model = cast(M, plan.model)
    if not plan.is_day or last_arrival(model) < inf:
        return model, settings
    return evolve(model, day=plan.until), evolve(settings, day=None, until=None, warmup=None)

"""Trying a plan against the targets: by exact theory where there is any, and else by simulation."""

from collections.abc import Callable, Mapping, Sequence
from math import inf, sqrt

from attrs import define, evolve, field, frozen

from desim.decide.targets import Goals, Target
from desim.errors import DeadlockError
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.estimating.overview import share_of_capacity
from desim.experiment.estimating.result import Period, Result
from desim.experiment.planning.length import default_customers
from desim.experiment.planning.plan import Plan, make_plan
from desim.experiment.planning.settings import Settings
from desim.experiment.simulate import experiment
from desim.experiment.tallying.network import OverloadError
from desim.model.loads.stability import is_bounded, overload
from desim.model.loads.traffic import ResourceName
from desim.model.networks.network import AnyModel, Network
from desim.model.networks.staff import Shifts
from desim.notes import Note
from desim.theory.solution import Solution
from desim.theory.solve import NO_CHAIN, solved

# To decide a close call, a trial may take so many times the usual replications, and so many events.
_MOST_TIMES = 16
_MOST_EVENTS = 3e7
_FEWEST_REPLICATIONS = 4  # of a short trial
_NEARLY_FULL = 0.97  # a utilisation that a short run cannot tell from an overload


@frozen
class Trial:
    """One plan's figures. `whole` is None if it is overloaded or deadlocks."""

    shortfall: float  # by how much it misses the targets in all
    is_near: bool = False  # whether every target may be met, for all that this trial shows
    whole: Result | Solution | None = None
    measures: Mapping[str, Estimate] = field(factory=dict)  # of what the targets are for

    @property
    def meets(self) -> bool:
        return self.shortfall == 0

    @property
    def is_undecided(self) -> bool:
        return self.is_near and not self.meets

    @property
    def warnings(self) -> tuple[Note, ...]:
        return self.whole.warnings if isinstance(self.whole, Result) else ()

    def warns_of(self, kind: str) -> bool:
        return any(note.kind == kind for note in self.warnings)


@define
class Trials:
    """Tries variants of one model on the same customers, and each only once."""

    model: AnyModel
    goals: Goals
    settings: Settings
    targets: Sequence[Target] = field(init=False)
    within: float | None = field(init=False)
    plan: Plan = field(init=False)
    tried: dict[tuple[AnyModel, bool], Trial] = field(factory=dict, init=False)

    def __attrs_post_init__(self) -> None:
        self.targets = self.goals.targets(self.model)
        self.within = self.goals.time(self.model)
        self.plan = make_plan(self.model, self.settings)

    def of(self, model: AnyModel, is_short: bool = False) -> Trial:
        """Try a plan. A short trial is enough to weed out one that misses by far."""
        if (model, is_short) not in self.tried:
            trial = self._try(model, is_short)
            self.tried[model, is_short] = trial
            if not isinstance(trial.whole, Result):  # so the length of the trial played no part
                self.tried[model, not is_short] = trial
            if self.settings.progress:
                self.settings.progress(1 - 0.99 ** len(self.tried))  # the end is not known
        return self.tried[model, is_short]

    def missed_by(self, trial: Trial) -> Target:
        """Return the first target that a trial does not meet."""
        for target in self.targets:
            if not all(map(target.is_met, self._figures(target, trial))):
                return target
        return self.targets[0]

    def _try(self, model: AnyModel, is_short: bool) -> Trial:
        if not self.plan.is_finite or self.plan.is_day:  # theory knows no run of so many customers
            if model.stable is False or self._is_overloaded_unseen(model):
                return Trial(inf)
            whole = solved(model, NO_CHAIN)  # a search tries too many plans to give each a chain
            part = whole.part(self.goals.station, self.goals.customer_class)
            known = Trial(inf, False, whole, _from_theory(part, self.within))
            if part.measures.get("wait") == inf:
                return known
            if self._has_all(known):
                return self._judged(known)
        try:
            return self._short(model) if is_short else self._full(model)
        except (OverloadError, DeadlockError):
            return Trial(inf)

    def _is_overloaded_unseen(self, model: AnyModel) -> bool:
        """A day ends whatever its load. So where no target is watching, the load must be judged."""
        if not (isinstance(model, Network) and model.day and model.overload):
            return False
        unwatched = set(free_resources(model)) - self.goals.watched(model)
        return overload(model, unwatched) is not None

    def _has_all(self, trial: Trial) -> bool:
        """Whether theory gives a figure for each target, and the one that every plan shows."""
        figures = [found for target in self.targets for found in self._figures(target, trial)]
        always_shown = "wait" if self.within is None else "service_level"
        return always_shown in trial.measures and all(found.mean is not None for found in figures)

    def _short(self, model: AnyModel) -> Trial:
        usual = self.plan.replications
        settings = evolve(self.settings, precision=None)
        found = self._run(
            model, settings, min(max(usual // _MOST_TIMES, _FEWEST_REPLICATIONS), usual)
        )
        return self._judged(found, margin=2)

    def _full(self, model: AnyModel) -> Trial:
        """Noise should not add a server, so a close call gets more replications."""
        count = self.plan.replications
        is_free = self.settings.replications is None and self.settings.precision is None
        most = min(_MOST_TIMES * count, _MOST_EVENTS / self.plan.expected_events) if is_free else 0
        trial = self._judged(self._run(model, self.settings, count))
        while trial.is_undecided and not self._is_doubtful(trial) and 4 * count <= most:
            count *= 4
            trial = self._judged(self._run(model, self.settings, count))
        return trial

    def _run(self, model: AnyModel, settings: Settings, replications: int) -> Trial:
        settings = evolve(
            settings,
            at_least=default_customers(self.plan.runs_as),
            replications=replications,
            wait_exceeds=[] if self.within is None else [self.within],
            progress=None,
            most_present=_most_present(model, self.plan),
            most_states=NO_CHAIN,
        )
        whole = experiment(model, settings)
        part = whole.at(self.goals.station)
        if self.goals.customer_class:
            part = part.classes[self.goals.customer_class]
        return Trial(inf, False, whole, from_run(part, self.within))

    def _judged(self, trial: Trial, margin: float = 1) -> Trial:
        """Set a trial's figures against the targets. `margin` widens its intervals."""
        shortfall = 0.0
        is_missed = False
        for target in self.targets:
            for estimate in self._figures(target, trial):
                shortfall += target.shortfall(estimate)
                is_missed |= target.is_missed(estimate, margin)

        is_growing = trial.warns_of("growing")
        if is_growing or self._is_doubtful(trial):
            shortfall += 1
        return evolve(trial, shortfall=shortfall, is_near=not (is_growing or is_missed))

    def _is_doubtful(self, trial: Trial) -> bool:
        """Whether a trial's figures may flatter its plan, however many replications it has."""
        return trial.warns_of("starved") or self._may_be_overloaded(trial.whole)

    def _may_be_overloaded(self, whole: Result | Solution | None) -> bool:
        """Whether a queue's servers are nearly always busy, and nothing shows that they keep up."""
        if not isinstance(whole, Result) or whole.stable or self.plan.is_finite:
            return False
        network = whole.model
        if not isinstance(network, Network):
            return False
        for name in network.visited:
            if is_bounded(network, name):
                continue
            needed_pools = (*network.stations[name].needs, *network.stations[name].takes)
            shares = [whole.pools[pool].measures["utilisation"].mean or 0 for pool in needed_pools]
            shares.append(share_of_capacity(network.stations[name], whole.stations[name]))
            if max(shares) > _NEARLY_FULL:
                return True
        return False

    def _figures(self, target: Target, trial: Trial) -> list[Estimate]:
        """Return the figures that must meet a target. If there are none, that is a blank one.

        A blank figure meets no target, so that no plan is right by default.
        """
        whole = trial.whole
        if target.measure != "utilisation" or not (whole and whole.stations):
            return [trial.measures.get(target.measure, Estimate(None))]
        assert isinstance(whole.model, Network)
        figures = []
        for resource_type, name in self.goals.with_a_utilisation(whole.model):
            part = whole.stations[name] if resource_type == "station" else whole.pools[name]
            utilisation = part.measures.get("utilisation")
            if not isinstance(utilisation, Estimate):
                utilisation = Estimate(utilisation)
            if utilisation.mean == 0:  # its interval goes by its visitors, and it had none
                utilisation = Estimate(0.0)
            figures.append(utilisation)
        return figures or [Estimate(None)]


def free_resources(network: Network) -> list[ResourceName]:
    """Return the stations and pools whose size a plan chooses: not shifts, and not unlimited."""
    staff = {("station", name): station.servers for name, station in network.stations.items()}
    staff |= {("pool", name): pool for name, pool in network.pools.items()}
    return [
        resource for resource, size in staff.items() if not isinstance(size, Shifts) and size < inf
    ]


def _most_present(model: AnyModel, plan: Plan) -> float:
    """Return a number present that shows a trial to be overloaded, so that it can end early.

    That matters most where customers try again, since each one present then makes more events.
    """
    if plan.is_finite or not isinstance(model, Network) or model.stable:
        return inf
    customers = plan.expected_customers
    by_chance = max(20 * sqrt(customers), customers / 10)  # far beyond any queue that only wanders

    # All that a sound model may hold besides: in service, in its rooms, and during any pause.
    stations = model.stations.values()
    rooms = sum(station.capacity or station.waiting_room or 0 for station in stations)
    groups = sum((own.population or 0) + own.mean_batch for own in model.all_classes.values())
    groups += sum(station.bulk.least for station in stations if station.bulk)
    in_service = sum(model.traffic.offered["station", name] for name in model.stations)
    in_a_pause = model.arrival_rate * max(plan.cycle or 0, *_pauses(model))
    return by_chance + rooms + 10 * (groups + in_service + in_a_pause)


def _pauses(network: Network) -> list[float]:
    """Return the mean of each time for which customers may gather, though nothing is wrong."""
    pauses = [0.0, *(stage.patience.mean for stage in network.stages if stage.patience)]
    for station in network.stations.values():
        if station.breakdowns:
            pauses.append(station.breakdowns.down.mean)
        if station.setup:
            pauses.append(station.setup.time.mean)
        if station.bulk:  # which may take all who came during the last service
            pauses += [service.mean for service in network.services]
    return pauses


def _from_theory(theory: Solution, within: float | None) -> dict[str, Estimate]:
    """Return the measures that are known exactly, with the service level if it is."""
    known = dict(theory.measures) if theory.exact else {}
    if known and within is not None and (level := theory.service_level(within)) is not None:
        known["service_level"] = level
    return {name: Estimate(value, theory=value) for name, value in known.items()}


def from_run(result: Result | Period, within: float | None) -> dict[str, Estimate]:
    level = {} if within is None else {"service_level": result.service_level[within]}
    return {**result.measures, **level}


def means_of(part: Result | Solution) -> dict[str, float | None]:
    if isinstance(part, Solution):
        return dict(part.measures)
    return {name: estimate.mean for name, estimate in part.measures.items()}


def fewest(
    will_do: Callable[[int], bool], too_few: int, first: int, most: int, stride: int = 1
) -> int:
    """Return the fewest that will do, above `too_few`. That is `most`, untried, if no other will.

    It goes up from `first` by ever longer strides until there are enough, and then it bisects.

    >>> fewest(lambda count: count >= 37, too_few=0, first=10, most=1000)
    37
    """
    enough = first
    while enough < most and not will_do(enough):
        too_few = enough
        enough = min(enough + stride, most)
        stride *= 2
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if will_do(middle):
            enough = middle
        else:
            too_few = middle
    return enough

"""Trying a plan against the targets: by exact theory where there is any, and else by simulation."""

from collections.abc import Callable, Mapping, Sequence
from math import inf, sqrt

from attrs import define, evolve, field, frozen

from desim.decide.targets import Goals, Target
from desim.errors import DeadlockError
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.estimating.result import Period, Result
from desim.experiment.planning.length import default_customers
from desim.experiment.planning.plan import Plan, make_plan
from desim.experiment.planning.settings import Settings
from desim.experiment.simulate import experiment
from desim.experiment.tallying.network import OverloadError
from desim.model.loads.stability import overload
from desim.model.loads.traffic import ResourceName
from desim.model.networks.network import AnyModel, Network
from desim.model.networks.staff import Shifts
from desim.notes import Note
from desim.theory.solution import Solution
from desim.theory.solve import solve

_MOST_TIMES, _MOST_EVENTS = 16, 3e7  # the usual replications, and in all, to decide a close call


@frozen
class Trial:
    """One plan's figures. `whole` is None if it is overloaded or deadlocks."""

    shortfall: float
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
        self.targets, self.within = self.goals.targets(self.model), self.goals.time(self.model)
        self.plan = make_plan(self.model, self.settings)

    def of(self, model: AnyModel, is_short: bool = False) -> Trial:
        """A short trial is enough to weed out a plan that misses by far."""
        if (model, is_short) not in self.tried:
            self.tried[model, is_short] = found = self._try(model, is_short)
            if not isinstance(found.whole, Result):
                self.tried[model, not is_short] = found
            if self.settings.progress:
                self.settings.progress(1 - 0.99 ** len(self.tried))  # the end is not known
        return self.tried[model, is_short]

    def missed_by(self, trial: Trial) -> Target:
        """Return the first target that a trial does not meet."""
        missed = (x for x in self.targets if not all(map(x.is_met, self._figures(x, trial))))
        return next(missed, self.targets[0])

    def _try(self, model: AnyModel, is_short: bool) -> Trial:
        if not self.plan.is_finite or self.plan.is_day:  # theory knows no run of so many customers
            if model.stable is False or self._is_overloaded_unseen(model):
                return Trial(inf)
            whole = solve(model)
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
        found = self._run(model, settings, min(max(usual // 16, 4), usual))
        return self._judged(found, margin=2)

    def _full(self, model: AnyModel) -> Trial:
        """Noise should not add a server, so a close call gets more replications."""
        count = usual = self.plan.replications
        is_free = self.settings.replications is None and self.settings.precision is None
        most = min(_MOST_TIMES * usual, _MOST_EVENTS / self.plan.expected_events) if is_free else 0
        trial = self._judged(self._run(model, self.settings, count))
        while trial.is_undecided and not trial.warns_of("starved") and (count := 4 * count) <= most:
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
        )
        whole, kind = experiment(model, settings), self.goals.customer_class
        part = whole.at(self.goals.station)
        return Trial(inf, False, whole, from_run(part.classes[kind] if kind else part, self.within))

    def _judged(self, trial: Trial, margin: float = 1) -> Trial:
        figures = [(x, found) for x in self.targets for found in self._figures(x, trial)]
        is_growing, is_starved = (trial.warns_of(kind) for kind in ("growing", "starved"))
        return evolve(
            trial,
            shortfall=sum(target.shortfall(found) for target, found in figures)
            + (is_growing or is_starved),
            is_near=not (is_growing or any(x.is_missed(found, margin) for x, found in figures)),
        )

    def _figures(self, target: Target, trial: Trial) -> list[Estimate]:
        """Return the figures that must meet a target. If there are none, that is a blank one.

        A blank figure meets no target, so that no plan is right by default.
        """
        whole = trial.whole
        if target.measure != "utilisation" or not (whole and whole.stations):
            return [trial.measures.get(target.measure, Estimate(None))]
        assert isinstance(whole.model, Network)
        figures = []
        for what, name in self.goals.with_a_utilisation(whole.model):
            part = whole.stations[name] if what == "station" else whole.pools[name]
            found = part.measures.get("utilisation")
            figures.append(found if isinstance(found, Estimate) else Estimate(found))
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
    rooms = sum(x.capacity or x.waiting_room or 0 for x in model.stations.values())
    groups = sum((kind.population or 0) + kind.mean_batch for kind in model.all_classes.values())
    pauses = [plan.cycle or 0]
    pauses += [stage.patience.mean for stage in model.stages if stage.patience]
    pauses += [x.breakdowns.down.mean for x in model.stations.values() if x.breakdowns]
    in_service = sum(model.traffic.offered["station", name] for name in model.stations)
    return by_chance + rooms + 10 * (groups + in_service + model.arrival_rate * max(pauses))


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
    return {name: x.mean if isinstance(x, Estimate) else x for name, x in part.measures.items()}


def fewest(
    will_do: Callable[[int], bool], too_few: int, first: int, most: int, stride: int = 1
) -> int:
    """Stride up from `first` until there are enough, and then bisect. `most` is not tried."""
    high = first
    while high < most and not will_do(high):
        too_few, high, stride = high, min(high + stride, most), 2 * stride
    while high - too_few > 1:
        middle = (too_few + high) // 2
        too_few, high = (too_few, middle) if will_do(middle) else (middle, high)
    return high

"""How long a replication runs, and which part of it is measured."""

from collections.abc import Mapping
from functools import cached_property
from math import floor, inf, isclose
from typing import Any

from attrs import evolve, frozen

from desim import limits, numerals
from desim.core import State
from desim.engine.replication import Replication
from desim.errors import InputError
from desim.experiment.planning import length
from desim.experiment.planning.length import BATCHES
from desim.experiment.planning.settings import Settings
from desim.experiment.runners.choice import runner_for
from desim.experiment.runners.runner import Runner
from desim.experiment.tallying.window import Span
from desim.hints import Count, Time
from desim.keywords import checks_keywords
from desim.model.changes.conversion import in_own_unit, to_own_unit
from desim.model.changes.snapshots import snapshot_of, snapshots_in
from desim.model.networks.network import AnyModel, Network, require_model
from desim.model.periods import cycle_of, last_arrival
from desim.model.shop import Model, units_of
from desim.rules.snapshot import Snapshot

DEFAULT_SEED = 1
_DEFAULT_WARMUP = "10%"
_FEWEST_BATCHES = 5  # of whole cycles, if there are that many

# Allowances for rounding, where a product or a quotient ought to be a whole number.
_NEARLY_WHOLE = 1e-6
_A_HAIR_MORE = 1 + 1e-12


@frozen
class Plan:
    """Arrivals stop after `customers`, or else at `until`. `warmup` is in the same terms."""

    model: AnyModel
    seed: int
    customers: int
    until: float = inf
    warmup: float = 0
    replications: int = 1  # to begin with
    is_finite: bool = False  # whether a run from empty is itself the question, as a day is

    @cached_property
    def runner(self) -> Runner:
        """Knows all that differs between running a shop and running a network."""
        return runner_for(self.model)

    @property
    def runs_as(self) -> AnyModel:
        """The model as the engines run it, which for some shops is a network."""
        return self.runner.model

    @cached_property
    def in_own_unit(self) -> "Plan":
        """The plan that the engines run. It differs where results are wanted in another unit."""
        if self.model.own_unit is None:
            return self
        conversion = to_own_unit(self.model)
        warmup = conversion.time(self.warmup) if self.by_time else self.warmup
        until = conversion.time(self.until)
        return evolve(self, model=in_own_unit(self.model), until=until, warmup=warmup)

    @property
    def time_scale(self) -> float:
        """What an engine's times are multiplied by, to be in the unit of the results."""
        conversion = to_own_unit(self.model)
        return conversion.new / conversion.old

    @cached_property
    def snapshots(self) -> Mapping[str, Snapshot]:
        """The user's own code in the model, by its place."""
        return snapshots_in(self.model)

    @property
    def uncopied(self) -> Mapping[str, str]:
        """What that code reads and no snapshot could copy, by its place."""
        return {place: code.uncopied for place, code in self.snapshots.items() if code.uncopied}

    @cached_property
    def cycle(self) -> float | None:
        return None if self.is_finite else cycle_of(self.model)

    @property
    def is_day(self) -> bool:
        return self.is_finite and self.by_time

    @property
    def by_time(self) -> bool:
        return self.until < inf

    @property
    def is_overloaded(self) -> bool:
        """Whether this asks for the steady state of a queue that has none."""
        return self.model.stable is False and not self.is_finite

    @property
    def has_intervals(self) -> bool:
        """Whether the estimates get intervals.

        An overloaded queue has no steady value to enclose, and a log is one fixed history.
        """
        one_day = self.is_finite and self.replications == 1
        return not (self.is_overloaded or one_day or self.is_replay)

    @property
    def batches(self) -> int:
        """Into how many parts a replication is cut. One alone needs several, for its interval."""
        if self.replications > 1 or self.is_finite:
            return 1
        cycles = self.measured_cycles or BATCHES
        fewest = max(min(cycles, _FEWEST_BATCHES), 2)
        for batches in range(BATCHES, fewest - 1, -1):
            if cycles % batches == 0:  # then each batch is a whole number of cycles
                return batches
        return BATCHES

    @property
    def measured_cycles(self) -> int | None:
        """How many cycles follow the warm-up, if that is a whole number."""
        if not (self.cycle and self.by_time):
            return None
        cycles = (self.until - self.warmup) / self.cycle
        return round(cycles) if isclose(cycles, round(cycles), rel_tol=_NEARLY_WHOLE) else None

    @property
    def length(self) -> float:
        return self.until if self.by_time else self.customers

    @cached_property
    def span(self) -> Span:
        return Span(self.warmup, self.length, self.by_time)

    @property
    def expected_customers(self) -> float:
        time = self.until if self.model.day else min(self.until, last_arrival(self.model))
        return min(self.customers, time * self.runs_as.arrival_rate)

    @property
    def expected_time(self) -> float:
        return self.expected_customers / self.runs_as.arrival_rate

    @cached_property
    def expected_events(self) -> float:
        """The events of one replication, as a measure of the work that it takes."""
        return self.runner.events_in(self.expected_time)

    @property
    def default_days(self) -> int:
        return length.default_days(self.runner, self.expected_customers)

    @property
    def is_replay(self) -> bool:
        return self.runner.logged_customers is not None

    @property
    def network(self) -> Network:
        assert isinstance(self.runs_as, Network)
        return self.runs_as

    def replication(self, number: int) -> Replication[Any]:
        assert self.model.own_unit is None  # only a plan `in_own_unit` is run
        return Replication(self.runs_as, self.seed, number, self.customers, self.until)

    def with_warmup(self, warmup: object) -> "Plan":
        """Read a share such as "10%", or else a time or a count, as the run's own length is."""
        if isinstance(warmup, str) and warmup.strip().endswith("%"):
            cut = numerals.probability(warmup, "warmup") * self.length
            if not self.by_time:
                cut = int(cut + _NEARLY_WHOLE)
        elif self.by_time:
            cut = units_of(self.model).duration(warmup, "warmup")
        else:
            try:
                cut = numerals.whole(warmup, "warmup", 0, limits.CUSTOMERS)
            except InputError as error:
                hint = "give a count of customers, a share such as 10%, or auto"
                raise InputError("warmup", f"{error.cause}; {hint}") from None
        if cut >= self.length:
            raise InputError("warmup", f"{cut:g} leaves nothing of a run of {self.length:g}")
        return evolve(self, warmup=cut)

    def in_whole_cycles(self) -> "Plan":
        """Lengthen the warm-up, so that what is left to measure is a whole number of cycles."""
        if not (self.cycle and self.by_time):
            return self
        cycles = floor((self.until - self.warmup) / self.cycle * _A_HAIR_MORE)
        if not cycles:
            return self
        return evolve(self, warmup=max(self.until - cycles * self.cycle, 0))


def make_plan(model: AnyModel, settings: Settings) -> Plan:
    """Check the settings, and fill in what they leave open.

    An automatic warm-up needs pilot runs, so here it gets the default.
    """
    require_model(model)
    plan = _with_length(_with_day(snapshot_of(model), settings), settings)
    if settings.seed is not None:
        plan = evolve(plan, seed=numerals.whole(settings.seed, "seed", 0, limits.SEED))
    is_day = plan.model.day is not None or last_arrival(plan.model) < inf
    count = settings.replications
    if count is None:
        count = plan.default_days if is_day else length.USUAL_REPLICATIONS
    plan = evolve(plan, replications=numerals.whole(count, "replications", 1, limits.REPLICATIONS))
    return _measured_whole(plan, settings) if is_day else _with_warmup(plan, settings)


def _measured_whole(plan: Plan, settings: Settings) -> Plan:
    """Finish the plan of a day, which can have no warm-up."""
    if settings.warmup is not None:
        plan = plan.with_warmup(
            _DEFAULT_WARMUP if settings.wants_automatic_warmup else settings.warmup
        )
    if plan.warmup and plan.model.day:
        raise InputError("warmup", "a day opens empty and is measured whole; use `until` instead")
    if plan.warmup:
        raise InputError("warmup", "a timetable that happens once is measured whole")
    return evolve(plan, is_finite=True)


def _with_warmup(plan: Plan, settings: Settings) -> Plan:
    """Finish the plan of any other run. One of a given length with no warm-up is like a day."""
    if settings.warmup is None or settings.wants_automatic_warmup:
        return plan.with_warmup(_DEFAULT_WARMUP).in_whole_cycles()
    plan = plan.with_warmup(settings.warmup)
    has_end = settings.customers is not None or settings.until is not None
    return evolve(plan, is_finite=has_end and plan.warmup == 0 and plan.replications > 1)


def _with_day(model: AnyModel, settings: Settings) -> AnyModel:
    """Let a length that is asked for take the place of the model's own day."""
    asked = [name for name in ("customers", "until", "day") if getattr(settings, name) is not None]
    if len(asked) > 1:
        raise InputError(asked[1], f"cannot be given together with `{asked[0]}`")
    if settings.day is not None:
        units = units_of(model)
        model = evolve(model, day=units.time(settings.day, "day"))
        return model.quoting(units) if isinstance(model, Model) else model
    return evolve(model, day=None) if asked and model.day else model


def _with_length(model: AnyModel, settings: Settings) -> Plan:
    """Begin a plan, by deciding when the arrivals stop."""
    runner = runner_for(model)
    most = runner.logged_customers or limits.CUSTOMERS
    end = last_arrival(model)
    if settings.customers is not None:
        customers = numerals.whole(settings.customers, "customers", 1, most)
        return Plan(model, DEFAULT_SEED, customers, until=end)
    if settings.until is not None or model.day is not None:
        time = model.day or units_of(model).time(settings.until, "until")
        if min(time, end) * model.arrival_rate > limits.CUSTOMERS:
            cause = f"that is beyond the limit of {limits.CUSTOMERS:,} customers"
            raise InputError("day" if model.day else "until", cause)
        return Plan(model, DEFAULT_SEED, most, until=time)
    if end < inf:
        return Plan(model, DEFAULT_SEED, most, until=end)
    return _of_default_length(model, runner, settings, most)


def _of_default_length(model: AnyModel, runner: Runner, settings: Settings, most: int) -> Plan:
    """Choose a length. A model that repeats runs for whole cycles, if it can."""
    cycle = cycle_of(model)
    customers = min(max(length.default_customers(runner.model), settings.at_least), most)
    cycles = length.default_cycles(runner, cycle, customers) if cycle else None
    if not (cycle and cycles):
        return Plan(model, DEFAULT_SEED, customers)
    if _is_a_count(settings.warmup):  # then the length must be a count too
        in_cycles = round(cycles * cycle * runner.model.arrival_rate)
        return Plan(model, DEFAULT_SEED, max(in_cycles, customers))
    return Plan(model, DEFAULT_SEED, most, until=cycles * cycle)


def _is_a_count(warmup: object) -> bool:
    try:
        return numerals.whole(warmup, "warmup", 0, limits.CUSTOMERS) > 0
    except InputError:
        return False


@checks_keywords
def start(
    model: AnyModel,
    *,
    seed: int | None = None,
    customers: Count | None = None,
    until: Time | None = None,
    day: Time | None = None,
    replication: int = 1,
) -> State:
    """Return the state at time 0 of a replication, ready for `step` or `trace`.

    Its customers are the ones that `simulate` meets with the same arguments. Give at most one of
    `customers`, `until` and `day`. With none, the run is as long as `simulate` would make it.

    Args:
        model: The `Model` or `Network` to run.
        seed: Decides all the random numbers. The default is 1.
        customers: Arrivals stop after this many.
        until: Arrivals stop at this time, such as 500 or "8h".
        day: The length of one day, in place of the model's own.
        replication: Which of the seed's independent runs this is, from 1 (the default).

    Returns:
        The `State` before the first event.

    Raises:
        InputError: If an argument is not valid, or two lengths are given.

    Example:
        >>> import desim
        >>> model = desim.kendall("D/D/1", arrival_rate=1, service_rate=2)
        >>> state = desim.start(model, customers=1)
        >>> [type(event).__name__ for event, _ in desim.trace(state)]
        ['Arrive', 'Serve', 'Done']
    """
    require_model(model)
    number = numerals.whole(replication, "replication", 1, limits.REPLICATIONS)
    settings = Settings(seed=seed, customers=customers, until=until, day=day)
    plan = make_plan(model, settings).in_own_unit
    return plan.runner.initial_state(plan.replication(number))

"""How long a replication runs, and which part of it is measured."""

from collections.abc import Mapping
from functools import cached_property
from math import floor, inf, isclose
from typing import Any

from attrs import evolve, frozen

from desim import limits, numerals
from desim.core import State
from desim.engine.journeys import Journeys
from desim.engine.replication import Replication
from desim.engine.step import network as step_network
from desim.engine.step import shop as step_shop
from desim.errors import InputError
from desim.experiment.planning import length
from desim.experiment.planning.effort import events_in
from desim.experiment.planning.length import BATCHES
from desim.experiment.planning.settings import Settings
from desim.model.changes.conversion import in_own_unit, to_own_unit
from desim.model.changes.shop_as_network import runnable
from desim.model.changes.snapshots import snapshot_of, snapshots_in
from desim.model.networks.network import AnyModel, Network, require_model
from desim.model.periods import cycle_of, last_arrival
from desim.model.shop import Model, units_of
from desim.model.times.arrivals import Logged
from desim.rules.snapshot import Snapshot

DEFAULT_SEED = 1


@frozen
class Window:
    """Time counts from `start` to `end`, and customers from `start` on, past `skip` of them."""

    start: float
    end: float
    skip: int = 0

    def unmeasured(self, chunk: Journeys, before: int) -> int:
        """Return where a chunk's measured customers begin, given how many came before it."""
        return max(self.skip - before, int(chunk.arrival.searchsorted(self.start)))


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
    def runs_as(self) -> AnyModel:
        return runnable(self.model)

    @cached_property
    def in_own_unit(self) -> "Plan":
        """The plan that the engines run. It differs where results are wanted in another unit."""
        if self.model.own_unit is None:
            return self
        own = to_own_unit(self.model)
        warmup = own.time(self.warmup) if self.by_time else self.warmup
        model = in_own_unit(self.model)
        return evolve(self, model=model, until=own.time(self.until), warmup=warmup)

    @property
    def time_scale(self) -> float:
        """What an engine's times are multiplied by, to be in the unit of the results."""
        own = to_own_unit(self.model)
        return own.new / own.old

    @cached_property
    def snapshots(self) -> Mapping[str, Snapshot]:
        """The user's own code in the model, by its place."""
        return snapshots_in(self.model)

    @property
    def uncopied(self) -> Mapping[str, str]:
        """What that code reads and no snapshot could copy, by its place."""
        return {place: own.uncopied for place, own in self.snapshots.items() if own.uncopied}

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
        """An overloaded queue has no steady value to enclose, and a log is one fixed history."""
        one_day = self.is_finite and self.replications == 1
        return not (self.is_overloaded or one_day or self.is_replay)

    @property
    def batches(self) -> int:
        """Into how many parts a replication is cut. One alone needs several, for its interval."""
        if self.replications > 1 or self.is_finite:
            return 1
        cycles = self.measured_cycles or BATCHES
        fewest = max(min(cycles, 5), 2)
        return next((x for x in range(BATCHES, fewest - 1, -1) if cycles % x == 0), BATCHES)

    @property
    def measured_cycles(self) -> int | None:
        """How many cycles follow the warm-up, if that is a whole number."""
        if not (self.cycle and self.by_time):
            return None
        cycles = (self.until - self.warmup) / self.cycle
        return round(cycles) if isclose(cycles, round(cycles), rel_tol=1e-6) else None

    @property
    def length(self) -> float:
        return self.until if self.by_time else self.customers

    @property
    def expected_customers(self) -> float:
        time = self.until if self.model.day else min(self.until, last_arrival(self.model))
        return min(self.customers, time * self.runs_as.arrival_rate)

    @property
    def expected_time(self) -> float:
        return self.expected_customers / self.runs_as.arrival_rate

    @cached_property
    def expected_events(self) -> float:
        """In one replication: a measure of the work that it takes."""
        return events_in(self.runs_as, self.expected_time)

    @property
    def is_replay(self) -> bool:
        return isinstance(self.model, Model) and isinstance(self.model.arrivals, Logged)

    @property
    def network(self) -> Network:
        assert isinstance(self.runs_as, Network)
        return self.runs_as

    def replication(self, number: int) -> Replication[Any]:
        assert self.model.own_unit is None  # only a plan `in_own_unit` is run
        return Replication(self.runs_as, self.seed, number, self.customers, self.until)

    def window(self, replication: int) -> Window:
        """Find the window before the run, so that each journey can be clipped and forgotten.

        That draws the gaps twice, and in return memory stays flat even when the queue does not.
        """
        if self.by_time:
            return Window(self.warmup, self.until)
        assert isinstance(self.model, Model)
        skip, start, end = int(self.warmup), 0.0, 0.0
        for block in self.replication(replication).instants(self.model.arrivals).blocks():
            if 0 < skip - block.before <= len(block.arrival):
                start = float(block.arrival[skip - block.before - 1])
            end = float(block.arrival[-1])
        return Window(start, end, skip)

    def with_warmup(self, warmup: object) -> "Plan":
        """Read a share such as "10%", or else a time or a count, as the run's own length is."""
        if isinstance(warmup, str) and warmup.strip().endswith("%"):
            cut = numerals.probability(warmup, "warmup") * self.length
            cut = cut if self.by_time else int(cut + 1e-6)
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
        cycles = floor((self.until - self.warmup) / self.cycle * (1 + 1e-12))
        return evolve(self, warmup=max(self.until - cycles * self.cycle, 0)) if cycles else self


def make_plan(model: AnyModel, settings: Settings) -> Plan:
    """An automatic warm-up needs pilot runs, so it is left at the default for now."""
    require_model(model)
    plan = _with_length(_with_day(snapshot_of(model), settings), settings)
    if settings.seed is not None:
        plan = evolve(plan, seed=numerals.whole(settings.seed, "seed", 0, limits.SEED))
    is_day = plan.model.day is not None or last_arrival(plan.model) < inf
    count = settings.replications
    if count is None:
        count = default_days(plan) if is_day else 10
    plan = evolve(plan, replications=numerals.whole(count, "replications", 1, limits.REPLICATIONS))
    if is_day and settings.warmup is None:
        return evolve(plan, is_finite=True)
    is_chosen = settings.warmup is not None and not settings.wants_automatic_warmup
    plan = plan.with_warmup(settings.warmup if is_chosen else "10%")
    if is_day and plan.warmup:
        raise InputError(
            "warmup",
            "a day opens empty and is measured whole; use `until` instead"
            if plan.model.day
            else "a timetable that happens once is measured whole",
        )
    if not is_chosen:
        return evolve(plan, is_finite=is_day).in_whole_cycles()
    has_end = is_day or settings.customers is not None or settings.until is not None
    from_empty = has_end and plan.warmup == 0 and plan.replications > 1
    return evolve(plan, is_finite=is_day or from_empty)


def _with_day(model: AnyModel, settings: Settings) -> AnyModel:
    """A length that is asked for takes the place of the model's own day."""
    asked = [name for name in ("customers", "until", "day") if getattr(settings, name) is not None]
    if len(asked) > 1:
        raise InputError(asked[1], f"cannot be given together with `{asked[0]}`")
    if settings.day is not None:
        model = evolve(model, day=(units := units_of(model)).time(settings.day, "day"))
        return model.quoting(units) if isinstance(model, Model) else model
    return evolve(model, day=None) if asked and model.day else model


def _with_length(model: AnyModel, settings: Settings) -> Plan:
    most = limits.CUSTOMERS
    if isinstance(model, Model) and isinstance(model.arrivals, Logged):
        most = len(model.arrivals.times)
    end = last_arrival(model)
    if settings.customers is not None:
        return Plan(
            model, DEFAULT_SEED, numerals.whole(settings.customers, "customers", 1, most), end
        )
    if settings.until is None and model.day is None:
        return (
            Plan(model, DEFAULT_SEED, most, end)
            if end < inf
            else _of_default_length(model, settings, most)
        )
    time = model.day or units_of(model).time(settings.until, "until")
    if min(time, end) * model.arrival_rate > limits.CUSTOMERS:
        cause = f"that is beyond the limit of {limits.CUSTOMERS:,} customers"
        raise InputError("day" if model.day else "until", cause)
    return Plan(model, DEFAULT_SEED, most, time)


def _of_default_length(model: AnyModel, settings: Settings, most: int) -> Plan:
    """A model that repeats runs for whole cycles, unless the warm-up is a count of customers."""
    runs_as, cycle = runnable(model), cycle_of(model)
    customers = min(max(length.default_customers(runs_as), settings.at_least), most)
    cycles = cycle and length.default_cycles(runs_as, cycle, customers)
    if not (cycle and cycles):
        return Plan(model, DEFAULT_SEED, customers)
    if _is_a_count(settings.warmup):
        whole = round(cycles * cycle * runs_as.arrival_rate)
        return Plan(model, DEFAULT_SEED, max(whole, customers))
    return Plan(model, DEFAULT_SEED, most, cycles * cycle)


def _is_a_count(warmup: object) -> bool:
    try:
        return numerals.whole(warmup, "warmup", 0, limits.CUSTOMERS) > 0
    except InputError:
        return False


def default_days(plan: Plan) -> int:
    """As many customers as in a usual run, in a round number of days from 20 to 2,000."""
    days = 10 * length.usual_customers(plan.runs_as) / plan.expected_customers
    return length.rounded(min(max(days, 20), 2000))


def start(
    model: AnyModel,
    *,
    seed: int | None = None,
    customers: int | None = None,
    until: float | str | None = None,
    day: float | str | None = None,
    replication: int = 1,
) -> State:
    """Return the state at time 0 of a replication, ready for `step` or `trace`."""
    number = numerals.whole(replication, "replication", 1, limits.REPLICATIONS)
    plan = make_plan(model, Settings(seed=seed, customers=customers, until=until, day=day))
    plan = plan.in_own_unit
    if isinstance(plan.runs_as, Network):
        return step_network.initial_state(plan.replication(number))
    return step_shop.initial_state(plan.replication(number))

"""How long a replication runs, and which part of it is measured."""

from math import inf

from attrs import evolve, frozen

from desim import limits, numerals
from desim.core import State
from desim.engine.crowd import Crowd
from desim.engine.journeys import Journeys
from desim.engine.stepping import initial_state
from desim.errors import InputError
from desim.model.arrivals import Logged
from desim.model.model import Model, units_of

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

    model: Model
    seed: int
    customers: int
    until: float = inf
    warmup: float = 0

    @property
    def by_time(self) -> bool:
        return self.until < inf

    @property
    def length(self) -> float:
        return self.until if self.by_time else self.customers

    @property
    def expected_customers(self) -> float:
        return min(self.customers, self.until * self.model.arrival_rate)

    def crowd(self, replication: int) -> Crowd:
        return Crowd(self.model, self.seed, replication, self.customers, self.until)

    def window(self, replication: int) -> Window:
        """Find the window before the run, so that each journey can be clipped and forgotten.

        That draws the gaps twice, and in return memory stays flat even when the queue does not.
        """
        if self.by_time:
            return Window(self.warmup, self.until)
        skip, start, end = int(self.warmup), 0.0, 0.0
        for block in self.crowd(replication).blocks():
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


def make_plan(model: Model, seed: object, customers: object, until: object) -> Plan:
    if not isinstance(model, Model):
        raise InputError("model", "expected a Model, such as desim.kendall or desim.load returns")
    number = DEFAULT_SEED if seed is None else numerals.whole(seed, "seed", 0, limits.SEED)
    if customers is not None and until is not None:
        raise InputError("until", "cannot be given together with `customers`")
    most = len(model.arrivals.times) if isinstance(model.arrivals, Logged) else limits.CUSTOMERS
    if until is None:
        count = default_customers(model) if customers is None else customers
        return Plan(model, number, numerals.whole(count, "customers", 1, most))
    time = units_of(model).time(until, "until")
    if time * model.arrival_rate > limits.CUSTOMERS:
        raise InputError("until", f"that is beyond the limit of {limits.CUSTOMERS:,} customers")
    return Plan(model, number, most, time)


def default_customers(model: Model) -> int:
    """About a second's work. A large pool of servers gets more, since it takes many to fill it."""
    if isinstance(model.arrivals, Logged):
        return len(model.arrivals.times)
    if not model.is_single_queue:
        return 10_000
    return 100_000 * max(1, round(min(model.offered_load, model.servers) / 500))


def start(
    model: Model,
    *,
    seed: int | None = None,
    customers: int | None = None,
    until: float | str | None = None,
    replication: int = 1,
) -> State:
    """Return the state at time 0 of a replication, ready for `step` or `trace`."""
    number = numerals.whole(replication, "replication", 1, limits.REPLICATIONS)
    return initial_state(make_plan(model, seed, customers, until).crowd(number))

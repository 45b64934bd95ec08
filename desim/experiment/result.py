"""What a simulation found."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from attrs import field, frozen

from desim import numerals
from desim.engine import choice
from desim.engine.journeys import Journeys
from desim.experiment.estimates import Estimate
from desim.experiment.plan import Plan
from desim.experiment.sample import MOST_CUSTOMERS, Sample, Stretch
from desim.experiment.tally import Counts
from desim.model.arrivals import Logged
from desim.model.model import Model
from desim.tables import Cell, Table, Tabular, figure, percent
from desim.theory.solution import Solution, label

BATCHES = 20  # for the interval of a single replication


@frozen
class Period:
    """The measures of one part of a repeating cycle. Customers count where they arrived."""

    start: float
    end: float
    arrivals: float | None  # the mean number in one such period
    measures: Mapping[str, Estimate]


@frozen(kw_only=True)
class Result(Tabular):
    """Estimates beside theory. Two results are equal if they found the same, by either engine."""

    _plan: Plan = field(repr=False)
    replications: int
    engine: str = field(eq=False)
    counts: Counts
    measures: Mapping[str, Estimate]
    wait_exceeds: Mapping[float, Estimate]  # the share of served customers who waited longer
    service_level: Mapping[float, Estimate]  # the share of all arrivals served within that time
    periods: tuple[Period, ...]
    theory: Solution = field(repr=False)
    precision_met: bool | None = None  # None if no precision was asked for
    notes: tuple[str, ...] = ()

    @property
    def model(self) -> Model:
        return self._plan.model

    @property
    def seed(self) -> int:
        return self._plan.seed

    @property
    def stable(self) -> bool:
        return self.model.stable

    @property
    def by_time(self) -> bool:
        """Whether arrivals stopped at a time, and not after a count of customers."""
        return self._plan.by_time

    @property
    def warmup(self) -> float:
        """A count of customers, or a time if the run was `by_time`."""
        return self._plan.warmup

    def journeys(self, replication: int = 1) -> Iterator[Journeys]:
        """Yield a replication's customers in chunks, warm-up included.

        A result keeps no journeys. A run is a pure function, so it is simply run again.
        """
        number = numerals.whole(replication, "replication", 1, self.replications)
        return choice.journeys(self._plan.crowd(number), self.engine)

    @cached_property
    def sample(self) -> Sample:
        """The measured customers, for quantiles, fits and figures. First use runs them again."""
        most = MOST_CUSTOMERS // self.replications
        stretches = tuple(
            Stretch.taken(self.journeys(number), self._plan.window(number), most)
            for number in range(1, self.replications + 1)
        )
        batches = batches_for(self.replications) if has_intervals(self.model) else 0
        return Sample(stretches, self.theory, batches)

    def table(self) -> Table:
        rows = [(label(name), estimate) for name, estimate in self.measures.items()]
        rows += [(f"P(wait > {time:g})", x) for time, x in self.wait_exceeds.items()]
        counts = self.counts
        everyone = (
            f"Arrived {counts.arrived:,}, served {counts.served:,}, "
            f"turned away {counts.left:,}, gave up {counts.abandoned:,}."
        )
        title = [str(self.model), self.how_it_ran()]
        return estimate_table(title, "measure", rows, self.theory.exact, [everyone, *self.notes])

    def how_it_ran(self) -> str:
        plan, count = self._plan, self.replications
        if isinstance(self.model.arrivals, Logged):
            return (
                f"Replay of {self.counts.arrived:,} logged customers, warm-up {figure(plan.warmup)}"
            )
        length = (
            f"until time {figure(plan.until, 9)}"
            if plan.by_time
            else f"of {plan.customers:,} customers"
        )
        runs = f"{count:,} replications" if count > 1 else "1 replication"
        batches = f", {BATCHES} batch means" if count == 1 and self.stable else ""
        source = f"seed {plan.seed}, {self.engine} engine"
        return f"{runs} {length}, warm-up {figure(plan.warmup)}{batches}, {source}"


def has_intervals(model: Model) -> bool:
    """An unstable queue has no steady value to enclose, and a log is one fixed history."""
    return model.stable and not isinstance(model.arrivals, Logged)


def batches_for(replications: int) -> int:
    return BATCHES if replications == 1 else 1


def interval(estimate: Estimate) -> str | None:
    return None if estimate.low is None else f"{figure(estimate.low)} to {figure(estimate.high)}"


def estimate_table(
    title: list[str],
    what: str,
    estimates: Iterable[tuple[str, Estimate]],
    exact: bool,
    notes: Iterable[str] = (),
) -> Table:
    """Tabulate estimates, leaving out any column that would be empty."""
    header = [what, "simulated", "95% interval", "exact" if exact else "approximate", "deviation"]
    rows: list[list[Cell]] = [
        [name, x.mean, interval(x), x.theory, percent(x.deviation)] for name, x in estimates
    ]
    shown = [i for i in range(5) if i < 2 or any(row[i] is not None for row in rows)]
    return Table(
        title, [header[i] for i in shown], [[row[i] for i in shown] for row in rows], list(notes)
    )

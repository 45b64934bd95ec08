"""What a simulation found."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from attrs import evolve, field, frozen

from desim import limits, numerals
from desim.arrays import Floats
from desim.errors import InputError, unknown
from desim.experiment.estimating import overview
from desim.experiment.estimating.estimates import Estimate, interval
from desim.experiment.estimating.rerun import Rerun
from desim.experiment.estimating.sample import Sample, extent
from desim.experiment.estimating.witness import Witness
from desim.experiment.planning.plan import Plan
from desim.experiment.tallying.parts import Name
from desim.experiment.tallying.totals import Counts
from desim.hints import UsuallyFloat
from desim.model.fitted.data_range import Ranges
from desim.model.networks.network import AnyModel
from desim.notes import Note
from desim.tables import Cell, Table, Tabular, data_frame, figure, percent
from desim.theory.solution import Solution, label, said_of


@frozen
class Period:
    """The measures of one part of a repeating cycle. Customers count where they arrived.

    Attributes:
        start: When the period begins, from the start of the cycle.
        end: When it ends.
        arrivals: The mean number who come in one such period, or None if the run never saw it.
        measures: An `Estimate` for each measure, by name, as in `Result.measures`.
        service_level: For each time in `wait_exceeds`, the share of the period's arrivals whose
            service began within that time.

    Example:
        >>> import desim
        >>> model = desim.kendall("D/D/1", arrival_rate=1, service_rate=2)
        >>> result = desim.simulate(model, day=10, replications=2, by_period=[4, 6])
        >>> [(period.start, period.end) for period in result.periods]
        [(0.0, 4.0), (4.0, 10.0)]
    """

    start: float
    end: float
    arrivals: UsuallyFloat
    measures: Mapping[str, Estimate]
    service_level: Mapping[float, Estimate]


@frozen(kw_only=True, repr=False)
class Result(Tabular):
    """What `simulate` or `replay` found: estimates beside theory. It prints as a table.

    A network's result is from door to door, and holds a result for each station, class and pool.
    Two results are equal if they found the same, by either engine.

    Attributes:
        measures: An `Estimate` for each measure, by name. The mean numbers of customers are
            "in_system", "in_queue" and "in_service". The mean times of the served are "sojourn",
            "wait" and "service". The shares of time are "utilisation" and "p_empty", and those of
            arrivals are "p_wait", "p_blocked" and "p_abandon". "throughput" is a rate. A day adds
            "present_at_closing" and "time_to_clear". A network adds "first_wait", "held",
            "p_balk", "p_cancelled", "overtime", "downtime", "setup" and "group_size" where
            they apply.
        wait_exceeds: For each time that was asked about, the share of the served who waited longer.
        service_level: For each such time, the share of all arrivals whose service began within it.
        periods: A `Period` for each part of the cycle, if `by_period` was given.
        counts: How many customers arrived, were served and so on, as `Counts`.
        notes: All that is said beside the figures, as text.
        warnings: The reasons why a figure may not be right, each with its `kind` and `text`.
        stable: Whether the queues settle, or None if that is not shown.
        precision_met: Whether the `precision` was reached, or None if none was asked for.
        model: The model that was run.
        theory: The `Solution` that stands beside the estimates.
        seed: The seed of the random numbers.
        engine: The engine that ran, "step" or "fast".
        replications: How many runs were made.
        warmup: How much of each run was not measured, in customers or in time.
        sample: The measured customers, as a `Sample`.
        data_range: For a fitted model, the `low` and `high` of each measure that its data allow.
            Otherwise None.
        stations: A network's result for each station, by name. Empty for a single queue.
        classes: Its result for each class of customer, by name. A station has `classes` too.
        pools: Its result for each pool, by name.

    Example:
        >>> import desim
        >>> model = desim.kendall("D/D/1", arrival_rate=1, service_rate=4)
        >>> result = desim.simulate(model, customers=50, replications=2)
        >>> result.measures["utilisation"].mean, result.counts.served, result.stable
        (0.25, 100, True)
    """

    plan: Plan = field(repr=False)
    replications: int
    engine: str = field(eq=False)
    counts: Counts
    measures: Mapping[str, Estimate]
    wait_exceeds: Mapping[float, Estimate]
    service_level: Mapping[float, Estimate]
    periods: tuple[Period, ...]
    theory: Solution = field(repr=False)
    precision_met: bool | None = None
    data_range: Ranges | None = None
    remarks: tuple[Note, ...] = ()
    on_speed: tuple[str, ...] = field(default=(), eq=False, repr=False)  # this engine's own notes
    fixed: frozenset[str] = field(default=frozenset(), repr=False)  # the measures that are certain
    has_settled: bool | None = field(default=None, repr=False)  # if the run shows it, either way
    uncounted: Estimate = field(default=Estimate(None), eq=False, repr=False)  # share of time
    initial: float = field(default=0.0, repr=False)  # the mean number present as the warm-up ends
    final: float = field(default=0.0, repr=False)  # and as arrivals stop
    totals: Floats | None = field(default=None, eq=False, repr=False)  # by column and row, if kept
    witness: Witness | None = field(default=None, eq=False, repr=False)
    stations: Mapping[str, "Result"] = field(factory=dict, repr=False)
    classes: Mapping[str, "Result"] = field(factory=dict, repr=False)
    pools: Mapping[str, "Result"] = field(factory=dict, repr=False)
    station: str | None = None  # and `customer_class`: what this is about, if it is such a part
    customer_class: str | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """All that is said beside the figures, the warnings too."""
        return (*(note.text for note in self.remarks), *self.on_speed)

    @property
    def warnings(self) -> tuple[Note, ...]:
        """The reasons why a figure may not be right, each with its `kind` and `text`."""
        return tuple(note for note in self.remarks if note.kind)

    @property
    def model(self) -> AnyModel:
        """The model that was run."""
        return self.plan.model

    @property
    def seed(self) -> int:
        """The seed of the random numbers."""
        return self.plan.seed

    @property
    def stable(self) -> bool | None:
        """Whether the queues settle. None if neither theory nor this run shows it."""
        if self.has_settled is None:  # theory may still know, by a chain or a formula
            return self.theory.stable or self.model.stable
        return True if self.has_settled else None  # a queue that grew in one run proves nothing

    @property
    def by_time(self) -> bool:
        """Whether arrivals stopped at a time, and not after a count of customers."""
        return self.plan.by_time

    @property
    def warmup(self) -> float:
        """How much of each run was not measured: a count of customers, or a time if `by_time`."""
        return self.plan.warmup

    def journeys(self, replication: int = 1) -> Rerun:
        """Return an iterator over a replication's customers, in chunks, warm-up included.

        A result keeps no journeys. A run is a pure function, so it is simply run again.

        Args:
            replication: Which run, from 1 (the default) to `replications`.

        Returns:
            Chunks with the arrays `arrival`, `start`, `end` and `outcome`. The iterator's
            `to_pandas()` gives them all as one table. A station's or a class's result gives only
            its own visits.

        Raises:
            InputError: If there was no such replication.
        """
        number = numerals.whole(replication, "replication", 1, self.replications)
        if self.witness:
            self.witness.check(number)
        return Rerun(self.plan, self.engine, number, Name(self.station, self.customer_class))

    @cached_property
    def sample(self) -> Sample:
        """The measured customers, for quantiles, fits and figures. First use runs them again."""
        count, most = extent(self.plan, self.replications)
        stretches = tuple(self.journeys(number).stretch(most) for number in range(1, count + 1))
        return Sample(stretches, self.theory, self.plan)

    def at(self, station: str | None) -> "Result":
        """Return a station's result, or with None this one."""
        if station is not None and station not in self.stations:
            raise InputError("station", unknown("station", station, self.stations))
        return self if station is None else self.stations[station]

    def parts(self) -> Iterator[tuple[dict[str, str | None], "Result"]]:
        """Yield this result and all within it, each with the names that say which it is."""
        if not self.stations:
            yield {}, self
            return
        by_class = (part for station in self.stations.values() for part in station.classes.values())
        for part in (self, *self.stations.values(), *self.classes.values(), *by_class):
            yield {"station": part.station, "class": part.customer_class, "pool": None}, part
        for name, part in self.pools.items():
            yield {"station": None, "class": None, "pool": name}, part

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield a row for each estimate. Those of the whole have no station, class or period."""
        return (names | row for names, part in self.parts() for row in part._own_rows())

    def _own_rows(self) -> Iterator[dict[str, Any]]:
        tails = {f"wait_exceeds_{time:g}": share for time, share in self.wait_exceeds.items()}
        no_period = {"start": None, "end": None} if self.periods else {}
        for name, estimate in {**self.measures, **tails}.items():
            yield {**no_period, "measure": name, **estimate.figures()}
        for period in self.periods:
            for name, estimate in period.measures.items():
                yield {
                    "start": period.start,
                    "end": period.end,
                    "measure": name,
                    **estimate.figures(),
                }

    def to_pandas(self) -> Any:
        """Return a pandas data frame with a row for each estimate.

        Its columns are `measure`, `mean`, `low`, `high`, `theory` and `deviation`. A network adds
        `station`, `class` and `pool`, and periods add `start` and `end`.
        """
        return estimate_frame(self.rows())

    def table(self) -> Table:
        """Return the table that printing this result shows."""
        title = [str(self.model), self.how_it_ran()]
        if self.station or self.customer_class:
            title.append(" at ".join(filter(None, [self.customer_class, self.station])))
        rows = [(label(name), estimate) for name, estimate in self.measures.items()]
        rows += [(f"P(wait > {time:g})", share) for time, share in self.wait_exceeds.items()]
        notes = [self._outcomes(), *self.notes]
        unit = self.model.time_unit
        in_words = [said_of(name, estimate.mean, unit) for name, estimate in self.measures.items()]
        table = estimate_table(title, "measure", rows, self.theory.exact, notes)
        table = table.with_aside(2, in_words)
        if not self.stations:
            return table
        notes = [*overview.bottleneck(self), *table.notes]
        return evolve(table, more=list(overview.tables(self)), notes=notes)

    def _outcomes(self) -> str:
        counts = self.counts
        balked = f", balked {counts.balked:,}" if "p_balk" in self.measures else ""
        cancelled = f", cancelled {counts.cancelled:,}" if "p_cancelled" in self.measures else ""
        return (
            f"Arrived {counts.arrived:,}, served {counts.served:,}, "
            f"turned away {counts.left:,}, gave up {counts.abandoned:,}{balked}{cancelled}."
        )

    def how_it_ran(self) -> str:
        """Say in one line how many runs were made, how long they were, and from what seed."""
        plan, count = self.plan, self.replications
        warmup = f"warm-up {figure(plan.warmup)}"
        if plan.is_replay:
            return f"Replay of {self.counts.arrived:,} logged customers, {warmup}"
        source = f"seed {plan.seed}, {self.engine} engine"
        if self.model.day:
            days = f"{count:,} days" if count > 1 else "1 day"
            return f"{days}, each from empty, {source}"
        if not plan.by_time:
            length = f"of {plan.customers:,} customers"
        elif plan.until <= limits.SMALLEST:
            length = "of a backlog"
        else:
            length = f"until time {figure(plan.until, 9)}"
        if plan.measured_cycles and plan.cycle:
            length += f" ({figure(plan.until / plan.cycle)} cycles)"
        runs = f"{count:,} replications" if count > 1 else "1 replication"
        batches = f", {plan.batches} batch means" if count == 1 and plan.has_intervals else ""
        return f"{runs} {length}, {warmup}{batches}, {source}"


def speed_notes(results: Iterable[Result]) -> list[str]:
    """Return what slowed any of these runs, once each."""
    return list(dict.fromkeys(note for result in results for note in result.on_speed))


def estimate_frame(rows: Iterable[Mapping[str, Any]]) -> Any:
    """Make a data frame of estimates. What is not known is NaN, also where a whole column is."""
    frame = data_frame(list(rows))
    return frame.astype(dict.fromkeys(Estimate(None).figures(), float))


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
        [name, estimate.mean, interval(estimate), estimate.theory, percent(estimate.deviation)]
        for name, estimate in estimates
    ]
    return Table(title, header, rows, list(notes)).without_blanks()

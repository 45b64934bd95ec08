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
from desim.experiment.tallying.totals import Counts
from desim.model.fitted.data_range import Ranges
from desim.model.networks.network import AnyModel
from desim.notes import Note
from desim.tables import Cell, Table, Tabular, data_frame, figure, percent
from desim.theory.solution import Solution, label, said_of


@frozen
class Period:
    """The measures of one part of a repeating cycle. Customers count where they arrived."""

    start: float
    end: float
    arrivals: float | None  # the mean number in one such period
    measures: Mapping[str, Estimate]
    service_level: Mapping[float, Estimate]


@frozen(kw_only=True, repr=False)
class Result(Tabular):
    """Estimates beside theory. Two results are equal if they found the same, by either engine.

    A network's result is from door to door, and holds a result for each station, class and pool.
    """

    plan: Plan = field(repr=False)
    replications: int
    engine: str = field(eq=False)
    counts: Counts
    measures: Mapping[str, Estimate]
    wait_exceeds: Mapping[float, Estimate]  # the share of served customers who waited longer
    service_level: Mapping[float, Estimate]  # the share of all arrivals served within that time
    periods: tuple[Period, ...]
    theory: Solution = field(repr=False)
    precision_met: bool | None = None  # None if no precision was asked for
    data_range: Ranges | None = None  # of a fitted model
    remarks: tuple[Note, ...] = ()
    on_speed: tuple[str, ...] = field(
        default=(), eq=False, repr=False
    )  # notes of this engine alone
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
        return self.plan.model

    @property
    def seed(self) -> int:
        return self.plan.seed

    @property
    def stable(self) -> bool | None:
        """Whether the queues settle. None if neither the model nor this run shows it."""
        return self.model.stable if self.has_settled is None else self.has_settled or None

    @property
    def by_time(self) -> bool:
        """Whether arrivals stopped at a time, and not after a count of customers."""
        return self.plan.by_time

    @property
    def warmup(self) -> float:
        """A count of customers, or a time if the run was `by_time`."""
        return self.plan.warmup

    def journeys(self, replication: int = 1) -> Rerun:
        """Yield a replication's customers in chunks, warm-up included.

        A result keeps no journeys. A run is a pure function, so it is simply run again.
        """
        number = numerals.whole(replication, "replication", 1, self.replications)
        if self.witness:
            self.witness.check(number)
        return Rerun(self.plan, self.engine, number, self.station, self.customer_class)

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
        by_class = (x for station in self.stations.values() for x in station.classes.values())
        for part in (self, *self.stations.values(), *self.classes.values(), *by_class):
            yield {"station": part.station, "class": part.customer_class, "pool": None}, part
        for name, part in self.pools.items():
            yield {"station": None, "class": None, "pool": name}, part

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield a row for each estimate. Those of the whole have no station, class or period."""
        return (names | row for names, part in self.parts() for row in part._own_rows())

    def _own_rows(self) -> Iterator[dict[str, Any]]:
        tails = {f"wait_exceeds_{time:g}": x for time, x in self.wait_exceeds.items()}
        for period in (None, *self.periods):
            when = {"start": period and period.start, "end": period and period.end}
            for name, x in (period.measures if period else {**self.measures, **tails}).items():
                yield {**(when if self.periods else {}), "measure": name, **x.figures()}

    def to_pandas(self) -> Any:
        """Return a row for each estimate, with its measure, mean, interval and theory."""
        return estimate_frame(self.rows())

    def table(self) -> Table:
        rows = [(label(name), estimate) for name, estimate in self.measures.items()]
        rows += [(f"P(wait > {time:g})", x) for time, x in self.wait_exceeds.items()]
        counts = self.counts
        everyone = (
            f"Arrived {counts.arrived:,}, served {counts.served:,}, "
            f"turned away {counts.left:,}, gave up {counts.abandoned:,}"
            + (f", balked {counts.balked:,}." if "p_balk" in self.measures else ".")
        )
        title = [str(self.model), self.how_it_ran()]
        if self.station or self.customer_class:
            title.append(" at ".join(filter(None, [self.customer_class, self.station])))
        table = estimate_table(title, "measure", rows, self.theory.exact, [everyone, *self.notes])
        unit = self.model.time_unit
        table = table.with_aside(
            2, [said_of(name, x.mean, unit) for name, x in self.measures.items()]
        )
        if not self.stations:
            return table
        notes = [*overview.bottleneck(self), *table.notes]
        return evolve(table, more=list(overview.tables(self)), notes=notes)

    def how_it_ran(self) -> str:
        plan, count = self.plan, self.replications
        if plan.is_replay:
            return (
                f"Replay of {self.counts.arrived:,} logged customers, warm-up {figure(plan.warmup)}"
            )
        source = f"seed {plan.seed}, {self.engine} engine"
        if self.model.day:
            return f"{count:,} day{'s' if count > 1 else ''}, each from empty, {source}"
        is_backlog = plan.until <= limits.SMALLEST
        until = "of a backlog" if is_backlog else f"until time {figure(plan.until, 9)}"
        length = until if plan.by_time else f"of {plan.customers:,} customers"
        if plan.measured_cycles and plan.cycle:
            length += f" ({figure(plan.until / plan.cycle)} cycles)"
        runs = f"{count:,} replications" if count > 1 else "1 replication"
        batches = f", {plan.batches} batch means" if count == 1 and plan.has_intervals else ""
        return f"{runs} {length}, warm-up {figure(plan.warmup)}{batches}, {source}"


def speed_notes(results: Iterable[Result]) -> list[str]:
    """Return what slowed any of these runs, once each."""
    return list(dict.fromkeys(note for result in results for note in result.on_speed))


def estimate_frame(rows: Iterable[Mapping[str, Any]]) -> Any:
    """What is not known is NaN, also where a whole column is."""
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
        [name, x.mean, interval(x), x.theory, percent(x.deviation)] for name, x in estimates
    ]
    return Table(title, header, rows, list(notes)).without_blanks()

"""A staffing plan for a run of intervals, each with its own count of arrivals."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import accumulate, zip_longest
from math import ceil
from typing import cast

import numpy as np
from attrs import evolve, frozen

from desim.decide import hidden_costs
from desim.decide.carry_over import Demand, Workday
from desim.decide.data_range import leeway
from desim.decide.plans import Staffing
from desim.decide.staffing import as_planned, of_one_queue
from desim.decide.targets import Goals, Target
from desim.errors import InputError, quoted
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.estimating.scope import of_shop
from desim.experiment.planning.settings import Settings
from desim.hints import Progress
from desim.model.changes.vary import vary
from desim.model.fitted.data_range import Ranges
from desim.model.fitted.evidence import evidence_for
from desim.model.networks.network import Network
from desim.model.periods import periods_of
from desim.model.remarks import remarks_about
from desim.model.shop import Model
from desim.model.times.arrivals import RateProfile
from desim.model.times.distributions import Distribution, Exponential
from desim.notes import Note, warning, warnings_in
from desim.tables import Cell, Table, Tabular, figure

STEADY = (
    "Each interval is treated as steady and alone. The real figures are from simulating the "
    "day under this plan, in which a queue carries over."
)
CARRIED = (
    "Servers were added to the steady plan wherever a simulation of the day, in which a queue "
    "carries over, showed that an interval misses the targets."
)
# To show a plan, and to adjust one: the customers to simulate, and the fewest runs of each day.
_CUSTOMERS, _FEWEST_DAYS = {False: 400_000, True: 1_000_000}, {False: 10, True: 30}
_MOST = 30_000_000  # customers in all, where that leaves intervals undecided
_OF_THE_RUN = ("partial_cycle", "unsettled", "growing", "heavy_tail")  # kinds of warning


@frozen
class Interval:
    """One interval of the plan. It has no steady staffing if nobody arrives in it."""

    demand: Demand
    steady: Staffing | None
    servers: int
    scheduled: int
    real: Mapping[str, Estimate]  # empty after the day's last arrivals
    meets: bool | None

    def figures(self, is_adjusted: bool, losses: Sequence[str]) -> dict[str, str | float | None]:
        """The first figures are those of the plan: steady, or simulated if it was adjusted."""
        names, plan = ("service_level", "wait", "utilisation"), self.steady
        real = {name: self.real.get(name, Estimate(None)).mean for name in (*names, *losses)}
        steady = {**plan.measures, "service_level": plan.service_level} if plan else {}
        return {
            "interval": self.demand.label,
            "arrivals": self.demand.arrivals,
            "servers": self.servers,
            "scheduled": self.scheduled,
            **{name: real[name] if is_adjusted else steady.get(name) for name in names},
            "steady_servers": plan.servers if plan else 0,
            **{f"real_{name}": real[name] for name in names},
            "meets": self.meets,
            **{name: real[name] if is_adjusted else steady.get(name) for name in losses},
        }


@frozen(repr=False)
class Roster(Tabular):
    intervals: tuple[Interval, ...]
    days: tuple[Network, ...]  # each day under the plan, as a model with shifts
    is_adjusted: bool
    targets: Sequence[Target]
    of_the_runs: tuple[Note, ...]
    data_range: Ranges | None = None  # of the servers at the peak, for a fitted model
    on_the_data: Sequence[str] = ()

    @property
    def servers(self) -> int:
        return max(interval.servers for interval in self.intervals)

    @cached_property
    def peak(self) -> Staffing:
        """The steady staffing of the busiest interval."""
        plans = (interval.steady for interval in self.intervals if interval.steady)
        return max(plans, key=lambda plan: (plan.servers, plan.model.arrival_rate))

    @property
    def length(self) -> float | None:
        """That of one interval, if all are alike."""
        first, *others = {interval.demand.length for interval in self.intervals}
        return None if others else first

    @cached_property
    def losses(self) -> list[str]:
        """The ways in which customers can be lost."""
        model = self.peak.model
        assert isinstance(model, Model)
        return [name for name in ("p_blocked", "p_abandon") if name not in of_shop(model).fixed]

    def rows(self) -> list[dict[str, str | float | None]]:
        losses = self.losses
        return [interval.figures(self.is_adjusted, losses) for interval in self.intervals]

    @property
    def warnings(self) -> tuple[Note, ...]:
        steady = () if self.is_adjusted else self.peak.warnings
        parts = {
            f"of those in {quoted(row['interval'])}": {x: cast(float, row[x]) for x in self.losses}
            for row in self.rows()
        }
        return warnings_in(
            remarks_about(self.peak.model),
            (note for note in steady if note.kind != "losses"),
            self.of_the_runs,
            hidden_costs.losses(parts, self.targets),
            self._unjudged(),
        )

    def _unjudged(self) -> Iterator[Note]:
        if open_ := [x.demand.label for x in self.intervals if x.steady and x.meets is None]:
            yield warning(
                "close_call",
                f"the simulation saw too little of {len(open_):,} intervals to tell whether "
                f"they meet the targets. The first is {quoted(open_[0])}. Run it more often.",
            )

    def notes(self) -> list[str]:
        """The last says how the plan was made."""
        warned = {str(note) for note in self.peak.warnings}
        aims, *method = (note for note in self.peak.notes() if note not in warned)
        if self.is_adjusted:
            remarks = (note.text for note in remarks_about(self.peak.model) if not note.kind)
            return [*self.on_the_data, aims, *remarks, *map(str, self.warnings), CARRIED]
        missed = sum(interval.meets is False for interval in self.intervals)
        advice = f" Intervals that plainly miss: {missed:,}. Add --carry-over." if missed else ""
        return [aims, *method, *map(str, self.warnings), STEADY + advice]

    def table(self) -> Table:
        rows, peak, unit = self.rows(), self.peak, self.peak.model.time_unit or "time units"
        most = max(self.intervals, key=lambda interval: interval.servers)
        title = [
            f"{len(rows):,} intervals" + (f" of {self.length:g} {unit}" if self.length else ""),
            f"At the peak: {most.servers:,} servers, {most.scheduled:,} scheduled. {peak.model}",
        ]
        shown = [*list(rows[0])[:7], *self.losses]
        shown += ["steady_servers"] if self.is_adjusted else ["real_service_level", "real_wait"]
        cells: list[list[Cell]] = [[row[name] for name in shown] for row in rows]
        return Table(title, shown, cells, self.notes()).without_blanks()


def roster(
    model: Model,
    days: Sequence[Sequence[Demand]],
    goals: Goals,
    settings: Settings,
    carry_over: bool,
    repeats: bool = False,
) -> Roster:
    """Staff each interval of each day. With `repeats` there is one day, which never closes."""
    report, settings = settings.progress or (lambda _: None), evolve(settings, progress=None)
    customers = sum(demand.arrivals for day in days for demand in day)
    if not customers:
        raise InputError("counts", "every count is zero, so there is nothing to staff")
    model = evolve(model, day=None)  # the counts take the place of a day, and of a profile
    if not isinstance(model.arrivals, Distribution):
        model = evolve(model, arrivals=Exponential(1.0))
    plans = _steady(
        model, [x for day in days for x in day], goals, settings, lambda x: report(x / 2)
    )
    most = 0.0  # runs of a day, to which one that is too close to call may go
    if not repeats:  # a length of run is for the steady intervals alone
        usual = np.clip(_CUSTOMERS[carry_over] / customers, _FEWEST_DAYS[carry_over], 2000)
        count = settings.replications or int(usual)
        most = 0 if settings.replications else _MOST / customers
        settings = evolve(settings, customers=None, until=None, warmup=None, replications=count)
    intervals: list[Interval] = []
    networks, warnings = [], []
    targets, within, lost = goals.targets(model), goals.time(model), goals.lost()

    def report_day(done: int, share: float) -> None:
        report((1 + (done + share) / len(days)) / 2)

    for number, demands in enumerate(days, start=1):
        steady = [plans.get(_kind(demand)) for demand in demands]
        used = max((at + 1 for at, plan in enumerate(steady) if plan), default=0)
        told = evolve(settings, progress=partial(report_day, number - 1))
        day = Workday(model, demands[: None if repeats else used], targets, within, told, repeats)
        servers, found = [plan.servers if plan else 0 for plan in steady][: len(day.demands)], []
        if used:
            day, servers = day.decided(servers, most) if carry_over else (day, servers)
            found = day.simulated(servers)
            networks.append(day.network(servers))
            warnings += [x for x in day.result(servers).warnings if x.kind in _OF_THE_RUN]
        for demand, plan, count, real in zip_longest(demands, steady, servers, found):
            meets, on_duty = day.meets(real) if plan and real else None, count or 0
            intervals.append(
                Interval(demand, plan, on_duty, ceil(on_duty / (1 - lost)), real or {}, meets)
            )
        report_day(number, 0)
    return Roster(tuple(intervals), tuple(networks), carry_over, targets, tuple(warnings))


def _kind(demand: Demand) -> tuple[float, float]:
    return demand.service or 0, demand.arrivals / demand.length


def _steady(
    model: Model, demands: Sequence[Demand], goals: Goals, settings: Settings, progress: Progress
) -> dict[tuple[float, float], Staffing]:
    kinds = sorted({_kind(demand) for demand in demands if demand.arrivals})
    plans: dict[tuple[float, float], Staffing] = {}
    known: dict[float, int] = {}  # by service time: a busier interval needs at least as many
    for service, rate in kinds:
        steady = vary(
            model, {"arrival_rate": rate} | ({"service_time": service} if service else {})
        )
        plans[service, rate] = of_one_queue(
            steady, goals, settings, known.get(service), neighbours=0
        )
        known[service] = plans[service, rate].servers
        progress(len(plans) / len(kinds))
    return plans


def roster_of_profile(model: Model, goals: Goals, settings: Settings) -> Roster:
    """Staff each period of a model's own profile, or of its day, so that each meets the targets."""
    if evidence_for(model):
        plan = roster_of_profile(evolve(model, fitted=None), goals, settings)
        found, notes = leeway(
            model, plan.servers, lambda end: roster_of_profile(end, goals, settings).servers
        )
        return evolve(plan, data_range=found, on_the_data=[f"At the peak, {x}" for x in notes])
    model, settings = as_planned(model, settings)
    if not (
        isinstance(model.arrivals, RateProfile) or getattr(model.arrivals, "is_exponential", False)
    ):
        raise InputError(
            "by_period", "needs Poisson arrivals, at one rate or in a profile of rates"
        )
    lengths = periods_of(model, True)
    ends = np.array(list(accumulate(lengths)))
    rates = np.full(len(ends), model.arrival_rate)
    if isinstance(model.arrivals, RateProfile):
        rates = model.arrivals.rate_at(ends - np.array(lengths) / 2)
    demands = [
        Demand(f"{figure(end - length)} to {figure(end)}", length, rate * length)
        for end, length, rate in zip(ends.tolist(), lengths, rates.tolist(), strict=True)
    ]
    return roster(model, [demands], goals, settings, carry_over=True, repeats=model.day is None)

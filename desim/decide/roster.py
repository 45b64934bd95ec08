"""A staffing plan for a run of intervals, each with its own count of arrivals."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import accumulate
from typing import cast

import numpy as np
from attrs import evolve, frozen

from desim.decide import hidden_costs
from desim.decide.carry_over import Demand, Workday
from desim.decide.data_range import range_of_servers
from desim.decide.plans import Staffing
from desim.decide.staffing import as_planned, of_one_queue, scheduled_for
from desim.decide.targets import NOT_SIMULATED, Goals, Target
from desim.errors import InputError, quoted
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.planning.settings import Settings
from desim.experiment.runners.scope import of_shop
from desim.hints import Progress
from desim.model.changes.vary import vary
from desim.model.features import Feature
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
# The customers to simulate, and the fewest runs of each day.
_TO_SHOW_A_PLAN = 400_000, 10
_TO_ADJUST_A_PLAN = 1_000_000, 30
_MOST_DAYS = 2000
_MOST_CUSTOMERS = 30_000_000  # in all, where fewer leave an interval undecided
_MAIN_MEASURES = ("service_level", "wait", "utilisation")
_OF_THE_RUN = ("partial_cycle", "unsettled", "growing", "heavy_tail")  # kinds of warning

Workload = tuple[float, float]  # an interval's own mean service time, or 0, and its arrival rate


@frozen
class Interval:
    """One interval of the plan. It has no steady staffing if nobody arrives in it."""

    demand: Demand
    steady: Staffing | None
    servers: int
    scheduled: int
    real: Mapping[str, Estimate]  # empty after the day's last arrivals
    meets: bool | None

    def figures(self, is_adjusted: bool, further: Sequence[str]) -> dict[str, str | float | None]:
        """The first figures are those of the plan: steady, or simulated if it was adjusted."""
        real = {
            name: self.real.get(name, Estimate(None)).mean for name in (*_MAIN_MEASURES, *further)
        }
        planned = real if is_adjusted else self._steady_figures()
        return {
            "interval": self.demand.label,
            "arrivals": self.demand.arrivals,
            "servers": self.servers,
            "scheduled": self.scheduled,
            **{name: planned.get(name) for name in _MAIN_MEASURES},
            "steady_servers": self.steady.servers if self.steady else 0,
            **{f"real_{name}": real[name] for name in _MAIN_MEASURES},
            "meets": self.meets,
            **{name: planned.get(name) for name in further},
            **({"real_sojourn": real["sojourn"]} if "sojourn" in further else {}),
        }

    def _steady_figures(self) -> dict[str, float | None]:
        if self.steady is None:
            return {}
        return {**self.steady.measures, "service_level": self.steady.service_level}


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

    @property
    def _further_measures(self) -> list[str]:
        is_shared = Feature.SHARED in self.peak.model.features  # so that every wait is 0
        return [*self.losses, "sojourn"] if is_shared else self.losses

    def rows(self) -> list[dict[str, str | float | None]]:
        further = self._further_measures
        return [interval.figures(self.is_adjusted, further) for interval in self.intervals]

    @property
    def warnings(self) -> tuple[Note, ...]:
        steady = () if self.is_adjusted else self.peak.warnings
        parts = {}
        for row in self.rows():
            who = f"of those in {quoted(row['interval'])}"
            parts[who] = {loss: cast(float, row[loss]) for loss in self.losses}
        return warnings_in(
            remarks_about(self.peak.model),
            (note for note in steady if note.kind != "losses"),
            self.of_the_runs,
            hidden_costs.losses(parts, self.targets),
            self._unjudged(),
        )

    def _unjudged(self) -> Iterator[Note]:
        with_arrivals = [interval for interval in self.intervals if interval.steady]
        unjudged = [interval.demand.label for interval in with_arrivals if interval.meets is None]
        if unjudged:
            yield warning(
                "close_call",
                f"the simulation saw too little of {len(unjudged):,} intervals to tell whether "
                f"they meet the targets. The first is {quoted(unjudged[0])}. Run it more often.",
            )

    def notes(self) -> list[str]:
        """The last says how the plan was made."""
        warned = {str(note) for note in self.peak.warnings}
        notes = (note for note in self.peak.notes() if note not in warned)
        # The peak may have needed no simulation, but the day always does.
        aims, *method = (note for note in notes if not note.startswith(NOT_SIMULATED))
        if self.is_adjusted:
            remarks = (note.text for note in remarks_about(self.peak.model) if not note.kind)
            return [*self.on_the_data, aims, *remarks, *map(str, self.warnings), CARRIED]
        missed = sum(interval.meets is False for interval in self.intervals)
        advice = f" Intervals that plainly miss: {missed:,}. Add --carry-over." if missed else ""
        return [aims, *method, *map(str, self.warnings), STEADY + advice]

    def table(self) -> Table:
        rows = self.rows()
        peak = self.peak
        unit = peak.model.time_unit or "time units"
        most = max(self.intervals, key=lambda interval: interval.servers)
        title = [
            f"{len(rows):,} intervals" + (f" of {self.length:g} {unit}" if self.length else ""),
            f"At the peak: {most.servers:,} servers, {most.scheduled:,} scheduled. {peak.model}",
        ]
        shown = ["interval", "arrivals", "servers", "scheduled", *_MAIN_MEASURES]
        shown += self._further_measures
        shown += ["steady_servers"] if self.is_adjusted else ["real_service_level", "real_wait"]
        if "sojourn" in shown:  # which takes the place of the waits, as those are all 0
            shown = [name.replace("real_wait", "real_sojourn") for name in shown if name != "wait"]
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
    report = settings.progress or (lambda _: None)
    settings = evolve(settings, progress=None)
    demands = [demand for day in days for demand in day]
    customers = sum(demand.arrivals for demand in demands)
    if not customers:
        raise InputError("counts", "every count is zero, so there is nothing to staff")
    model = evolve(model, day=None)  # the counts take the place of a day, and of a profile
    if not isinstance(model.arrivals, Distribution):
        model = evolve(model, arrivals=Exponential(1.0))

    # The first half of the work staffs each interval alone, and the second simulates the days.
    plans = _steady(model, demands, goals, settings, lambda share: report(share / 2))

    def report_day(done: int, share: float) -> None:
        report((1 + (done + share) / len(days)) / 2)

    most_runs = 0.0  # of a day, for one that is too close to call
    if not repeats:
        settings, most_runs = _for_days(settings, customers, carry_over)
    targets = goals.targets(model)
    intervals: list[Interval] = []
    networks = []
    warnings: list[Note] = []
    for done, day in enumerate(days):
        steady = [plans.get(_workload(demand)) for demand in day]
        if any(steady):
            open_hours = day if repeats else _until_the_last_arrival(day)
            reporting = evolve(settings, progress=partial(report_day, done))
            workday = Workday(model, open_hours, targets, goals.time(model), reporting, repeats)
            servers = [plan.servers if plan else 0 for plan in steady[: len(open_hours)]]
            if carry_over:
                workday, servers = workday.decided(servers, most_runs)
            intervals += _intervals(workday, servers, steady, goals)
            networks.append(workday.network(servers))
            warnings += workday.result(servers).warnings
        else:
            open_hours = []
        intervals += [Interval(demand, None, 0, 0, {}, None) for demand in day[len(open_hours) :]]
        report_day(done + 1, 0)

    of_the_runs = tuple(note for note in warnings if note.kind in _OF_THE_RUN)
    return Roster(tuple(intervals), tuple(networks), carry_over, targets, of_the_runs)


def _for_days(settings: Settings, customers: float, carry_over: bool) -> tuple[Settings, float]:
    """Return the settings for simulating a day, and the most runs that it may get.

    A length of run that the user gave is for the steady intervals alone.
    """
    settings = evolve(settings, customers=None, until=None, warmup=None)
    if settings.replications:
        return settings, 0
    wanted, fewest_days = _TO_ADJUST_A_PLAN if carry_over else _TO_SHOW_A_PLAN
    runs = int(np.clip(wanted / customers, fewest_days, _MOST_DAYS))
    return evolve(settings, replications=runs), _MOST_CUSTOMERS / customers


def _until_the_last_arrival(day: Sequence[Demand]) -> Sequence[Demand]:
    last = max(at for at, demand in enumerate(day) if demand.arrivals)
    return day[: last + 1]


def _intervals(
    workday: Workday, servers: Sequence[int], steady: Sequence[Staffing | None], goals: Goals
) -> Iterator[Interval]:
    shrinkage = goals.exact_shrinkage()
    for at, real in enumerate(workday.simulated(servers)):
        meets = workday.meets(real) if steady[at] else None
        scheduled = scheduled_for(servers[at], shrinkage)
        yield Interval(workday.demands[at], steady[at], servers[at], scheduled, real, meets)


def _workload(demand: Demand) -> Workload:
    return demand.service or 0, demand.rate


def _steady(
    model: Model, demands: Sequence[Demand], goals: Goals, settings: Settings, progress: Progress
) -> dict[Workload, Staffing]:
    """Staff each workload that occurs, as if it lasted for ever."""
    workloads = sorted({_workload(demand) for demand in demands if demand.arrivals})
    plans: dict[Workload, Staffing] = {}
    at_least: dict[float, int] = {}  # by service time: a busier interval needs no fewer
    for service, rate in workloads:
        changes = {"arrival_rate": rate}
        if service:
            changes["service_time"] = service
        plan = of_one_queue(vary(model, changes), goals, settings, at_least.get(service))
        plans[service, rate] = plan
        at_least[service] = plan.servers
        progress(len(plans) / len(workloads))
    return plans


def roster_of_profile(model: Model, goals: Goals, settings: Settings) -> Roster:
    """Staff each period of a model's own profile, or of its day, so that each meets the targets."""
    if evidence_for(model):
        plan = roster_of_profile(evolve(model, fitted=None), goals, settings)
        ranges, notes = range_of_servers(
            model, plan.servers, lambda end: roster_of_profile(end, goals, settings).servers
        )
        on_the_data = [f"At the peak, {note}" for note in notes]
        return evolve(plan, data_range=ranges, on_the_data=on_the_data)
    model, settings = as_planned(model, settings)
    demands = _demands_of(model)
    return roster(model, [demands], goals, settings, carry_over=True, repeats=model.day is None)


def _demands_of(model: Model) -> list[Demand]:
    """Return what comes in each of a model's periods."""
    arrivals = model.arrivals
    is_steady_poisson = isinstance(arrivals, Distribution) and arrivals.is_exponential
    if not (is_steady_poisson or isinstance(arrivals, RateProfile)):
        raise InputError(
            "by_period", "needs Poisson arrivals, at one rate or in a profile of rates"
        )
    lengths = periods_of(model, True)
    ends = np.array(list(accumulate(lengths)))
    if isinstance(arrivals, RateProfile):
        rates = arrivals.rate_at(ends - np.array(lengths) / 2)  # in the middle of each period
    else:
        rates = np.full(len(ends), model.arrival_rate)
    return [
        Demand(f"{figure(end - length)} to {figure(end)}", length, rate * length)
        for end, length, rate in zip(ends.tolist(), lengths, rates.tolist(), strict=True)
    ]

"""A staffing plan for a run of intervals, each with its own count of arrivals."""

from collections.abc import Sequence

from attrs import evolve, frozen

from desim.decide.staffing import Staffing, staffing
from desim.decide.targets import Goals
from desim.errors import InputError
from desim.experiment.settings import Settings
from desim.model.distributions import Distribution, Exponential
from desim.model.model import Model
from desim.model.vary import vary
from desim.tables import Table, Tabular

STEADY = (
    "Each interval is treated as steady and alone: no queue carries over from the one before. "
    "That understates the need just after a peak, above all when services outlast an interval."
)


@frozen
class Interval:
    """One interval of the plan. It has no staffing if nobody arrives in it."""

    label: str
    arrivals: float
    staffing: Staffing | None

    def figures(self) -> dict[str, str | float | None]:
        plan = self.staffing
        return {
            "interval": self.label,
            "arrivals": self.arrivals,
            "servers": plan.servers if plan else 0,
            "scheduled": plan.scheduled if plan else 0,
            "service_level": plan.service_level if plan else None,
            **{name: plan.measures[name] if plan else None for name in ("wait", "utilisation")},
        }


@frozen
class Roster(Tabular):
    intervals: tuple[Interval, ...]
    length: float  # of one interval

    @property
    def peak(self) -> Staffing:
        plans = (interval.staffing for interval in self.intervals if interval.staffing)
        return max(plans, key=lambda plan: (plan.servers, plan.model.arrival_rate))

    def notes(self) -> list[str]:
        return [*self.peak.notes(), STEADY]

    def table(self) -> Table:
        rows, peak = [interval.figures() for interval in self.intervals], self.peak
        title = [
            f"{len(rows):,} intervals of {self.length:g} {peak.model.time_unit or 'time units'}",
            f"At the peak: {peak.servers:,} servers, {peak.scheduled:,} scheduled. {peak.model}",
        ]
        return Table(title, list(rows[0]), [list(row.values()) for row in rows], self.notes())


def roster(
    model: Model,
    counts: Sequence[tuple[str, float]],
    length: float,
    goals: Goals,
    settings: Settings,
) -> Roster:
    """Staff each labelled count of arrivals."""
    progress, settings = settings.progress, evolve(settings, progress=None)
    distinct = sorted({count for _, count in counts if count})
    if not distinct:
        raise InputError("counts", "every count is zero, so there is nothing to staff")
    model = evolve(model, day=None)  # the counts take the place of a day, and of a profile
    if not isinstance(model.arrivals, Distribution):
        model = evolve(model, arrivals=Exponential(1.0))
    plans, servers = {}, None
    for count in distinct:  # a busier interval needs at least as many
        steady = vary(model, {"arrival_rate": count / length})
        plans[count] = staffing(steady, goals, settings, at_least=servers, neighbours=0)
        servers = plans[count].servers
        if progress:
            progress(len(plans) / len(distinct))
    return Roster(
        tuple(Interval(label, count, plans.get(count)) for label, count in counts), length
    )

"""The costed plan for a network."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import ceil, inf
from typing import Any

from attrs import evolve, field, frozen

from desim.decide.allocation import Allocator, Trial
from desim.decide.targets import Goals, Target, described
from desim.experiment.estimates import Estimate, interval
from desim.experiment.result import Result, estimate_frame
from desim.experiment.settings import Settings
from desim.model.network import Network
from desim.model.stations import Staff, mean_of, most_of
from desim.notes import Note, warnings_in
from desim.tables import Cell, Table, Tabular, figure
from desim.theory.solution import Solution


@frozen
class Crewing:
    """One station's or pool's part in the plan. Shifts and unlimited servers stay as they were."""

    servers: int  # with shifts, the most on duty
    scheduled: int
    cost: float
    measures: Mapping[str, float | None]


@frozen(kw_only=True)
class NetworkStaffing(Tabular):
    model: Network  # with the chosen numbers
    stations: Mapping[str, Crewing]
    pools: Mapping[str, Crewing]
    proven: bool  # whether every cheaper plan was ruled out, or only those one move away
    _trial: Trial = field(eq=False, repr=False)
    _goals: Goals
    _targets: Sequence[Target]
    _settings: Settings = field(eq=False)

    @property
    def cost(self) -> float:
        return sum(part.cost for part in (*self.stations.values(), *self.pools.values()))

    @property
    def servers(self) -> int:
        return sum(part.servers for part in self.stations.values() if part.servers < inf)

    @property
    def scheduled(self) -> int:
        return sum(part.scheduled for part in self.stations.values() if part.servers < inf)

    @property
    def exact(self) -> bool:
        return isinstance(self._trial.whole, Solution)

    @property
    def measures(self) -> dict[str, float | None]:
        """Those of what the targets are for."""
        return {name: x.mean for name, x in self._trial.measures.items() if name != "service_level"}

    @property
    def service_level(self) -> float | None:
        return self._trial.measures.get("service_level", Estimate(None)).mean

    @property
    def warnings(self) -> tuple[Note, ...]:
        whole = self._trial.whole
        return warnings_in(
            self.model.remarks(), whole.warnings if isinstance(whole, Result) else ()
        )

    def to_pandas(self) -> Any:
        """Return a row for each measure of each station and pool, with its servers and cost."""
        return estimate_frame(
            {"kind": kind, "name": name, "servers": part.servers, "cost": part.cost, "measure": x}
            | Estimate(value).figures()
            for kind, parts in (("station", self.stations), ("pool", self.pools))
            for name, part in parts.items()
            for x, value in part.measures.items()
        )

    def notes(self) -> list[str]:
        whole, goals = self._trial.whole, self._goals
        assert whole is not None
        whom = " at ".join(filter(None, [goals.customer_class, goals.station]))
        found = (self._trial.measures.get(target.measure) for target in self._targets)
        got = [
            f"{target.measure} {figure(x.mean)}"
            + (f" ({interval(x)})" if x.low is not None else "")
            for target, x in zip(self._targets, found, strict=True)
            if x and target.measure != "utilisation"
        ]
        how = whole if isinstance(whole, Solution) else whole.how_it_ran()
        notes = described(self._targets, goals.time(self.model), self.model, how, self._settings)
        gives = f"This plan gives {whom or 'from door to door'}: {', '.join(got)}."
        is_best = (
            "Proven best: no cheaper plan meets the targets."
            if self.proven
            else "Not proven best: it only cannot be improved by dropping or moving one server."
        )
        return [notes[0], *([gives] if got else []), is_best, *notes[1:], *map(str, self.warnings)]

    def table(self) -> Table:
        parts = {**self.stations, **{f"pool {name}": part for name, part in self.pools.items()}}
        shrinks = self.scheduled != self.servers
        rows: list[list[Cell]] = [
            [
                name[:40],
                x.servers,
                x.scheduled if shrinks else None,
                x.cost,
                *map(x.measures.get, ("wait", "utilisation")),
            ]
            for name, x in parts.items()
        ]
        header = ["station", "servers", "scheduled", "cost", "wait", "utilisation"]
        title = [f"Least cost: {figure(self.cost)}", str(self.model)]
        return Table(title, header, rows, self.notes()).without_blanks()


def network_staffing(network: Network, goals: Goals, settings: Settings) -> NetworkStaffing:
    lost, targets = goals.lost(), goals.targets(network)
    allocator = Allocator(network, goals, targets, settings)
    counts, proven = allocator.best()
    model, trial = allocator.staffed(counts), allocator.trial(counts)
    assert trial.whole is not None
    return NetworkStaffing(
        model=model,
        stations={
            name: _crewing(station.servers, station.cost, lost, trial.whole.stations[name].measures)
            for name, station in model.stations.items()
        },
        pools={
            x: _crewing(y, 1, lost, trial.whole.pools[x].measures) for x, y in model.pools.items()
        },
        proven=proven,
        trial=trial,
        goals=goals,
        targets=targets,
        settings=evolve(settings, progress=None),
    )


def _crewing(staff: Staff, price: float, lost: Fraction, measures: Mapping[str, Any]) -> Crewing:
    means = {name: x.mean if isinstance(x, Estimate) else x for name, x in measures.items()}
    if (servers := most_of(staff)) == inf:
        return Crewing(servers, servers, 0.0, means)
    return Crewing(servers, ceil(servers / (1 - lost)), price * mean_of(staff), means)

"""What `staff` finds, and how it is shown."""

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve, field, frozen

from desim.decide.hidden_costs import LOSSES
from desim.decide.targets import Target
from desim.experiment.estimating.estimates import Estimate, interval
from desim.experiment.estimating.result import estimate_frame
from desim.model.fitted.data_range import Ranges
from desim.model.networks.network import AnyModel
from desim.model.times.units import spoken
from desim.notes import Note
from desim.tables import Cell, Table, Tabular, figure


@frozen
class Choice:
    """One number of servers. `measures` has "service_level" too, and is empty if it is unstable."""

    servers: int
    meets: bool
    measures: Mapping[str, Estimate]
    simulated: str | None = field(default=None, eq=False)  # how, unless the figures are exact
    warnings: tuple[Note, ...] = ()


@frozen
class Allotment:
    """One station's or pool's part in the plan. Shifts and unlimited servers stay as they were."""

    servers: int  # with shifts, the most on duty
    scheduled: int
    cost: float
    measures: Mapping[str, float | None]


@frozen(kw_only=True, repr=False)
class Staffing(Tabular):
    """A single queue's plan has `choices`, and a network's has `stations` and `pools`."""

    model: AnyModel  # with the chosen numbers
    servers: int
    scheduled: int  # the servers to employ, so that enough are left after shrinkage
    cost: float
    exact: bool
    proven: bool  # whether every cheaper plan was shown to miss the targets
    warnings: tuple[Note, ...]
    chosen: Choice  # the plan's own figures, for whatever the targets are for
    choices: tuple[Choice, ...] = ()  # the chosen number, and its neighbours
    stations: Mapping[str, Allotment] = field(factory=dict)
    pools: Mapping[str, Allotment] = field(factory=dict)
    data_range: Ranges | None = None  # of the servers, for a fitted model
    _targets: Sequence[Target] = field(repr=False)
    _notes: Sequence[str] = field(eq=False, repr=False)

    @property
    def measures(self) -> dict[str, float | None]:
        found = self.chosen.measures
        return {name: found[name].mean for name in found if name != "service_level"}

    @property
    def service_level(self) -> float | None:
        """The share of all arrivals whose service starts in time, if a time was given."""
        return self.chosen.measures.get("service_level", Estimate(None)).mean

    def notes(self) -> list[str]:
        return [*self._notes, *map(str, self.warnings)]

    def with_leeway(self, ranges: Ranges | None, notes: Sequence[str]) -> "Staffing":
        return evolve(self, data_range=ranges, notes=[*notes, *self._notes])

    def to_pandas(self) -> Any:
        """Return a row for each measure of each choice, or of each station and pool."""
        if self.choices:
            return estimate_frame(
                {"servers": x.servers, "meets": x.meets, "measure": name, **found.figures()}
                for x in self.choices
                for name, found in x.measures.items()
            )
        return estimate_frame(
            {"kind": kind, "name": name, "servers": part.servers, "cost": part.cost, "measure": x}
            | Estimate(value).figures()
            for kind, parts in (("station", self.stations), ("pool", self.pools))
            for name, part in parts.items()
            for x, value in part.measures.items()
        )

    def table(self) -> Table:
        return self._by_choice() if self.choices else self._by_station()

    def _by_choice(self) -> Table:
        aims, unknown = [target.measure for target in self._targets], Estimate(None)
        level = ["service_level"] if "service_level" in self.chosen.measures else []
        lost = [x for x in LOSSES if any(y.measures.get(x, unknown).mean for y in self.choices)]
        names = list(dict.fromkeys([*aims, *level, "wait", "p_wait", "utilisation", *lost]))
        header = ["servers", "meets targets", *names]
        rows: list[list[Cell]] = []
        said = []
        for choice in self.choices:
            found = {name: choice.measures.get(name, unknown) for name in names}
            verdict = "yes" if choice.meets else "no" if choice.measures else "unstable"
            rows.append([choice.servers, verdict, *(x.mean for x in found.values())])
            said.append(spoken(found["wait"].mean, self.model.time_unit))
            if not self.exact:
                rows[-1].append(interval(found[aims[0]]))
        if not self.exact:
            header.append(f"95% interval of {aims[0]}")
        title = f"Fewest servers: {self.servers:,}"
        if self.scheduled != self.servers:
            title += f", and {self.scheduled:,} scheduled after shrinkage"
        table = Table([title, str(self.model)], header, rows, self.notes())
        return table.with_aside(header.index("wait") + 1, said)

    def _by_station(self) -> Table:
        parts = {**self.stations, **{f"pool {name}": part for name, part in self.pools.items()}}
        seen = [x for x in ("held", *LOSSES) if any(y.measures.get(x) for y in parts.values())]
        names = ["wait", "utilisation", *seen]
        shrinks = any(part.scheduled != part.servers for part in parts.values())
        rows: list[list[Cell]] = [
            [
                name[:40],
                x.servers,
                x.scheduled if shrinks else None,
                x.cost,
                *map(x.measures.get, names),
            ]
            for name, x in parts.items()
        ]
        header = ["station", "servers", "scheduled", "cost", *names]
        title = [f"Least cost: {figure(self.cost)}", str(self.model)]
        return Table(title, header, rows, self.notes()).without_blanks()

"""What `staff` finds, and how it is shown."""

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve, field, frozen

from desim.decide.hidden_costs import LOSSES
from desim.decide.targets import Target
from desim.experiment.estimating.estimates import Estimate, interval
from desim.experiment.estimating.result import estimate_frame
from desim.hints import UsuallyFloat
from desim.model.features import CHANGING_SPEEDS
from desim.model.fitted.data_range import Ranges
from desim.model.networks.network import AnyModel
from desim.model.times.units import spoken
from desim.notes import Note
from desim.tables import Cell, Table, Tabular, figure

_UNKNOWN = Estimate(None)
_LONGEST_NAME = 40


@frozen
class Choice:
    """One number of servers, and what it gives.

    Attributes:
        servers: How many.
        meets: Whether it meets every target.
        measures: An estimate of each measure, and of `"service_level"` if a time was given. It is
            empty if the queue is unstable.
    """

    servers: int
    meets: bool
    measures: Mapping[str, Estimate]
    simulated: str | None = field(default=None, eq=False)  # how, unless the figures are exact
    warnings: tuple[Note, ...] = ()

    @property
    def verdict(self) -> str:
        if self.meets:
            return "yes"
        return "no" if self.measures else "unstable"


@frozen
class Allotment:
    """One station's or pool's part in a plan. Shifts and unlimited servers stay as they were.

    Attributes:
        servers: How many it has. With shifts, that is the most on duty.
        scheduled: How many to employ, so that enough are left after shrinkage.
        cost: What they cost.
        measures: The value of each measure there.
    """

    servers: int
    scheduled: int
    cost: float
    measures: Mapping[str, UsuallyFloat]


@frozen(kw_only=True, repr=False)
class Staffing(Tabular):
    """The plan that `staff` found. It prints as a table.

    Attributes:
        model: The model with the chosen numbers, ready to be simulated or saved.
        servers: How many servers the plan has in all.
        scheduled: How many to employ, so that enough are left after shrinkage.
        cost: What the plan costs. For one queue, that is its number of servers.
        exact: Whether the figures come from exact theory, and not from simulation.
        proven: Whether every cheaper plan was shown to miss the targets.
        warnings: Why the plan may mislead. Each has a `kind` and a `text`.
        chosen: The plan's own `servers`, `meets` and `measures`, whose estimates are for the
            customers whom the targets are for.
        choices: For one queue, the same for the chosen number and for its neighbours.
        stations: For a network, each station's `servers`, `scheduled`, `cost` and `measures`.
        pools: The same for each pool.
        data_range: For a fitted model, the `low` and `high` number of `"servers"` that its data
            allow. Otherwise None.

    Example:
        >>> import desim
        >>> model = desim.kendall("M/M/1", arrival_rate=10, service_rate=4)
        >>> plan = desim.staff(model, max_wait=0.1)
        >>> [(choice.servers, choice.meets) for choice in plan.choices]
        [(2, False), (3, False), (4, True), (5, True), (6, True)]
    """

    model: AnyModel
    servers: int
    scheduled: int
    cost: float
    exact: bool
    proven: bool
    warnings: tuple[Note, ...]
    chosen: Choice
    choices: tuple[Choice, ...] = ()
    stations: Mapping[str, Allotment] = field(factory=dict)
    pools: Mapping[str, Allotment] = field(factory=dict)
    data_range: Ranges | None = None
    _targets: Sequence[Target] = field(repr=False)
    _notes: Sequence[str] = field(eq=False, repr=False)

    @property
    def measures(self) -> dict[str, UsuallyFloat]:
        """The value of each measure under the plan, for the customers whom the targets are for."""
        estimates = self.chosen.measures
        return {name: estimates[name].mean for name in estimates if name != "service_level"}

    @property
    def service_level(self) -> UsuallyFloat:
        """The share of all arrivals whose service starts in time. None if no time was given."""
        return self.chosen.measures.get("service_level", _UNKNOWN).mean

    def notes(self) -> list[str]:
        return [*self._notes, *map(str, self.warnings)]

    def with_data_range(self, ranges: Ranges | None, notes: Sequence[str]) -> "Staffing":
        return evolve(self, data_range=ranges, notes=[*notes, *self._notes])

    def to_pandas(self) -> Any:
        """Return a data frame with a row for each measure of each choice, station or pool."""
        rows = []
        for choice in self.choices:
            for measure, estimate in choice.measures.items():
                whose: dict[str, object] = {
                    "servers": choice.servers,
                    "meets": choice.meets,
                    "measure": measure,
                }
                rows.append(whose | estimate.figures())
        for resource_type, parts in (("station", self.stations), ("pool", self.pools)):
            for name, part in parts.items():
                whose = {"kind": resource_type, "name": name}
                whose |= {"servers": part.servers, "cost": part.cost}
                for measure, value in part.measures.items():
                    rows.append(whose | {"measure": measure} | Estimate(value).figures())
        return estimate_frame(rows)

    def table(self) -> Table:
        return self._by_choice() if self.choices else self._by_station()

    def _by_choice(self) -> Table:
        names = self._measures_by_choice()
        first_aim = names[0]
        header = ["servers", "meets targets", *names]
        if not self.exact:
            header.append(f"95% interval of {first_aim}")

        rows = []
        waits_in_words = []
        for choice in self.choices:
            estimates = {name: choice.measures.get(name, _UNKNOWN) for name in names}
            row: list[Cell] = [choice.servers, choice.verdict]
            row += [estimate.mean for estimate in estimates.values()]
            if not self.exact:
                row.append(interval(estimates[first_aim]))
            rows.append(row)
            waits_in_words.append(spoken(estimates["wait"].mean, self.model.time_unit))

        title = f"Fewest servers: {self.servers:,}"
        if self.scheduled != self.servers:
            title += f", and {self.scheduled:,} scheduled after shrinkage"
        table = Table([title, str(self.model)], header, rows, self.notes())
        return table.with_aside(header.index("wait") + 1, waits_in_words)

    def _measures_by_choice(self) -> list[str]:
        """Return those of the targets, then the usual ones, and then any loss that occurs."""
        names = [target.measure for target in self._targets]
        if "service_level" in self.chosen.measures:
            names.append("service_level")
        names += ["wait", "p_wait", "utilisation"]
        for loss in LOSSES:
            if any(choice.measures.get(loss, _UNKNOWN).mean for choice in self.choices):
                names.append(loss)
        return list(dict.fromkeys(names))

    def _by_station(self) -> Table:
        parts = {**self.stations, **{f"pool {name}": part for name, part in self.pools.items()}}
        names = ["wait", "utilisation"]
        if self.model.features & CHANGING_SPEEDS:
            names.insert(0, "sojourn")
        for name in ("held", *LOSSES):
            if any(part.measures.get(name) for part in parts.values()):
                names.append(name)
        has_shrinkage = any(part.scheduled != part.servers for part in parts.values())

        rows: list[list[Cell]] = []
        for name, part in parts.items():
            scheduled = part.scheduled if has_shrinkage else None
            figures = map(part.measures.get, names)
            rows.append([name[:_LONGEST_NAME], part.servers, scheduled, part.cost, *figures])
        header = ["station", "servers", "scheduled", "cost", *names]
        title = [f"Least cost: {figure(self.cost)}", str(self.model)]
        return Table(title, header, rows, self.notes()).without_blanks()

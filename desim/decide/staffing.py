"""The fewest servers that meet every target."""

from collections.abc import Sequence
from math import ceil
from typing import Any, TypeVar, cast

from attrs import evolve, field, frozen

from desim.decide.costing import NetworkStaffing, network_staffing
from desim.decide.search import Choice, Search
from desim.decide.targets import Goals, Target, described
from desim.errors import InputError
from desim.experiment.estimates import Estimate, interval
from desim.experiment.plan import make_plan
from desim.experiment.result import estimate_frame
from desim.experiment.settings import Settings
from desim.model.distributions import Distribution
from desim.model.model import Model
from desim.model.network import AnyModel, Network
from desim.model.units import spoken
from desim.model.vary import vary
from desim.notes import Note, warnings_in
from desim.tables import Cell, Table, Tabular
from desim.theory.solve import solve

M = TypeVar("M", Model, Network)


@frozen(kw_only=True)
class Staffing(Tabular):
    model: Model  # with the chosen number of servers
    scheduled: int  # the servers to employ, so that enough are left after shrinkage
    choices: tuple[Choice, ...]  # the chosen number, and its neighbours
    _targets: Sequence[Target]
    _within: float | None
    _settings: Settings = field(eq=False)

    @property
    def servers(self) -> int:
        return self.model.servers

    @property
    def chosen(self) -> Choice:
        return next(choice for choice in self.choices if choice.servers == self.servers)

    @property
    def exact(self) -> bool:
        return self.chosen.simulated is None

    @property
    def measures(self) -> dict[str, float | None]:
        return {name: x.mean for name, x in self.chosen.measures.items() if name != "service_level"}

    @property
    def service_level(self) -> float | None:
        """The share of all arrivals whose service starts in time, if a time was given."""
        return self.chosen.measures.get("service_level", Estimate(None)).mean

    @property
    def warnings(self) -> tuple[Note, ...]:
        return warnings_in(self.model.remarks(), self.chosen.warnings)

    def to_pandas(self) -> Any:
        """Return a row for each measure of the chosen number of servers, and of its neighbours."""
        return estimate_frame(
            {"servers": x.servers, "meets": x.meets, "measure": name, **found.figures()}
            for x in self.choices
            for name, found in x.measures.items()
        )

    def notes(self) -> list[str]:
        how = self.chosen.simulated or solve(self.model)
        notes = described(self._targets, self._within, self.model, how, self._settings)
        if not isinstance(self.model.arrivals, Distribution):
            notes.append("The figures are for all arrivals together: those at the peak fare worse.")
        return [*notes, *map(str, self.warnings)]

    def table(self) -> Table:
        aims = [target.measure for target in self._targets]
        level = [] if self._within is None else ["service_level"]
        losses = [name for name in ("p_blocked", "p_abandon") if self.measures.get(name)]
        names = list(dict.fromkeys([*aims, *level, "wait", "p_wait", "utilisation", *losses]))
        header = ["servers", "meets targets", *names]
        rows: list[list[Cell]] = []
        said = []
        for choice in self.choices:
            found = {name: choice.measures.get(name, Estimate(None)) for name in names}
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


def staff(
    model: AnyModel,
    *,
    service_level: float | str | None = None,
    within: float | str | None = None,
    max_wait: float | str | None = None,
    max_sojourn: float | str | None = None,
    max_abandon: float | str | None = None,
    max_blocked: float | str | None = None,
    max_utilisation: float | str | None = None,
    shrinkage: float | str = 0,
    station: str | None = None,
    customer_class: str | None = None,
    **options: Any,
) -> Staffing | NetworkStaffing:
    """Return the fewest servers that meet every target given. The model's own number is ignored.

    `max_wait` bounds the mean wait. `shrinkage` is the share of scheduled time that is lost.
    Where there is no exact theory the choices are simulated, with `options` as for `simulate`.

    For a network, return the servers and pools of least total cost. The targets are from door to
    door, or for the `station` or `customer_class` that is named.
    """
    goals = Goals(
        service_level=service_level,
        within=within,
        max_wait=max_wait,
        max_sojourn=max_sojourn,
        station=station,
        customer_class=customer_class,
        max_abandon=max_abandon,
        max_blocked=max_blocked,
        max_utilisation=max_utilisation,
        shrinkage=shrinkage,
    )
    return least_staff(model, goals, Settings(**options))


def least_staff(model: AnyModel, goals: Goals, settings: Settings) -> Staffing | NetworkStaffing:
    if isinstance(model, Network):
        model, settings = as_planned(model, settings)
        return network_staffing(model, goals, settings)
    return staffing(model, goals, settings)


def staffing(
    model: Model, goals: Goals, settings: Settings, at_least: int | None = None, neighbours: int = 2
) -> Staffing:
    """`at_least` is a bound that is known already."""
    model, settings = as_planned(model, settings)
    if len(model.lanes) > 1:
        raise InputError("model", "staffing needs a model with one lane")
    lost, targets, within = goals.lost(), goals.targets(model), goals.time(model)
    search = Search(model, targets, within, settings)
    servers = search.fewest(at_least)
    shown = range(max(servers - neighbours, 1), min(servers + neighbours, search.most) + 1)
    return Staffing(
        model=vary(model, {"servers": servers}),
        scheduled=ceil(servers / (1 - lost)),
        choices=tuple(map(search.choice, shown)),
        targets=targets,
        within=within,
        settings=evolve(settings, progress=None),
    )


def as_planned(model: M, settings: Settings) -> tuple[M, Settings]:
    """Check the settings, and put a day into the model, where theory and stability will see it."""
    plan = make_plan(model, settings)
    model = cast(M, plan.model)
    if not plan.is_day:
        return model, settings
    return evolve(model, day=plan.until), evolve(settings, day=None, until=None, warmup=None)

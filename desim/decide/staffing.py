"""The fewest servers that meet every target."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from inspect import signature
from math import ceil
from typing import Any

from attrs import frozen

from desim import numerals
from desim.decide.search import Choice, Search
from desim.decide.targets import TARGETS, Target, read_targets
from desim.errors import InputError
from desim.experiment.estimates import Estimate
from desim.experiment.result import interval
from desim.experiment.simulate import simulate
from desim.model.distributions import Distribution
from desim.model.model import Model, units_of
from desim.model.vary import vary
from desim.tables import Cell, Table, Tabular
from desim.theory.solve import solve


@frozen(kw_only=True)
class Staffing(Tabular):
    model: Model  # with the chosen number of servers
    scheduled: int  # the servers to employ, so that enough are left after shrinkage
    choices: tuple[Choice, ...]  # the chosen number, and its neighbours
    _targets: Sequence[Target]
    _within: float | None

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

    def notes(self) -> list[str]:
        unit = self.model.time_unit or "time units"
        within = "" if self._within is None else f" In time means within {self._within:g} {unit}."
        if self.exact:
            method = solve(self.model).method
        else:
            method = (
                f"By simulation with common random numbers: {self.chosen.simulated}. A target "
                "counts as met when the whole 95% interval meets it."
            )
        targets = f"Targets: {', '.join(map(str, self._targets))}.{within}"
        whole = "The figures are for all arrivals together: those at the peak fare worse."
        varies = not isinstance(self.model.arrivals, Distribution)
        return [targets, method, *[whole] * varies, *self.chosen.warnings]

    def table(self) -> Table:
        aims = [target.measure for target in self._targets]
        level = ["service_level"] * (self._within is not None)
        losses = [name for name in ("p_blocked", "p_abandon") if self.measures[name]]
        names = list(dict.fromkeys([*aims, *level, "wait", "p_wait", "utilisation", *losses]))
        bounds = [] if self.exact else [f"95% interval of {aims[0]}"]
        rows: list[list[Cell]] = []
        for choice in self.choices:
            found = [choice.measures.get(name, Estimate(None)) for name in names]
            verdict = "yes" if choice.meets else "no" if choice.measures else "unstable"
            rows.append(
                [
                    choice.servers,
                    verdict,
                    *(x.mean for x in found),
                    *(interval(found[0]) for _ in bounds),
                ]
            )
        extra = f", and {self.scheduled:,} scheduled after shrinkage" * (
            self.scheduled != self.servers
        )
        title = [f"Fewest servers: {self.servers:,}{extra}", str(self.model)]
        return Table(title, ["servers", "meets targets", *names, *bounds], rows, self.notes())


def staff(
    model: Model,
    *,
    service_level: float | str | None = None,
    within: float | str | None = None,
    max_wait: float | str | None = None,
    max_abandon: float | str | None = None,
    max_blocked: float | str | None = None,
    max_utilisation: float | str | None = None,
    shrinkage: float | str = 0,
    **options: Any,
) -> Staffing:
    """Return the fewest servers that meet every target given. The model's own number is ignored.

    `max_wait` bounds the mean wait. `shrinkage` is the share of scheduled time that is lost.
    Where there is no exact theory the choices are simulated, with `options` as for `simulate`.
    """
    signature(simulate).bind(model, **options)  # or a misspelt target could go unnoticed
    bounds = {
        "service_level": service_level,
        "max_wait": max_wait,
        "max_abandon": max_abandon,
        "max_blocked": max_blocked,
        "max_utilisation": max_utilisation,
    }
    return staffing(model, {**bounds, "within": within, "shrinkage": shrinkage, **options})


def staffing(
    model: Model, request: Mapping[str, Any], at_least: int | None = None, neighbours: int = 2
) -> Staffing:
    """`request` holds the arguments of `staff`. `at_least` is a bound that is known already."""
    if len(model.lanes) > 1:
        raise InputError("model", "staffing needs a model with one lane")
    options = dict(request)
    within, lost = options.pop("within", None), _shrinkage(options.pop("shrinkage", 0))
    targets = read_targets(model, {name: options.pop(name, None) for name in TARGETS}, within)
    time = None if within is None else units_of(model).duration(within, "within")
    search = Search(model, targets, time, options)
    servers = search.fewest(at_least)
    shown = range(max(servers - neighbours, 1), min(servers + neighbours, search.most) + 1)
    return Staffing(
        model=vary(model, {"servers": servers}),
        scheduled=ceil(servers / (1 - lost)),
        choices=tuple(map(search.choice, shown)),
        targets=targets,
        within=time,
    )


def _shrinkage(shrinkage: object) -> Fraction:
    """Return it exactly as written: in floating point, 21 / (1 - 0.3) would round up to 31."""
    share = numerals.probability(shrinkage, "shrinkage")
    if share == 1:
        raise InputError("shrinkage", "must be below 1")
    return Fraction(repr(share))

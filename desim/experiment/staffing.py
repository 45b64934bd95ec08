"""The fewest servers that meet every target."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import ceil, isqrt
from typing import Any

from attrs import frozen

from desim import limits, numerals
from desim.errors import InputError
from desim.experiment.estimates import Estimate
from desim.experiment.plan import default_customers, units_of
from desim.experiment.result import interval
from desim.experiment.simulate import simulate
from desim.experiment.targets import Target, read_targets
from desim.model.distributions import Distribution
from desim.model.model import Model
from desim.model.vary import vary
from desim.tables import Cell, Table, Tabular
from desim.theory.solve import solve


@frozen
class Choice:
    """One number of servers. `measures` has "service_level" too, and is empty if it is unstable."""

    servers: int
    meets: bool
    measures: Mapping[str, Estimate]
    simulated: str | None = None  # how, if these figures are not from exact theory
    warnings: tuple[str, ...] = ()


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
        method = solve(self.model).method
        if not self.exact:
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
        names = list(dict.fromkeys([*aims, *level, "wait", "p_wait", "utilisation"]))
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
    if len(model.lanes) > 1:
        raise InputError("model", "staffing needs a model with one lane")
    given = {
        "service_level": service_level,
        "max_wait": max_wait,
        "max_abandon": max_abandon,
        "max_blocked": max_blocked,
        "max_utilisation": max_utilisation,
    }
    targets, lost = read_targets(model, given, within), read_shrinkage(shrinkage)
    time = None if within is None else units_of(model).duration(within, "within")
    most = min(model.lanes[0].capacity or limits.SERVERS, limits.SERVERS)
    if options.get("customers") is None and options.get("until") is None:
        options["customers"] = default_customers(vary(model, {"servers": most}))

    @cache
    def choice(servers: int) -> Choice:
        return _assess(vary(model, {"servers": servers}), targets, time, options)

    guess = min(ceil(model.load * model.servers) + 1, most)
    servers = _fewest(lambda count: choice(count).meets, guess, most)
    if servers is None:
        found = choice(most).measures
        missed = next(x for x in targets if not x.is_met(found.get(x.measure, Estimate(None))))
        longer = ", as far as a run of this length can show" if choice(most).simulated else ""
        raise InputError(missed.argument, f"cannot be met, even by {most:,} servers{longer}")
    return Staffing(
        model=vary(model, {"servers": servers}),
        scheduled=ceil(servers / (1 - lost)),
        choices=tuple(map(choice, range(max(servers - 2, 1), min(servers + 2, most) + 1))),
        targets=targets,
        within=time,
    )


def read_shrinkage(shrinkage: object) -> Fraction:
    """Return it exactly as written: in floating point, 21 / (1 - 0.3) would round up to 31."""
    share = numerals.probability(shrinkage, "shrinkage")
    if share == 1:
        raise InputError("shrinkage", "must be below 1")
    return Fraction(repr(share))


def _fewest(enough: Callable[[int], bool], guess: int, most: int) -> int | None:
    """Stride up from a guess until there are enough, then bisect. More servers never do harm."""
    too_few, high, stride = 0, guess, max(isqrt(guess) // 2, 1)
    while not enough(high):
        if high == most:
            return None
        too_few, high, stride = high, min(high + stride, most), stride * 2
    while high - too_few > 1:
        middle = (too_few + high) // 2
        too_few, high = (too_few, middle) if enough(middle) else (middle, high)
    return high


def _assess(
    model: Model, targets: Sequence[Target], within: float | None, options: Mapping[str, Any]
) -> Choice:
    if not model.stable:
        return Choice(model.servers, False, {})
    theory, simulated, warnings = solve(model), None, []
    level = None if within is None else theory.service_level(within)
    if theory.exact and (within is None or level is not None):
        measures = {name: Estimate(value, theory=value) for name, value in theory.measures.items()}
        measures |= {} if within is None else {"service_level": Estimate(level, theory=level)}
    else:
        result = simulate(model, wait_exceeds=[] if within is None else [within], **options)
        measures, simulated = dict(result.measures), result.how_it_ran()
        measures |= {} if within is None else {"service_level": result.service_level[within]}
        warnings = [note for note in result.notes if note.startswith("Warning")]
    meets = all(target.is_met(measures[target.measure]) for target in targets)
    return Choice(model.servers, meets, measures, simulated, tuple(warnings))

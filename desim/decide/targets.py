"""What a staffing level must achieve."""

from collections.abc import Sequence
from fractions import Fraction
from math import inf, isclose, log, nan

from attrs import fields, frozen

from desim import limits, numerals
from desim.arrays import Floats
from desim.errors import InputError, unknown
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.estimating.scope import Scopes, of_shop
from desim.experiment.planning.settings import Settings
from desim.model.features import JUDGED, Feature
from desim.model.loads.traffic import ResourceName
from desim.model.networks.network import AnyModel, Network
from desim.model.periods import last_arrival
from desim.model.remarks import remarks_about
from desim.model.shop import Model, units_of
from desim.model.times.arrivals import Timetable
from desim.model.times.distributions import Distribution
from desim.model.times.tails import takes_any_length
from desim.theory.solution import Solution

_CEILINGS = {
    "max_wait": "wait",
    "max_sojourn": "sojourn",
    "max_abandon": "p_abandon",
    "max_blocked": "p_blocked",
    "max_utilisation": "utilisation",
}
TIME_TARGETS = ("max_wait", "max_sojourn")
TARGETS = ("service_level", *_CEILINGS)


@frozen
class Target:
    argument: str
    measure: str
    bound: float  # a floor for the service level, and a ceiling for the others

    def is_met(self, found: Estimate) -> bool:
        """A simulated figure meets a target only if its whole interval does."""
        if found.mean is None or found.theory == inf:
            return False
        # The slack keeps 0.8000000000000002 from failing a ceiling of 0.8.
        if self.measure == "service_level":
            return (found.mean if found.low is None else found.low) >= self.bound * (1 - 1e-14)
        return (found.mean if found.high is None else found.high) <= self.bound * (1 + 1e-14)

    def is_missed(self, found: Estimate, margin: float = 1) -> bool:
        """Whether even the kindest end of the interval misses, when it is so many times as wide."""
        kindest = found.high if self.measure == "service_level" else found.low
        if found.mean is None or kindest is None:
            return found.mean is not None and not self.is_met(found)
        return not self.is_met(Estimate(found.mean + margin * (kindest - found.mean)))

    def is_sharp(self, found: Estimate) -> bool:
        """Whether an interval is so narrow, beside what is allowed, that its mean may decide."""
        allowed = 1 - self.bound if self.measure == "service_level" else self.bound
        return found.low is None or found.high is None or found.high - found.low <= 0.3 * allowed

    def shortfall(self, found: Estimate) -> float:
        """Return by how much it is missed, on a scale that targets of all kinds can share."""
        if self.is_met(found):
            return 0.0
        if found.mean is None or found.theory == inf:
            return 50.0
        if self.measure == "service_level":
            worst = found.mean if found.low is None else found.low
            return log((1 - worst + 1e-12) / (1 - self.bound + 1e-12))
        return log(((found.high or found.mean) + 1e-300) / (self.bound + 1e-300))

    def __str__(self) -> str:
        if self.measure == "service_level":  # in full, or 0.9999999 would read as 1
            return f"service_level at least {self.bound:.15g}"
        return f"{self.measure} at most {self.bound:g}"


@frozen(kw_only=True)
class Goals:
    """The targets of `staff`, as they were given."""

    service_level: float | str | None = None
    within: float | str | None = None
    max_wait: float | str | None = None
    max_sojourn: float | str | None = None
    max_abandon: float | str | None = None
    max_blocked: float | str | None = None
    max_utilisation: float | str | None = None
    shrinkage: float | str = 0
    station: str | None = None  # and `customer_class`: what the targets are for, in a network
    customer_class: str | None = None

    def time(self, model: AnyModel) -> float | None:
        """Return what counts as in time."""
        return None if self.within is None else units_of(model).duration(self.within, "within")

    def lost(self) -> Fraction:
        """Return the shrinkage as written: in floating point, 21 / (1 - 0.3) rounds up to 31."""
        share = numerals.probability(self.shrinkage, "shrinkage")
        if share == 1:
            raise InputError("shrinkage", "must be below 1")
        return Fraction(repr(share))

    def targets(self, model: AnyModel) -> list[Target]:
        targets = []
        for name in TARGETS:
            if (value := getattr(self, name)) is not None:
                read = units_of(model).duration if name in TIME_TARGETS else numerals.probability
                targets.append(Target(name, _CEILINGS.get(name, name), read(value, name)))
        if not targets:
            choices = ", ".join(f"`{name}`" for name in _CEILINGS)
            raise InputError("targets", f"give at least one of `service_level`, {choices}")
        if self.service_level is not None and self.within is None:
            raise InputError(
                "service_level", "needs `within`, the time in which service must start"
            )
        fixed = self._fixed(model)
        has_patience = "p_abandon" not in fixed or Feature.PATIENCE in model.features
        if self.max_abandon is not None and not has_patience:
            raise InputError("max_abandon", "needs `patience`: without it nobody gives up")
        if self.max_blocked is not None and "p_blocked" in fixed:
            why = "without one nobody is turned away"
            raise InputError("max_blocked", f"needs a limited waiting room: {why}")
        if (
            self.max_utilisation is not None
            and (model.day or last_arrival(model)) <= limits.SMALLEST
        ):
            why = "when all come at time 0, there is no time over which to measure it"
            raise InputError("max_utilisation", f"needs a `day`: {why}")
        wants_utilisation = self.max_utilisation is not None and isinstance(model, Network)
        if wants_utilisation and not self.with_a_utilisation(model):  # type: ignore[arg-type]
            raise InputError("max_utilisation", "unlimited servers have no utilisation")
        for target in targets:
            _check_reachable(self._in_effect(target, model), model, fixed)
        return targets

    def with_a_utilisation(self, network: Network) -> list[ResourceName]:
        """Return each station and pool at which a ceiling on utilisation must hold.

        If a station is named it is that alone, or its pools if they are its real servers.
        """
        stations, pools = list(network.stations), list(network.pools)
        if self.station:
            named = network.stations[self.station]
            stations = [self.station]
            pools = list(named.pools) if named.servers == inf or named.served_by else []
        limited = [("station", name) for name in stations if network.stations[name].servers != inf]
        return limited + [("pool", name) for name in pools if network.pools[name] != inf]

    def watched(self, network: Network) -> set[ResourceName]:
        """Return the stations and pools whose customers the targets are for."""
        resources = set()
        for stage in network.stages:
            kind = stage.class_name if self.station else stage.origin
            if self.station in (None, stage.station) and self.customer_class in (None, kind):
                resources.add(("station", stage.station))
                resources.update(("pool", pool) for pool in network.stations[stage.station].pools)
        return resources

    def visits(self, network: Network) -> Floats:
        """Return how often one customer whom the targets are for visits each stage."""
        traffic, kind = network.traffic, self.customer_class
        wanted: Floats = traffic.rates * [
            self.station in (None, x.station) and kind in (None, x.class_name)
            for x in network.stages
        ]
        entering = sum(rate for name, rate in traffic.entries.items() if kind in (None, name))
        return wanted / ((wanted.sum() if self.station else entering) or 1)

    def service(self, model: AnyModel) -> float:
        """Return such a customer's mean time in service, or NaN if the staff may change it."""
        if isinstance(model, Model):
            return model.service.mean
        if not (model.traffic.is_exact and model.traffic.is_open):
            return nan
        return float(self.visits(model) @ [stage.service.mean for stage in model.stages])

    def _in_effect(self, target: Target, model: AnyModel) -> Target:
        """A sojourn no longer than the service is a wait of nothing."""
        if target.measure == "sojourn" and isclose(
            target.bound, self.service(model), rel_tol=1e-14
        ):
            return Target(target.argument, "wait", 0.0)
        return target

    def _fixed(self, model: AnyModel) -> frozenset[str]:
        is_network = isinstance(model, Network)
        stations, classes = (
            (model.stations, model.all_classes) if isinstance(model, Network) else ((), ())
        )
        for place, name, known in (
            ("station", self.station, stations),
            ("class", self.customer_class, classes),
        ):
            if name is not None and name not in known:
                raise InputError(
                    place, unknown(place, name, known) if is_network else "needs a network"
                )
        if isinstance(model, Model):
            return of_shop(model).fixed - (set() if model.servers < inf else {"wait", "p_abandon"})
        visits = {(stage.station, stage.class_name) for stage in model.stages}
        visited = {station for station, kind in visits if self.customer_class in (None, kind)}
        if self.station and self.station not in visited:
            raise InputError("station", "the customers whom the targets are for never come here")
        if not self.station and self.customer_class not in (None, *model.entrances):
            raise InputError("class", "nobody enters in this class, so name a `station` too")
        fixed = Scopes(model).of(self.station, self.customer_class).fixed
        own = (model.stations[x] for x in ([self.station] if self.station else visited))
        can_serve_all = all(x.capacity or x.waiting_room == 0 for x in own)  # who are let in
        return fixed | ({"wait"} if can_serve_all else set())


def _check_reachable(target: Target, model: AnyModel, fixed: frozenset[str]) -> None:
    """Refuse perfection, which a formula would otherwise grant once its digits run out."""
    perfect = target.bound == (1 if target.measure == "service_level" else 0)
    never_queues = target.measure in ("wait", "p_abandon") and "wait" in fixed
    if perfect and (target.measure == "utilisation" or (_can_flood(model) and not never_queues)):
        is_work = target.measure == "utilisation"
        why = "some work is always done" if is_work else "chance can always fill every server"
        raise InputError(target.argument, f"cannot be met by any number of servers: {why}")


def _can_flood(model: AnyModel) -> bool:
    """Whether any number of customers could come, and still be there, at once."""
    if isinstance(model, Network):
        sources, services = model.sources, [stage.service for stage in model.stages]
    else:
        sources, services = [] if model.population else [model.arrivals], [model.service]
    sources = [source for source in sources if not isinstance(source, Timetable)]
    bursts = (not isinstance(gaps, Distribution) or takes_any_length(gaps) for gaps in sources)
    is_open = any(bursts) or (bool(sources) and all(map(takes_any_length, services)))
    return is_open and model.features <= JUDGED


def described(
    targets: Sequence[Target],
    within: float | None,
    model: AnyModel,
    how: Solution | str,
    settings: Settings,
) -> list[str]:
    """Say what the targets are, and how they were judged: by this solution, or by such a run."""
    unit = model.time_unit or "time units"
    in_time = "" if within is None else f" In time means within {within:g} {unit}."
    if isinstance(how, str):
        method = (
            f"By simulation with common random numbers: {how}. A target counts as met when the "
            "whole 95% interval meets it."
        )
    else:
        given = (x.name for x in fields(Settings) if getattr(settings, x.name) != x.default)
        unused = ", ".join(name.replace("_", "-") for name in given if name != "progress")
        method = how.method
        if unused:
            method += f" Nothing was simulated for it, so these play no part: {unused}."
    remarks = (note.text for note in remarks_about(model) if not note.kind)
    return [f"Targets: {', '.join(map(str, targets))}.{in_time}", method, *remarks]

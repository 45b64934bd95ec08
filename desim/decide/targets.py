"""What a staffing level must achieve."""

from collections.abc import Sequence
from fractions import Fraction
from math import inf, isclose, log, nan

from attrs import evolve, fields_dict, frozen

from desim import limits, numerals
from desim.arrays import Floats
from desim.errors import InputError, unknown
from desim.experiment.estimating.estimates import Estimate
from desim.experiment.planning.settings import Settings
from desim.experiment.runners.scope import Scopes, of_shop
from desim.model.features import JUDGED, Feature
from desim.model.loads.traffic import ResourceName
from desim.model.networks.network import AnyModel, Network
from desim.model.networks.stations import Station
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
NOT_SIMULATED = "Nothing was simulated for it, so these play no part"
TIME_TARGETS = ("max_wait", "max_sojourn")
TARGETS = ("service_level", *_CEILINGS)


_ROUNDING = 1e-14  # which keeps 0.8000000000000002 from failing a ceiling of 0.8
_SHARP = 0.3  # an interval's width, over what its target allows
_FAR_SHORT = 50.0  # the shortfall of a figure that is missing or infinite


@frozen
class Target:
    argument: str  # of `staff`
    measure: str
    bound: float  # a floor for the service level, and a ceiling for the others

    @property
    def is_floor(self) -> bool:
        return self.measure == "service_level"

    def _worst_end(self, estimate: Estimate) -> float:
        """Return the end of an interval that is worse for this target, or else the mean."""
        end = estimate.low if self.is_floor else estimate.high
        worst = estimate.mean if end is None else end
        assert worst is not None
        return worst

    def is_met(self, estimate: Estimate) -> bool:
        """A simulated figure meets a target only if its whole interval does."""
        if estimate.mean is None or estimate.theory == inf:
            return False
        if self.is_floor:
            return self._worst_end(estimate) >= self.bound * (1 - _ROUNDING)
        return self._worst_end(estimate) <= self.bound * (1 + _ROUNDING)

    def is_missed(self, estimate: Estimate, margin: float = 1) -> bool:
        """Whether even the best end of the interval misses, when it is so many times as wide."""
        if estimate.mean is None:
            return False
        best_end = estimate.high if self.is_floor else estimate.low
        if best_end is None:
            return not self.is_met(estimate)
        return not self.is_met(Estimate(estimate.mean + margin * (best_end - estimate.mean)))

    def is_sharp(self, estimate: Estimate) -> bool:
        """Whether an interval is so narrow, beside what is allowed, that its mean may decide."""
        if estimate.low is None or estimate.high is None:
            return True
        allowed = 1 - self.bound if self.is_floor else self.bound
        return estimate.high - estimate.low <= _SHARP * allowed

    def shortfall(self, estimate: Estimate) -> float:
        """Return by how much it is missed: the logarithm of what is found over what is allowed.

        That is a scale which all targets can share. The tiny numbers only stand in for zero.
        """
        if self.is_met(estimate):
            return 0.0
        if estimate.mean is None or estimate.theory == inf:
            return _FAR_SHORT
        worst = self._worst_end(estimate)
        if self.is_floor:
            return log((1 - worst + 1e-12) / (1 - self.bound + 1e-12))
        return log((worst + 1e-300) / (self.bound + 1e-300))

    def __str__(self) -> str:
        if self.is_floor:  # in full, or 0.9999999 would read as 1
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

    def exact_shrinkage(self) -> Fraction:
        """Return the shrinkage as written: in floating point, 21 / (1 - 0.3) rounds up to 31."""
        share = numerals.probability(self.shrinkage, "shrinkage")
        if share == 1:
            raise InputError("shrinkage", "must be below 1")
        return Fraction(repr(share))

    def targets(self, model: AnyModel) -> list[Target]:
        """Read the targets, and refuse any that mean nothing for this model or cannot be met."""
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

        certain = self._certain_measures(model)
        self._check_anyone_waits(model)
        self._check_losses(model, certain)
        if self.max_utilisation is not None:
            self._check_utilisation(model)
        for target in targets:
            _check_reachable(self._in_effect(target, model), model, certain)
        return targets

    def _check_anyone_waits(self, model: AnyModel) -> None:
        if isinstance(model, Model):
            all_share = model.is_shared
        else:
            stations = [model.stations[name] for name in self._stations_watched(model)]
            limited = [station for station in stations if station.servers != inf or station.pools]
            all_share = bool(limited) and all(station.is_shared for station in limited)
        for name in ("max_wait", "service_level"):
            if all_share and getattr(self, name) is not None:
                cause = "nobody waits where the servers are shared; give `max_sojourn` in its place"
                raise InputError(name, cause)

    def _check_losses(self, model: AnyModel, certain: frozenset[str]) -> None:
        has_patience = "p_abandon" not in certain or Feature.PATIENCE in model.features
        if self.max_abandon is not None and not has_patience:
            raise InputError("max_abandon", "needs `patience`: without it nobody gives up")
        if self.max_blocked is not None and "p_blocked" in certain:
            why = "without one nobody is turned away"
            raise InputError("max_blocked", f"needs a limited waiting room: {why}")

    def _check_utilisation(self, model: AnyModel) -> None:
        if (model.day or last_arrival(model)) <= limits.SMALLEST:
            why = "when all come at time 0, there is no time over which to measure it"
            raise InputError("max_utilisation", f"needs a `day`: {why}")
        if isinstance(model, Network) and not self.with_a_utilisation(model):
            raise InputError("max_utilisation", "unlimited servers have no utilisation")

    def with_a_utilisation(self, network: Network) -> list[ResourceName]:
        """Return each station and pool at which a ceiling on utilisation must hold.

        If a station is named it is that alone, or its pools if they are its real servers.
        """
        stations = list(network.stations)
        pools = list(network.pools)
        if self.station:
            named = network.stations[self.station]
            stations = [self.station]
            pools = list(named.pools) if named.servers == inf or named.served_by else []
        limited = [("station", name) for name in stations if network.stations[name].servers != inf]
        return limited + [("pool", name) for name in pools if network.pools[name] != inf]

    def _is_for(self, station: str, class_name: str) -> bool:
        return self.station in (None, station) and self.customer_class in (None, class_name)

    def watched(self, network: Network) -> set[ResourceName]:
        """Return the stations and pools whose customers the targets are for."""
        resources = set()
        for stage in network.stages:
            if stage.branches:  # a fork has no servers
                continue
            if self._is_for(stage.station, stage.class_name if self.station else stage.origin):
                resources.add(("station", stage.station))
                resources.update(("pool", pool) for pool in network.places[stage.station].pools)
        return resources

    def visits(self, network: Network) -> Floats:
        """Return how often one customer whom the targets are for visits each stage."""
        traffic = network.traffic
        is_watched = [self._is_for(stage.station, stage.class_name) for stage in network.stages]
        rates: Floats = traffic.rates * is_watched
        if self.station:
            customers = rates.sum()  # each visit counts as one
        else:
            entries = traffic.entries.items()
            customers = sum(rate for name, rate in entries if self.customer_class in (None, name))
        return rates / (customers or 1)

    def service(self, model: AnyModel) -> float:
        """Return such a customer's mean stay with servers to spare, or NaN if that is not known."""
        if Feature.FORK in model.features:
            return nan
        if isinstance(model, Model):
            return model.service.mean
        if not (model.traffic.is_exact and model.traffic.is_open):
            return nan
        return float(self.visits(model) @ [stage.service.mean for stage in model.stages])

    def _in_effect(self, target: Target, model: AnyModel) -> Target:
        """A sojourn no longer than the service is a wait of nothing."""
        if target.measure != "sojourn":
            return target
        leaves_no_wait = isclose(target.bound, self.service(model), rel_tol=_ROUNDING)
        return Target(target.argument, "wait", 0.0) if leaves_no_wait else target

    def _certain_measures(self, model: AnyModel) -> frozenset[str]:
        """Return the measures that chance cannot move, given enough servers.

        Being slowed by others who share counts as a wait here, since no plan is rid of it either.
        """
        if isinstance(model, Network):
            return self._certain_in(model)
        for place, name in (("station", self.station), ("class", self.customer_class)):
            if name is not None:
                raise InputError(place, "needs a network")
        certain = of_shop(evolve(model, discipline="fifo")).fixed
        if model.servers == inf:  # whereas a plan will have a limited number
            certain -= {"wait", "p_abandon"}
        return certain

    def _certain_in(self, network: Network) -> frozenset[str]:
        stations = self._stations_watched(network)
        certain = Scopes(network).of(self.station, self.customer_class).fixed
        can_serve_all_at_once = all(
            _can_serve_all_at_once(network.stations[name]) for name in stations
        )
        if can_serve_all_at_once:
            return certain | {"wait"}
        is_shared = any(network.stations[name].is_shared for name in stations)
        return certain - {"wait"} if is_shared else certain

    def _stations_watched(self, network: Network) -> set[str]:
        """Return the stations that the targets are for, and refuse names that give none."""
        if self.station not in (None, *network.stations):
            raise InputError("station", unknown("station", self.station, network.stations))
        if self.customer_class not in (None, *network.all_classes):
            raise InputError("class", unknown("class", self.customer_class, network.all_classes))

        watched = (
            stage for stage in network.stages if self._is_for(stage.station, stage.class_name)
        )
        stations = {stage.station for stage in watched if not stage.branches}
        if self.station and not stations:
            raise InputError("station", "the customers whom the targets are for never come here")
        if not self.station and self.customer_class not in (None, *network.entrances):
            raise InputError("class", "nobody enters in this class, so name a `station` too")
        return stations


def _can_serve_all_at_once(station: Station) -> bool:
    has_a_limit = bool(station.capacity) or station.waiting_room == 0
    return has_a_limit and not (station.bulk or station.setup)


def _check_reachable(target: Target, model: AnyModel, certain: frozenset[str]) -> None:
    """Refuse perfection, which a formula would otherwise grant once its digits run out."""
    is_perfect = target.bound == (1 if target.is_floor else 0)
    if not is_perfect:
        return
    cannot = "cannot be met by any number of servers"
    if target.measure == "utilisation":
        raise InputError(target.argument, f"{cannot}: some work is always done")
    never_queues = target.measure in ("wait", "p_abandon") and "wait" in certain
    if _can_flood(model) and not never_queues:
        raise InputError(target.argument, f"{cannot}: chance can always fill every server")


def _can_flood(model: AnyModel) -> bool:
    """Whether any number of customers could come, and still be there, at once."""
    if isinstance(model, Network):
        sources = model.sources
        services = [stage.service for stage in model.stages]
    else:
        sources = [] if model.population else [model.arrivals]
        services = [model.service]
    sources = [source for source in sources if not isinstance(source, Timetable)]
    if not sources or not model.features <= JUDGED:
        return False
    gaps_can_be_tiny = any(
        not isinstance(gaps, Distribution) or takes_any_length(gaps) for gaps in sources
    )
    services_can_be_endless = all(map(takes_any_length, services))
    return gaps_can_be_tiny or services_can_be_endless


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
    notes = [f"Targets: {', '.join(map(str, targets))}.{in_time}"]
    if isinstance(how, str):
        notes.append(
            f"By simulation with common random numbers: {how}. A target counts as met when the "
            "whole 95% interval meets it."
        )
    else:
        notes.append(how.method)
        if unused := _options_given(settings):
            notes.append(f"{NOT_SIMULATED}: {', '.join(unused)}.")
    return notes + [note.text for note in remarks_about(model) if not note.kind]


def _options_given(settings: Settings) -> list[str]:
    usual = Settings()
    names = [name for name in fields_dict(Settings) if name != "progress"]
    given = [name for name in names if getattr(settings, name) != getattr(usual, name)]
    return [name.replace("_", "-") for name in given]

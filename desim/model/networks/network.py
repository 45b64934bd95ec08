"""A network: stations, the classes of customer who go between them, and shared pools."""

from collections.abc import Mapping, Sized
from functools import cached_property, partial
from math import inf, nan

from attrs import evolve, field, frozen

from desim import limits
from desim.errors import InputError, printable, quoted
from desim.model import shop
from desim.model.changes.snapshots import snapshots_in
from desim.model.features import Feature, Features, features_of
from desim.model.fitted.evidence import Evidence
from desim.model.loads import stability
from desim.model.loads.traffic import Traffic, traffic_of
from desim.model.loads.workload import Workload
from desim.model.named import Named, named
from desim.model.networks import checks
from desim.model.networks.classes import CustomerClass, batch_of, optional_arrivals
from desim.model.networks.destinations import Ways, entrance_of
from desim.model.networks.stages import Fork, Reach, Stage
from desim.model.networks.stations import Shifts, Staff, Station, made, most_of, staff_of
from desim.model.times.arrivals import Arrivals, happens_once
from desim.model.times.distributions import Distribution
from desim.rules.rule import Rule, choose_of
from desim.rules.snapshot import Snapshot

EVERYONE = "all"  # the name of the one class of a network that names none


def _stations(stations: object) -> Named[Station]:
    return named(stations, "stations", partial(made, Station))


def _classes(classes: object) -> Named[CustomerClass]:
    return named(classes, "classes", partial(made, CustomerClass))


def _pools(pools: object) -> Named[Staff]:
    return named(pools, "pools", staff_of)


def _in_order(stations: Named[Station]) -> tuple[str | None, Named[Station]]:
    """Customers enter at the first station, so two networks are equal only if they agree on it."""
    return next(iter(stations), None), stations


@frozen(kw_only=True, cache_hash=True)
class Network:
    """Without `classes`, `arrivals` with `batch`, or else `population`, make one class.

    >>> line = Network(
    ...     arrivals="exponential(rate=1)",
    ...     stations={
    ...         "saw": Station(service="exponential(mean=0.5)", next={"paint": 1}),
    ...         "paint": Station(servers=2, service="uniform(1, 2)"),
    ...     },
    ... )
    >>> print(line)
    2 stations: arrival rate 1, load 0.75 at paint
    """

    stations: Named[Station] = field(converter=_stations, eq=_in_order)
    classes: Named[CustomerClass] = field(default=None, converter=_classes)
    pools: Named[Staff] = field(default=None, converter=_pools)
    arrivals: Arrivals | None = field(default=None, converter=optional_arrivals)
    batch: int | Distribution = field(default=1, converter=batch_of)
    population: int | None = field(default=None, converter=shop.population_of)
    name: str = ""
    time_unit: str | None = field(default=None, converter=shop.time_unit_of)
    day: float | None = field(default=None, converter=shop.day_of)
    cautions: tuple[str, ...] = field(default=(), converter=shop.cautions_of)
    enter: str | Ways | None = field(default=None, converter=entrance_of)
    choose: Rule | None = field(default=None, converter=choose_of)
    fitted: Evidence | None = field(default=None, repr=False)
    _own_unit: str | None = field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        if not self.stations:
            raise InputError("stations", "a network needs at least one")
        for key in ("stations", "classes", "pools"):
            if len(getattr(self, key)) > limits.STATIONS:
                raise InputError(key, f"a network may have at most {limits.STATIONS:,}")
        if self.classes and (self.population or self.batch != 1):
            key = "population" if self.population else "batch"
            raise InputError(key, "belongs under a class, as there are classes")
        if not any(kind.enters for kind in self.all_classes.values()):
            raise InputError("arrivals", "a network needs arrivals, a population or classes")
        checks.check_names(self.stations, self.all_classes, self.pools, bool(self.classes))
        checks.check_all_is_used(self.stations, self.all_classes, self.stages, self.entrances)
        if self.classes:
            checks.check_shares(self.classes, self.arrivals is not None)
        checks.check_time_passes(self.stations, self.all_classes, self.stages, self.entrances)
        for name in dict.fromkeys(stage.station for stage in self.stages) if self.day else ():
            station, day = self.stations[name], self.day or 0
            checks.check_last_shift(station.servers, day, "stations", name, "servers")
            for pool in (*station.needs, *station.takes, *self._last_resort(station)):
                checks.check_last_shift(self.pools[pool], day, "pools", pool)

    @property
    def own_unit(self) -> str | None:
        """The unit in which it was written and runs, if it has since been put into another."""
        return self._own_unit

    @cached_property
    def all_classes(self) -> Mapping[str, CustomerClass]:
        """The classes, or the one that stands for everyone."""
        one = CustomerClass(arrivals=self.arrivals, batch=self.batch, population=self.population)
        kinds = dict(self.classes or {EVERYONE: one})
        for name, kind in kinds.items() if self.enter or self.choose else ():
            if not (kind.route or kind.enter):
                kinds[name] = evolve(kind, enter=self.enter, choose=kind.choose or self.choose)
        return Named(kinds)

    @cached_property
    def _reaches(self) -> Mapping[str, Reach]:
        found, first = {}, 0
        for name in (name for name, kind in self.all_classes.items() if kind.enters):
            found[name] = Reach(name, self.all_classes, self.stations, first)
            first += len(found[name].stages)
        return found

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """Those of each class in turn, beginning where it enters."""
        return tuple(stage for reach in self._reaches.values() for stage in reach.stages)

    @cached_property
    def entrances(self) -> Mapping[str, Fork]:
        return {name: reach.entrance for name, reach in self._reaches.items()}

    @cached_property
    def firsts(self) -> Mapping[str, int]:
        """The stage at which each class enters, or the first of several."""
        return {name: entrance.ways[0][0] for name, entrance in self.entrances.items()}

    def _last_resort(self, station: Station) -> tuple[str, ...]:
        """Of the pools that may serve, one with somebody on duty at closing, or else any."""
        for name in station.served_by:
            pool = self.pools[name]
            if not isinstance(pool, Shifts) or pool.on_duty([(self.day or 0) * (1 - 1e-12)]) != [0]:
                return (name,)
        return station.served_by

    @cached_property
    def traffic(self) -> Traffic:
        return traffic_of(self)

    @cached_property
    def visited(self) -> Mapping[str, list[int]]:
        """The stages of each station that anyone comes to."""
        found: dict[str, list[int]] = {}
        for at in self.traffic.rates.nonzero()[0].tolist():
            found.setdefault(self.stages[at].station, []).append(at)
        return found

    @cached_property
    def features(self) -> Features:
        """Those of its arrivals and its classes, and of the stations and pools that they reach."""
        stations = [self.stations[name] for name in {stage.station for stage in self.stages}]
        pools = [self.pools[name] for station in stations for name in station.pools]
        own = features_of(self)
        forks = [*self.entrances.values(), *(stage.fork for stage in self.stages)]
        others = {
            Feature.SHIFTS: any(isinstance(pool, Shifts) for pool in pools),
            Feature.CHOICE: any(fork.is_chosen for fork in forks),
            Feature.ENTRANCES: any(len(fork.ways) > 1 for fork in self.entrances.values()),
            Feature.CLASS_CHANGE: any(stage.class_name != stage.origin for stage in self.stages),
            Feature.EMPTY_BATCHES: any(
                kind.has_empty_batches for kind in self.all_classes.values()
            ),
        }
        own |= {word for word, is_used in others.items() if is_used}
        return own | features_of(*stations, *self.all_classes.values())

    def ways_taken(self, fork: Fork) -> list[int]:
        """Return the stages of a fork that anyone can go on to."""
        return fork.taken(lambda to: self.stations[self.stages[to].station])

    def can_hold(self, stage: int) -> bool:
        """Whether a customer who has finished this stage may find the next one full, and stay."""
        here = self.stages[stage]
        later = (self.stages[to].station for to, _ in here.onward)
        others = (self.stations[name] for name in later if name != here.station)
        return any(station.is_limited and station.when_full == "hold" for station in others)

    @property
    def sources(self) -> list[Arrivals]:
        """The shared arrivals, and those that classes have of their own."""
        return list(filter(None, [self.arrivals, *(x.arrivals for x in self.classes.values())]))

    @property
    def services(self) -> list[Distribution]:
        """Every law of service that a station or a class gives."""
        laws = [x for y in self.stations.values() for x in (y.service, *y.service_by.values())]
        return [
            *filter(None, laws),
            *(x for y in self.classes.values() for x in y.service.values()),
        ]

    @property
    def servers(self) -> int:
        return sum(most_of(station.servers) for station in self.stations.values())

    @property
    def arrival_rate(self) -> float:
        """Customers in a unit of time. For a closed class, the most that there could be."""
        return sum(self.traffic.entries.values())

    @property
    def load(self) -> float:
        """The highest of any station or pool. It is NaN if it depends on how the run goes."""
        return max(self.traffic.loads.values()) if self.traffic.has_loads else nan

    @cached_property
    def stable(self) -> bool | None:
        """Whether every queue settles, or None if that is not known. A day always ends."""
        if self.day is not None:
            return True
        return False if self.overload else stability.is_sure_to_settle(self) or None

    @cached_property
    def snapshots(self) -> Mapping[str, Snapshot]:
        """The snapshots of the user's own code that it holds, by their place."""
        return snapshots_in(self)

    @cached_property
    def overload(self) -> Workload | None:
        """Where more work is sure to come than can be done, in the long run or within the day."""
        return stability.overload(self)

    @property
    def notation(self) -> str:
        words: dict[str, Sized] = {
            "station": self.stations,
            "class": self.classes,
            "pool": self.pools,
        }
        return ", ".join(
            f"{len(x)} {word}{'' if len(x) == 1 else 'es' if word == 'class' else 's'}"
            for word, x in words.items()
            if x
        )

    def __str__(self) -> str:
        title = f"{self.name} ({self.notation})" if self.name else self.notation
        entries, loads = self.traffic.entries, self.traffic.loads
        rate = sum(entries[name] for name, kind in self.all_classes.items() if not kind.population)
        rate = 0 if all(map(happens_once, self.sources)) else rate
        population = sum(kind.population or 0 for kind in self.all_classes.values())
        parts = [f"arrival rate {rate:.6g}"] if rate else []
        if population:
            parts.append(f"population {population:,}")
        if self.day:
            parts.append(f"day {self.day:.6g}")
        is_unlimited = all(self.stations[name].servers == inf for name in self.visited)
        if self.traffic.has_loads and is_unlimited and not self.load:
            parts.append(f"offered load {sum(self.traffic.offered.values()):.4g}")
        elif self.traffic.has_loads:
            parts.append(f"load {self.load:.4g} at {max(loads, key=loads.__getitem__)[1]}")
        unit = self.time_unit
        units = f" (times in {unit}, rates per {unit})" if unit else ""
        return printable(f"{title}: {', '.join(parts)}{units}" if parts else title + units)


AnyModel = shop.Model | Network


def require_model(given: object, place: str = "model") -> None:
    """Refuse anything that is not a model, such as the text or the file that describes one."""
    if isinstance(given, AnyModel):
        return
    found = f"the text {quoted(given)}" if isinstance(given, str) else f"a {type(given).__name__}"
    advice = "make one with desim.kendall from notation, or with desim.load from a file"
    raise InputError(place, f"expected a Model or a Network, not {found}; {advice}")

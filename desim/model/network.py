"""A network: stations, the classes of customer who go between them, and shared pools."""

from collections.abc import Iterator, Mapping, Sized
from functools import cached_property, partial
from math import inf, nan

from attrs import field, frozen

from desim import limits
from desim.errors import InputError, quoted
from desim.model import model as shop
from desim.model import soundness, stability
from desim.model.arrivals import Arrivals
from desim.model.classes import CustomerClass, batch_of, optional_arrivals
from desim.model.distributions import Discrete
from desim.model.features import features_of
from desim.model.named import Named, named
from desim.model.stages import Stage, stages_of
from desim.model.stations import Shifts, Staff, Station, made, most_of, staff_of
from desim.model.traffic import Traffic, traffic_of
from desim.notes import Note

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
    batch: int | Discrete = field(default=1, converter=batch_of)
    population: int | None = field(default=None, converter=shop.population_of)
    name: str = ""
    time_unit: str | None = field(default=None, converter=shop.time_unit_of)
    day: float | None = field(default=None, converter=shop.day_of)
    cautions: tuple[str, ...] = field(default=(), converter=shop.cautions_of)

    def __attrs_post_init__(self) -> None:
        if not self.stations:
            raise InputError("stations", "a network needs at least one")
        for key in ("stations", "classes", "pools"):
            if len(getattr(self, key)) > limits.STATIONS:
                raise InputError(key, f"a network may have at most {limits.STATIONS:,}")
        if self.classes and (self.population or self.batch != 1):
            key = "population" if self.population else "batch"
            raise InputError(key, "belongs under a class, as there are classes")
        if not (self.classes or self.arrivals or self.population):
            raise InputError("arrivals", "a network needs arrivals, a population or classes")
        soundness.check_names(self.stations, self.kinds, self.pools)
        if self.classes:
            soundness.check_shares(self.classes, self.arrivals is not None)
        soundness.check_time_passes(self.stations, self.kinds, self.stages, self.firsts)
        for name in dict.fromkeys(stage.station for stage in self.stages) if self.day else ():
            station, day = self.stations[name], self.day or 0
            soundness.check_last_shift(station.servers, day, "stations", name, "servers")
            for pool in station.needs:
                soundness.check_last_shift(self.pools[pool], day, "pools", pool)

    @cached_property
    def kinds(self) -> Mapping[str, CustomerClass]:
        """The classes, or the one that stands for everyone."""
        if self.classes:
            return self.classes
        one = CustomerClass(arrivals=self.arrivals, batch=self.batch, population=self.population)
        return Named({EVERYONE: one})

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """Those of each class in turn, beginning where it enters."""
        stages: list[Stage] = []
        for name, kind in self.kinds.items():
            stages += stages_of(name, kind, self.stations, len(stages))
            if len(stages) > limits.STAGES:
                raise InputError("classes", f"their stops add up to more than {limits.STAGES:,}")
        return tuple(stages)

    @cached_property
    def firsts(self) -> Mapping[str, int]:
        """The stage at which each class enters."""
        return {stage.kind: at for at, stage in reversed(list(enumerate(self.stages)))}

    @cached_property
    def traffic(self) -> Traffic:
        return traffic_of(
            self.stations, self.kinds, self.pools, self.stages, self.arrivals, self.day
        )

    @cached_property
    def visited(self) -> Mapping[str, list[int]]:
        """The stages of each station that anyone comes to."""
        found: dict[str, list[int]] = {}
        for at in self.traffic.rates.nonzero()[0].tolist():
            found.setdefault(self.stages[at].station, []).append(at)
        return found

    @cached_property
    def features(self) -> frozenset[str]:
        """Those of its arrivals and its classes, and of the stations and pools that they reach."""
        stations = [self.stations[name] for name in {stage.station for stage in self.stages}]
        pools = [self.pools[name] for station in stations for name in station.needs]
        on_shifts = {"Shifts"} if any(isinstance(pool, Shifts) for pool in pools) else set()
        own = features_of(self) - {"stations", "classes", "pools", "day"}
        return own | on_shifts | features_of(*stations, *self.kinds.values())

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
    def servers(self) -> int:
        return sum(most_of(station.servers) for station in self.stations.values())

    @property
    def arrival_rate(self) -> float:
        """Customers in a unit of time. For a closed class, the most that there could be."""
        return sum(self.traffic.entries.values())

    @property
    def load(self) -> float:
        """The highest of any station or pool. It is NaN if a class is closed."""
        return max(self.traffic.loads.values()) if self.traffic.is_open else nan

    @cached_property
    def stable(self) -> bool | None:
        """Whether every queue settles, or None if that is not known. A day always ends."""
        if self.day is not None:
            return True
        return False if stability.overloaded(self) else stability.is_sure_to_settle(self) or None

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

    def remarks(self) -> Iterator[Note]:
        laws: list[object] = [*self.sources]
        laws += [law for stage in self.stages for law in (stage.service, stage.patience)]
        for wear in filter(None, (station.breakdowns for station in self.stations.values())):
            laws += [wear.up, wear.down]
        yield from shop.remarks_on(laws, self.cautions, self.day)
        if idle := [quoted(name) for name in self.stations if name not in self.visited]:
            yield Note(f"Nobody ever comes to {', '.join(idle)}.")

    def __str__(self) -> str:
        title = f"{self.name} ({self.notation})" if self.name else self.notation
        entries, loads = self.traffic.entries, self.traffic.loads
        rate = sum(entries[name] for name, kind in self.kinds.items() if not kind.population)
        population = sum(kind.population or 0 for kind in self.kinds.values())
        parts = [f"arrival rate {rate:.6g}"] if rate else []
        if population:
            parts.append(f"population {population:,}")
        if self.day:
            parts.append(f"day {self.day:.6g}")
        is_unlimited = all(self.stations[name].servers == inf for name in self.visited)
        if self.traffic.is_open and is_unlimited and not self.load:
            parts.append(f"offered load {sum(self.traffic.offered.values()):.4g}")
        elif self.traffic.is_open:
            parts.append(f"load {self.load:.4g} at {max(loads, key=loads.__getitem__)[1]}")
        unit = self.time_unit
        units = f" (times in {unit}, rates per {unit})" if unit else ""
        return f"{title}: {', '.join(parts)}{units}"


AnyModel = shop.Model | Network

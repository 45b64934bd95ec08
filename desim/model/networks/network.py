"""A network: stations, the classes of customer who go between them, and shared pools."""

from collections.abc import Mapping
from functools import cached_property, partial
from math import inf, nan
from typing import Any

from attrs import evolve, field, frozen

from desim import limits
from desim.errors import InputError, printable, quoted
from desim.keywords import checks_keywords
from desim.model import converters, shop
from desim.model.changes.snapshots import snapshots_in
from desim.model.features import Feature, Features, features_of
from desim.model.fitted.evidence import Evidence
from desim.model.loads import stability
from desim.model.loads.traffic import Traffic, traffic_of
from desim.model.loads.workload import Workload
from desim.model.named import Named, named
from desim.model.networks import checks
from desim.model.networks.classes import CustomerClass, batch_of
from desim.model.networks.destinations import Ways, entrance_of
from desim.model.networks.forks import Fork
from desim.model.networks.staff import Shifts, Staff, StaffLike, most_of, staff_of
from desim.model.networks.stages import Junction, Reach, Stage
from desim.model.networks.stations import Station
from desim.model.times.arrivals import Arrivals, happens_once
from desim.model.times.distributions import Distribution
from desim.rules.rule import Rule
from desim.rules.snapshot import Snapshot

EVERYONE = "all"  # the name of the one class of a network that names none


def _stations(stations: Mapping[str, Station | Mapping[str, Any]]) -> Named[Station]:
    return named(stations, "stations", partial(converters.part_of, Station))


def _classes(
    classes: Mapping[str, CustomerClass | Mapping[str, Any]] | None,
) -> Named[CustomerClass]:
    return named(classes, "classes", partial(converters.part_of, CustomerClass))


def _pools(pools: Mapping[str, StaffLike] | None) -> Named[Staff]:
    return named(pools, "pools", staff_of)


def _forks(forks: Mapping[str, Fork | Mapping[str, Any]] | None) -> Named[Fork]:
    return named(forks, "forks", partial(converters.part_of, Fork))


def _with_the_first(stations: Named[Station]) -> tuple[str | None, Named[Station]]:
    """Customers enter at the first station, so two networks are equal only if they agree on it."""
    return next(iter(stations), None), stations


@checks_keywords
@frozen(kw_only=True, cache_hash=True)
class Network:
    """Stations, the customers who go between them, and the pools of resources that they share.

    If all customers are alike, give `arrivals` or `population` here. They then make one class,
    which is named `"all"`. Otherwise give `classes`. Each argument is also an attribute.

    Args:
        stations: Each `Station`, by name.
        classes: Each `CustomerClass`, by name. By default all customers are alike.
        pools: The size of each pool, by name: a number, or `Shifts`. A pool is a resource that
            stations share, such as nurses or beds. None by default.
        arrivals: The distribution of the gaps between arrivals, or a `RateProfile`, a
            `RateFunction` or a `Timetable`. With `classes`, each may take a `share` of these.
        batch: How many come together: a number, or a `discrete` or `poisson` distribution. The
            default is 1.
        population: In place of `arrivals`, a fixed number of customers who go round and round.
        name: A title for tables and figures. None by default.
        time_unit: The unit of all its times, such as `"min"`. By default they are bare numbers.
        day: The length of a day. The network then opens empty, admits customers for so long, and
            serves all who came. By default a run is about the long run.
        cautions: Reasons why the model may mislead, which are repeated beside its results. None
            by default.
        enter: Where customers enter, unless their class says otherwise. A dictionary gives each
            station's chance, and a list means the first that has room, or the one that `choose`
            picks. The default is the first station.
        choose: A rule that gives each station in `enter` a cost. The least is taken. None by
            default.
        among: How many stations of `enter` the rule `choose` looks at, drawn at random. By default
            it looks at all.
        forks: Each `Fork`, by name. None by default.
        fitted: How well the data fix the model. `fit` sets it.
        own_unit: The unit in which it runs, if results are in another. desim sets it.

    Example:
        >>> import desim
        >>> line = desim.Network(
        ...     arrivals="exponential(rate=1)",
        ...     stations={
        ...         "saw": desim.Station(service="exponential(mean=0.5)", next={"paint": 1}),
        ...         "paint": desim.Station(servers=2, service="uniform(1, 2)"),
        ...     },
        ... )
        >>> print(line)
        2 stations: arrival rate 1, load 0.75 at paint
    """

    stations: Named[Station] = field(converter=_stations, eq=_with_the_first)
    classes: Named[CustomerClass] = field(default=None, converter=_classes)
    pools: Named[Staff] = field(default=None, converter=_pools)
    arrivals: Arrivals | None = field(default=None, converter=converters.optional_arrivals)
    batch: int | Distribution = field(default=1, converter=batch_of)
    population: int | None = field(default=None, converter=converters.population_of)
    name: str = ""
    time_unit: str | None = field(default=None, converter=converters.time_unit_of)
    day: float | None = field(default=None, converter=converters.day_of)
    cautions: tuple[str, ...] = field(default=(), converter=converters.cautions_of)
    enter: str | Ways | None = field(default=None, converter=entrance_of)
    choose: Rule | None = field(default=None, converter=converters.choose_of)
    among: int | None = field(default=None, converter=converters.among_of)
    forks: Named[Fork] = field(default=None, converter=_forks)
    fitted: Evidence | None = field(default=None, repr=False)
    _own_unit: str | None = field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        if not self.stations:
            raise InputError("stations", "a network needs at least one")
        for key in ("stations", "classes", "pools", "forks"):
            if len(getattr(self, key)) > limits.STATIONS:
                raise InputError(key, f"a network may have at most {limits.STATIONS:,}")
        if self.classes and (self.population or self.batch != 1):
            key = "population" if self.population else "batch"
            raise InputError(key, "belongs under a class, as there are classes")
        if not any(customer_class.enters for customer_class in self.all_classes.values()):
            raise InputError("arrivals", "a network needs arrivals, a population or classes")
        checks.check_parts_fit(self)

    @property
    def own_unit(self) -> str | None:
        """The unit in which it was written and runs, if it has since been put into another."""
        return self._own_unit

    @cached_property
    def all_classes(self) -> Mapping[str, CustomerClass]:
        """The classes, or the one that stands for everyone, each with its way in."""
        everyone = CustomerClass(
            arrivals=self.arrivals, batch=self.batch, population=self.population
        )
        classes = dict(self.classes or {EVERYONE: everyone})
        if self.enter or self.choose or self.among:
            for name, own in classes.items():
                if not (own.route or own.enter):
                    choose = own.choose or self.choose
                    among = own.among or self.among
                    classes[name] = evolve(own, enter=self.enter, choose=choose, among=among)
        return Named(classes)

    @property
    def kinds(self) -> Mapping[str, CustomerClass]:
        """Another name for `all_classes`, which users' programs may hold."""
        return self.all_classes

    @cached_property
    def places(self) -> Mapping[str, Station]:
        """Wherever a customer can be: the stations, and after them each fork as a station."""
        return {**self.stations, **{name: fork.as_station() for name, fork in self.forks.items()}}

    @cached_property
    def _reaches(self) -> Mapping[str, Reach]:
        """All that each class can reach, for those in which customers enter."""
        reaches = {}
        first_stage = 0
        for name, customer_class in self.all_classes.items():
            if customer_class.enters:
                reaches[name] = Reach(name, self.all_classes, self.places, self.forks, first_stage)
                first_stage += len(reaches[name].stages)
        return reaches

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """Those of each class in turn, beginning where it enters."""
        return tuple(stage for reach in self._reaches.values() for stage in reach.stages)

    @cached_property
    def entrances(self) -> Mapping[str, Junction]:
        return {name: reach.entrance for name, reach in self._reaches.items()}

    @cached_property
    def firsts(self) -> Mapping[str, int]:
        """The stage at which each class enters, or the first of several."""
        return {name: entrance.ways[0][0] for name, entrance in self.entrances.items()}

    @cached_property
    def traffic(self) -> Traffic:
        return traffic_of(self)

    @cached_property
    def visited(self) -> Mapping[str, list[int]]:
        """The stages of each station that anyone comes to."""
        found: dict[str, list[int]] = {}
        for at in self.traffic.rates.nonzero()[0].tolist():
            if not self.stages[at].branches:
                found.setdefault(self.stages[at].station, []).append(at)
        return found

    @cached_property
    def features(self) -> Features:
        """Those of its arrivals and its classes, and of the stations and pools that they reach."""
        reached = {stage.station for stage in self.stages}
        stations = [self.places[name] for name in reached]
        forks = [fork for name, fork in self.forks.items() if name in reached]
        pools = [self.pools[name] for station in stations for name in station.pools]
        classes = self.all_classes.values()
        junctions = [*self.entrances.values(), *(stage.junction for stage in self.stages)]
        beyond_the_fields = {
            Feature.SHIFTS: any(isinstance(pool, Shifts) for pool in pools),
            Feature.CHOICE: any(junction.is_chosen for junction in junctions),
            Feature.ENTRANCES: any(len(junction.ways) > 1 for junction in self.entrances.values()),
            Feature.CLASS_CHANGE: any(stage.class_name != stage.origin for stage in self.stages),
            Feature.EMPTY_BATCHES: any(own.has_empty_batches for own in classes),
            Feature.FORK: bool(forks),
            Feature.WAIT_FOR: any(fork.needed < len(fork.to) for fork in forks),
            Feature.CANCEL: any(map(self.may_cancel, range(len(self.stages)))),
        }
        used = {feature for feature, is_used in beyond_the_fields.items() if is_used}
        return features_of(self, *stations, *classes) | used

    def ways_taken(self, junction: Junction) -> list[int]:
        """Return the stages of a junction that anyone can go on to."""
        return junction.taken(lambda to: self.places[self.stages[to].station])

    def stages_after(self, stage: int) -> list[int]:
        """Return the stages that can come straight after one, by any way.

        A copy leads to wherever the customer goes from the join.
        """
        here = self.stages[stage]
        after = [*(to for to, _ in here.onward), *here.branches]
        if here.give_up is not None:
            after.append(here.give_up)
        if here.forked_at is not None:
            after += [to for to, _ in self.stages[here.forked_at].onward]
        return after

    def fork_of(self, stage: int) -> Fork | None:
        """Return the fork whose copies come to this stage, if they are copies."""
        forked_at = self.stages[stage].forked_at
        return None if forked_at is None else self.forks[self.stages[forked_at].station]

    def may_cancel(self, stage: int) -> bool:
        """Whether those at this stage are copies that can be called off."""
        fork = self.fork_of(stage)
        return fork is not None and fork.cancel

    def can_hold(self, stage: int) -> bool:
        """Whether a customer who has finished this stage may find the next one full, and stay."""
        return bool(self.held_for(stage))

    @property
    def can_hold_anyone(self) -> bool:
        """Whether a customer can be held at any stage."""
        return any(map(self.can_hold, range(len(self.stages))))

    def held_for(self, stage: int) -> set[str]:
        """Return the stations for which a customer who has finished this stage may be held."""
        here = self.stages[stage]
        others = {self.stages[to].station for to, _ in here.onward} - {here.station}
        return {
            name
            for name in others
            if self.places[name].is_limited and self.places[name].when_full == "hold"
        }

    @property
    def sources(self) -> list[Arrivals]:
        """The shared arrivals, and those that classes have of their own."""
        sources = [self.arrivals, *(own.arrivals for own in self.classes.values())]
        return [source for source in sources if source is not None]

    @property
    def services(self) -> list[Distribution]:
        """Every distribution of a service time that a station or a class gives."""
        services = []
        for station in self.stations.values():
            if station.service is not None:
                services.append(station.service)
            services += station.service_by.values()
        for customer_class in self.classes.values():
            services += customer_class.service.values()
        return services

    @cached_property
    def rules(self) -> set[Rule]:
        """All the user's own rules that it has."""
        rules = {rule for station in self.stations.values() for rule in station.rules}
        return rules | {own.choose for own in self.all_classes.values() if own.choose}

    def may_read(self, view_field: str) -> bool:
        """Whether any rule may look at this field of its view."""
        return any(rule.may_read(view_field) for rule in self.rules)

    @property
    def servers(self) -> int:
        """How many there are at all its stations, each counted at its fullest shift."""
        return sum(most_of(station.servers) for station in self.stations.values())

    @property
    def arrival_rate(self) -> float:
        """Customers in a unit of time. For a closed class, the most that there could be."""
        return sum(self.traffic.entries.values())

    @property
    def load(self) -> float:
        """The highest load of any station or pool. It is NaN if it depends on how the run goes."""
        return max(self.traffic.loads.values()) if self.traffic.has_loads else nan

    @cached_property
    def stable(self) -> bool | None:
        """Whether every queue settles, or None if that is not known. A day always ends."""
        if self.day is not None:
            return True
        if self.overload:
            return False
        return True if stability.is_sure_to_settle(self) else None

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
        """Its size in words, such as "3 stations, 1 pool"."""
        counts = [
            (len(self.stations), "station", "stations"),
            (len(self.classes), "class", "classes"),
            (len(self.pools), "pool", "pools"),
            (len(self.forks), "fork", "forks"),
        ]
        words = (f"{count} {one if count == 1 else many}" for count, one, many in counts if count)
        return ", ".join(words)

    def __str__(self) -> str:
        title = f"{self.name} ({self.notation})" if self.name else self.notation
        parts = self._customers_in_words()
        if self.day:
            parts.append(f"day {self.day:.6g}")
        if self.traffic.has_loads:
            parts.append(self._load_in_words())
        if parts:
            title += f": {', '.join(parts)}"
        return printable(title + shop.unit_in_words(self.time_unit))

    def _customers_in_words(self) -> list[str]:
        classes = self.all_classes
        rate = sum(self.traffic.entries[name] for name in classes if not classes[name].population)
        population = sum(own.population or 0 for own in classes.values())
        parts = []
        if rate and not all(map(happens_once, self.sources)):
            parts.append(f"arrival rate {rate:.6g}")
        if population:
            parts.append(f"population {population:,}")
        return parts

    def _load_in_words(self) -> str:
        is_unlimited = all(self.stations[name].servers == inf for name in self.visited)
        if is_unlimited and not self.load:
            return f"offered load {sum(self.traffic.offered.values()):.4g}"
        loads = self.traffic.loads
        _, busiest = max(loads, key=loads.__getitem__)
        return f"load {self.load:.4g} at {busiest}"


AnyModel = shop.Model | Network


def require_model(given: object, place: str = "model") -> None:
    """Refuse anything that is not a model, such as the text or the file that describes one."""
    if isinstance(given, AnyModel):
        return
    found = f"the text {quoted(given)}" if isinstance(given, str) else f"a {type(given).__name__}"
    advice = "make one with desim.kendall from notation, or with desim.load from a file"
    raise InputError(place, f"expected a Model or a Network, not {found}; {advice}")

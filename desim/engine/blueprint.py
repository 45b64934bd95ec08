"""A network as its engines see it: a layout of indexes, and the streams that it draws from."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate
from math import inf
from typing import NamedTuple

from attrs import evolve, frozen

from desim.engine import relations
from desim.engine.network_draws import ArrivalDraws, BreakdownDraws, NumberDraws, VisitDraws
from desim.engine.replication import Draws
from desim.engine.sizes import Size
from desim.model.features import BULK_SERVICE, FORKS, SETUPS, VARYING, Feature, features_of
from desim.model.named import dotted
from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts, Staff
from desim.model.networks.stages import Junction, Stage
from desim.model.networks.stations import Station
from desim.network.layout import (
    BulkSettings,
    Choice,
    ClassSettings,
    ForkSettings,
    Layout,
    Schedule,
    StageSettings,
    StationSettings,
)
from desim.rules.rule import Question, Rule

# A change of shift that rounding puts just before closing time counts as being at closing time.
_JUST_BEFORE = 1 - 1e-12


# What the small loop can do, and what only the large one can. The medium one has the rest.
_IN_THE_SMALL_LOOP = {
    *VARYING,
    Feature.TIMETABLE,
    Feature.REPEAT,
    Feature.POPULATION,
    Feature.BATCH,
    Feature.EMPTY_BATCHES,
    Feature.PRIORITY,
    Feature.CLASS_CHANGE,
}
_ONLY_IN_THE_LARGE_LOOP = {
    *BULK_SERVICE,
    *SETUPS,
    *FORKS,
    Feature.SHARED,
    Feature.SRPT,
    Feature.SPEED,
    Feature.UNLISTED,
}


@frozen(eq=False)
class Blueprint:
    """All that an engine needs to know of a network."""

    layout: Layout
    draws: tuple[Draws, ...]  # of each stage first, and then those that the layout points to
    size: Size  # of the smallest compiled loop that can run it


class _ClassKey(NamedTuple):
    """What makes customers one class to the engines."""

    origin: str  # the class in which they entered
    name: str
    is_of_copies: bool = False


def _class_at(stage: Stage) -> _ClassKey:
    return _ClassKey(stage.origin, stage.class_name, stage.is_of_copies)


class _Builder:
    """Gives each stream and each question its index, as it meets them."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.rivals = relations.rivals(network)
        self.stations = {name: index for index, name in enumerate(network.places)}
        self.pools = {name: index for index, name in enumerate(network.pools, len(self.stations))}
        keys = [_ClassKey(name, name) for name in network.all_classes]
        keys += map(_class_at, network.stages)
        self.classes = {key: index for index, key in enumerate(dict.fromkeys(keys))}
        self.cancelling = {
            stage.station for at, stage in enumerate(network.stages) if network.may_cancel(at)
        }
        self.among_streams: dict[tuple[str | int, ...], int] = {}
        self.turns = sorted(
            network.all_classes, key=lambda name: (network.all_classes[name].priority, name)
        )
        self.questions: dict[Question, int] = {}
        self.draws: list[Draws] = []
        for index, stage in enumerate(network.stages):
            is_random = network.places[stage.station].discipline == "random"
            self.draws.append(VisitDraws(stage, index, self.stations[stage.station], is_random))

    def blueprint(self) -> Blueprint:
        network = self.network
        resources = [*self.stations, *self.pools]
        servers = [station.servers for station in network.places.values()]
        staff = [*servers, *network.pools.values()]
        layout = Layout(
            stations=tuple(self._station(*item) for item in network.places.items()),
            pools=tuple(network.pools),
            schedules=tuple(map(_schedule, staff)),
            classes=tuple(map(self._class, self.classes)),
            stages=tuple(map(self._stage, network.stages)),
            questions=tuple(self.questions),
            may_jam=relations.may_jam(network),
            sources=tuple(map(self._stream, _sources(network))),
            by_name=tuple(sorted(range(len(resources)), key=resources.__getitem__)),
            keeps_backlogs=network.may_read("work") or network.may_read("admitted"),
            may_be_short=self._indexes(filter(self._may_be_short, network.stations)),
            closing=network.day * _JUST_BEFORE if network.day else inf,
        )
        return Blueprint(layout, tuple(self.draws), _size(network))

    def _station(self, name: str, station: Station) -> StationSettings:
        wear = station.breakdowns
        fork = self.network.forks.get(name)
        return StationSettings(
            name=name,
            capacity=inf if station.capacity is None else station.capacity,
            room=inf if station.waiting_room is None else station.waiting_room,
            discipline=station.discipline,
            preempt=station.preempt or ("resume" if station.displaces else None),
            holds=station.when_full == "hold",
            clock=wear.clock if wear else None,
            breakdown_stream=self._stream(BreakdownDraws(name, wear)) if wear else 0,
            needs=self._pools(station.needs),
            rivals=self._indexes(self.rivals[name]),
            can_interrupt=station.can_interrupt,
            finishes_first=bool(wear and wear.finish_first),
            takes=self._pools(station.takes),
            served_by=self._pools(station.served_by),
            returns=tuple(sorted(self._pools(station.returns))),
            balk=self._question(station.balk, "stations", name),
            order=self._question(station.order, "stations", name),
            pace=self._question(station.pace, "stations", name),
            balk_stream=self._stream(NumberDraws(("balk", name), None)) if station.balk else 0,
            speed=self._question(station.speed, "stations", name),
            changes_speed=station.changes_speed,
            bulk=self._bulk(name, station),
            setup=station.setup.after if station.setup else None,
            fork=ForkSettings(fork.needed, fork.cancel) if fork else None,
            may_cancel=name in self.cancelling,
        )

    def _bulk(self, name: str, station: Station) -> BulkSettings | None:
        bulk = station.bulk
        if bulk is None:
            return None
        timeout = inf if bulk.timeout is None or bulk.least == 1 else bulk.timeout
        settings = BulkSettings(bulk.least, bulk.most, timeout, bulk.each)
        if not self._may_be_short(name):
            return settings
        network = self.network
        feeders = relations.feeders(network, name)
        short_too = filter(self._may_be_short, feeders)
        circle = (other for other in short_too if name in relations.feeders(network, other))
        return evolve(
            settings,
            last_arrival=relations.last_arrival(network, {name, *feeders}),
            feeders=self._indexes(feeders),
            circle=self._indexes(circle),
        )

    def _may_be_short(self, name: str) -> bool:
        bulk = self.network.stations[name].bulk
        return bulk is not None and bulk.longest_gathering == inf

    def _indexes(self, names: Iterable[str]) -> tuple[int, ...]:
        """Return the indexes of some stations, in the order of their names."""
        return tuple(self.stations[name] for name in sorted(names))

    def _pools(self, names: Iterable[str]) -> tuple[int, ...]:
        return tuple(self.pools[name] for name in names)

    def _stage(self, stage: Stage) -> StageSettings:
        choice = None
        if stage.junction.is_chosen:
            choice = self._choice(stage.junction, "stations", stage.station)
        station = self.network.places[stage.station]
        setup_stream = None
        if station.setup:
            setup_stream = self._stream(NumberDraws(("setup", *stage.names), station.setup.time))
        return StageSettings(
            station=self.stations[stage.station],
            class_index=self.classes[_class_at(stage)],
            mean_service=float(stage.service.mean),
            choice=choice,
            give_up=stage.give_up,
            pool_streams=tuple(self._pool_stream(stage, pool) for pool in station.served_by),
            setup_stream=setup_stream,
            branches=stage.branches,
        )

    def _pool_stream(self, stage: Stage, pool: str) -> int | None:
        """Return the stream of a pool's service times, or None if they are the stage's own."""
        service = self.network.places[stage.station].service_by.get(pool, stage.service)
        if service == stage.service:
            return None
        return self._stream(NumberDraws(("pool", pool, *stage.names), service))

    def _class(self, key: _ClassKey) -> ClassSettings:
        origin, name, is_of_copies = key
        network = self.network
        entered_as = network.all_classes[origin]
        is_unchanged = name == origin and not is_of_copies
        junction = network.entrances.get(name) if is_unchanged else None
        entrance, entrance_stream = self._entrance(name, junction)
        away = None
        if entered_as.away:
            away = self._stream(NumberDraws(("visits", name, "away", 0), entered_as.away))
        return ClassSettings(
            name=name,
            priority=network.all_classes[name].priority,
            origin=self.classes[_ClassKey(origin, origin)],
            entrance=entrance,
            entrance_stream=entrance_stream,
            population=(entered_as.population or 0) if is_unchanged else 0,
            turn=self.turns.index(origin),
            away=away,
            is_of_copies=is_of_copies,
        )

    def _entrance(
        self, class_name: str, junction: Junction | None
    ) -> tuple[int | Choice | None, int]:
        """Return where a class enters, and the stream of its coins if it has a choice."""
        if not junction:
            return None, 0
        if len(junction.ways) == 1:
            stage, _ = junction.ways[0]
            return stage, 0
        path = ("classes", class_name) if self.network.classes else ()
        choice = self._choice(junction, *path)
        return choice, self._stream(NumberDraws(("enter", class_name), junction))

    def _choice(self, junction: Junction, *path: str) -> Choice:
        question = self._question(junction.rule, *path)
        draws = range(junction.among or 0)
        among = tuple(self._among_stream(("among", *path, draw)) for draw in draws)
        return Choice(junction.ways, junction.total, junction.is_chosen, question, among)

    def _among_stream(self, names: tuple[str | int, ...]) -> int:
        """All the stages of one station draw their ways from the same streams."""
        if names not in self.among_streams:
            self.among_streams[names] = self._stream(NumberDraws(names, None))
        return self.among_streams[names]

    def _question(self, rule: Rule | None, *path: str) -> int | None:
        if rule is None:
            return None
        question = Question(dotted(*path, rule.key), rule)
        return self.questions.setdefault(question, len(self.questions))

    def _stream(self, draws: Draws) -> int:
        self.draws.append(draws)
        return len(self.draws) - 1


@lru_cache(maxsize=16)
def _blueprint(network: Network, order: tuple[str, ...], snapshots: tuple[int, ...]) -> Blueprint:
    return _Builder(network).blueprint()


def blueprint_of(network: Network) -> Blueprint:
    """Return a network's blueprint, which is cached.

    Two equal networks share one, unless they differ in either of two ways. Their names may be in
    another order, which the indexes follow. Or they may hold different snapshots of a rule: each
    run must ask its own, since an impure rule will have changed that of an earlier run.
    """
    order = (*network.places, *network.pools, *network.classes)
    return _blueprint(network, order, tuple(map(id, network.snapshots.values())))


def _size(network: Network) -> Size:
    """Stations and pools count even if nobody comes to them, since their shifts still change."""
    features = network.features | features_of(*network.stations.values())
    if features & _ONLY_IN_THE_LARGE_LOOP:
        return Size.LARGE
    is_plain = features <= _IN_THE_SMALL_LOOP and not network.pools
    return Size.SMALL if is_plain else Size.MEDIUM


def _schedule(staff: Staff) -> Schedule:
    if not isinstance(staff, Shifts):
        return Schedule((staff,))
    return Schedule(staff.counts, tuple(accumulate(staff.durations)), staff.interrupt)


def _sources(network: Network) -> list[ArrivalDraws]:
    """Return a source for each class with arrivals of its own, and one for all that share."""
    sources = []
    sharing = []
    for index, name in sorted(enumerate(network.all_classes), key=lambda item: item[1]):
        customer_class = network.all_classes[name]
        member = name, index, customer_class
        if customer_class.arrivals:
            sources.append(ArrivalDraws(customer_class.arrivals, (member,)))
        if customer_class.share:
            sharing.append(member)
    if sharing:
        assert network.arrivals is not None
        sources.append(ArrivalDraws(network.arrivals, tuple(sharing)))
    return sources

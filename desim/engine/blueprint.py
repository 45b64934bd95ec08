"""A network as its engines see it: a layout of indexes, and the streams that it draws from."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate
from math import inf

from attrs import frozen

from desim.engine.network_draws import ArrivalDraws, BreakdownDraws, NumberDraws, VisitDraws
from desim.engine.replication import Draws
from desim.engine.sizes import Size
from desim.model.features import VARYING, Feature, features_of
from desim.model.named import dotted
from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts, Staff
from desim.model.networks.stages import Fork, Stage, leading_to
from desim.model.networks.stations import Station
from desim.network.layout import (
    Choice,
    ClassSettings,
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
    Feature.UNLISTED,
}


@frozen(eq=False)
class Blueprint:
    """All that an engine needs to know of a network."""

    layout: Layout
    draws: tuple[Draws, ...]  # of each stage first, and then those that the layout points to
    size: Size  # of the smallest compiled loop that can run it


class _Builder:
    """Gives each stream and each question its index, as it meets them."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.rivals = _rivals(network)
        self.stations = {name: index for index, name in enumerate(network.stations)}
        self.pools = {name: index for index, name in enumerate(network.pools, len(self.stations))}
        # A class is known by a pair of names: that in which its members entered, and its own.
        pairs = [(name, name) for name in network.all_classes]
        pairs += [(stage.origin, stage.class_name) for stage in network.stages]
        self.classes = {pair: index for index, pair in enumerate(dict.fromkeys(pairs))}
        self.turns = sorted(
            network.all_classes, key=lambda name: (network.all_classes[name].priority, name)
        )
        self.questions: dict[Question, int] = {}
        self.draws: list[Draws] = []
        for index, stage in enumerate(network.stages):
            is_random = network.stations[stage.station].discipline == "random"
            self.draws.append(VisitDraws(stage, index, self.stations[stage.station], is_random))

    def blueprint(self) -> Blueprint:
        network = self.network
        resources = [*self.stations, *self.pools]
        servers = [station.servers for station in network.stations.values()]
        staff = [*servers, *network.pools.values()]
        layout = Layout(
            stations=tuple(self._station(*item) for item in network.stations.items()),
            pools=tuple(network.pools),
            schedules=tuple(map(_schedule, staff)),
            classes=tuple(self._class(*pair) for pair in self.classes),
            stages=tuple(map(self._stage, network.stages)),
            questions=tuple(self.questions),
            may_jam=_may_jam(network),
            sources=tuple(map(self._stream, _sources(network))),
            by_name=tuple(sorted(range(len(resources)), key=resources.__getitem__)),
            closing=network.day * _JUST_BEFORE if network.day else inf,
        )
        return Blueprint(layout, tuple(self.draws), _size(network))

    def _station(self, name: str, station: Station) -> StationSettings:
        wear = station.breakdowns
        return StationSettings(
            name=name,
            capacity=inf if station.capacity is None else station.capacity,
            room=inf if station.waiting_room is None else station.waiting_room,
            discipline=station.discipline,
            preempt=station.preempt,
            holds=station.when_full == "hold",
            clock=wear.clock if wear else None,
            breakdown_stream=self._stream(BreakdownDraws(name, wear)) if wear else 0,
            needs=self._pools(station.needs),
            rivals=tuple(self.stations[rival] for rival in sorted(self.rivals[name])),
            can_interrupt=station.can_interrupt,
            finishes_first=bool(wear and wear.finish_first),
            takes=self._pools(station.takes),
            served_by=self._pools(station.served_by),
            returns=tuple(sorted(self._pools(station.returns))),
            balk=self._question(station.balk, "stations", name),
            order=self._question(station.order, "stations", name),
            pace=self._question(station.pace, "stations", name),
            balk_stream=self._stream(NumberDraws(("balk", name), None)) if station.balk else 0,
        )

    def _pools(self, names: Iterable[str]) -> tuple[int, ...]:
        return tuple(self.pools[name] for name in names)

    def _stage(self, stage: Stage) -> StageSettings:
        choice = None
        if stage.fork.is_chosen:
            choice = self._choice(stage.fork, "stations", stage.station)
        served_by = self.network.stations[stage.station].served_by
        return StageSettings(
            station=self.stations[stage.station],
            class_index=self.classes[stage.origin, stage.class_name],
            mean_service=float(stage.service.mean),
            choice=choice,
            give_up=stage.give_up,
            pool_streams=tuple(self._pool_stream(stage, pool) for pool in served_by),
        )

    def _pool_stream(self, stage: Stage, pool: str) -> int | None:
        """Return the stream of a pool's service times, or None if they are the stage's own."""
        service = self.network.stations[stage.station].service_by.get(pool, stage.service)
        if service == stage.service:
            return None
        return self._stream(NumberDraws(("pool", pool, *stage.names), service))

    def _class(self, origin: str, name: str) -> ClassSettings:
        """Return the settings of the class `name`, for those who entered in the class `origin`."""
        network = self.network
        entered_as = network.all_classes[origin]
        is_unchanged = name == origin
        fork = network.entrances.get(name) if is_unchanged else None
        entrance, entrance_stream = self._entrance(name, fork)
        away = None
        if entered_as.away:
            away = self._stream(NumberDraws(("visits", name, "away", 0), entered_as.away))
        return ClassSettings(
            name=name,
            priority=network.all_classes[name].priority,
            origin=self.classes[origin, origin],
            entrance=entrance,
            entrance_stream=entrance_stream,
            population=(entered_as.population or 0) if is_unchanged else 0,
            turn=self.turns.index(origin),
            away=away,
        )

    def _entrance(self, class_name: str, fork: Fork | None) -> tuple[int | Choice | None, int]:
        """Return where a class enters, and the stream of its coins if it has a choice."""
        if not fork:
            return None, 0
        if len(fork.ways) == 1:
            stage, _ = fork.ways[0]
            return stage, 0
        path = ("classes", class_name) if self.network.classes else ()
        choice = self._choice(fork, *path)
        return choice, self._stream(NumberDraws(("enter", class_name), fork))

    def _choice(self, fork: Fork, *path: str) -> Choice:
        return Choice(fork.ways, fork.total, fork.is_chosen, self._question(fork.rule, *path))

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
    order = (*network.stations, *network.pools, *network.classes)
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


def _rivals(network: Network) -> dict[str, set[str]]:
    """Group the stations that are linked by pools, however indirectly."""
    groups = {name: {name} for name in network.stations}
    for pool in network.pools:
        users = [
            groups[name] for name, station in network.stations.items() if pool in station.pools
        ]
        merged: set[str] = set().union(*users)
        groups |= dict.fromkeys(merged, merged)
    return groups


def _may_jam(network: Network) -> bool:
    """Whether one who keeps a unit can go on to be held, or to wait for a unit that others keep."""
    stations = [network.stations[stage.station] for stage in network.stages]  # by stage
    kept = {pool for station in stations for pool in station.takes}
    if not kept:
        return False
    onward = [_next_stages(stage) for stage in network.stages]
    can_stick = (
        stage
        for stage, station in enumerate(stations)
        if kept.intersection(station.pools) or network.can_hold(stage)
    )
    risky = leading_to(can_stick, onward)
    taking = (stage for stage, station in enumerate(stations) if station.takes)
    return any(network.can_hold(stage) or not risky.isdisjoint(onward[stage]) for stage in taking)


def _next_stages(stage: Stage) -> list[int]:
    """Return where a customer may go from a stage, whether they are served or give up."""
    stages = [next_stage for next_stage, _ in stage.onward]
    if stage.give_up is not None:
        stages.append(stage.give_up)
    return stages

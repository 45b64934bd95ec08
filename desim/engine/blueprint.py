"""A network as its engines see it: a layout of indexes, and the streams that it draws from."""

from functools import lru_cache
from itertools import accumulate
from math import fsum, inf

from attrs import frozen

from desim.engine.network_draws import ArrivalDraws, BreakdownDraws, NumberDraws, VisitDraws
from desim.engine.replication import Draws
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


@frozen(eq=False)
class Blueprint:
    layout: Layout
    draws: tuple[Draws, ...]  # of each stage first, and then those that the layout points to


class _Builder:
    """Gives each stream and each question its index, as it meets them."""

    def __init__(self, network: Network) -> None:
        self.network, self.rivals = network, _rivals(network)
        self.stations = {name: at for at, name in enumerate(network.stations)}
        self.pools = {name: at for at, name in enumerate(network.pools, len(network.stations))}
        pairs = [
            *((x, x) for x in network.all_classes),
            *((x.origin, x.class_name) for x in network.stages),
        ]
        self.kinds = {pair: at for at, pair in enumerate(dict.fromkeys(pairs))}
        self.turns = sorted(
            network.all_classes, key=lambda name: (network.all_classes[name].priority, name)
        )
        self.questions: dict[Question, int] = {}
        self.draws: list[Draws] = [
            VisitDraws(
                x, at, self.stations[x.station], network.stations[x.station].discipline == "random"
            )
            for at, x in enumerate(network.stages)
        ]

    def blueprint(self) -> Blueprint:
        network, resources = self.network, [*self.stations, *self.pools]
        staff = [*(x.servers for x in network.stations.values()), *network.pools.values()]
        layout = Layout(
            stations=tuple(self._station(*item) for item in network.stations.items()),
            pools=tuple(network.pools),
            schedules=tuple(map(_schedule, staff)),
            classes=tuple(self._kind(*pair) for pair in self.kinds),
            stages=tuple(map(self._stage, network.stages)),
            questions=tuple(self.questions),
            may_jam=_may_jam(network),
            sources=tuple(map(self._stream, _sources(network))),
            by_name=tuple(sorted(range(len(resources)), key=resources.__getitem__)),
            closing=network.day * (1 - 1e-12) if network.day else inf,
        )
        return Blueprint(layout, tuple(self.draws))

    def _station(self, name: str, station: Station) -> StationSettings:
        wear, pools = station.breakdowns, self.pools.__getitem__
        return StationSettings(
            name=name,
            capacity=inf if station.capacity is None else station.capacity,
            room=inf if station.waiting_room is None else station.waiting_room,
            discipline=station.discipline,
            preempt=station.preempt,
            holds=station.when_full == "hold",
            clock=wear.clock if wear else None,
            breakdown_stream=self._stream(BreakdownDraws(name, wear)) if wear else 0,
            needs=tuple(map(pools, station.needs)),
            rivals=tuple(self.stations[rival] for rival in sorted(self.rivals[name])),
            can_interrupt=station.can_interrupt,
            finishes_first=bool(wear and wear.finish_first),
            takes=tuple(map(pools, station.takes)),
            served_by=tuple(map(pools, station.served_by)),
            returns=tuple(sorted(map(pools, station.returns))),
            balk=self._question(station.balk, "stations", name),
            order=self._question(station.order, "stations", name),
            pace=self._question(station.pace, "stations", name),
            balk_stream=self._stream(NumberDraws(("balk", name), None)) if station.balk else 0,
        )

    def _stage(self, stage: Stage) -> StageSettings:
        station = self.network.stations[stage.station]
        laws = {pool: station.service_by.get(pool, stage.service) for pool in station.served_by}
        return StageSettings(
            station=self.stations[stage.station],
            class_index=self.kinds[stage.origin, stage.class_name],
            mean_service=float(stage.service.mean),
            choice=self._choice(stage.fork, "stations", stage.station)
            if stage.fork.is_chosen
            else None,
            give_up=stage.give_up,
            pool_streams=tuple(
                None
                if law == stage.service
                else self._stream(NumberDraws(("pool", x, *stage.names), law))
                for x, law in laws.items()
            ),
        )

    def _kind(self, origin: str, name: str) -> ClassSettings:
        network, own = self.network, self.network.all_classes[origin]
        fork = network.entrances.get(name) if name == origin else None
        several = fork if fork and len(fork.ways) > 1 else None
        first = fork.ways[0][0] if fork else None
        path, away = ("classes", name) if network.classes else (), own.away
        return ClassSettings(
            name=name,
            priority=network.all_classes[name].priority,
            origin=self.kinds[origin, origin],
            entrance=self._choice(several, *path) if several else first,
            entrance_stream=self._stream(NumberDraws(("enter", name), several)) if several else 0,
            population=own.population or 0 if name == origin else 0,
            turn=self.turns.index(origin),
            away=self._stream(NumberDraws(("visits", name, "away", 0), away)) if away else None,
        )

    def _choice(self, fork: Fork, *path: str) -> Choice:
        total = fsum(chance for _, chance in fork.ways) if fork.leaving else 1.0
        return Choice(fork.ways, total, fork.is_chosen, self._question(fork.rule, *path))

    def _question(self, rule: Rule | None, *path: str) -> int | None:
        if rule is None:
            return None
        return self.questions.setdefault(
            Question(dotted(*path, rule.key), rule), len(self.questions)
        )

    def _stream(self, draws: Draws) -> int:
        self.draws.append(draws)
        return len(self.draws) - 1


@lru_cache(maxsize=16)
def _blueprint(network: Network, order: tuple[str, ...], snapshots: tuple[int, ...]) -> Blueprint:
    return _Builder(network).blueprint()


def blueprint_of(network: Network) -> Blueprint:
    """Two equal networks share a blueprint, unless they differ in one of two ways.

    Indexes follow the order of the names. And each run must ask its own snapshot of a rule, since
    an impure rule will have changed that of an earlier run.
    """
    order = (*network.stations, *network.pools, *network.classes)
    return _blueprint(network, order, tuple(map(id, network.snapshots.values())))


def _schedule(staff: Staff) -> Schedule:
    if not isinstance(staff, Shifts):
        return Schedule((staff,))
    return Schedule(staff.counts, tuple(accumulate(staff.durations)), staff.interrupt)


def _sources(network: Network) -> list[ArrivalDraws]:
    members = sorted(
        (name, at, kind) for at, (name, kind) in enumerate(network.all_classes.items())
    )
    sources = [
        ArrivalDraws(kind.arrivals, ((name, at, kind),))
        for name, at, kind in members
        if kind.arrivals
    ]
    if shared := tuple(member for member in members if member[2].share):
        assert network.arrivals is not None
        sources.append(ArrivalDraws(network.arrivals, shared))
    return sources


def _rivals(network: Network) -> dict[str, set[str]]:
    """Group the stations that are linked by pools, however indirectly."""
    groups = {name: {name} for name in network.stations}
    for pool in network.pools:
        users = [groups[name] for name, x in network.stations.items() if pool in x.pools]
        merged: set[str] = set().union(*users)
        groups |= dict.fromkeys(merged, merged)
    return groups


def _may_jam(network: Network) -> bool:
    """Whether one who keeps a unit can go on to be held, or to wait for a unit that others keep."""
    stations = [network.stations[stage.station] for stage in network.stages]
    if not (kept := {pool for station in stations for pool in station.takes}):
        return False
    onward = [
        [*(to for to, _ in x.onward), *([] if x.give_up is None else [x.give_up])]
        for x in network.stages
    ]
    ends = (at for at, x in enumerate(stations) if kept & {*x.pools} or network.can_hold(at))
    risky = leading_to(ends, onward)
    return any(
        x.takes and (network.can_hold(at) or risky & {*onward[at]}) for at, x in enumerate(stations)
    )

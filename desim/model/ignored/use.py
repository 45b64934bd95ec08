"""Which parts of a network can come into use, whatever chance decides."""

from collections import defaultdict
from functools import cached_property
from math import inf

from desim.model.networks.network import Network
from desim.model.networks.staff import Shifts
from desim.model.networks.stages import Stage, leading_to
from desim.model.networks.stations import Station
from desim.rules.expression import fields_in
from desim.rules.rule import Rule


class Use:
    def __init__(self, network: Network) -> None:
        self.network = network
        entered = [
            to
            for name, entrance in network.entrances.items()
            if network.all_classes[name].share != 0
            for to in network.ways_taken(entrance)
        ]
        self.reached = sorted(self.reached_from(entered))
        self.visits: dict[str, list[Stage]] = {}  # by station, for those that anyone comes to
        for at in self.reached:
            stage = network.stages[at]
            self.visits.setdefault(stage.station, []).append(stage)

    def reached_from(self, stages: list[int]) -> set[int]:
        """Return these stages, and all that can come after them."""
        return leading_to(stages, self._earlier)

    def after(self, at: int) -> list[int]:
        """Return the stages that can come straight after this one."""
        stage = self.network.stages[at]
        giving_up = [] if stage.give_up is None else [stage.give_up]
        return [*self.network.ways_taken(stage.junction), *giving_up, *stage.branches]

    @cached_property
    def _earlier(self) -> list[list[int]]:
        earlier: list[list[int]] = [[] for _ in self.network.stages]
        for at in range(len(earlier)):
            for to in self.after(at):
                earlier[to].append(at)
        return earlier

    @cached_property
    def fed(self) -> set[str]:
        """The stations to which customers come from a service at another one, or from a join."""
        stages = self.network.stages
        return {
            stages[to].station
            for at in self.reached
            for to, _ in stages[at].onward
            if stages[to].station != stages[at].station
        }

    @cached_property
    def users(self) -> dict[str, list[str]]:
        """By pool, the stations that use it."""
        users = defaultdict(list)
        for name in self.visits:
            for pool in self.network.places[name].pools:
                users[pool].append(name)
        return users

    def population(self, name: str) -> float:
        """Return how many customers there are who can come to a station."""
        if any(stage.is_of_copies for stage in self.visits[name]):
            return inf  # since each may have any number of copies
        origins = {stage.origin for stage in self.visits[name]}
        return sum(self.network.all_classes[origin].population or inf for origin in origins)

    def priorities(self, name: str) -> set[float]:
        return {self.network.all_classes[stage.class_name].priority for stage in self.visits[name]}

    def longest_queue(self, name: str) -> float:
        station = self.network.places[name]
        if isinstance(station.servers, Shifts) and station.servers.interrupt:
            return inf  # a cut sends customers back even to a full queue
        if station.is_shared:
            return 0
        room = inf if station.waiting_room is None else station.waiting_room
        most_present = min(station.capacity or inf, self.population(name))
        ready = _servers_always_ready(station)
        longest = min(room, 0 if ready >= most_present else most_present - ready)
        if longest > 0 and self._can_come_straight_back(name):
            # For an instant, since one rejoins before one's server is given away.
            return longest + 1
        return longest

    def _can_come_straight_back(self, name: str) -> bool:
        stages = self.network.stages
        for at in self.reached:
            if stages[at].station == name:
                goes_round = self.network.all_classes[stages[at].origin].population is not None
                after = self.network.stages_after(at) if stages[at].is_of_copies else self.after(at)
                if goes_round or any(stages[to].station == name for to in after):
                    return True
        return False


def _servers_always_ready(station: Station) -> float:
    if station.pools or station.breakdowns or station.bulk:
        return 0
    return min(station.servers.counts) if isinstance(station.servers, Shifts) else station.servers


def reads_only(rule: Rule | None, *fields: str) -> bool:
    """Whether there is a rule, and it is known to look at no other field than these."""
    return rule is not None and isinstance(rule.source, str) and fields_in(rule.source) <= {*fields}

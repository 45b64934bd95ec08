"""What may lie beyond the cut, where no exploring has been.

That little leaks across a cut shows that the chain is seldom beyond it, but only if it soon comes
back. It may not, if the model behaves in some new way out there. Four things can bring that about:

- a deadlock;
- a list of destinations that overflows, as its first station is at last full;
- a rule, as when service slows to a crawl once 100 are queueing;
- changeovers, which a long queue of mixed classes may force before every service.
"""

from collections.abc import Iterator
from math import ceil, inf, isnan, nan

from desim.errors import InputError, quoted
from desim.model.networks.network import Network
from desim.model.networks.stages import leading_to
from desim.network.layout import Choice, Layout
from desim.rules.view import View
from desim.theory.chains.conditions import NoChainError, held_for
from desim.theory.solution import Solution

_FURTHEST = 1_000_000  # customers at one station
_STRIDE = 1.03  # from one number that is tried to the next
_SAFE_LOAD = 0.999


def doubt_about(
    network: Network, layout: Layout, solution: Solution, most_present: list[int]
) -> str | None:
    """Return why a cut may matter after all, or None. `most_present` is by station, within it."""
    if _may_deadlock(network):
        return "its customers might deadlock, in states that are too many to explore"
    return next(_Beyond(network, layout, solution, most_present).doubts(), None)


class _Beyond:
    def __init__(
        self, network: Network, layout: Layout, solution: Solution, most_present: list[int]
    ) -> None:
        self.network = network
        self.layout = layout
        self.solution = solution
        self.most_present = most_present
        self.held_for = held_for(network)

    def doubts(self) -> Iterator[str]:
        entrances = [own.entrance for own in self.layout.classes]
        ways_on = [settings.choice for settings in self.layout.stages]
        for choice in entrances + ways_on:
            if isinstance(choice, Choice) and choice.looks:
                yield from self._of_a_choice(choice)
        for stage in range(len(self.layout.stages)):
            yield from self._of_balking_and_speed(stage)
            yield from self._of_changeovers(stage)

    def _of_a_choice(self, choice: Choice) -> Iterator[str]:
        for option, (stage, _) in enumerate(choice.ways):
            station = self.layout.stages[stage].station
            name = quoted(self.layout.stations[station].name)
            edge = self.most_present[station]
            can_fill = self._places(station) <= min(self._population(), _FURTHEST)
            if can_fill and edge < self._places(station):
                yield f"it may never recover once {name} is full, which is too rare to explore"
            if choice.question is None:
                continue
            cost = self._answer(choice.question, stage, edge, option)
            for present in self._further(station):
                if self._answer(choice.question, stage, present, option) < cost:
                    yield f"{name} grows more attractive once {present:,} are there"

    def _of_balking_and_speed(self, stage: int) -> Iterator[str]:
        """Neither may fall beyond the cut, unless the station is sure to keep up all the same."""
        station = self.layout.stages[stage].station
        settings = self.layout.stations[station]
        for question in (settings.balk, settings.pace, settings.speed):
            if question is None:
                continue
            at_the_edge = self._answer(question, stage, self.most_present[station])
            last = at_the_edge
            for present in self._further(station):
                answer = self._answer(question, stage, present)
                has_failed = isnan(answer)
                if has_failed and last > at_the_edge:  # it rose out of range, which does no harm
                    break
                if has_failed or (answer < at_the_edge and not self._keeps_up(stage, present)):
                    yield f"{quoted(settings.name)} may never recover once {present:,} are there"
                last = answer

    def _of_changeovers(self, stage: int) -> Iterator[str]:
        station = self.layout.stages[stage].station
        settings = self.layout.stations[station]
        present = next(self._further(station), None)
        if settings.setup == "change" and present and not self._keeps_up(stage, present):
            yield f"{quoted(settings.name)} may never recover from changing over all the time"

    def _keeps_up(self, stage: int, present: int) -> bool:
        """Whether customers go faster than they come. That is known only of a plain station."""
        station = self.layout.stages[stage].station
        settings = self.layout.stations[station]
        has_pools = settings.needs or settings.takes or settings.served_by
        if has_pools or settings.clock or settings.bulk or self.held_for[station]:
            return False
        coming = self.solution.stations[settings.name].visit_rate or 0.0
        if settings.balk is not None:
            coming *= 1 - self._answer(settings.balk, stage, present)
        return coming < _SAFE_LOAD * self._least_going(stage, present)

    def _least_going(self, stage: int, present: int) -> float:
        """Return the least rate at which customers leave a plain station, with so many there."""
        station = self.layout.stages[stage].station
        settings = self.layout.stations[station]
        stages = [own for own in self.network.stages if own.station == settings.name]
        slowest = max(own.service.mean for own in stages)
        for question in (settings.pace, settings.speed):
            if question is not None:
                slowest /= self._answer(question, stage, present)
        setup = self.network.stations[settings.name].setup
        if setup:
            slowest += setup.time.mean

        busy = min(present, self._servers(station))
        going = busy / slowest
        if all(own.give_up is None for own in stages):  # or else they may come back
            most_patient = max(own.patience.mean if own.patience else inf for own in stages)
            going += (present - busy) / most_patient
        return going

    def _servers(self, station: int) -> float:
        return self.layout.schedules[station].counts[0]

    def _places(self, station: int) -> float:
        settings = self.layout.stations[station]
        served_at_once = self._servers(station) * (settings.bulk.most if settings.bulk else 1)
        return min(settings.capacity, served_at_once + settings.room)

    def _population(self) -> float:
        if self.network.forks:  # whose copies may be any number
            return inf
        classes = self.network.all_classes.values()
        return sum(own.population or inf for own in classes if own.enters)

    def _further(self, station: int) -> Iterator[int]:
        """Yield numbers that a customer could find at a station, beyond any within the cut."""
        most = min(self._places(station), self._population(), _FURTHEST)
        present = self.most_present[station] + 1
        while present < most:
            yield present
            present = ceil(present * _STRIDE)

    def _answer(self, question: int, stage: int, present: int, option: int = 0) -> float:
        """Return what a rule says when so many are present, or NaN if it fails."""
        settings = self.layout.stages[stage]
        servers = self._servers(settings.station)
        is_of_pace = question == self.layout.stations[settings.station].pace
        busy = int(min(present, servers - 1 if is_of_pace else servers))  # pace has a server free
        if self.layout.stations[settings.station].is_shared:
            busy = present
        view = View(
            now=nan,
            servers=float(servers),
            busy=busy,
            queueing=present - busy,
            present=present,
            mean_service=settings.mean_service,
            priority=self.layout.classes[settings.class_index].priority,
            entered=nan,
            service=nan,
            option=option,
        )
        try:
            return self.layout.questions[question].ask(view)
        except NoChainError:
            raise
        except InputError:
            return nan


def _may_deadlock(network: Network) -> bool:
    """Whether there is a circle of stations and pools, each of which may wait for the next."""
    names = [*network.places, *network.pools]
    pools = {name: index for index, name in enumerate(names) if index >= len(network.places)}
    waits_for = held_for(network) + [set() for _ in network.pools]
    for index, station in enumerate(network.stations.values()):
        waits_for[index] |= {pools[pool] for pool in station.pools}
    for pool, index in pools.items():
        waits_for[index] = {names.index(name) for name in _reached_while_keeping(network, pool)}
    return any(
        not others.isdisjoint(leading_to([node], waits_for))
        for node, others in enumerate(waits_for)
    )


def _reached_while_keeping(network: Network, pool: str) -> set[str]:
    """Return the stations that a customer can come to with a unit of this pool."""
    stages = network.stages
    keeping = [stage for stage in stages if pool in network.places[stage.station].takes]
    reached = set()
    for stage in keeping:  # which grows as more are reached
        onward = [stages[index] for index, _ in stage.onward]
        reached |= {later.station for later in onward if network.stations[later.station].is_limited}
        if pool in network.places[stage.station].returns:  # though they keep it while held
            onward = []
        if stage.give_up is not None and stage.station in reached:  # so they came with a unit
            onward.append(stages[stage.give_up])
        reached |= {later.station for later in onward}
        keeping += [later for later in onward if later not in keeping]
    return reached

"""How many customers took each route of a network, in a unit of time or in a whole run."""

from collections import Counter, defaultdict

from desim.engine import log
from desim.experiment.estimating.result import Result
from desim.model.features import Feature
from desim.model.times import arrivals
from desim.report.figures.losses import share_lost
from desim.report.figures.timetables import happens_once
from desim.report.routes import Route

_COUNTED = 300_000  # visits
# With any of these features, the chances of a network's routes do not settle its flows.
_NOT_BY_CHANCE_ALONE = {
    Feature.CHOICE,
    Feature.GIVE_UP,
    Feature.ENTRANCES,
    Feature.CLASS_CHANGE,
    Feature.FORK,
}


def route_flows(result: Result) -> dict[Route, float]:
    """Return rates, or for a timetable that happens once, the mean numbers in one run."""
    if happens_once(result):
        counts, runs = _counted(result)
        return {route: count / runs for route, count in counts.items()}
    model = result.plan.network
    if not model.features & _NOT_BY_CHANCE_ALONE:
        return _shared_out(result)
    counts, _ = _counted(result)
    entered = sum(count for (origin, _), count in counts.items() if origin is None)
    rate = sum(_entry_rate(result, class_name) for class_name in model.entrances)
    return {route: rate * count / entered for route, count in counts.items()}


def _entry_rate(result: Result, class_name: str) -> float:
    """Return the rate at which a class comes. Where the model gives none, the run does."""
    model = result.plan.network
    customer_class = model.all_classes[class_name]
    comes_once = arrivals.happens_once(customer_class.arrivals or model.arrivals) and not model.day
    if not (customer_class.population or comes_once):
        return model.traffic.entries[class_name]
    part = result.classes[class_name]
    share_served = 1 - share_lost(part)
    throughput = part.measures["throughput"].mean or 0
    return throughput / share_served if share_served > 0 else 0.0


def _shared_out(result: Result) -> dict[Route, float]:
    """Share out what each class finished at each station, as its routes from there do."""
    model = result.plan.network
    visits = model.traffic.visits.tolist()
    all_visits: dict[tuple[str, str], float] = defaultdict(float)
    for stage, count in zip(model.stages, visits, strict=True):
        all_visits[stage.class_name, stage.station] += count
    flows: dict[Route, float] = defaultdict(float)
    for index, stage in enumerate(model.stages):
        part = result.stations[stage.station].classes[stage.class_name]
        done = part.measures["throughput"].mean or 0
        total = all_visits[stage.class_name, stage.station]
        rate = done * visits[index] / total if total else 0.0
        flows[stage.station, None] += rate * stage.leaving
        for to, chance in stage.onward:
            flows[stage.station, model.stages[to].station] += rate * chance
        if index == model.firsts[stage.class_name]:
            flows[None, stage.station] += _entry_rate(result, stage.class_name)
    return dict(flows)


def _counted(result: Result) -> tuple[Counter[Route], int]:
    """Count the routes of the first replications' customers. Also return how many those were."""
    counts: Counter[Route] = Counter()
    may_stop_midway = not happens_once(result)  # a part of a run gives shares, but not numbers
    for number in range(1, result.replications + 1):
        follower = _Follower(list(result.plan.network.places), counts)
        for chunk in result.journeys(number).log():
            for what, place, slot in chunk[["what", "place", "slot"]].tolist():
                follower.follow(what, place, slot)
            if may_stop_midway and counts.total() > _COUNTED:
                break
        follower.count_those_who_left()
        if counts.total() > _COUNTED:
            break
    return counts, number


class _Follower:
    """Counts the routes that a log shows. It knows customers and copies by their slots."""

    def __init__(self, names: list[str], counts: Counter[Route]) -> None:
        self.names = names
        self.counts = counts
        self.last: dict[int, str | None] = {}  # where each was last
        self.home: dict[int, str | None] = {}  # where each goes in the end: out, or to their fork
        self.served: set[int] = set()  # those who have departed, and not arrived anywhere since

    def follow(self, what: int, place: int, slot: int) -> None:
        if what in (log.ENTER, log.COPY):
            self._count_leaving(slot)  # of whoever had this slot before
            self.last[slot] = self.home[slot] = self.names[place] if what == log.COPY else None
        elif what == log.ARRIVE:
            self.counts[self.last[slot], self.names[place]] += 1
            self.last[slot] = self.names[place]
            self.served.discard(slot)
        elif what == log.DEPART:
            self.served.add(slot)

    def count_those_who_left(self) -> None:
        for slot in sorted(self.served):
            self._count_leaving(slot)

    def _count_leaving(self, slot: int) -> None:
        if slot in self.served:
            self.served.remove(slot)
            self.counts[self.last[slot], self.home[slot]] += 1

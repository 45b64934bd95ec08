"""How many customers took each route of a network, in a unit of time or in a whole run."""

from collections import Counter, defaultdict

from desim.engine.journeys import Visits
from desim.experiment.estimating.result import Result
from desim.model.features import Feature
from desim.model.times import arrivals
from desim.report.figures.losses import share_lost
from desim.report.figures.timetables import happens_once
from desim.report.routes import Route

_COUNTED = 300_000  # visits
# With any of these features, the chances of a network's routes do not settle its flows.
_NOT_BY_CHANCE_ALONE = {Feature.CHOICE, Feature.GIVE_UP, Feature.ENTRANCES, Feature.CLASS_CHANGE}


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
        last_station: dict[int, str] = {}
        was_served: dict[int, bool] = {}
        for chunk in result.journeys(number):
            assert isinstance(chunk, Visits)
            visits = zip(chunk.customer, chunk.station, chunk.served, strict=True)
            for customer, station, served in visits:
                counts[last_station.get(customer), station] += 1
                last_station[customer] = station
                was_served[customer] = served
            if may_stop_midway and counts.total() > _COUNTED:
                break
        for customer, station in last_station.items():
            if was_served[customer]:
                counts[station, None] += 1
        if counts.total() > _COUNTED:
            break
    return counts, number

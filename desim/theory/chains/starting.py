"""The state at time 0: as a run begins, or with some customers present."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from attrs import frozen

from desim import limits, numerals
from desim.core import Event
from desim.errors import InputError, quoted, unknown
from desim.hints import Start
from desim.model.features import Feature
from desim.model.networks.destinations import split
from desim.model.networks.network import Network
from desim.network.admission import admit
from desim.network.choosing import fits, set_out
from desim.network.events import Decision, Enter, Install, decide
from desim.network.site import Site, Visitor
from desim.theory.chains.census import Census
from desim.theory.chains.conditions import NoChainError
from desim.theory.chains.graph import Graph
from desim.theory.chains.outcomes import Together, outcomes

_MOST_STARTS = 200  # states in which a chain may be at time 0


@frozen
class Place(Decision, Event):  # type: ignore[misc]  # it applies to a site, and not a shop
    """A customer is put at a stage. They do not balk, since they are known to be there."""

    stage: int


@decide.register
def _place(place: Place, site: Site) -> Site:
    if not fits(site, place.time, place.stage):
        name = site.layout.stations[site.layout.stages[place.stage].station].name
        where = f"{quoted(name)} has" if len(site.stations) > 1 else "there is"
        raise InputError("start", f"is more than {where} room for")
    site = site.with_door(site.door.entered + 1, site.door.present + 1)
    visit, site = set_out(site, place.stage)
    return admit(site, place.time, Visitor(site.door.entered, place.time), visit)


def starting_chances(graph: Graph, start: Start | None = None) -> dict[int, float]:
    """Add the states at time 0 to a graph, and return the chance of each."""
    empty = graph.census_taker.survey(graph.empty_site)
    surveys = {empty.census: empty}
    chances = {empty.census: 1.0}
    for event in _opening_events(graph, start):
        later_surveys = {}
        later_chances: dict[Census, float] = defaultdict(float)
        for census, survey in surveys.items():
            for outcome in outcomes(survey.site, event):
                later = graph.census_taker.survey(outcome.site, survey)
                later_surveys[later.census] = later
                later_chances[later.census] += chances[census] * outcome.chance
        if len(later_surveys) > _MOST_STARTS:
            raise NoChainError("it can begin in too many ways")
        surveys, chances = later_surveys, later_chances
    return {graph.number_of(survey): chances[census] for census, survey in surveys.items()}


def _opening_events(graph: Graph, start: Start | None) -> Iterator[Event]:
    for station, settings in enumerate(graph.layout.stations):
        if settings.clock == "busy":
            for server in range(1, len(graph.empty_site.stations[station].servers) + 1):
                yield Install(0.0, station, server)
    comings: list[Event] = []
    if start is None:
        comings += _populations(graph)
    else:
        for stage, count in _placed(graph.network, start):
            comings += [Place(0.0, stage)] * count
    if Feature.BULK in graph.network.features:  # or the first to come would be a group alone
        yield Together(0.0, tuple(comings))
    else:  # one at a time, so that outcomes which are alike can be merged on the way
        yield from comings


def _populations(graph: Graph) -> Iterator[Event]:
    """The members of closed classes enter at time 0, unless they begin away."""
    classes = graph.layout.classes
    for class_index in sorted(range(len(classes)), key=lambda index: classes[index].turn):
        own = classes[class_index]
        if own.away is None:
            yield from [Enter(0.0, class_index, 1, None, own.turn)] * own.population


def _placed(network: Network, start: Start) -> list[tuple[int, int]]:
    """Return each stage at which some are present, with their number."""
    placed = []
    for name, count in _counts_in(start).items():
        number = numerals.whole(count, "start", 0, limits.PRESENT_AT_THE_START)
        if number or name is not None:
            placed.append((_stage_named(network, name), number))
    _check_populations(network, placed)
    _check_no_units_are_kept(network, placed)
    return placed


def _counts_in(start: Start) -> Mapping[str | None, object]:
    """Read 4, or "a=3,b=1", or a dictionary. A bare number has no station's name."""
    if isinstance(start, Mapping):
        return {str(name): count for name, count in start.items()}
    if "=" not in str(start):
        return {None: start}
    counts: dict[str | None, object] = {}
    for pair in str(start).split(","):
        name, equals, count = pair.rpartition("=")
        if not equals:
            raise InputError("start", f"expected such as a=3,b=1, but has {quoted(pair)}")
        if name.strip() in counts:
            raise InputError("start", f"names {quoted(name.strip())} twice")
        counts[name.strip()] = count.strip()
    return counts


def _stage_named(network: Network, name: str | None) -> int:
    """Return the one stage that a name such as "desk" or "desk as urgent" can mean."""
    visited = list(dict.fromkeys(stage.station for stage in network.stages if not stage.branches))
    if name is None and len(visited) > 1:
        raise InputError("start", f"must say where they are, such as {visited[0]}=1")
    station, class_name = split(name or visited[0], network.stations, network.all_classes, "start")
    if station not in visited:
        raise InputError("start", unknown("station that anyone comes to", station, visited))
    stages = [
        index
        for index, stage in enumerate(network.stages)
        if stage.station == station and class_name in (None, stage.class_name)
    ]
    if any(network.stages[index].is_of_copies for index in stages):
        cause = f"copies come to {quoted(station)}, and a count does not say whose they are"
        raise InputError("start", cause)
    if len(stages) == 1:
        return stages[0]
    if not stages:
        raise InputError("start", f"nobody of {quoted(class_name)} comes to {quoted(station)}")
    classes = [network.stages[index].class_name for index in stages]
    if len(set(classes)) > 1:
        example = quoted(f"{station} as {classes[0]}=1")
        raise InputError("start", f"must give the class at {quoted(station)}, such as {example}")
    cause = f"those at {quoted(station)} may be on different ways, so a count does not place them"
    raise InputError("start", cause)


def _check_populations(network: Network, placed: list[tuple[int, int]]) -> None:
    for name, own in network.all_classes.items():
        count = sum(number for stage, number in placed if network.stages[stage].origin == name)
        if own.population is None or count == own.population:
            continue
        if own.away is None or count > own.population:
            whose = f" of {quoted(name)}" if network.classes else ""
            cause = f"places {count:,}, but the population{whose} is {own.population:,}"
            raise InputError("start", cause)


def _check_no_units_are_kept(network: Network, placed: list[tuple[int, int]]) -> None:
    """A count does not say who keeps units from earlier visits, so there must be no such visits."""
    if not any(station.takes for station in network.stations.values()):
        return
    entrances = {stage for junction in network.entrances.values() for stage, _ in junction.ways}
    for stage, number in placed:
        if number and stage not in entrances:
            where = quoted(network.stages[stage].station)
            raise InputError("start", f"does not say what units those at {where} have kept")

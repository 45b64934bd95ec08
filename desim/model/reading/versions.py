"""The versions of the model file, and what each of them added."""

from math import inf

from desim.model.features import Feature, Features, features_of
from desim.model.networks.network import AnyModel, Network
from desim.model.parts import parts_in
from desim.model.times.distributions import Distribution, Poisson
from desim.rules.expression import fields_in
from desim.rules.rule import Rule

VERSION = 4

_ADDED_IN_4 = {
    Feature.SHARED,
    Feature.SRPT,
    Feature.SPEED,
    Feature.BULK,
    Feature.SETUP,
    Feature.AMONG,
}
_FIELDS_ADDED_IN_4 = {"work", "admitted"}  # of a rule's view
_ADDED_IN_3 = {
    Feature.CHOOSE,
    Feature.BALK,
    Feature.ORDER,
    Feature.PACE,
    Feature.GIVE_UP,
    Feature.SERVED_BY,
    Feature.TAKES,
    Feature.RETURNS,
    Feature.TIMETABLE,
    Feature.FINISH_FIRST,
    Feature.CHOICE,
    Feature.ENTRANCES,
    Feature.CLASS_CHANGE,
    Feature.EMPTY_BATCHES,
}
_ADDED_IN_2 = ("normal", "pareto", "discrete", "wk", "yr")  # distributions and units


def oldest_version(model: AnyModel) -> int:
    """Return the first version that could hold a model."""
    if _is_of_version_4(model):
        return 4
    if _is_of_version_3(model):
        return 3
    if isinstance(model, Network):
        return 2
    times = (model.arrivals, model.service, model.patience, model.rest)
    words = {model.time_unit, *(time.name for time in times if isinstance(time, Distribution))}
    has_new_key = model.day or model.population or model.cautions or model.servers == inf
    return 2 if has_new_key or not words.isdisjoint(_ADDED_IN_2) else 1


def _features_written(model: AnyModel) -> Features:
    """A file holds every station and class, whether or not anybody comes to it."""
    if not isinstance(model, Network):
        return model.features
    return model.features | features_of(*model.stations.values(), *model.classes.values())


def _is_of_version_4(model: AnyModel) -> bool:
    has_forks = isinstance(model, Network) and bool(model.forks)
    rules = (part for _, part in parts_in(model) if isinstance(part, Rule))
    texts = (rule.source for rule in rules if isinstance(rule.source, str))
    has_new_text = any("%" in text or fields_in(text) & _FIELDS_ADDED_IN_4 for text in texts)
    return has_forks or has_new_text or bool(_features_written(model) & _ADDED_IN_4)


def _is_of_version_3(model: AnyModel) -> bool:
    if isinstance(model, Network) and _has_new_destinations(model):
        return True
    has_poisson = any(isinstance(part, Poisson) for _, part in parts_in(model))
    has_new_key = bool(_features_written(model) & _ADDED_IN_3) or model.fitted is not None
    return has_new_key or has_poisson


def _has_new_destinations(network: Network) -> bool:
    """In version 2, a class entered at one station, and every destination was a station's name."""
    classes = network.classes.values()
    junctions = [station.next for station in network.stations.values()]
    junctions += [ways for own in classes for ways in own.next.values()]
    routes = [own.route for own in classes if own.route]
    destinations = {name for names in (*junctions, *routes) for name in names}
    entrances = [own.enter for own in classes if own.enter]

    chooses_from_a_list = any(isinstance(ways, tuple) for ways in junctions)
    changes_class = not destinations.issubset(network.stations)
    has_new_entrance = bool(network.enter) or not all(
        isinstance(entrance, str) and entrance in network.stations for entrance in entrances
    )
    return chooses_from_a_list or changes_class or has_new_entrance

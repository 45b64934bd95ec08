"""Somewhere to go: a station, and perhaps another class to be there, as in "doctor as urgent"."""

from collections.abc import Collection
from math import fsum

from desim import numerals
from desim.errors import InputError, quoted, unknown
from desim.model.argument_types import Destinations
from desim.model.named import Named, name_of, named, names_in

ROUNDING = 1e-9  # by which chances may miss a sum of 1
Ways = Named[float] | tuple[str, ...]  # destinations with their chances, or a list to choose from


def ways_of(given: object, place: str) -> Ways:
    if isinstance(given, list | tuple | str) and given:
        names = names_in([given] if isinstance(given, str) else given, place)
        if len(set(names)) < len(names):
            raise InputError(place, "names a destination twice")
        return names
    chances = named(given or None, place, numerals.probability)
    total = fsum(chances.values())
    if total > 1 + ROUNDING:
        raise InputError(place, f"the chances add up to {total:.10g}, which is more than 1")
    return chances


def next_of(given: Destinations | None) -> Ways:
    return ways_of(given, "next")


def entrance_of(given: Destinations | None) -> str | Ways | None:
    if given is None:
        return None
    if isinstance(given, str):
        return name_of(given, "enter")
    ways = ways_of(given, "enter")
    total = fsum(chance for _, chance in chances_in(ways))
    if abs(total - 1) > ROUNDING:
        raise InputError("enter", f"the chances add up to {total:.10g}, not 1")
    return ways


def chances_in(ways: Ways) -> list[tuple[str, float]]:
    """Return each destination with its chance. Those of a list are equal.

    A table is put in order of name, so that the order of a file's lines changes no run.
    """
    if isinstance(ways, tuple):
        return [(name, 1 / len(ways)) for name in ways]
    return [(name, chance) for name, chance in sorted(ways.items()) if chance]


def count_of(ways: Ways | str) -> int:
    """Return how many destinations anyone can take."""
    return 1 if isinstance(ways, str) else len(chances_in(ways))


def split(
    destination: str, stations: Collection[str], classes: Collection[str], place: str = ""
) -> tuple[str, str | None]:
    """Return a destination's station, and the new class if there is one.

    >>> split("doctor as urgent", ["doctor"], ["urgent"])
    ('doctor', 'urgent')
    """
    if destination in stations:
        return destination, None

    # A name may itself hold " as ", so try each place at which the text can be cut.
    words = destination.split(" as ")
    cuts = [(" as ".join(words[:at]), " as ".join(words[at:])) for at in range(1, len(words))]
    at_a_station = [(station, class_name) for station, class_name in cuts if station in stations]
    for station, class_name in at_a_station:
        if class_name in classes:
            return station, class_name

    if at_a_station:
        _, class_name = at_a_station[0]
        cause = f"in {quoted(destination)}, {unknown('class', class_name, classes)}"
        raise InputError(place, cause)
    station = cuts[0][0] if cuts else destination
    raise InputError(place, unknown("station", station, stations))

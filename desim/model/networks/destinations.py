"""Somewhere to go: a station, and perhaps another class to be there, as in "doctor as urgent"."""

from collections.abc import Collection
from math import fsum

from desim import numerals
from desim.errors import InputError, quoted, unknown
from desim.model.named import Named, name_of, named, names_in

ROUNDING = 1e-9  # by which chances may miss a sum of 1
Ways = Named[float] | tuple[str, ...]  # destinations with their chances, or a list to choose from


def ways_of(given: object, place: str = "next") -> Ways:
    if isinstance(given, list | tuple | str) and given:
        names = names_in([given] if isinstance(given, str) else given, place)
        if len(set(names)) < len(names):
            raise InputError(place, "names a destination twice")
        return names
    found = named(given or None, place, numerals.probability)
    if (total := fsum(found.values())) > 1 + ROUNDING:
        raise InputError(place, f"the chances add up to {total:.10g}, which is more than 1")
    return found


def entrance_of(given: object) -> str | Ways | None:
    if given is None or isinstance(given, str):
        return given if given is None else name_of(given, "enter")
    ways = ways_of(given, "enter")
    if abs((total := fsum(chance for _, chance in chances_in(ways))) - 1) > ROUNDING:
        raise InputError("enter", f"the chances add up to {total:.10g}, not 1")
    return ways


def chances_in(ways: Ways) -> list[tuple[str, float]]:
    """Those of a list are equal. A table's order is that of its names, and not of its file."""
    if isinstance(ways, tuple):
        return [(name, 1 / len(ways)) for name in ways]
    return [(name, chance) for name, chance in sorted(ways.items()) if chance]


def split(
    destination: str, stations: Collection[str], classes: Collection[str], place: str = ""
) -> tuple[str, str | None]:
    """Return the station, and the new class if there is one."""
    if destination in stations:
        return destination, None
    words = destination.split(" as ")
    halves = [(" as ".join(words[:at]), " as ".join(words[at:])) for at in range(1, len(words))]
    known = [(station, kind) for station, kind in halves if station in stations]
    for station, kind in known:
        if kind in classes:
            return station, kind
    if known:
        raise InputError(
            place, f"in {quoted(destination)}, {unknown('class', known[0][1], classes)}"
        )
    raise InputError(place, unknown("station", halves[0][0] if halves else destination, stations))

"""The keys of a station that cannot go together. docs/network-rules.md lists the same pairs."""

from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING

from desim.errors import InputError
from desim.model.networks.staff import Shifts, most_of

if TYPE_CHECKING:
    from desim.model.networks.stations import Station

SHARED = 'discipline = "shared"'
_SRPT = 'discipline = "srpt"'
_RESTART = 'preempt = "restart"'
_CUTS = "shifts that interrupt"
_BREAKS = 'breakdowns with clock = "busy" or finish_first'
_UNLIMITED = "unlimited servers"

_INTERRUPTIONS = ("preempt", _SRPT, _CUTS, "breakdowns")
_POOLS = ("needs", "takes", "served_by")

# Each row has a setting, those that it cannot go with, and why not.
_CLASHES = (
    (SHARED, ("patience",), "nobody queues there"),
    (SHARED, ("waiting_room",), "nobody queues there, so limit it by capacity"),
    (SHARED, (*_INTERRUPTIONS, *_POOLS, "bulk", "setup"), "nobody has a server of their own"),
    (_SRPT, (_RESTART,), "whoever it displaces keeps the work that was done"),
    (_SRPT, ("pace",), "the work that remains must be known before service starts"),
    ("speed", (_BREAKS,), "these need to know beforehand when a service will end"),
    ("bulk", _INTERRUPTIONS, "a group's service cannot be interrupted"),
    ("bulk", (*_POOLS, "pace", "setup"), "that is settled for one customer, and not for a group"),
    ("setup", _INTERRUPTIONS, "a setup cannot be interrupted"),
    ("setup", (_UNLIMITED,), "each server must remember what it did last"),
)


def check_for_clashes(station: "Station") -> None:
    """Raise for the first pair of settings that have no meaning together."""
    settings = set(_settings_of(station))
    for setting, others, reason in _CLASHES:
        for other in others:
            if setting in settings and other in settings:
                raise clash(setting, other, reason)
    if station.bulk:
        for key in ("capacity", "waiting_room"):
            room = getattr(station, key)
            if room is not None and room < station.bulk.least:
                cause = f"is {room:,}, so a group of {station.bulk.least:,} could never gather"
                raise InputError(key, cause)


def clash(setting: str, other: str, reason: str) -> InputError:
    key, _, choice = setting.partition(" = ")
    return InputError(key, f"{choice} cannot go together with {other}: {reason}".strip())


def _settings_of(station: "Station") -> Iterator[str]:
    keys = ("patience", "waiting_room", "preempt", "breakdowns", "pace", "speed", "bulk", "setup")
    for key in (*keys, *_POOLS):
        if getattr(station, key) not in (None, ()):
            yield key
    yield f'discipline = "{station.discipline}"'
    yield f'preempt = "{station.preempt}"'
    if isinstance(station.servers, Shifts) and station.servers.interrupt:
        yield _CUTS
    wear = station.breakdowns
    if wear and (wear.clock == "busy" or wear.finish_first):
        yield _BREAKS
    if most_of(station.servers) == inf:
        yield _UNLIMITED

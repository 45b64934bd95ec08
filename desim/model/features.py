"""What a model uses beyond a plain queue.

Every claim, such as "exact" or "stable", lists the features under which it holds. A model's
features are read off its own fields. So a new keyword cannot slip in under an old claim: it earns
none until someone has made it a `Feature`, and has listed that.
"""

from collections.abc import Iterator, Sized
from enum import StrEnum
from typing import Any

from attrs import NOTHING, fields, has

from desim.model.times.distributions import Distribution


class Feature(StrEnum):
    """Most values are the name of a field, or of a field and its choice.

    A part that is itself a feature, such as a timetable, names it in its attribute `feature`.
    """

    # How customers come
    RATE_PROFILE = "RateProfile"
    RATE_FUNCTION = "RateFunction"
    PERIOD = "period"  # of a rate function
    LOGGED = "Logged"
    TIMETABLE = "Timetable"
    REPEAT = "repeat"  # of a timetable
    POPULATION = "population"
    BATCH = "batch"
    EMPTY_BATCHES = "empty_batches"

    # Where they go
    CHOICE = "choice"  # a list of destinations, or a rule that chooses
    CHOOSE = "choose"
    ENTRANCES = "entrances"  # several ways in
    CLASS_CHANGE = "as"
    GREEDY = "greedy"
    AMONG = "among"
    FORK = "Fork"
    WAIT_FOR = "wait_for"  # only some of a fork's copies
    CANCEL = "cancel"

    # Whether they join, and stay
    CAPACITY = "capacity"
    WAITING_ROOM = "waiting_room"
    LEAVE_WHEN_FULL = "when_full=leave"
    BALK = "balk"
    PATIENCE = "patience"
    GIVE_UP = "give_up"

    # Who goes first
    PRIORITY = "priority"
    LIFO = "discipline=lifo"
    RANDOM_ORDER = "discipline=random"
    SHORTEST_FIRST = "discipline=shortest"
    SRPT = "discipline=srpt"
    SHARED = "discipline=shared"
    ORDER = "order"
    PREEMPT_RESUME = "preempt=resume"
    PREEMPT_RESTART = "preempt=restart"

    # Who serves, and how
    PACE = "pace"
    SPEED = "speed"
    BULK = "Bulk"
    LEAST = "least"  # and the next two, of bulk service
    TIMEOUT = "timeout"
    EACH = "each"
    SETUP = "Setup"
    AFTER_A_CHANGE = "after=change"  # of a setup
    SHIFTS = "Shifts"
    INTERRUPT = "interrupt"
    BREAKDOWNS = "Breakdowns"
    WEAR_WHEN_BUSY = "clock=busy"
    FINISH_FIRST = "finish_first"
    REST = "rest"
    RESTS = "rests"
    REST_PROBABILITY = "rest_probability"
    NEEDS = "needs"
    SERVED_BY = "served_by"
    SERVICE_BY = "service_by"
    TAKES = "takes"
    RETURNS = "returns"

    UNLISTED = "unlisted"  # anything else, for which nothing is claimed

    @classmethod
    def _missing_(cls, value: object) -> "Feature":
        return cls.UNLISTED


Features = frozenset[Feature]

# These fields say how much and where, and leave a queue as plain as it was.
_PLAIN = {"servers", "arrivals", "service", "share", "route", "enter", "next"}
# These say nothing of how a queue works, or hold parts whose features are asked for apart.
_PASSED_OVER = {"name", "time_unit", "cautions", "fitted", "cost", "day"}
_PASSED_OVER |= {"stations", "classes", "pools", "forks"}


def features_of(*parts: object) -> Features:
    """Name each field that is not at its default, and each part that a field holds.

    >>> from desim import Shifts, Station
    >>> station = Station(discipline="lifo", servers=Shifts(counts=[1], durations=[8]))
    >>> features_of(station) == {Feature.LIFO, Feature.SHIFTS}
    True
    """
    return frozenset(Feature(word) for part in parts for word in _words(part))


def _words(part: Any) -> Iterator[str]:
    for field in fields(type(part)):
        name = field.name
        value = getattr(part, name)
        is_empty = value is None or (isinstance(value, Sized) and len(value) == 0)
        if is_empty or name in _PASSED_OVER or name.startswith("_"):
            continue

        holds_a_part = has(type(value)) and not isinstance(value, Distribution)
        is_changed = field.default is not NOTHING and value != field.default
        if holds_a_part:
            yield value.feature
            yield from _words(value)
        elif name == "lanes":
            yield from features_of(*value)
        elif is_changed and name not in _PLAIN:
            is_a_choice = isinstance(value, str) and name != "give_up"  # which names a place
            yield f"{name}={value}" if is_a_choice else name


VARYING = {Feature.RATE_PROFILE, Feature.RATE_FUNCTION, Feature.PERIOD, Feature.LOGGED}
LIMITS = {Feature.CAPACITY, Feature.WAITING_ROOM, Feature.LEAVE_WHEN_FULL}
BLIND_ORDERS = {Feature.PRIORITY, Feature.LIFO, Feature.RANDOM_ORDER}  # to a service's length
ORDERS = {*BLIND_ORDERS, Feature.SHORTEST_FIRST, Feature.PREEMPT_RESUME, Feature.PREEMPT_RESTART}
FORKS = {Feature.FORK, Feature.WAIT_FOR, Feature.CANCEL}
BULK_SERVICE = {Feature.BULK, Feature.LEAST, Feature.TIMEOUT, Feature.EACH}
CHANGING_SPEEDS = {Feature.SHARED, Feature.SPEED}  # where a delay is not a wait
SETUPS = {Feature.SETUP, Feature.AFTER_A_CHANGE}

# All that the judgement of stability has been thought through for.
JUDGED = {
    *VARYING,
    *LIMITS,
    *ORDERS,
    Feature.POPULATION,
    Feature.BATCH,
    Feature.EMPTY_BATCHES,
    Feature.ENTRANCES,
    Feature.CLASS_CHANGE,
    Feature.GREEDY,
    Feature.PATIENCE,
    Feature.ORDER,
    Feature.SHIFTS,
    Feature.INTERRUPT,
    Feature.BREAKDOWNS,
    Feature.WEAR_WHEN_BUSY,
    Feature.REST,
    Feature.RESTS,
    Feature.REST_PROBABILITY,
    Feature.NEEDS,
    Feature.SHARED,
    Feature.SRPT,
    Feature.FORK,
    Feature.WAIT_FOR,
}

# With these, the work that comes to each station and pool is still known beforehand.
KNOWN_LOADS = {*JUDGED, Feature.BALK, Feature.TIMETABLE, Feature.REPEAT}

# With these, it is known how little that work can be.
BOUNDED_LOADS = {
    *KNOWN_LOADS,
    *BULK_SERVICE,
    *SETUPS,
    Feature.AMONG,
    Feature.CANCEL,
    Feature.SPEED,
    Feature.CHOICE,
    Feature.CHOOSE,
    Feature.GIVE_UP,
    Feature.PACE,
    Feature.FINISH_FIRST,
    Feature.SERVED_BY,
    Feature.SERVICE_BY,
    Feature.TAKES,
    Feature.RETURNS,
}

# With these, the data that a model was fitted to still say how far off its load may be.
KEEPS_THE_FIT = BOUNDED_LOADS - {
    *BULK_SERVICE,
    *SETUPS,
    *FORKS,
    Feature.SPEED,
    Feature.PACE,
    Feature.BATCH,
    Feature.EMPTY_BATCHES,
    Feature.POPULATION,
    Feature.TIMETABLE,
    Feature.RATE_FUNCTION,
}

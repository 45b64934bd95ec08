"""What a model uses beyond a plain queue, as a set of words.

Every claim, such as "exact" or "stable", lists the features under which it holds. The words come
from the model's own fields, so a new keyword or discipline earns no claim until it is listed.
"""

from collections.abc import Iterator, Sized

from attrs import NOTHING, fields, has

from desim.model.distributions import Distribution

# These say how much and where, and leave a queue as plain as it was.
_PLAIN = {"servers", "arrivals", "service", "share", "route", "enter", "next", "lanes"}
_LABELS = {"name", "time_unit", "cautions", "fitted", "cost", "_typed", "_own_unit"}


def features_of(*parts: object) -> frozenset[str]:
    """Name each field that is not at its default, and each kind of part that a field holds.

    >>> from desim import Shifts, Station
    >>> sorted(features_of(Station(discipline="lifo", servers=Shifts(counts=[1], durations=[8]))))
    ['Shifts', 'discipline=lifo']
    """
    return frozenset(word for part in parts for word in _words(part))


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _words(part: object) -> Iterator[str]:
    for field in fields(type(part)):  # type: ignore[arg-type]
        value = getattr(part, field.name)
        is_empty = value is None or (isinstance(value, Sized) and not len(value))
        if is_empty or field.name in _LABELS:
            continue
        if has(type(value)) and not isinstance(value, Distribution):
            yield type(value).__name__
            yield from _words(value)
        elif field.name == "lanes":
            yield from features_of(*value)
        elif field.name not in _PLAIN and field.default is not NOTHING and value != field.default:
            is_choice = isinstance(value, str) and field.name != "give_up"  # which names a place
            yield f"{field.name}={value}" if is_choice else field.name


VARYING = words("RateProfile RateFunction period Logged")
LIMITS = words("capacity waiting_room when_full=leave")
BLIND_ORDERS = words("priority discipline=lifo discipline=random")  # blind to a service's length
ORDERS = BLIND_ORDERS | words("discipline=shortest preempt=resume preempt=restart")
# All that the judgement of stability has been thought through for.
JUDGED = (
    VARYING
    | LIMITS
    | ORDERS
    | words("patience population batch needs Shifts interrupt Breakdowns clock=busy")
    | words("rest rests rest_probability greedy order as entrances empty_batches")
)
# With these, the work that comes to each station and pool is still known beforehand.
KNOWN_LOADS = JUDGED | words("balk Timetable repeat")
# With these, it is known how little that work can be.
BOUNDED_LOADS = KNOWN_LOADS | words(
    "choice choose pace give_up served_by service_by takes returns finish_first"
)
# With these, the data that a model was fitted to still say how far off its load may be.
KEEPS_THE_FIT = BOUNDED_LOADS - words("pace batch empty_batches population Timetable RateFunction")

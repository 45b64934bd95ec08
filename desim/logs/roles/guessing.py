"""Giving roles by what the columns hold, where the headings are of no help."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from desim.errors import UnclearError, quoted
from desim.logs.cells import contents
from desim.logs.cells.contents import AMOUNTS, DATES, DURATIONS, INSTANTS, RISING, WHOLE
from desim.logs.options import OPTIONS
from desim.logs.roles import headings, value_checks
from desim.logs.roles.columns import Reading

_IN_ORDER = ("arrival", "start", "end")
_READINGS = [  # of one, two or three instants in a row, the likeliest first
    *(("arrival",), ("arrival", "end"), ("arrival", "start"), ("start", "end"), _IN_ORDER)
]
_PLAIN = re.compile(r"\w[\w .:()/-]{0,59}")  # a heading that is safe and clear in a command


def sides_of(reading: Reading) -> set[str]:
    """Return which of "arrival" and "service" the columns that were taken give."""
    roles = reading.columns.keys()
    is_timed = "service" in roles or roles >= {"start", "end"} or reading.is_timed_from_arrival
    gives = {"arrival": roles & {"arrival", "gap"}, "service": is_timed}
    return {side for side, is_given in gives.items() if is_given}


def by_values(reading: Reading, missing: Collection[str]) -> None:
    if not reading.is_wary:
        return
    guessed, chain = {}, _instants(reading)
    found = _roles_of(reading, chain)
    if "arrival" in missing and "arrival" in found:
        guessed["arrival"] = found["arrival"]
    if "service" in missing:
        lengths = _evident_lengths(reading, found)
        if found.keys() >= {"start", "end"}:
            guessed |= {role: found[role] for role in ("start", "end")}
        elif len(lengths) == 1:
            guessed["service"] = lengths[0]
        elif "end" in reading.columns and not lengths:  # with no heading, it may as well be a start
            reading.is_timed_from_arrival = _stay_will_do(reading, found)
    take(reading, guessed)


def take(reading: Reading, roles: dict[str, int]) -> None:
    """Take these columns, and any dates that their clock times lack, with a warning."""
    guessed = {role: at for role, at in roles.items() if role not in reading.columns}
    reading.columns |= guessed
    times = map(reading.contents, reading.columns_of("arrival", "start", "slot"))
    if reading.find("day") is None and any(
        x.are_hours or (x.holds == INSTANTS and not x.is_dated) for x in times
    ):
        dates = [at for at in reading.unused() if _are_days(reading.contents(at))]
        if len(dates) == 1:
            guessed["day"] = reading.columns["day"] = dates[0]
    if guessed:
        said = ", ".join(f"{quoted(reading.heading(x))} as the {x}" for x in guessed)
        reading.guess(f"columns were chosen by their values: {said}. Check the rows shown")


def _are_days(own: contents.Contents) -> bool:
    """Those of a log come in runs, as dates of birth do not."""
    return own.holds == DATES and 2 * int(np.count_nonzero(np.diff(own.known))) < len(own.known)


def _instants(reading: Reading) -> list[int]:
    """Return the columns that are, or may be, instants, from the earliest to the latest."""
    taken = list(dict.fromkeys(reading.columns_of(*_IN_ORDER)))
    free = [at for at in reading.unused() if len(set(reading.contents(at).known)) > 1]
    found = [at for at in free if reading.contents(at).holds == INSTANTS]
    if not found and all(reading.contents(at).is_bare for at in taken):
        free = [at for at in free if reading.contents(at).is_bare and not _is_claimed(reading, at)]
        rising = [*taken, *(at for at in free if reading.contents(at).holds == RISING)]
        found = [at for at in free if rising and _follows(reading, at, rising[-1])]
    if not (found := sorted({*taken, *found})):
        return [at for at in free or reading.unused() if reading.contents(at).holds == DATES][:1]
    spans = {at: reading.contents(at).since(reading.contents(found[0])) for at in found}
    return sorted(found, key=lambda at: spans[at].mean() if len(spans[at]) else np.inf)


def _follows(reading: Reading, at: int, rising: int) -> bool:
    own, other = reading.contents(at), reading.contents(rising)
    is_alike = contents.agreement(own.values, other.values) > 0.9
    if len(own.values) < 10 and other.holds == RISING:  # too few rows to show a likeness
        is_alike = bool((own.since(other) >= 0).all())
    return own.holds != contents.IDENTIFIERS and (at == rising or is_alike)


def _is_claimed(reading: Reading, at: int) -> bool:
    """Whether a heading says that the column is something else."""
    spellings = headings.spellings(reading.sheet.header[at])
    return any(name in spellings for role in headings.ROLES.values() for name in role)


def _roles_of(reading: Reading, chain: Sequence[int]) -> dict[str, int]:
    """Read instants that are in order on nearly every row, in a way that suits the headings."""
    taken = {role: at for role, at in reading.columns.items() if role in _IN_ORDER}
    own = list(map(reading.contents, chain))
    spans = [later.since(earlier) for earlier, later in pairwise(own)]
    is_in_order = all(len(x) and (x >= 0).mean() >= 0.9 for x in spans)
    if (
        len(own) == 3
        and "end" not in taken
        and _is_fixed(own[2], own[0]) > _is_fixed(own[1], own[0])
    ):
        return _roles_of(reading, chain[:2]) | taken  # the last is a deadline
    for roles in _READINGS if is_in_order and len({x.is_bare for x in own}) == 1 else ():
        found = dict(zip(roles, chain, strict=False))
        if len(roles) == len(chain) and taken.items() <= found.items():
            return found
    return taken


def _is_fixed(later: contents.Contents, earlier: contents.Contents) -> bool:
    return len(spans := later.since(earlier)) > 5 and not np.ptp(spans)


def _lengths(reading: Reading) -> list[int]:
    """Return the free columns that could hold service times, the likeliest first."""
    header = reading.sheet.header
    free = [at for at in reading.unused() if not _is_claimed(reading, at)]
    found = [at for at in free if reading.contents(at).holds in AMOUNTS]
    found = [at for at in found if headings.hint(header[at]) != "wait"]
    found = [at for at in found if not reading.contents(at).are_hours]
    found = [
        at
        for at in found
        if (reading.contents(at).known >= 0).mean() >= 0.9
        if len(reading.contents(at).known)
    ]
    return sorted(
        found, key=lambda x: (not _is_evident(reading, x), AMOUNTS.index(reading.contents(x).holds))
    )


def _is_evident(reading: Reading, at: int) -> bool:
    """A bare number may as well be a price, unless its heading has a unit of time or a hint."""
    heading = reading.sheet.header[at]
    has_hint = headings.has_time_unit(heading) or headings.hint(heading)
    return reading.contents(at).holds == DURATIONS or bool(has_hint)


def _evident_lengths(reading: Reading, instants: dict[str, int]) -> list[int]:
    """Waits are often zero, and one long wait follows another. Services do neither."""

    def is_like_waits(at: int) -> bool:
        known = reading.contents(at).known
        return bool((known == 0).mean() > 0.1 or contents.drifts(known))

    found = [at for at in _lengths(reading) if _is_evident(reading, at)]
    found = [at for at in found if headings.hint(reading.sheet.header[at]) or not is_like_waits(at)]
    if instants.keys() >= {"arrival", "start"}:  # then one of them may be the wait
        waits = np.subtract(*(reading.contents(instants[x]).values for x in ("start", "arrival")))
        found = [x for x in found if contents.agreement(reading.contents(x).values, waits) < 0.9]
    return found


def _stay_will_do(reading: Reading, found: dict[str, int]) -> bool:
    """In a queue, one long stay follows another. Otherwise a stay may be all service."""
    if "arrival" not in found:
        return False
    if reading.find("wait") is not None:
        return True
    came, left = (reading.sheet.header[found[x]] for x in ("arrival", "end"))
    stays = reading.contents(found["end"]).since(reading.contents(found["arrival"]))
    span = f"the time from {quoted(came)} to {quoted(left)}"
    if not len(stays) or contents.drifts(stays) or (stays > 0).mean() < 0.9:
        reading.notes.append(f"{span} seems to hold a wait, so it is not taken as the service")
        return False
    reading.guess(f"{span} is taken as the service. That is too long if anyone waited")
    return True


def counts_by_values(reading: Reading) -> dict[str, int]:
    """Return the roles in a table that has one column of evenly spaced times, and one of counts."""
    slots = [
        at
        for at in range(min(len(reading.sheet.header), 100))
        if value_checks.are_slots(reading, at)
    ]
    slot, count = reading.find("slot"), reading.find("count")
    if slot is None and slots:
        slot = slots[0]
    free = [at for at in reading.unused() if at != slot and not _is_claimed(reading, at)]
    suitable = (WHOLE, RISING) if len(reading.kept) < 8 else (WHOLE,)  # a running total is no count
    whole = [at for at in free if reading.contents(at).holds in suitable]
    whole = [at for at in whole if not _is_evident(reading, at)]
    if count is None and len(whole) == 1 and slot in slots:
        count = whole[0]
    if slot is None or count is None or slot == count or not reading.is_wary:
        return {}
    lengths = [
        at for at in _lengths(reading) if at not in (slot, count) and _is_evident(reading, at)
    ]
    is_plain = len(lengths) == 1 and reading.find("service") is None
    return {"slot": slot, "count": count} | ({"service": lengths[0]} if is_plain else {})


def could_be(reading: Reading, side: str) -> list[int]:
    """Return the free columns that can play this role."""
    if side == "service":
        return _lengths(reading)
    return [
        at for at in _instants(reading) if at in (*reading.unused(), reading.columns.get("start"))
    ]


def only_span(reading: Reading) -> list[int]:
    """Return the two columns of instants of a log that has just two."""
    chain = _instants(reading)
    return chain if len(chain) == 2 and len(_roles_of(reading, chain)) == 2 else []


def unclear(reading: Reading, cause: str, of_counts: bool = False) -> UnclearError:
    """Say what each column seems to be, and how the file is likeliest to be read."""
    sheet = reading.sheet
    seen = ", ".join(
        f"{quoted(heading)} {reading.contents(at).holds}"
        for at, heading in enumerate(sheet.header[:20])
    )
    arguments: dict[str, str | None] = {}
    for role in [x for x, at in reading.named.items() if not reading.can_play(at, x)]:
        arguments[OPTIONS[role]] = None
        reading.columns.pop(role, None)
        del reading.named[role]
    for role, at in _likeliest(reading, of_counts).items():
        is_plain = _PLAIN.fullmatch(sheet.header[at]) and sheet.index(sheet.header[at]) == at
        arguments[OPTIONS[role]] = sheet.header[at] if is_plain else str(at + 1)
    advice = ". What follows is a guess, so check the rows that it shows" if arguments else ""
    return UnclearError(
        sheet.source, f"{cause}. The columns seem to hold: {seen}" + advice, arguments
    )


def _likeliest(reading: Reading, of_counts: bool) -> dict[str, int]:
    chain, lengths = _instants(reading), _lengths(reading)
    lengths = [at for at in (*reading.columns_of("service"), *lengths) if at not in chain]
    slots = [at for at in (*chain, *reading.unused()) if value_checks.are_slots(reading, at)]
    counts = [at for at in lengths if reading.contents(at).holds == WHOLE and at not in slots]
    counts.sort(key=lambda at: (_is_evident(reading, at), -reading.contents(at).known.mean()))
    if slots and counts and (of_counts or not _is_evident(reading, counts[0])):
        return {"slot": slots[0], "count": counts[0]}
    if of_counts and not chain:
        return {"count": counts[0]} if counts else {}
    found = {"arrival": chain[0]} if chain else {"gap": lengths.pop(0)} if lengths[1:] else {}
    if len(chain) > 2 or (len(chain) == 2 and not (lengths and _is_evident(reading, lengths[0]))):
        return found | _service_among(reading, chain)
    return found | ({"service": lengths[0]} if lengths else {})


def _service_among(reading: Reading, chain: Sequence[int]) -> dict[str, int]:
    """Leave out what always follows another instant by the same time, and take the longest step."""
    own, kept = reading.contents, list(chain)
    for at in reversed(chain[1:]):
        if len(kept) > 3 and any(_is_fixed(own(at), own(x)) for x in chain[: chain.index(at)]):
            kept.remove(at)

    def suits(pair: tuple[int, int]) -> tuple[bool, float]:
        spans = own(pair[1]).since(own(pair[0]))
        return not contents.drifts(spans), float(np.median(spans)) if len(spans) else 0.0

    start, end = max(pairwise(kept[1:] if len(kept) > 2 else kept), key=suits)
    return {"start": start, "end": end}

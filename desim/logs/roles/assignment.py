"""Which column of a log plays which role: as named, then as headed, and then as the values show."""

from collections.abc import Collection, Sequence

from desim.errors import InputError, quoted
from desim.logs.cells.contents import DURATIONS, INSTANTS
from desim.logs.roles import guessing, headings, value_checks
from desim.logs.roles.columns import Reading


def choose_columns(
    readings: Sequence[Reading], needs: Sequence[str], supplied: Collection[str] = ()
) -> None:
    """Guess only what no file has a heading for. Stop if one of the `needs` is left in doubt."""
    for reading in readings:
        _by_heading(reading)
    supplied = {*supplied, *(side for x in readings for side in guessing.sides_of(x))}
    for reading in readings:
        is_foreign = not reading.columns and not reading.named
        missing = [x for x in ("arrival", "service") if is_foreign or x not in supplied]
        guessing.by_values(reading, missing)
        if not (sides := guessing.sides_of(reading)):
            raise guessing.unclear(reading, "no column is recognised")
        for side in needs if is_foreign and len(readings) == 1 else ():
            if side not in {*sides, *supplied} and guessing.could_be(reading, side):
                raise guessing.unclear(reading, f"it is not clear which column is the {side}")
        _drop_lone_ends(reading)
        reading.take("class")
        _take_cases(reading)


def _by_heading(reading: Reading) -> None:
    named, at = reading.named.keys(), reading.find("arrival")
    heading = "" if at is None else headings.name_and_unit(reading.sheet.header[at])[0]
    if heading in headings.ROLES["gap"]:  # --arrival-column may name a column of gaps
        reading.take("gap", found_as="arrival")
    elif "gap" in named or not reading.take("arrival"):
        reading.take("gap")
    if "service" in named or not named & {"start", "end"}:
        reading.take("service")
    for role in ("start", "end"):
        if reading.take(role) and role not in named and _is_mangled(reading, role):
            reading.notes.append(
                f"{quoted(reading.heading(role))} holds no instants like the others"
            )
            del reading.columns[role]
    if [*reading.columns] == ["end"] and headings.key(reading.heading("end")) == "timetimestamp":
        reading.columns = {"arrival": reading.columns["end"]}  # of an event with no length
    has_arrivals = reading.columns.keys() & {"arrival", "gap"}
    if not has_arrivals and "start" in reading.columns.keys() - named:
        _take_earlier_start(reading)
    for role in ("gap", "service", "wait", "count"):
        at = reading.named.get(role)
        if at is not None and reading.is_wary and reading.contents(at).cannot_be_lengths:
            cause = f"{quoted(reading.sheet.header[at])} holds instants, so it is not the {role}"
            raise guessing.unclear(reading, f"{cause} (`as_is` would insist)")


def _is_mangled(reading: Reading, role: str) -> bool:
    """A spreadsheet may show an instant as 20:17.0, without its date and its hour."""
    own, *others = map(reading.contents, reading.columns_of(role, "arrival", "start"))
    is_dated = any(x.kind == INSTANTS and x.is_dated for x in others)
    is_short = reading.text(role).sample[0].count(":") == 1 and "." in reading.text(role).sample[0]
    return reading.is_wary and is_dated and not own.is_dated and (own.kind == DURATIONS or is_short)


def _drop_lone_ends(reading: Reading) -> None:
    """Without a service, a start or an end says something only beside an arrival."""
    columns = reading.columns
    if "service" not in guessing.sides_of(reading):
        if reading.named.keys() & {"start", "end"} and "arrival" not in columns:
            cause = "a service needs both `start_column` and `end_column`"
            raise InputError(reading.sheet.source, cause)
        columns.pop("end", None)
        if "arrival" not in columns:
            columns.pop("start", None)


def _take_earlier_start(reading: Reading) -> None:
    """Beside "answered", "service start" or a wait, "call started" is when the call came in."""
    whole, name = headings.spellings(reading.heading("start"))
    if name.startswith(("answer", "service")):
        for at in reading.candidates("start"):
            if reading.can_play(at, "arrival"):
                reading.columns = {"arrival": at, **reading.columns}
                return
    elif whole != name and "service" in reading.columns and reading.find("wait") is not None:
        reading.columns = {"arrival": reading.columns.pop("start"), **reading.columns}


def _take_cases(reading: Reading) -> None:
    """It is an event log if cases come back for other activities."""
    case, activity = reading.find("case"), reading.find("activity")
    is_named = reading.named.keys() & {"case", "activity"}
    if case is None or activity is None or not reading.columns.keys() & {"arrival", "start"}:
        if is_named:
            cause = "an event log needs `case_column`, `activity_column` and `start_column`"
            raise InputError(reading.sheet.source, cause)
        return
    is_timed = reading.columns.keys() >= {"start", "end"}
    if not is_named:
        if not (is_timed or headings.key(reading.sheet.header[case]).startswith("case")):
            return
        cases, activities = (reading.sheet.column(at).labels() for at in (case, activity))
        if len(activities.names) < 2 or len(cases.names) == len(cases.codes):
            return
    reading.columns |= {"case": case, "activity": activity}


def holds_counts(reading: Reading) -> bool:
    """Whether the headings are those of a table with a row for each interval."""
    slot, count, arrival, service, end = map(
        reading.find, ("slot", "count", "arrival", "service", "end")
    )
    if reading.named.keys() - {"slot", "day", "service"} or slot is None or count is None:
        return False
    is_even = service is None or value_checks.are_slots(reading, slot)
    return arrival in (None, slot, count) and end is None and is_even

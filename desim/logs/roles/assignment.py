"""Which column of a log plays which role: as named, then as headed, and then as the values show."""

from collections.abc import Collection, Sequence

from desim.errors import InputError, quoted
from desim.logs.cells.contents import DURATIONS, INSTANTS
from desim.logs.roles import guessing, headings, value_checks
from desim.logs.roles.columns import Reading


def choose_columns(
    readings: Sequence[Reading], needs: Sequence[str], supplied: Collection[str] = ()
) -> None:
    """Give each log's columns their roles, guessing only what no file has a heading for.

    `needs` and `supplied` are sides: "arrival" or "service". Stop if a need is left in doubt.
    """
    supplied = set(supplied)
    for reading in readings:
        _by_heading(reading)
        supplied |= guessing.sides_of(reading)
    for reading in readings:
        is_foreign = not reading.columns and not reading.named  # no heading is known
        missing = [side for side in ("arrival", "service") if is_foreign or side not in supplied]
        guessing.by_values(reading, missing)
        sides = guessing.sides_of(reading)
        if not sides:
            raise guessing.unclear(reading, "no column is recognised")
        if is_foreign and len(readings) == 1:
            for side in needs:
                if side not in sides | supplied and guessing.could_be(reading, side):
                    raise guessing.unclear(reading, f"it is not clear which column is the {side}")
        _drop_lone_ends(reading)
        reading.take("class")
        _take_cases(reading)


def _by_heading(reading: Reading) -> None:
    """Take the columns that were named, and those with usual headings."""
    _take_arrivals(reading)
    _take_services(reading)
    has_only_an_end = list(reading.columns) == ["end"]
    if has_only_an_end and headings.key(reading.heading("end")) == "timetimestamp":
        reading.columns = {"arrival": reading.columns["end"]}  # of an event with no length
    has_arrivals = reading.columns.keys() & {"arrival", "gap"}
    if not has_arrivals and "start" in reading.columns and "start" not in reading.named:
        _take_earlier_start(reading)
    if reading.is_wary:
        _refuse_instants_as_lengths(reading)


def _take_arrivals(reading: Reading) -> None:
    column = reading.find("arrival")
    heading = "" if column is None else reading.sheet.header[column]
    name, _ = headings.name_and_unit(heading)
    if name in headings.ROLES["gap"]:  # --arrival-column may name a column of gaps
        reading.take("gap", found_as="arrival")
    elif "gap" in reading.named or not reading.take("arrival"):
        reading.take("gap")


def _take_services(reading: Reading) -> None:
    named = reading.named.keys()
    if "service" in named or not named & {"start", "end"}:
        reading.take("service")
    for role in ("start", "end"):
        if reading.take(role) and role not in named and _is_mangled(reading, role):
            heading = quoted(reading.heading(role))
            reading.notes.append(f"{heading} holds no instants like the others")
            del reading.columns[role]


def _refuse_instants_as_lengths(reading: Reading) -> None:
    for role in ("gap", "service", "wait", "count"):
        column = reading.named.get(role)
        if column is not None and reading.contents(column).cannot_be_lengths:
            cause = (
                f"{quoted(reading.sheet.header[column])} holds instants, so it is not the {role}"
            )
            raise guessing.unclear(reading, f"{cause} (`as_is` would insist)")


def _is_mangled(reading: Reading, role: str) -> bool:
    """Whether a spreadsheet has shown these instants as 20:17.0, without their date and hour."""
    contents, *others = map(reading.contents, reading.columns_of(role, "arrival", "start"))
    others_are_dated = any(other.holds == INSTANTS and other.is_dated for other in others)
    first = reading.text(role).sample[0]
    is_short = contents.holds == DURATIONS or (first.count(":") == 1 and "." in first)
    return reading.is_wary and others_are_dated and not contents.is_dated and is_short


def _drop_lone_ends(reading: Reading) -> None:
    """Drop a start or an end that gives no service. Only a start beside an arrival is of use."""
    columns = reading.columns
    if "service" not in guessing.sides_of(reading):
        if reading.named.keys() & {"start", "end"} and "arrival" not in columns:
            cause = "a service needs both `start_column` and `end_column`"
            raise InputError(reading.sheet.source, cause)
        columns.pop("end", None)
        if "arrival" not in columns:
            columns.pop("start", None)


def _take_earlier_start(reading: Reading) -> None:
    """Take a heading such as "call started" as the arrival, if service is shown to start later.

    That is so beside a column "answered" or "service start", and beside a wait and a service.
    """
    whole, name = headings.spellings(reading.heading("start"))
    if name.startswith(("answer", "service")):
        for column in reading.candidates("start"):
            if reading.can_play(column, "arrival"):
                reading.columns = {"arrival": column, **reading.columns}
                return
    elif whole != name and "service" in reading.columns and reading.find("wait") is not None:
        reading.columns = {"arrival": reading.columns.pop("start"), **reading.columns}


def _take_cases(reading: Reading) -> None:
    """Take the case and the activity, if they were named or they show an event log."""
    case = reading.find("case")
    activity = reading.find("activity")
    is_named = reading.named.keys() & {"case", "activity"}
    if case is None or activity is None or not reading.columns.keys() & {"arrival", "start"}:
        if is_named:
            cause = "an event log needs `case_column`, `activity_column` and `start_column`"
            raise InputError(reading.sheet.source, cause)
        return
    if is_named or _is_event_log(reading, case, activity):
        reading.columns |= {"case": case, "activity": activity}


def _is_event_log(reading: Reading, case: int, activity: int) -> bool:
    """Whether cases come back, and there are several activities to come back for."""
    is_timed = reading.columns.keys() >= {"start", "end"}
    if not (is_timed or headings.key(reading.sheet.header[case]).startswith("case")):
        return False
    cases = reading.sheet.column(case).labels()
    activities = reading.sheet.column(activity).labels()
    return len(activities.names) > 1 and len(cases.names) < len(cases.codes)


def holds_counts(reading: Reading) -> bool:
    """Whether the headings are those of a table with a row for each interval."""
    slot = reading.find("slot")
    count = reading.find("count")
    names_other_roles = reading.named.keys() - {"slot", "day", "service"}
    if names_other_roles or slot is None or count is None:
        return False
    if reading.find("arrival") not in (None, slot, count) or reading.find("end") is not None:
        return False
    return reading.find("service") is None or value_checks.are_slots(reading, slot)

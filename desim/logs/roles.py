"""Which column of a log plays which role."""

from desim.errors import InputError
from desim.logs import names
from desim.logs.columns import Reading


def choose_columns(reading: Reading) -> None:
    sheet, named = reading.sheet, reading.named.keys()
    at = reading.find("arrival")
    heading = "" if at is None else names.name_and_unit(sheet.header[at])[0]
    if not named and _holds_counts(reading):
        cause = (
            "holds counts for each interval, for desim staff --counts or desim fit --count-column"
        )
        advice = "if it is a log, name its `arrival_column`"
        raise InputError(sheet.source, f"{cause}; {advice}")
    if heading in names.ROLES["gap"]:  # --arrival-column may name a column of gaps
        reading.take("gap", found_as="arrival")
    elif "gap" in named or not reading.take("arrival"):
        reading.take("gap")
    if "service" in named or not named & {"start", "end"}:
        reading.take("service")
    for role in ("start", "end"):
        reading.take(role)
    if (
        not reading.columns.keys() & {"arrival", "gap"}
        and "start" in reading.columns.keys() - named
    ):
        _take_earlier_start(reading)
    if "service" not in reading.columns and len(reading.columns.keys() & {"start", "end"}) == 1:
        if named & {"start", "end"}:
            raise InputError(sheet.source, "a service needs both `start_column` and `end_column`")
        reading.columns = {x: y for x, y in reading.columns.items() if x not in ("start", "end")}
    if not reading.columns:
        options = (
            "`arrival_column`, `gap_column`, `service_column`, or `start_column` and `end_column`"
        )
        cause = f"no column is recognised among {sheet.listing()}; name one with {options}"
        raise InputError(sheet.source, cause)
    reading.take("class")
    _take_cases(reading)


def _take_earlier_start(reading: Reading) -> None:
    """Beside "answered", "service start" or a wait, "call started" is when the call came in."""
    whole, name = names.spellings(reading.heading("start"))
    if name.startswith(("answer", "service")):
        for at in reading.candidates("start"):
            if reading.sheet.holds_values(at):
                reading.columns = {"arrival": at, **reading.columns}
                return
    elif whole != name and "service" in reading.columns and reading.find("wait") is not None:
        reading.columns = {"arrival": reading.columns.pop("start"), **reading.columns}


def _take_cases(reading: Reading) -> None:
    """It is an event log if cases come back for other activities."""
    case, activity = reading.find("case"), reading.find("activity")
    if reading.named.keys() & {"case", "activity"}:
        if case is None or activity is None or not reading.columns.keys() & {"arrival", "start"}:
            cause = "an event log needs `case_column`, `activity_column` and `start_column`"
            raise InputError(reading.sheet.source, cause)
    elif case is None or activity is None or not reading.columns.keys() >= {"start", "end"}:
        return
    else:
        cases, activities = (reading.sheet.column(at).labels() for at in (case, activity))
        if len(activities.names) < 2 or len(cases.names) == len(cases.codes):
            return
    reading.columns |= {"case": case, "activity": activity}


def _holds_counts(reading: Reading) -> bool:
    slot, count, arrival, *service = map(
        reading.find, ("slot", "count", "arrival", "service", "end")
    )
    return None not in (slot, count) and arrival in (None, slot, count) and service == [None, None]

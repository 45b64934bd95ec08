"""The usual names of columns, and the role that each plays."""

import re
import unicodedata

from desim.model.units import UNIT_NAMES

# For each role, the likeliest name comes first. Case, spaces and punctuation do not count.
_NAMES = {
    "arrival": """arrival arrivaltime arrivaltimes arrivals arrived arrivedat arrivalat arrive
        arrivalinstant arrivaldatetime arrivaltimestamp timeofarrival checkin checkintime timein
        entered entrytime calltime created createdat timestamp datetime time""",
    "gap": """gap gaps interarrival interarrivals interarrivaltime interarrivaltimes iat arrivalgap
        timebetweenarrivals""",
    "service": """servicetime servicetimes serviceduration service services duration durations
        handletime handlingtime talktime callduration processingtime servicelength""",
    "start": """servicestart servicestarttime startofservice startservice start starttime started
        startedat servicebegin begin begintime answered answeredat""",
    "end": """serviceend serviceendtime endofservice endservice end endtime ended endedat finish
        finishtime finished finishedat departure departuretime departed completed timeout""",
    "day": "date arrivaldate day",
    "frequency": "frequency frequencies freq observed observedfrequency periods count",
    "from": "from lower low lowerbound min",
    "to": "to upper high upperbound max",
    "count": """calls arrivals count counts volume offered callsoffered contacts customers
        numberofarrivals arrivalsperperiod number""",
    "slot": """slotstart slot intervalstart interval periodstart period start starttime time
        timestamp datetime""",
}
ROLES = {role: names.split() for role, names in _NAMES.items()}
_KNOWN = {name for names in ROLES.values() for name in names}


def _words(heading: str) -> list[str]:
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(c)
    )
    return re.findall(r"[^\W_]+", plain.casefold())


def key(heading: str) -> str:
    """Return a heading with its case, accents, spaces and punctuation set aside."""
    return "".join(_words(heading)) or heading.strip()


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Split a heading such as "Service time (min)" into ("servicetime", "min")."""
    words = _words(heading)
    if len(words) > 1 and words[-1] in UNIT_NAMES:
        name = "".join(words[:-2] if words[-2] == "in" and len(words) > 2 else words[:-1])
        return name, UNIT_NAMES[words[-1]]
    return "".join(words), None


def is_known(heading: str) -> bool:
    return name_and_unit(heading)[0] in _KNOWN

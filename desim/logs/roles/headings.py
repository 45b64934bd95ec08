"""The usual names of columns, and the role that each plays."""

import re
import unicodedata

from desim.model.times.units import UNIT_NAMES

# For each role, the likeliest name comes first. Case, spaces and punctuation do not count.
_NAMES = {
    "arrival": """arrival arrivaltime arrivaltimes arrivals arrived arrivedat arrivalat arrive
        arrivalinstant arrivaldatetime arrivaltimestamp timeofarrival checkin checkintime timein
        entered entrytime calltime created createdat received timestamp datetime time""",
    "gap": """gap gaps interarrival interarrivals interarrivaltime interarrivaltimes iat arrivalgap
        timebetweenarrivals""",
    "service": """servicetime servicetimes serviceduration service services duration durations
        handletime handlingtime talktime callduration processingtime servicelength aht
        averagehandletime averagehandlingtime avghandletime avghandlingtime meanservicetime
        averagetalktime avgtalktime averageservicetime avgservicetime""",
    "start": """servicestart servicestarttime startofservice startservice servicebegin answered
        answeredat answertime start starttime started startedat starttimestamp begin begintime""",
    "end": """serviceend serviceendtime endofservice endservice end endtime ended endedat finish
        finishtime finished finishedat endtimestamp complete completetime completetimestamp
        departure departuretime departed completed timetimestamp timeout leavingtime exit
        exittime""",
    "wait": """wait waittime waitingtime waited waitlength waitduration queuetime queueingtime
        timeinqueue qtime queueduration""",
    "outcome": "outcome status result disposition abandoned abandon hungup served answered",
    "case": "caseid case caseconceptname customer customerid patient patientid job jobid id",
    "activity": "activity activityname conceptname station task stage step",
    "class": "",
    "day": "date arrivaldate day weekday dayofweek",
    "frequency": "frequency frequencies freq observed observedfrequency periods count",
    "from": "from lower low lowerbound min",
    "to": "to upper high upperbound max",
    "count": """calls arrivals count counts volume offered callsoffered offeredcalls callvolume
        contacts customers numberofarrivals numberofcalls arrivalsperperiod number""",
    "slot": """slotstart slot timeslot intervalstart interval timeinterval periodstart period
        timeperiod start starttime time timestamp datetime hour""",
}
IN_WORDS = ("day", "frequency", "outcome", "case", "activity", "class", "slot")  # need no digits
_WHOSE = re.compile(r"^(?:call|customer|patient|ticket|job|order|visit|client)(?=...)")
ROLES = {role: names.split() for role, names in _NAMES.items()}
_KNOWN = {  # the headings that show a row to be the header. The others are common as values too
    name for role, names in ROLES.items() if role not in ("outcome", "case") for name in names
} - {"answered", "complete", "completed", "received", "exit"}

_PLURALS = ("seconds", "secs", "minutes", "mins", "hours", "hrs")  # a unit wherever they stand
_FOREIGN = {
    **dict.fromkeys(
        ("sek", "sekunden", "secondes", "segundos", "secondi", "seconden", "сек", "秒"), "s"
    ),
    **dict.fromkeys(
        ("minuten", "minutos", "minuti", "minuter", "minut", "мин", "分", "分钟"), "min"
    ),
    **dict.fromkeys(("stunden", "heures", "horas", "uren", "std", "ore", "час", "小时"), "h"),
}
_GLUED = re.compile(  # before the unit of serviceMins, or of timeInSec
    r"(?<=[a-z])(?=(?:In)?(?:Ms|Secs?|Seconds|Mins?|Minutes|Hrs?|Hours|Days)$)|(?<=[a-z]In)(?=[A-Z])"
)
# A known name that runs on into its unit, as in servicetimeinmin.
_ENDING = re.compile(rf"(.+?)(?:in)?(ms|sec|min|hr|days|{'|'.join(_PLURALS)})")
_STEMS = {
    "wait": re.compile("wait|queue|delay|hold|wart|wacht|esper|attent|attes|oczek"),
    "service": re.compile("dur[ae]|dauer|duur|servi|handl|talk|bedien|atend|atenci|length"),
}


def _words(heading: str) -> list[str]:
    """Split a heading into words in lower case, without their accents."""
    characters = unicodedata.normalize("NFKD", heading)
    plain = "".join(character for character in characters if not unicodedata.combining(character))
    return re.findall(r"[^\W_]+", plain.casefold())


def key(heading: str) -> str:
    """Return a heading with its case, accents, spaces and punctuation set aside."""
    return "".join(_words(heading)) or heading.strip()


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Split a heading such as "Service time (min)" into ("servicetime", "min")."""
    words = _words(_GLUED.sub(" ", heading))
    run_together = _ENDING.fullmatch("".join(words))
    if run_together and run_together[1] in _KNOWN:
        words = list(run_together.groups())
    if _ends_in_a_unit(words):
        *name, last = words
        if len(name) > 1 and name[-1] == "in":
            name.pop()
        return "".join(name), _unit(last)
    spelled_out = (_unit(word) for word in words if word in _PLURALS or word in _FOREIGN)
    return "".join(words), next(spelled_out, None)


def _unit(word: str) -> str | None:
    return UNIT_NAMES.get(word) or _FOREIGN.get(word)


def _ends_in_a_unit(words: list[str]) -> bool:
    """Whether the last word is a unit. It is not in "time of day", or in "calendar week"."""
    if len(words) < 2 or words[-1] in ("w", "y", "week") or words[-2] == "of":
        return False
    return _unit(words[-1]) is not None


def has_time_unit(heading: str) -> bool:
    """Whether a heading is surely of a time: not of metres, of an age, or of a price per minute."""
    is_other = re.search(r"/|\bper\b|\b[msd]\W*$", heading.lower())
    return name_and_unit(heading)[1] not in (None, "wk", "yr") and not is_other


def hint(heading: str) -> str | None:
    """Return "wait" or "service" if a part of a heading, in some language, suggests it."""
    return next((role for role, stem in _STEMS.items() if stem.search(key(heading))), None)


def is_known(heading: str) -> bool:
    return not _KNOWN.isdisjoint(spellings(heading))


def spellings(heading: str) -> tuple[str, str]:
    """Return a heading's name, and the same without whose it is: "call ended" is an "ended"."""
    name = name_and_unit(heading)[0]
    return name, _WHOSE.sub("", name)

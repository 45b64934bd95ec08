"""Who hung up, by the words of a log."""

from functools import partial

import numpy as np

from desim.arrays import Mask
from desim.errors import InputError, quoted
from desim.logs.roles import headings
from desim.logs.roles.columns import Reading

_GONE = (
    "aband",
    "hang",
    "hung",
    "reneg",
    "gaveup",
    "balk",
    "unanswered",
    "noanswer",
    "notanswered",
)
_ALSO = ("left", "lost", "missed", "dropped", "lwbs", "leftwithoutbeingseen", "unserved", "aban")
_YES, _NO = ("1", "y", "yes", "true", "t"), ("0", "n", "no", "false", "f")


def hung_up(reading: Reading) -> Mask:
    """Take the column that was named, or the first with a usual heading in which anyone did."""
    options = reading.options
    own = {headings.key(word) for words in options.abandoned for word in (words, *words.split(","))}
    named = [reading.named["outcome"]] if "outcome" in reading.named else []
    for at in named or reading.candidates("outcome"):
        heading, column = headings.spellings(reading.sheet.header[at])[1], reading.sheet.column(at)
        answers = (
            _NO if heading in ("served", "answered") else _YES if heading.startswith(_GONE) else ()
        )
        if not named and len(set(column.sample)) > 100:  # such as the instants of answering
            continue
        found = column.where(partial(_means_gone, own, answers))
        if found.any():
            reading.columns["outcome"] = at
            return found
    if named and not own:
        reading.take("outcome")
        words = ", ".join(map(quoted, list(dict.fromkeys(column.sample))[:10]))
        reading.notes.append(f"no outcome of {words} is known to mean hanging up; see --abandoned")
    elif own:
        cause = f"no outcome is {' or '.join(map(quoted, options.abandoned))}"
        raise InputError("abandoned", cause + ("" if named else "; name the `outcome_column`"))
    return np.zeros(len(reading.kept), bool)


def _means_gone(own: set[str], answers: tuple[str, ...], cell: str) -> bool:
    word = headings.key(cell)
    if own:
        return word in own
    return word.removeprefix("caller").startswith(_GONE) or word in (*_ALSO, *answers)

"""Who hung up, by the words of a log."""

from functools import partial

import numpy as np

from desim.arrays import Mask
from desim.errors import InputError, quoted
from desim.logs.roles import headings
from desim.logs.roles.columns import Reading

_GONE = (  # how words for hanging up begin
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
# These mean the same, but only as whole words.
_ALSO = ("left", "lost", "missed", "dropped", "lwbs", "leftwithoutbeingseen", "unserved", "aban")
_YES, _NO = ("1", "y", "yes", "true", "t"), ("0", "n", "no", "false", "f")


def hung_up(reading: Reading) -> Mask:
    """Mark who hung up: by the named column, or the first with a usual heading that shows any."""
    abandoned = reading.options.abandoned
    given = {headings.key(word) for words in abandoned for word in (words, *words.split(","))}
    is_named = "outcome" in reading.named
    candidates = [reading.named["outcome"]] if is_named else reading.candidates("outcome")
    for index in candidates:
        column = reading.sheet.column(index)
        if not is_named and len(set(column.sample)) > 100:  # such as the instants of answering
            continue
        answers = _answers_for_gone(reading.sheet.header[index])
        gone = column.where(partial(_means_gone, given, answers))
        if gone.any():
            reading.columns["outcome"] = index
            return gone
    if given:
        cause = f"no outcome is {' or '.join(map(quoted, abandoned))}"
        raise InputError("abandoned", cause if is_named else f"{cause}; name the `outcome_column`")
    if is_named:
        reading.take("outcome")
        seen = list(dict.fromkeys(reading.text("outcome").sample))
        words = ", ".join(map(quoted, seen[:10]))
        reading.notes.append(f"no outcome of {words} is known to mean hanging up; see --abandoned")
    return np.zeros(len(reading.kept), bool)


def _answers_for_gone(heading: str) -> tuple[str, ...]:
    """If a heading asks a question, such as "served", return the answers that mean hanging up."""
    _, name = headings.spellings(heading)
    if name in ("served", "answered"):
        return _NO
    return _YES if name.startswith(_GONE) else ()


def _means_gone(given: set[str], answers: tuple[str, ...], cell: str) -> bool:
    word = headings.key(cell)
    if given:  # the user's own words replace ours
        return word in given
    return word.removeprefix("caller").startswith(_GONE) or word in (*_ALSO, *answers)

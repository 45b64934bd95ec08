"""Kendall's notation, in the ways that textbooks write it."""

import re

from attrs import frozen

from desim.errors import InputError, quoted

_LETTER = re.compile(r"M|M\(T\)|D|E(?:[0-9]*|[KR])|GI?|H[0-9K]?")
_SIZE = re.compile(r"[0-9]+|INF|[A-Z]")
_FIRST_COME = ("FIFO", "FCFS", "GD")
_SHARED = "PS"
_OTHER_ORDERS = ("LIFO", "LCFS", "SIRO", "RSS", "SJF", "SPT", "SRPT", "PRI", "PNPN")
_RESEMBLES = re.compile(r"\s*+\(?\s*+\w{1,4}(\(t\))?\s*+[/|]", re.IGNORECASE)


@frozen
class Notation:
    """A size is digits, "INF", or a letter that stands for a number given elsewhere."""

    arrivals: str
    service: str
    servers: str
    capacity: str = "INF"
    population: str = "INF"
    patience: str | None = None
    discipline: str = "fifo"


def resembles_notation(text: str) -> bool:
    return _RESEMBLES.match(text) is not None and not text.lower().endswith(".toml")


def read_notation(text: str, place: str) -> Notation:
    """Read A/S/c/K/N, with a discipline anywhere after c, and +M for patience.

    >>> read_notation("(M/M/2):(FCFS/5/inf)", "") == read_notation("m|m|2|5", "")
    True
    """
    plain = _in_one_spelling(text)
    patience = None
    if plus := re.search(r"\+([^/|:]*)", plain):
        patience = plus[1]
        plain = plain.replace(plus[0], "", 1)

    words = re.split(r"[/|:]", plain)
    discipline = "shared" if _SHARED in words[3:] else "fifo"
    sizes = _sizes_in(words, place)
    letters = words[:2] if patience is None else [*words[:2], patience]
    for word in letters:
        if not _LETTER.fullmatch(word):
            cause = f"expected a distribution (M, D, G or such as E3), not {quoted(word)}"
            raise InputError(place, cause)
    for what, word in sizes.items():
        if not _SIZE.fullmatch(word):
            cause = f"must be a whole number or inf, not {quoted(word)}"
            raise InputError(f"{place}, {what}", cause)
    return Notation(
        arrivals=words[0], service=words[1], patience=patience, discipline=discipline, **sizes
    )


def _in_one_spelling(text: str) -> str:
    """Use capitals, and drop the spaces and the brackets that some books have."""
    plain = "".join(text.upper().split()).replace("\u221e", "INF").replace("INFINITY", "INF")
    plain = plain.replace("):(", "/").replace("_", "").replace("-PS", "/PS")
    return plain[1:-1] if plain.startswith("(") and plain.endswith(")") else plain


def _sizes_in(words: list[str], place: str) -> dict[str, str]:
    """Return the servers, and the capacity and the population if they are given."""
    after_servers = [word or "INF" for word in words[3:] if word not in (*_FIRST_COME, _SHARED)]
    for word in after_servers:
        if word in _OTHER_ORDERS:
            cause = f"notation serves first come, first served, or by PS, and not {word}"
            raise InputError(place, cause)
    sizes = words[2:3] + after_servers
    if not 1 <= len(sizes) <= 3 or not words[-1]:
        raise InputError(place, "expected A/S/c or A/S/c/K, as in M/M/3 or M/G/2/10")
    return dict(zip(("servers", "capacity", "population"), sizes, strict=False))

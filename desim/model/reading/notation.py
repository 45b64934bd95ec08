"""Kendall's notation, in the ways that textbooks write it."""

import re

from attrs import frozen

from desim.errors import InputError, quoted

_LETTER = re.compile(r"M|M\(T\)|D|E(?:[0-9]*|[KR])|GI?|H[0-9K]?")
_SIZE = re.compile(r"[0-9]+|INF|[A-Z]")
_FIRST_COME = ("FIFO", "FCFS", "GD")
_OTHER_ORDERS = ("LIFO", "LCFS", "SIRO", "RSS", "SJF", "SPT", "PS", "PRI", "PNPN")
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


def resembles_notation(text: str) -> bool:
    return _RESEMBLES.match(text) is not None and not text.lower().endswith(".toml")


def read_notation(text: str, place: str) -> Notation:
    """Read A/S/c/K/N, with a discipline anywhere after c, and +M for patience.

    >>> read_notation("(M/M/2):(FCFS/5/inf)", "") == read_notation("m|m|2|5", "")
    True
    """
    plain = "".join(text.upper().split()).replace("\u221e", "INF").replace("INFINITY", "INF")
    plain = plain.replace("):(", "/").replace("_", "")
    if plain.startswith("(") and plain.endswith(")"):
        plain = plain[1:-1]
    patience = re.search(r"\+([^/|:]*)", plain)
    words = re.split(r"[/|:]", plain.replace(patience[0], "", 1) if patience else plain)
    distributions = words[:2]
    sizes = words[2:3] + [word or "INF" for word in words[3:] if word not in _FIRST_COME]
    for word in sizes[1:]:
        if word in _OTHER_ORDERS:
            raise InputError(place, f"notation serves first come, first served, and not {word}")
    if not 1 <= len(sizes) <= 3 or not words[-1]:
        raise InputError(place, "expected A/S/c or A/S/c/K, as in M/M/3 or M/G/2/10")
    for word in [*distributions, patience[1]] if patience else distributions:
        if not _LETTER.fullmatch(word):
            raise InputError(
                place, f"expected a distribution (M, D, G or such as E3), not {quoted(word)}"
            )
    for what, word in zip(("servers", "capacity", "population"), sizes, strict=False):
        if not _SIZE.fullmatch(word):
            raise InputError(
                f"{place}, {what}", f"must be a whole number or inf, not {quoted(word)}"
            )
    return Notation(*distributions, *sizes, patience=patience[1] if patience else None)  # type: ignore[misc]

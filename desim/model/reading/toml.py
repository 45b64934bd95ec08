"""A TOML document whose errors name their line."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from attrs import frozen

from desim.errors import InputError, quoted, unknown
from desim.model.named import dotted

T = TypeVar("T")

# One part of a key, bare or in quotes; a dotted key; and a line that begins a table or gives a key.
_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_PATH = rf"{_PART}(?:[ \t]*+\.[ \t]*+{_PART})*+"
_START = re.compile(
    rf"[ \t]*+(?:(\[\[?)[ \t]*+({_PATH})[ \t]*+\]\]?[ \t]*+(?:#|$)|({_PATH})[ \t]*+=)"
)
_TOKEN = re.compile(  # a comment, a long text, a key or value, or a text that is never closed
    r'''#.*|"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"*|'''
    rf"'''(?:[^']|'(?!''))*+'*|(?P<path>{_PATH})|[\"'].*"
)
_MOST_PARTS = 16  # of a dotted key
_MOST_DIGITS = 1000
_TYPES_IN_WORDS = {str: "text in quotes", bool: "true or false"}


@frozen
class Section:
    """The top level of a document, or one of its tables."""

    values: dict[str, Any]
    source: str
    lines: dict[tuple[str, int], int]  # from a dotted key, and which of its tables, to its line
    path: str = ""
    index: int = 0

    @classmethod
    def parse(cls, text: str, source: str) -> "Section":
        _refuse_monsters(text, source)
        try:
            return cls(tomllib.loads(text), source, _lines(text))
        except (ValueError, RecursionError) as error:
            raise InputError(source, f"is not valid TOML: {error}") from None

    def place(self, key: str = "") -> str:
        return self._place(dotted(key) if key else "")

    def _place(self, below: str) -> str:
        path = ".".join(filter(None, [self.path, below]))
        line = self._line_of(path)
        return ", ".join(filter(None, [self.source, f"line {line}" if line else "", path[:200]]))

    def _line_of(self, path: str) -> int | None:
        """A key within a table that is written on one line has the line of that table."""
        cuts = [cut.start() for cut in re.finditer("[.,]", path)]
        for end in (len(path), *reversed(cuts)):
            for index in (self.index, 0):
                if line := self.lines.get((path[:end], index)):
                    return line
        return None

    def allow(self, keys: Iterable[str]) -> None:
        known = list(keys)
        for key in self.values:
            if key not in known:
                raise InputError(self.place(key), unknown("key", key, known))

    def get(self, key: str, wanted: type[T], default: T) -> T:
        value = self.values.get(key, default)
        if not isinstance(value, wanted):
            cause = f"expected {_TYPES_IN_WORDS[wanted]}, not {quoted(value)}"
            raise InputError(self.place(key), cause)
        return value

    def require(self, key: str) -> Any:
        if key not in self.values:
            raise InputError(self.place(), f"the key {quoted(key)} is missing")
        return self.values[key]

    def section(self, key: str) -> "Section":
        path = ".".join(filter(None, [self.path, dotted(key)]))
        if not isinstance(self.require(key), dict):
            raise InputError(self.place(key), f"expected a table, headed [{path[:200]}]")
        return Section(self.values[key], self.source, self.lines, path)

    def sections(self, key: str) -> list["Section"]:
        tables = self.require(key)
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError(self.place(key), f"expected tables, each headed [[{key}]]")
        return [Section(table, self.source, self.lines, key, at) for at, table in enumerate(tables)]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn an error about an argument into one about this section's key of that name."""
        try:
            yield
        except InputError as error:
            raise InputError(self._place(error.place), error.cause) from None


def _refuse_monsters(text: str, source: str) -> None:
    """TOML sets no limit to the parts of a key or the digits of a number, but Python chokes."""
    for token in _TOKEN.finditer(text):
        word = token["path"] or ""
        if len(word) <= 2 * _MOST_PARTS:
            continue
        if len(re.findall(_PART, word)) > _MOST_PARTS:
            what = f"a key of over {_MOST_PARTS} parts"
        elif len(word) > _MOST_DIGITS and word[0].isdigit():
            what = "too long a number"
        else:
            continue
        line = text.count("\n", 0, token.start()) + 1
        raise InputError(f"{source}, line {line}", f"{quoted(word, 20)} is {what}")


def _lines(text: str) -> dict[tuple[str, int], int]:
    """Find the line of each key, which `tomllib` does not give."""
    lines: dict[tuple[str, int], int] = {}
    times_seen: Counter[str] = Counter()  # each heading, since [[lanes]] may come again and again
    table: list[str] = []
    index = 0
    for number, line in enumerate(text.split("\n"), start=1):
        start = _START.match(line[:2000])
        if not start:
            continue
        _, heading, key = start.groups()
        with suppress(ValueError):  # what only looks like a key, inside a long text
            parts = [_unquoted(part) for part in re.findall(_PART, heading or key)]
            if heading:
                table = parts
                index = times_seen[dotted(*table)]
                times_seen[dotted(*table)] += 1
            path = table if heading else table + parts
            for end in range(1, len(path) + 1):
                lines.setdefault((dotted(*path[:end]), index), number)
    return lines


def _unquoted(part: str) -> str:
    return str(tomllib.loads(f"key = {part}")["key"]) if part[0] in "\"'" else part

"""A TOML document whose errors name their line."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from attrs import frozen

from desim.errors import InputError, quoted, unknown

T = TypeVar("T")
_HEADING = re.compile(r"""\s*\[\[?\s*["']?([A-Za-z][\w-]*)["']?\s*\]""")
_KEY = re.compile(r"""\s*["']?([\w -]+?)["']?\s*[=.]""")
_KINDS = {str: "text in quotes", bool: "true or false"}


@frozen
class Section:
    """The top level of a document, or one of its tables."""

    values: dict[str, Any]
    source: str
    lines: dict[tuple[str, int, str], int]  # (table, its index, key) to line; key "" is the heading
    table: str = ""
    index: int = 0

    @classmethod
    def parse(cls, text: str, source: str) -> "Section":
        try:
            return cls(tomllib.loads(text), source, _lines(text))
        except (ValueError, RecursionError) as error:
            raise InputError(source, f"is not valid TOML: {error}") from None

    def place(self, key: str = "") -> str:
        candidates = [
            (self.table, self.index, key),
            (self.table or key, self.index, ""),
            ("", 0, self.table),
        ]
        line = next((f"line {self.lines[at]}" for at in candidates if at in self.lines), "")
        return ", ".join(
            filter(None, [self.source, line, ".".join(filter(None, [self.table, key]))])
        )

    def allow(self, keys: Iterable[str]) -> None:
        known = list(keys)
        for key in self.values:
            if key not in known:
                raise InputError(self.place(key), unknown("key", key, known))

    def get(self, key: str, kind: type[T], default: T) -> T:
        value = self.values.get(key, default)
        if not isinstance(value, kind):
            raise InputError(self.place(key), f"expected {_KINDS[kind]}, not {quoted(value)}")
        return value

    def require(self, key: str) -> Any:
        if key not in self.values:
            raise InputError(self.place(), f"the key {quoted(key)} is missing")
        return self.values[key]

    def section(self, key: str) -> "Section":
        if not isinstance(self.require(key), dict):
            raise InputError(self.place(key), f"expected a table, headed [{key}]")
        return Section(self.values[key], self.source, self.lines, key)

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
            raise InputError(self.place(error.place), error.cause) from None


def _lines(text: str) -> dict[tuple[str, int, str], int]:
    lines: dict[tuple[str, int, str], int] = {}
    seen: dict[str, int] = {}
    table = ""
    for number, line in enumerate(text.split("\n"), start=1):
        if heading := _HEADING.match(line):
            table = heading[1]
            seen[table] = seen.get(table, -1) + 1
            lines[table, seen[table], ""] = number
        elif key := _KEY.match(line.strip()[:200]):
            lines.setdefault((table, seen.get(table, 0), key[1]), number)
    return lines

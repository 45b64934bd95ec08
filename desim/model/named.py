"""Things that a user has named, and where they stand in a model."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

from desim.errors import InputError, quoted

T = TypeVar("T")


class Named(Mapping[str, T]):
    """A mapping that cannot be changed, so that a model stays a value."""

    def __init__(self, items: Mapping[str, T] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, name: str) -> T:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def dotted(*keys: str) -> str:
    """Join keys as TOML does.

    >>> dotted("stations", "x-ray room", "next")
    'stations."x-ray room".next'
    """
    return ".".join(
        key if re.fullmatch(r"[\w-]+", key) else json.dumps(key, ensure_ascii=False) for key in keys
    )


def named(items: object, place: str, read: Callable[[object, str], T]) -> Named[T]:
    """Read each value of a table. `read` is told where the value stands."""
    if items is None:
        return Named()
    if not isinstance(items, Mapping):
        wanted = "a table of names with their values (in Python, a dictionary)"
        raise InputError(place, f"expected {wanted}, not {quoted(items)}")
    values = {}
    for key, value in items.items():
        name = name_of(key, place)
        values[name] = read(value, f"{place}.{dotted(name)}")
    return Named(values)


def name_of(name: object, place: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(place, f"expected a name in quotes, not {quoted(name)}")
    return name


def names_in(names: object, place: str) -> tuple[str, ...]:
    if not isinstance(names, list | tuple):
        raise InputError(place, f'expected a list of names such as ["a", "b"], not {quoted(names)}')
    return tuple(name_of(name, place) for name in names)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Turn an error about an argument into one about that key of this place."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}.{error.place}", error.cause) from None

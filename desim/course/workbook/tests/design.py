"""Checks of design, which the lessons share. They know nothing of how you store things."""

import dataclasses
import random
import sys
from collections.abc import Mapping
from enum import Enum
from itertools import islice
from numbers import Number

import attrs
import pyrsistent
import pytest

PERSISTENT = (pyrsistent.PVector, pyrsistent.PList, pyrsistent.PDeque, pyrsistent.PSet)


def fields_of(value):
    """Return an object's attributes by name."""
    if attrs.has(type(value)):
        names = [field.name for field in attrs.fields(type(value))]
    elif dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
    else:
        names = getattr(value, "__slots__", ())
    return {name: getattr(value, name) for name in names} | getattr(value, "__dict__", {})


def is_atom(value):
    return value is None or isinstance(value, Number | str | bytes | range | Enum | type)


def snapshot(value):
    """Return a deep copy in plain lists, to compare with later."""
    if is_atom(value):
        return value
    if isinstance(value, random.Random):
        return value.getstate()
    if isinstance(value, Mapping):
        return [[snapshot(key), snapshot(item)] for key, item in value.items()]
    if isinstance(value, (list, tuple, set, frozenset, *PERSISTENT)) or is_pvector(value):
        return [snapshot(item) for item in value]
    return [type(value).__name__, snapshot(fields_of(value))]


def is_pvector(value):
    return type(value) is type(pyrsistent.pvector())


def assert_immutable(value, place=None):
    """Nothing in it can be changed, however deep."""
    place = place or type(value).__name__
    if is_atom(value):
        return
    if isinstance(value, (tuple, frozenset, *PERSISTENT)) or is_pvector(value):
        for item in value:
            assert_immutable(item, f"an item of {place}")
    elif isinstance(value, pyrsistent.PMap):
        assert_immutable(tuple(value.items()), place)
    elif hasattr(value, "append") or isinstance(value, dict | set):
        pytest.fail(
            f"There is a {type(value).__name__} inside a frozen class: {place}. Freezing stops a "
            "field from being replaced, but not from being changed. Use a pvector or a tuple."
        )
    elif isinstance(value, random.Random) or hasattr(value, "__next__"):
        pytest.fail(f"{place} is a generator, which changes whenever it is used. Use a stream.")
    else:
        for name, item in fields_of(value).items():
            assert_frozen(value, name)
            assert_immutable(item, f"{type(value).__name__}.{name}")


def assert_frozen(value, name):
    try:
        setattr(value, name, getattr(value, name))
    except AttributeError:
        return
    pytest.fail(f"{type(value).__name__} is not frozen: anyone can assign to its {name}.")


def assert_no_shared_default(one, other):
    for name, item in fields_of(one).items():
        if item is getattr(other, name) and isinstance(item, list | dict | set):
            pytest.fail(
                f"{type(one).__name__}.{name} has a shared mutable default: all of them have the "
                f"very same {type(item).__name__}. Only a value that never changes can be shared."
            )


def global_generators():
    numpy = sys.modules.get("numpy.random")
    return random.getstate(), numpy and str(numpy.get_state()[1:3])


def pure(function, *arguments):
    """Call a function twice, see that it is pure, and return what it gives."""
    name, before, generators = function.__qualname__, snapshot(arguments), global_generators()
    first = function(*arguments)
    if global_generators() != generators:
        pytest.fail(
            f"{name} used a global generator, as random.random() does. The same state must give "
            "the same future, so a random number has to come from a stream in the state."
        )
    if snapshot(arguments) != before:
        pytest.fail(f"{name} changed what it was given. It must return a new value instead.")
    if snapshot(first) != snapshot(function(*arguments)):
        pytest.fail(
            f"{name} gave two different results for the same arguments. Does it use a counter or "
            "a generator that lives outside them?"
        )
    return first


def finite(events, most=2000):
    events = list(islice(events, most))
    assert len(events) < most, f"The run does not end. It begins {events[:6]}"
    return events

"""Is a value immutable, and is a function pure? You may store things however you like."""

import dataclasses
import inspect
import io
import itertools
import random
import sys
from collections import deque
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from enum import Enum
from functools import partial
from numbers import Number

import attrs
import pyrsistent

from judging.checks import SlipError, slip
from judging.places import place_now, place_of_name

PVECTOR = type(pyrsistent.pvector())  # which may be written in C, and is then no PVector
IMMUTABLE = (tuple, frozenset, PVECTOR, pyrsistent.PList, pyrsistent.PDeque, pyrsistent.PSet)
MUTABLE = (list, dict, set, deque)
LONG = 100  # items in a global, beyond which only its length is watched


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


def is_function(value):
    return inspect.isroutine(value) or isinstance(value, partial)


def snapshot(value):
    """Return a deep copy in plain lists, to compare with later.

    Two functions are never equal, even if they do the same. So here all functions look alike, and
    a value that holds one is also judged by what it goes on to do.
    """
    if is_atom(value):
        return value
    if is_function(value):
        return "a function"
    if isinstance(value, random.Random):
        return value.getstate()
    if isinstance(value, itertools.count):
        return repr(value)
    if isinstance(value, Mapping):
        return [[snapshot(key), snapshot(item)] for key, item in value.items()]
    if isinstance(value, IMMUTABLE + MUTABLE):
        return [snapshot(item) for item in value]
    return [type(value).__name__, snapshot(fields_of(value))]


# Values


def assert_immutable(value, owner=None, field=None):
    """Nothing in it can be changed, however deep. `owner` is the class whose `field` holds it."""
    if is_atom(value) or is_function(value):
        return
    if isinstance(value, pyrsistent.PMap):
        assert_immutable(tuple(value.items()), owner, field)
    elif isinstance(value, IMMUTABLE):
        for item in value:
            assert_immutable(item, owner, field)
    elif isinstance(value, MUTABLE):
        sentence = (
            f"There is a {type(value).__name__} inside a frozen class{naming(owner, field)}. "
            "Freezing stops a field from being replaced, but not from being changed. "
            "Whatever goes into that field must be a pvector or a tuple."
        )
        raise SlipError(sentence, place_of_field(owner, field))
    elif isinstance(value, random.Random) or hasattr(value, "__next__"):
        sentence = (
            f"There is a generator inside a frozen class{naming(owner, field)}. A generator "
            "changes whenever it is used, so two states cannot share it. Use a tuple or a stream."
        )
        raise SlipError(sentence, place_of_field(owner, field))
    else:
        for name, item in fields_of(value).items():
            assert_frozen(value, name)
            assert_immutable(item, type(value), name)


def naming(owner, field):
    return f": {owner.__name__}.{field}" if owner else ""


def place_of_field(owner, field):
    return owner and place_of_name(sys.modules[owner.__module__], f"{owner.__qualname__}.{field}")


def assert_frozen(value, name):
    try:
        setattr(value, name, getattr(value, name))
    except AttributeError:
        return
    slip(
        f"{type(value).__name__} is not frozen: anyone can assign to its {name}. "
        "Put @frozen on the line above the class.",
        type(value),
    )


def assert_no_shared_default(one, other):
    for name, item in fields_of(one).items():
        if item is getattr(other, name) and isinstance(item, MUTABLE):
            sentence = (
                f"{type(one).__name__}.{name} has a shared mutable default: all of them have the "
                f"very same {type(item).__name__}. Only a value that never changes can be shared."
            )
            raise SlipError(sentence, place_of_field(type(one), name))


# Functions


def pure(function, *arguments, read=None):
    """Call a function twice, see that it is pure, and return what it gives.

    If its result is lazy, `read` is a function that works some of that out.
    """
    name = function.__qualname__

    def call():
        result = function(*arguments)
        return read(result) if read else result

    arguments_before = snapshot(arguments)
    generators_before = global_generators()
    globals_before = global_variables()
    terminal = Terminal()

    with redirect_stdout(terminal), redirect_stderr(terminal):
        result = call()

    if terminal.getvalue():
        sentence = (
            f"{name} printed something, and a pure function does nothing but return a value. "
            "A print is fine while you hunt for a bug, so long as you take it out afterwards. "
            f"It printed:\n\n{terminal.getvalue()[:1000].rstrip()}"
        )
        raise SlipError(sentence, terminal.first_writer)
    if global_generators() != generators_before:
        slip(
            f"{name} used a global generator, as random.random() does. The same state must give "
            "the same future, so a random number has to come from a stream in the state.",
            function,
        )
    assert_globals_are(globals_before, name)
    if snapshot(arguments) != arguments_before:
        slip(f"{name} changed what it was given. It must return a new value instead.", function)
    if snapshot(result) != snapshot(call()):
        slip(
            f"{name} gave two different results for the same arguments. Does it use a counter or "
            "a generator that lives outside them?",
            function,
        )
    return result


class Terminal(io.StringIO):
    """Keeps what is printed, and the line that printed first."""

    first_writer = None

    def write(self, text):
        self.first_writer = self.first_writer or place_now()
        return super().write(text)


def global_generators():
    numpy = sys.modules.get("numpy.random")
    return random.getstate(), numpy and str(numpy.get_state()[1:3])


def assert_globals_are(before, function_name):
    for (module, name), value in global_variables().items():
        if before.get((module, name)) != value:
            sentence = (
                f"{function_name} changed `{name}`, which lives outside the values that it was "
                "given. Every state shares that, old ones too, so none of them could be replayed. "
                "What must be remembered belongs in the value that you return."
            )
            raise SlipError(sentence, place_of_name(module, name))


def global_variables():
    """Return a snapshot of all that the student's modules, classes and defaults keep."""
    found = {}
    for module_name, module in list(sys.modules.items()):
        if module_name.startswith("simulator."):
            for name, value in variables_in(module, module_name):
                is_long = isinstance(value, MUTABLE) and len(value) > LONG
                found[module, name] = len(value) if is_long else snapshot(value)
    return found


def variables_in(namespace, module_name, prefix=""):
    """Yield the name and value of each variable in a module, and in what that module defines."""
    for name, value in vars(namespace).items():
        is_defined_here = getattr(value, "__module__", None) == module_name
        if name.startswith(("__", "_abc", "_hypothesis")):
            continue
        if is_data(value):
            yield prefix + name, value
        elif is_defined_here and (inspect.isclass(value) or inspect.isfunction(value)):
            yield from variables_in(value, module_name, f"{prefix}{name}.")
            yield prefix + name, getattr(value, "__defaults__", None)


def is_data(value):
    is_the_students = type(value).__module__.startswith("simulator.")
    usual = (Number, str, random.Random, itertools.count, *IMMUTABLE, *MUTABLE)
    return is_the_students or isinstance(value, usual)

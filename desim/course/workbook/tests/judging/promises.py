"""Does a value have the type that its function promises?

Python does not check types as it runs. But when a test has failed, a broken promise is very often
the slip. So this is lenient: it objects only to what could not possibly work.
"""

import inspect
import re
import types
import typing
from collections.abc import Iterable
from numbers import Real

import attrs


def promise_of(frame):
    """Return the type that a running function should return or yield, or Any if it names none."""
    function = types.SimpleNamespace(**frame.f_globals)
    for name in frame.f_code.co_qualname.split("."):
        function = getattr(function, name, None)
    try:
        promise = typing.get_type_hints(getattr(function, "fget", function))["return"]
    except Exception:  # it is nested, or has no types, or has types that make no sense
        return typing.Any
    if is_generator(frame):
        return next(iter(typing.get_args(promise)), typing.Any)
    return promise


def is_generator(frame):
    return bool(frame.f_code.co_flags & inspect.CO_GENERATOR)


def keeps(promise, value):
    origin = typing.get_origin(promise) or promise
    parts = typing.get_args(promise)
    if origin in (typing.Union, types.UnionType):
        return any(keeps(part, value) for part in parts)
    if origin is typing.Any or not inspect.isclass(origin):
        return True
    if origin in (list, tuple):
        return keeps_as_a_sequence(origin, parts, value)
    if origin is bool:
        return value is not None
    if origin in (int, float):
        return isinstance(value, Real)
    if typing.Protocol in origin.__bases__:
        return all(hasattr(value, name) for name in vars(origin) if not name.startswith("_"))
    return isinstance(value, origin)


def keeps_as_a_sequence(origin, parts, value):
    """A list will do for a tuple, and a tuple for a list."""
    is_a_sequence = isinstance(value, tuple | list)
    has_a_fixed_length = origin is tuple and parts and Ellipsis not in parts
    if has_a_fixed_length:
        return is_a_sequence and len(value) == len(parts) and all(map(keeps, parts, value))
    if parts and is_a_sequence:
        return all(keeps(parts[0], item) for item in value)
    return isinstance(value, Iterable)


def broken_field(value):
    """Return an object in a result, a field of it that has the wrong type, and the right type."""
    if type(value) in (tuple, list):
        return next(filter(None, map(broken_field, value)), None)
    if attrs.has(type(value)):
        for field in attrs.fields(type(value)):
            is_simple = field.type in (int, float) or attrs.has(field.type)
            if is_simple and not keeps(field.type, getattr(value, field.name)):
                return value, field.name, field.type
    return None


def promise_in_words(promise):
    if inspect.isclass(promise) and not typing.get_args(promise):
        return promise.__name__
    return re.sub(r"(\w+\.)+|~", "", str(promise))  # without the names of modules


def shape_of(value):
    """Return a value's type in words, such as "(Shop, [Serve])"."""
    if value is None:
        return "None"
    if type(value) not in (tuple, list):
        return type(value).__name__
    inside = ", ".join(shape_of(item) for item in value[:4])
    return f"({inside})" if type(value) is tuple else f"[{inside}]"

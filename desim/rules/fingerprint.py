"""What a function's answers depend on: its code, and the values that it reads from outside.

Compiling fixes those values for good, so a compiled rule is kept under its fingerprint.
"""

from collections.abc import Hashable, Iterator
from numbers import Number
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType


class _UnknownError(Exception):
    """A value that could change unseen, such as a list."""


def fingerprint(function: object) -> Hashable | None:
    """Return None unless this is a plain function that reads only numbers, arrays and modules."""
    if not isinstance(function, FunctionType) or function.__kwdefaults__:
        return None
    names, outside = sorted(set(_names_in(function.__code__))), function.__globals__
    try:
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        read = [outside.get(name) for name in names]
        return function.__code__, _of((function.__defaults__, *enclosed, *read), names)
    except (_UnknownError, ValueError):  # or a variable that has no value yet
        return None


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names_in(inner) if isinstance(inner, CodeType) else ()


def _of(value: object, names: list[str]) -> Hashable:
    if isinstance(value, tuple):
        return type(value).__name__, *(_of(item, names) for item in value)
    if isinstance(value, ModuleType):
        used = (vars(value).get(name) for name in names)
        return value.__name__, *(_of(x, names) for x in used if not callable(x) and x is not value)
    if type(value).__name__ == "ndarray":
        return repr(value.dtype), value.shape, value.tobytes()  # type: ignore[attr-defined]
    if value is None or isinstance(value, Number | str | type | BuiltinFunctionType):
        return repr(value)
    raise _UnknownError
